"""The answer that every oracle gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Counts = NDArray[np.int64]
Pmf = Callable[[Counts], Floats]
"""Probabilities of a flat, non-empty array of counts, none of them negative."""


@dataclass(frozen=True, eq=False, kw_only=True)
class SteadyState:
    """The exact steady state of a first-come-first-served queue.

    The methods take a number or an array, and return the same shape.

    Attributes
    ----------
    model
        The queue in Kendall's notation, such as ``"GI/M/3"``.
    p_wait
        The probability that an arrival has to wait.
    mean_wait
        An arrival's mean wait before service, which may be infinite.
    mean_in_system
        The mean number of customers present at a random time.
    """

    model: str
    p_wait: float
    mean_wait: float
    mean_in_system: float
    _in_system: Pmf = field(repr=False)
    _found: Pmf = field(repr=False)
    _wait_tail: Callable[[Floats], Floats] = field(repr=False)

    def in_system_pmf(self, k: ArrayLike) -> Floats:
        """P(k customers are present at a random time)."""
        return _on_counts(self._in_system, k)

    def found_pmf(self, k: ArrayLike) -> Floats:
        """P(an arrival finds k customers present)."""
        return _on_counts(self._found, k)

    def wait_sf(self, t: ArrayLike) -> Floats:
        """P(an arrival waits longer than t before service)."""
        times = _numbers("t", t)
        tail = np.where(times < 0, 1.0, 0.0)
        inside = (times >= 0) & np.isfinite(times)
        if inside.any():
            tail[inside] = np.clip(self._wait_tail(times[inside]), 0.0, self.p_wait)
        return tail[()]


def geometric_beyond(head: Floats, ratio: float) -> Pmf:
    """The sequence that starts with `head` and then shrinks by `ratio` at each step."""
    last = len(head) - 1
    return lambda k: head[np.minimum(k, last)] * ratio ** np.maximum(k - last, 0)


def _on_counts(pmf: Pmf, k: ArrayLike) -> Floats:
    counts = _numbers("k", k)
    mass = np.zeros(counts.shape)
    possible = (counts >= 0) & (counts < 2.0**62) & (counts == np.floor(counts))
    if possible.any():
        mass[possible] = pmf(counts[possible].astype(np.int64))
    return mass[()]


def _numbers(name: str, values: ArrayLike) -> Floats:
    array = np.asarray(values)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be a number or an array of numbers, not {values!r}")
    if np.isnan(array).any():
        raise ValueError(f"{name} must not be NaN")
    return array.astype(np.float64)
