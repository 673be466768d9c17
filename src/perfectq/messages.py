"""What a result tells its reader beside its numbers. The docs list the codes.

Advice must suit its reader, who types clock="m:s" in Python and --clock m:s in the shell. So a
message or an error names an argument with `argument`, and gives any other words that differ with
`phrase`. Both return plain text for whoever is reading now. Call them as the message is made, and
never in a module's constant.
"""

import shlex
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, Literal

MODEL_MISFITS = frozenset(
    {
        *("varying_rate", "varying_service", "varying_values", "serial_correlation"),
        *("coarse_timestamps", "dominant_gap", "sorted_values"),
    }
)
"""The codes that mean: these data are not independent times with one law, as the model assumes."""

_shell_names: Mapping[str, str] | None = None
"""None in Python. While a command runs, the arguments whose options have other names. Like the
filters of `warnings`, it holds for the whole process, and so for the sampler's threads."""


@dataclass(frozen=True)
class Message:
    """A warning or a note about a result. Every result has a tuple of them, as `messages`.

    Attributes
    ----------
    level : {"warning", "note"}
        A warning means that the answer may be wrong for you, and says what to do. A note says
        what was read or assumed, or how to read the result.
    code : str
        The kind of message, such as "varying_rate". Codes stay the same from release to release,
        so programs should test the code and not the text.
    text : str
        The message in words.

    Examples
    --------
    >>> import perfectq as pq
    >>> draws = pq.sample(pq.Queue(interarrival=36, service=990, servers=28), 1, rng=1)
    >>> [message.code for message in draws.messages if message.level == "warning"]
    ['constant_times']
    """

    level: Literal["warning", "note"]
    code: str
    text: str

    def __str__(self) -> str:
        return f"{self.level.capitalize()}: {self.text}"


def warning(code: str, text: str) -> Message:
    """The answer may be wrong for this user. The text must say what to do."""
    return Message("warning", code, text)


def note(code: str, text: str) -> Message:
    """Something that was read or assumed, or that explains the result."""
    return Message("note", code, text)


@contextmanager
def in_the_shell(**options: str) -> Iterator[None]:
    """Word advice for the command line meanwhile, with any option that has another name there.

    For the second of two files, that might be `in_the_shell(column="patience-column")`.
    """
    global _shell_names
    before, _shell_names = _shell_names, options
    try:
        yield
    finally:
        _shell_names = before


def worded_as_now(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, in a form that another process can call with advice for the present reader."""
    return function if _shell_names is None else partial(_call_in_the_shell, _shell_names, function)


def _call_in_the_shell(options: Mapping[str, str], function: Callable[..., Any], *args: Any) -> Any:
    with in_the_shell(**options):
        return function(*args)


def phrase(*, python: str, shell: str) -> str:
    """Words that differ between Python and the command line."""
    return python if _shell_names is None else shell


def argument(name: str, value: str | float | None = None, *, placeholder: str = "") -> str:
    """An argument as the reader would type it: alone, with a value, or with a word for one.

    ============================================ ================= =================
    call                                         in Python         in the shell
    ============================================ ================= =================
    argument("max_memory")                       max_memory        --max-memory
    argument("clock", "m:s")                     clock="m:s"       --clock m:s
    argument("by_date", False)                   by_date=False     --no-by-date
    argument("unique", placeholder="COLUMN")     unique=COLUMN     --unique COLUMN
    ============================================ ================= =================
    """
    if _shell_names is None:
        if value is None:
            return f"{name}={placeholder}" if placeholder else name
        return f'{name}="{value}"' if isinstance(value, str) else f"{name}={value}"
    option = _shell_names.get(name, name).replace("_", "-")
    if isinstance(value, bool):
        return f"--{option}" if value else f"--no-{option}"
    if value is None:
        return f"--{option} {placeholder}".rstrip()
    # A bare full stop or comma would read as the sentence's own.
    return f"--{option} " + (f'"{value}"' if value in (".", ",") else shlex.quote(str(value)))


def sentence(text: str) -> str:
    """The text with a full stop, and with a capital unless it begins with a name like p_wait."""
    first_word = text.partition(" ")[0]
    return (text[0].upper() + text[1:] if first_word.isalpha() else text).removesuffix(".") + "."


def unique(messages: Iterable[Message]) -> tuple[Message, ...]:
    """The messages as a result holds them: as sentences, and only the first of any repeats."""
    firsts: dict[tuple[str, str], Message] = {}
    for message in messages:
        text = sentence(message.text)
        firsts.setdefault((message.code, text), replace(message, text=text))
    return tuple(firsts.values())


def at_level(level: str, messages: Iterable[Message]) -> list[Message]:
    """The warnings alone, or the notes alone."""
    return [message for message in messages if message.level == level]


def texts(messages: Iterable[Message]) -> tuple[str, ...]:
    """Each different text, in order."""
    return tuple(dict.fromkeys(message.text for message in messages))


def as_dicts(messages: Iterable[Message]) -> list[dict[str, str]]:
    """The messages as plain data, for JSON."""
    return [asdict(message) for message in messages]


def emit_warnings(messages: Iterable[Message], prefix: str = "") -> None:
    """Issue a Python warning for each message, at the line that called this function's caller."""
    for message in dict.fromkeys(messages):
        category = RuntimeWarning if message.code == "infinite_variance" else UserWarning
        warnings.warn(prefix + message.text, category, stacklevel=3)
