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
