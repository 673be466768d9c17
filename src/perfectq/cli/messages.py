"""Show a run's messages and errors. `perfectq.messages` has already worded them for the shell."""

import os
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from perfectq.messages import Message, unique, warning

_ANSWERED_BY = {"patience_unknown": "patience"}
"""Messages that ask for an option, and so are dropped when it was given."""


def to_stderr(text: str) -> None:
    """Tell the user something that is not part of the result."""
    if sys.stderr is not None:  # Given None, print would write into the result.
        with suppress(OSError):
            print(text, file=sys.stderr)


class RunMessages:
    """The messages of a command's run. Each goes into the result, and reaches a terminal once.

    They go to standard error at once, unless the result will appear in the same place. Then they
    are held back, in case the run fails or its result has no room for them.
    """

    def __init__(self, options: Mapping[str, Any]) -> None:
        self._answered = {code for code, option in _ANSWERED_BY.items() if options[option]}
        self.all: list[Message] = []
        self._held_back: list[Message] = []
        self._shared = _one_destination()

    def add(self, messages: Iterable[Message]) -> None:
        """Keep those that are new. A note that has become a warning counts as new."""
        new = [message for message in self.relevant(messages) if message not in self.all]
        self.all += new
        self._held_back += new
        if not self._shared:
            self.flush()

    def relevant(self, messages: Iterable[Message]) -> tuple[Message, ...]:
        """Those that apply to this command line."""
        return unique(message for message in messages if message.code not in self._answered)

    def show_warning(self, message: Warning | str, *_: Any, **__: Any) -> None:
        """A `warnings.showwarning` for those of other libraries, with no file or line."""
        self.add([warning("python_warning", describe(message) or type(message).__name__)])

    def flush(self) -> None:
        """Write what was held back."""
        for message in self._held_back:
            to_stderr(str(message) if message.level == "warning" else message.text)
        self._held_back.clear()


def _one_destination() -> bool:
    """Whether standard output and standard error go to the same terminal or file."""
    try:
        return os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except (AttributeError, OSError, ValueError):
        return False


def describe(problem: Exception | str) -> str:
    """An error or a warning on one line."""
    text = " ".join(str(problem).splitlines())
    if isinstance(problem, OSError) and problem.strerror:
        return f"{problem.filename}: {problem.strerror}" if problem.filename else problem.strerror
    if isinstance(problem, MemoryError) and "--max-memory" not in text:
        return f"out of memory{': ' if text else ''}{text}"
    if isinstance(problem, ValueError | TypeError | MemoryError | OSError | Warning | str):
        return text
    return f"{type(problem).__name__}: {text} (set PERFECTQ_TRACEBACK=1 to see where)"
