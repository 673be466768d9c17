"""Runs independent tasks on threads, with a progress bar and a prompt stop on Ctrl-C."""

import sys
import threading
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Any

_POLL_SECONDS = 0.1
_QUIET_SECONDS = 1.0
"""Unless asked for, a progress bar appears only in runs longer than this."""


def progress_bar(total: int, unit: str, progress: bool | None) -> Any:
    """A tqdm bar. With `progress=None` it shows only in a terminal or a notebook."""
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "IProgress not found")  # A text bar does as well.
        from tqdm.auto import tqdm
    return tqdm(
        total=total,
        unit=unit,
        unit_scale=True,
        leave=False,
        delay=0 if progress else _QUIET_SECONDS,
        disable=not (watched if progress is None else progress),
    )


def run_tasks(
    task: Callable[[int], Iterable[int]], count: int, workers: int, progress: Any
) -> None:
    """Run `task(0)` … `task(count − 1)`, each of which yields its progress in short steps.

    The calling thread only waits, so it sees an interrupt at once. The first error stops them all.
    """
    indices = iter(range(count))
    stop = threading.Event()
    done = [0] * min(workers, count)

    def work(worker: int) -> None:
        for index in indices:
            for steps in task(index):
                done[worker] += steps
                if stop.is_set():
                    return

    pool = ThreadPoolExecutor(workers, thread_name_prefix="perfectq")
    try:
        running, shown = {pool.submit(work, worker) for worker in range(len(done))}, 0
        while running:
            finished, running = wait(running, _POLL_SECONDS, FIRST_EXCEPTION)
            for future in finished:
                future.result()
            previous, shown = shown, sum(done)
            progress.update(shown - previous)
    finally:
        stop.set()
        pool.shutdown(wait=False)
