"""Checks on the numbers that define a law."""

import math
from numbers import Real
from typing import Any

import numpy as np

from perfectq.arrays import Floats

# How far from 1 probabilities may add up. A judgement: enough for rounding, but not for a typing
# mistake or for 0.333 in place of 1/3.
SUM_TOLERANCE = 1e-9


def _as_printed_decimals(values: Any) -> Any:
    """Convert float16 and float32 values to the decimals that they print as.

    A plain conversion turns float32(0.1) into 0.10000000149, which is not a multiple of 0.1.
    """
    if values.dtype.kind != "f" or values.dtype.itemsize >= 8:
        return values
    distinct, places = np.unique(values, return_inverse=True)
    return distinct.astype(str).astype(np.float64)[places].reshape(values.shape)


def finite(name: str, value: Any) -> float:
    """Return a finite real number as a float."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    try:
        number = float(_as_printed_decimals(value) if isinstance(value, np.floating) else value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, not {number}")
    return number + 0.0  # turns −0 into 0


def positive(name: str, value: Any) -> float:
    """Return a finite number above 0 as a float."""
    number = finite(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, not {number:g}")
    return number


def non_negative(name: str, value: Any) -> float:
    """Return a finite number that is at least 0 as a float."""
    number = finite(name, value)
    if number < 0:
        raise ValueError(f"{name} must not be negative, but is {number:g}")
    return number


def relative_spread(mean: Any, cv: Any, sd: Any) -> float:
    """Return the coefficient of variation, given as `cv` or as `sd`."""
    return positive("cv", cv if sd is None else positive("sd", sd) / positive("mean", mean))


def finite_array(name: str, values: Any, ndim: int = 1) -> Floats:
    """Return a read-only copy of a non-empty array of finite numbers."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; drop or fill them first")
    try:
        given = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths") from None
    if given.ndim == 0:
        raise TypeError(f"{name} must be a list or an array, not {type(values).__name__}")
    if given.dtype.kind == "O":
        items = [finite(f"{name}[{i}]", item) for i, item in enumerate(given.flat)]
        given = np.reshape(items, given.shape)
    if given.dtype.kind not in "iuf":
        kind = "text" if given.dtype.kind in "SUT" else given.dtype.name
        raise TypeError(f"{name} must hold plain numbers, not {kind}")
    if given.size == 0:
        raise ValueError(f"{name} is empty")
    if given.ndim != ndim:
        raise ValueError(f"{name} must be {ndim}-dimensional, but has shape {given.shape}")
    array = np.add(_as_printed_decimals(given), 0.0, dtype=np.float64)
    require_all(name, array, np.isfinite(array), "be finite")
    array.flags.writeable = False
    return array


def non_negative_array(name: str, values: Any) -> Floats:
    """Return a read-only copy of a vector of finite numbers that are at least 0."""
    array = finite_array(name, values)
    require_all(name, array, array >= 0, "not be negative")
    return array


def probability_vector(name: str, values: Any, size: int, of: str) -> Floats:
    """Return probabilities that add up to 1, one for each of the `size` things called `of`."""
    array = non_negative_array(name, values)
    if len(array) != size:
        raise ValueError(f"{name} has {len(array)} entries, but there are {size} {of}")
    if abs(array.sum() - 1) > SUM_TOLERANCE:
        raise ValueError(f"{name} must add up to 1, not {array.sum():.12g}")
    return array


def require_all(name: str, array: Floats, holds: Any, rule: str) -> None:
    """Raise ValueError, naming the first entry of the array at which `holds` is false."""
    if not holds.all():
        index = tuple(np.argwhere(~holds)[0])
        place = ", ".join(map(str, index))
        raise ValueError(f"{name} must {rule}, but {name}[{place}] is {array[index]:g}")
