"""Start-up, memory and workers: the costs of a whole run."""

import os
import statistics
import subprocess
import sys
import tempfile
import tracemalloc

import perfectq as pq
from benchmarks.timing import mmc, seconds, table

_FIRST_DRAW = """
import perfectq as pq
queue = pq.Queue(pq.Exponential(rate=3), pq.Exponential(rate=2), 2)
pq.sample(queue, 1)
"""
# Odd, so that the median is one of the rounds.
_ROUNDS = 11


def _first_draw(cache: str) -> None:
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    command = [sys.executable, "-c", _FIRST_DRAW]
    subprocess.run(command, env=environment, capture_output=True, check=True)


def _draw(n: int, workers: int = 1) -> pq.Draws:
    return pq.sample(mmc(3, 2, 2), n, rng=1, workers=workers, progress=False)


def _memory() -> float:
    """The peak of all allocations, NumPy's included, over the size of the output."""
    _draw(1)
    tracemalloc.start()
    draws = _draw(10**7)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / sum(getattr(field, "nbytes", 0) for field in vars(draws).values())


def _speed_ups() -> list[float]:
    """The quartiles of the speed of two workers relative to one.

    Each round times both, one after the other, so that they see the same load on the machine.
    """

    def time(workers: int) -> float:
        return seconds(lambda: _draw(2 * 10**6, workers), runs=1)

    return statistics.quantiles(time(1) / time(2) for _ in range(_ROUNDS))


def whole_process() -> str:
    """M/M/2 with λ=3, μ=2."""
    with tempfile.TemporaryDirectory() as cache:
        cold = seconds(lambda: _first_draw(cache), runs=1)
        warm = seconds(lambda: _first_draw(cache))
    memory = _memory()
    low, speed_up, high = _speed_ups()
    rows: list[list[str | float]] = [
        ["new process to first draw, cold cache (s)", cold],
        ["new process to first draw, warm cache (s)", warm],
        ["memory of ten million draws / their output", memory],
        ["speed of two workers / one", speed_up],
    ]
    return (
        table(["", "measured"], rows)
        + f"\n\nThe last is the median of {_ROUNDS} rounds; quartiles {low:.2f} and {high:.2f}."
    )
