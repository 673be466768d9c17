"""Numbers as they are typed in the shell, alone or by class."""

import math
import re
from argparse import ArgumentTypeError
from collections.abc import Callable


def quotient(text: str) -> float:
    """A number, or a quotient such as 20/60. Anything else is a ValueError."""
    top, slash, bottom = text.partition("/")
    if slash and float(bottom) == 0:
        raise ValueError(f"{text} divides by 0")
    return float(top) / float(bottom) if slash else float(top)


def number(text: str) -> float:
    """A finite number."""
    value = _or_nan(text)
    if not math.isfinite(value):
        raise ArgumentTypeError(f"expected a number such as 20, 0.5 or 20/60, not {text!r}")
    return value


def share(text: str) -> float:
    """A share strictly between 0 and 1."""
    if not 0 < (value := _percent_or_number(text)) < 1:
        raise ArgumentTypeError(
            f"expected a share strictly between 0 and 1, such as 0.8 or 80%, not {text!r}"
        )
    return value


def share_or_zero(text: str) -> float:
    """A share that may also be 0."""
    return 0.0 if _percent_or_number(text) == 0 else share(text)


def count(text: str) -> int:
    """A whole number of at least 1, such as 12 or 1e6."""
    value = _or_nan(text)
    if not (value >= 1 and value.is_integer()):
        raise ArgumentTypeError(f"expected a whole number of at least 1, not {text!r}")
    return int(value)


def count_or_zero(text: str) -> int:
    """A whole number of at least 0."""
    value = _or_nan(text)
    if not (value >= 0 and value.is_integer()):
        raise ArgumentTypeError(f"expected a whole number of at least 0, not {text!r}")
    return int(value)


def count_or_file(text: str) -> int | str:
    """A count if the text is a number, and otherwise the name of a file."""
    return text if math.isnan(_or_nan(text)) else count(text)


def seed(text: str) -> int:
    """A whole number of any size."""
    if not text.isdecimal():
        raise ArgumentTypeError(f"expected a whole number of at least 0, not {text!r}")
    return int(text)


def size(text: str) -> int:
    """Bytes, as in 500M or 4G."""
    parts = re.fullmatch(r"(\d+\.?\d*(?:e\+?\d\d?)?) ?(?:([kmgt])i?)?b?", text.lower())
    value = float(parts[1]) * 1024 ** " kmgt".index(parts[2] or " ") if parts else 0
    if not 1 <= value < math.inf:
        raise ArgumentTypeError(f"expected a size such as 500M or 4G, not {text!r}")
    return int(value)


def by_class(read: Callable[[str], float]) -> Callable[[str], float | dict[str, float]]:
    """A reader of one value for all, or of one for each class, as in urgent=10,routine=60."""

    def read_either(text: str) -> float | dict[str, float]:
        if "=" not in text:
            return read(text)
        try:
            return {name: read(value) for name, value in named_parts(text).items()}
        except ValueError as error:
            raise ArgumentTypeError(str(error)) from None

    return read_either


def class_share(text: str) -> float:
    """A share that may also be 1, for a class that is alone."""
    return 1.0 if _percent_or_number(text) == 1 else share(text)


def named_parts(text: str) -> dict[str, str]:
    """Split "a=1, b=gamma(mean=2, cv=1)" at the commas that are outside all brackets."""
    items, depth = [""], 0
    for letter in text:
        depth += (letter in "([") - (letter in ")]")
        if letter == "," and not depth:
            items.append("")
        else:
            items[-1] += letter
    parts: dict[str, str] = {}
    for item in items:
        name, _, value = map(str.strip, item.partition("="))
        if not (name and value):
            raise ValueError(f"expected CLASS=VALUE between the commas, not {item.strip()!r:.60}")
        if name in parts:
            raise ValueError(f"the class {name!r} is given twice")
        parts[name] = value
    return parts


def _percent_or_number(text: str) -> float:
    # Moving the point in the text keeps 99.9% equal to 0.999; dividing by 100 would not.
    percent = re.fullmatch(r"(\d+\.?\d*|\.\d+) ?%", text)
    return number(f"{percent[1]}e-2" if percent else text)


def _or_nan(text: str) -> float:
    try:
        return quotient(text)
    except ValueError:
        return math.nan
