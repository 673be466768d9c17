"""Keep the readers working in a forked process, such as a worker of `multiprocessing.Pool`.

Polars works in a pool of threads, which it starts once. A forked process inherits the pool but not
the threads, so its first use of Polars waits for ever. Polars cannot start the pool again: its
guide says to spawn processes instead (https://docs.pola.rs/user-guide/misc/multiprocessing/). So a
fork that has inherited Polars starts one fresh interpreter, and has it do all of its reading. It is
a plain subprocess, since `multiprocessing` allows the workers of a pool no children.

This module must be imported before the readers import Polars, and so does not import it.
"""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from perfectq.messages import worded_as_now

Result = TypeVar("Result")

_FORKED_WITHOUT_EXEC = 0x40
"""PF_FORKNOEXEC, among the flags of a process in Linux's include/linux/sched.h."""
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class _Assistant:
    """The fresh interpreter. It starts at the first call, and ends when its input is closed."""

    def __init__(self) -> None:
        self._process: Any = None
        self._lock = threading.Lock()

    def call(self, function: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
        with self._lock:
            if self._process is None:
                command = [sys.executable, "-c", _START, *map(str, sys.path)]
                self._process = subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=subprocess.PIPE
                )
            try:
                pickle.dump((worded_as_now(function), arguments), self._process.stdin)
                self._process.stdin.flush()
                result, error = pickle.load(self._process.stdout)
            except (EOFError, BrokenPipeError):
                self.stop()
                raise RuntimeError(
                    "the process that reads for this forked one ended, perhaps for lack of memory; "
                    'start the workers with multiprocessing.get_context("spawn")'
                ) from None
            except BaseException:  # After Ctrl-C, a late answer must not go to the next call.
                self.stop()
                raise
        if error is not None:
            raise error
        return result

    def stop(self) -> None:
        if (process := self._process) is not None:
            self._process = None
            with suppress(BrokenPipeError), process:
                process.kill()


def _is_a_fork() -> bool:
    """Whether this process is a copy of another. It is asked only about forks before our import."""
    with suppress(OSError):
        fields = Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()
        return bool(int(fields[6]) & _FORKED_WITHOUT_EXEC)
    import multiprocessing

    is_worker = multiprocessing.parent_process() is not None
    return is_worker and multiprocessing.get_start_method(allow_none=True) != "spawn"


_assistant = _Assistant() if "polars" in sys.modules and _is_a_fork() else None


def _after_fork() -> None:
    global _assistant  # The parent's own assistant, if it has one, stays the parent's.
    _assistant = _Assistant() if "polars" in sys.modules else None


if hasattr(os, "register_at_fork"):  # Windows has no forks.
    os.register_at_fork(after_in_child=_after_fork)


@atexit.register
def _at_exit() -> None:
    if _assistant is not None:
        _assistant.stop()


def polars_may_hang() -> bool:
    """Whether this process is a fork of one that had imported Polars."""
    return _assistant is not None


def call_with_polars(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a function that uses Polars. It, its arguments and its result must allow pickling."""
    return function(*arguments) if _assistant is None else _assistant.call(function, arguments)


def serve() -> None:
    """Be the assistant: answer each call that arrives on standard input."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The caller gets Ctrl-C too, and stops us.
    calls, answers, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    with suppress(EOFError, BrokenPipeError):
        while True:
            pickle.dump(_answer(*pickle.load(calls)), answers)
            answers.flush()


def _answer(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, Any]:
    try:
        return function(*arguments), None
    except Exception as error:
        return None, error
