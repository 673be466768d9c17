"""The answer that every oracle gives."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from perfectq.arrays import Floats, Ints

Pmf = Callable[[Ints], Floats]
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
        The probability that an arrival finds every server busy.
    p_abandon
        The probability that an arrival leaves unserved.
    mean_wait
        The mean time that an arrival waits, until it is served or gives up. It may be infinite.
    mean_in_system
        The mean number of customers present at a random time.
    utilisation
        The share of its time that a server is busy: the load carried, not the load offered.
    """

    model: str
    p_wait: float
    mean_wait: float
    mean_in_system: float
    utilisation: float
    p_abandon: float = 0.0
    _in_system: Pmf = field(repr=False)
    _found: Pmf = field(repr=False)
    _wait_tail: Callable[[Floats], Floats] = field(repr=False)
    # P(offered wait > t) and P(served after a wait > t), where they differ from `_wait_tail`.
    _offered_tail: Callable[[Floats], Floats] | None = field(default=None, repr=False)
    _served_tail: Callable[[Floats], Floats] | None = field(default=None, repr=False)

    def in_system_pmf(self, k: ArrayLike) -> Floats:
        """P(k customers are present at a random time)."""
        return _on_counts(self._in_system, k)

    def found_pmf(self, k: ArrayLike) -> Floats:
        """P(an arrival finds k customers present)."""
        return _on_counts(self._found, k)

    def wait_sf(self, t: ArrayLike) -> Floats:
        """P(an arrival waits longer than t, until it is served or gives up)."""
        return self._tail(self._wait_tail, t, 1.0)

    def offered_wait_sf(self, t: ArrayLike) -> Floats:
        """P(an arrival would wait longer than t if it never gave up)."""
        return self._tail(self._offered_tail or self._wait_tail, t, 1.0)

    def service_level(self, t: ArrayLike) -> Floats:
        """The share of all arrivals who are served after a wait of at most t."""
        served = 1 - self.p_abandon
        late = self._tail(self._served_tail or self._wait_tail, t, served)
        return np.maximum(served - late, 0.0)

    def _tail(self, curve: Callable[[Floats], Floats], t: ArrayLike, whole: float) -> Floats:
        times = _numbers("t", t)
        tail = np.where(times < 0, whole, 0.0)
        inside = (times >= 0) & np.isfinite(times)
        if inside.any():
            tail[inside] = np.clip(curve(times[inside]), 0.0, self.p_wait)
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
