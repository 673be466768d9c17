"""Put the library's messages in the words of the command line."""

import os
import re
import shlex
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

_KEYWORDS = """column sheet timestamps sort decimal clock date_order timezone max_memory time_format
date arrival service service_start service_end wait abandoned where dates weekdays hours unit count
every by_weekday patience data_error control_variates customers"""
_KEYWORD = re.compile(
    rf"(?<![\w'\"-])({'|'.join(_KEYWORDS.split())})"
    r'=(?:(True|False)|"([^"]*)"|(?=\w))'
)
_NAME = re.compile(
    r"(?<![\w'\"/.-])(service_level|mean_wait|p_wait|p_abandon|max_memory|date_order|time_format"
    r"|service_start|service_end)(?![\w'.]\w)"
)


def say(text: str) -> None:
    """Tell the user something that is not part of the result."""
    if sys.stderr is not None:  # Given None, print would write into the result.
        with suppress(OSError):
            print(text, file=sys.stderr)


class Remarks:
    """The notes and warnings of a run. Each goes into the JSON, and reaches a terminal once.

    They are said at once, unless the result will appear in the same place. Then they wait, and are
    said only if it lacks them.
    """

    def __init__(self) -> None:
        self._all: list[str] = []
        self._unsaid: dict[str, str] = {}
        self._shared = _one_destination()

    def note(self, *texts: str, label: str = "") -> None:
        """Keep something that was assumed."""
        for text in (describe(each).rstrip(".") + "." for each in texts):
            if not _holds(" ".join(self._all), text):
                self._all.append(text)
                self._unsaid[text] = label + text
        if not self._shared:
            self.say_the_rest()

    def warn(self, *texts: str) -> None:
        """Keep something that may make the answer wrong."""
        self.note(*texts, label="Warning: ")

    def show(self, message: Warning | str, *_: Any, **__: Any) -> None:
        """A `warnings.showwarning`, with no file or line."""
        self.warn(str(message))

    def added_to(self, texts: Iterable[str]) -> list[str]:
        """A result's own warnings, and then all that it lacks."""
        own = [as_options(text) for text in texts]
        return own + [text for text in self._all if not _holds(" ".join(own), text)]

    def say_the_rest(self, printed: str = "") -> None:
        """Say what has been neither said nor printed."""
        for text, line in self._unsaid.items():
            if not _holds(printed, text):
                say(line)
        self._unsaid.clear()


def _holds(whole: str, sentence: str) -> bool:
    """Whatever the line breaks, the capitals and the full stop."""
    return "".join(sentence.lower().split()).rstrip(".") in "".join(whole.lower().split())


def _one_destination() -> bool:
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

    text = text.replace("max_memory (in bytes)", "max_memory (a size such as 4G)")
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
