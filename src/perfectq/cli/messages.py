"""Put the library's messages in the words of the command line."""

import re
import sys
from collections.abc import Callable
from contextlib import suppress

_KEYWORD = re.compile(
    r"(?<![\w'-])(column|sheet|timestamps|sort|decimal|clock|date_order|timezone|max_memory)"
    r'=(?:True|"([^"]*)"|(?=\w))'
)
_NAME = re.compile(
    r"(?<![\w'/.-])(service_level|mean_wait|p_wait|max_memory|date_order)(?![\w'.]\w)"
)


def say(text: str) -> None:
    """Tell the user something that is not part of the result."""
    if sys.stderr is not None:  # Given None, print would write into the result.
        with suppress(OSError):
            print(text, file=sys.stderr)


def warn_once() -> Callable[..., None]:
    """A `warnings.showwarning` that says each message once, with no file or line."""
    said: set[str] = set()

    def show(message: Warning | str, *_: object) -> None:
        if (text := describe(message)) not in said:
            said.add(text)
            say(f"Warning: {text}")

    return show


def as_options(text: str, prefix: str = "") -> str:
    """Rewrite clock="m:s" as --clock m:s. `prefix` goes before "column" and "sheet"."""

    def option(keyword: re.Match[str]) -> str:
        name = (prefix if keyword[1] in ("column", "sheet") else "") + keyword[1].replace("_", "-")
        if keyword[0].endswith("True"):
            return f"--{name}"
        value = keyword[2] or ""
        return f"--{name} " + (f'"{value}"' if value in (".", ",") else value)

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
