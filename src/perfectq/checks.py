"""Checks on users' arguments."""

import math
import numbers
import operator
from typing import Any


def whole_number(name: str, value: Any, minimum: int = 1) -> int:
    """Return `value` as an int, or raise an error that names the argument. 1e6 counts as whole."""
    message = f"{name} must be a whole number of at least {minimum}, not {value!r}"
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(message)
    if not (minimum <= float(value) < math.inf and value == math.floor(value)):
        raise ValueError(message)
    return operator.index(math.floor(value))


def positive_number(name: str, value: Any) -> float:
    """Return `value` as a float above 0, possibly infinite, or raise an error that names it."""
    message = f"{name} must be a positive number, not {value!r}"
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(message)
    if not float(value) > 0:
        raise ValueError(message)
    return float(value)


def fraction(name: str, value: Any) -> float:
    """Return `value` as a float strictly between 0 and 1, or raise an error that names it."""
    number = _real(name, value)
    if not 0 < number < 1:
        hint = f" (for {number:g}%, write {number / 100:g})" if 1 <= number < 100 else ""
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {number:g}{hint}")
    return number


def duration(name: str, value: Any) -> float:
    """Return `value` as a finite float of 0 or more, or raise an error that names it."""
    number = _real(name, value)
    if not 0 <= number < math.inf:
        raise ValueError(f"{name} must be a finite time of 0 or more, not {number:g}")
    return number


def switch(name: str, value: Any) -> bool:
    """Return `value` as a bool. A word such as "no", which Python takes as true, is an error."""
    if value not in (True, False):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def type_name(value: Any) -> str:
    """A value's type for an error message, with its package: many have a DataFrame or a Queue."""
    package, name = type(value).__module__.partition(".")[0], type(value).__name__
    return name if package == "builtins" else f"{package}.{name}"


def _real(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    return float(value)
