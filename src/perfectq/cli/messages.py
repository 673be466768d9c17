"""Put the library's messages in the words of the command line."""

import os
import re
import shlex
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from perfectq.messages import Message, unique, warning

_KEYWORDS = """column sheet timestamps sort decimal clock date_order timezone max_memory time_format
date arrival service service_start service_end wait abandoned where dates weekdays hours unit count
every by_weekday patience data_error control_variates customers unique skip_impossible
by_date open_every_day service_cv waiting_room"""
"""The library's keywords that messages advise, as in clock="m:s". Each is an option here."""
_KEYWORD = re.compile(
    rf"(?<![\w'\"-])({'|'.join(_KEYWORDS.split())})"
    r'=(?:(True|False)|"([^"]*)"|(?=\w))'
)
_NAME = re.compile(
    r"(?<![\w'\"/.-])(service_level|mean_wait|p_wait|p_abandon|max_memory|date_order|time_format"
    r"|service_start|service_end|service_cv|open_every_day|waiting_room|p_blocked)(?![\w'.]\w)"
)
"""The keywords that are not English words, and so become options wherever they stand."""
_WORD = re.compile(
    r"(?:^|(?<=so ))(?:every|within)(?= must | needs )|(?<=[Rr]aise )customers|^customers(?= must )"
)
"""The keywords that are English words, in the places where they stand for the keyword."""
_PHRASES = {
    "use perfectq.readers.read_counts": "use perfectq plan",
    "max_memory (in bytes)": "max_memory (a size such as 4G)",
    "to_frame() or a CSV file has": "--output FILE.csv writes",
    "see .to_frame(periods=True)": "add --output FILE.csv",
    ", or check that arrival_rates are per unit of time and not per period": ", or check --unit",
    "a patience or a waiting_room": "--patience or --waiting-room",
    " in the shell, or in Python as a DataFrame with the columns start, arrivals and perhaps "
    "service": "",
    "arrival_rates is 0": "arrivals is 0",
}
"""Advice for Python, and what the shell has in its place."""
_ANSWERED_BY = {"patience_unknown": "patience"}
"""Messages that ask for an option, and so are dropped when it was given."""
_LAW = re.compile(r"\b(interarrival|service|patience)=(Exponential\([^)]*\))")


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
        """Those that apply to this command line, with advice that names options, not keywords."""
        kept = (message for message in messages if message.code not in self._answered)
        return unique(replace(message, text=describe(message.text)) for message in kept)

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


def as_options(text: str, prefix: str = "") -> str:
    """Rewrite clock="m:s" as --clock m:s. `prefix` goes before "column" and "sheet"."""

    def option(keyword: re.Match[str]) -> str:
        name = (prefix if keyword[1] in ("column", "sheet") else "") + keyword[1].replace("_", "-")
        if keyword[2]:
            return f"--{name}" if keyword[2] == "True" else f"--no-{name}"
        value = (keyword[3] or "").replace("\n", " ")
        quoted = f'"{value}"' if value in (".", ",") else value and shlex.quote(value)
        return f"--{name} {quoted}"

    text = _LAW.sub(lambda law: f'--{law[1]} "{law[2].lower()}"', text)
    for in_python, in_the_shell in _PHRASES.items():
        text = text.replace(in_python, in_the_shell)
    text = _WORD.sub(r"--\g<0>", text)
    return _NAME.sub(lambda name: "--" + name[1].replace("_", "-"), _KEYWORD.sub(option, text))


def describe(problem: Exception | str) -> str:
    """An error or a warning on one line."""
    text = " ".join(str(problem).splitlines())
    if isinstance(problem, OSError) and problem.strerror:
        return f"{problem.filename}: {problem.strerror}" if problem.filename else problem.strerror
    if isinstance(problem, MemoryError) and "max_memory" not in text:
        return f"out of memory{': ' if text else ''}{text}"
    if isinstance(problem, ValueError | TypeError | MemoryError | OSError | Warning | str):
        return as_options(text)
    return f"{type(problem).__name__}: {text} (set PERFECTQ_TRACEBACK=1 to see where)"
