"""Checks of the arguments that `estimate` and `staff` share."""

import math
from numbers import Real
from typing import Any


def fraction(name: str, value: Any) -> float:
    """A number strictly between 0 and 1."""
    number = _real(name, value)
    if not 0 < number < 1:
        hint = f" (for {number:g}%, write {number / 100:g})" if 1 <= number < 100 else ""
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {number:g}{hint}")
    return number


def duration(name: str, value: Any) -> float:
    """A finite time, possibly zero."""
    number = _real(name, value)
    if not 0 <= number < math.inf:
        raise ValueError(f"{name} must be a finite time of 0 or more, not {number:g}")
    return number


def _real(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    return float(value)
