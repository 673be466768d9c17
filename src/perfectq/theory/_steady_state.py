"""The answer that every oracle gives."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from perfectq.arrays import Floats, Ints

Pmf = Callable[[Ints], Floats]
"""Probabilities of a flat, non-empty array of counts, none of them negative."""
# Counts become 64-bit integers. Larger ones are given the probability 0.
_COUNT_LIMIT = 2.0**62


@dataclass(frozen=True, eq=False, kw_only=True)
class SteadyState:
    """The exact steady state of a first-come-first-served queue.

    `solve` and the other functions of `perfectq.theory` return it; you need not build one. Times
    are in the unit of the rates and laws that were given. The methods take a number or an array,
    and return the same shape.

    Attributes
    ----------
    model : str
        The queue in Kendall's notation, such as ``"GI/M/3"``.
    p_wait : float
        The probability that an arrival finds every server busy.
    p_abandon : float
        The probability that an arrival leaves unserved.
    mean_wait : float
        The mean time that an arrival waits, until it is served or abandons. It may be infinite.
    mean_in_system : float
        The mean number of customers present at a random time, waiting or in service.
    utilisation : float
        The share of its time that a server is busy: the load carried, not the load offered.

    See Also
    --------
    solve : The steady state of a `Queue`.
    perfectq.estimate : Estimates by simulation, for queues with no exact method.

    Examples
    --------
    >>> from perfectq.theory import mmc
    >>> state = mmc(arrival_rate=1, service_rate=2, servers=1)
    >>> state.p_wait, state.mean_wait, state.mean_in_system
    (0.5, 0.5, 1.0)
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
        """The probability that k customers are present at a random time.

        Parameters
        ----------
        k : int or array_like of int
            Numbers of customers, waiting or in service.

        Returns
        -------
        float or ndarray
            The probabilities, in the shape of `k`; 0 where k is negative or not whole.

        See Also
        --------
        found_pmf : The same, as seen by an arrival.

        Examples
        --------
        >>> from perfectq.theory import mmc
        >>> mmc(arrival_rate=1, service_rate=2, servers=1).in_system_pmf([0, 1, 2])
        array([0.5  , 0.25 , 0.125])
        """
        return _on_counts(self._in_system, k)

    def found_pmf(self, k: ArrayLike) -> Floats:
        """The probability that an arrival finds k customers present, not counting itself.

        With Poisson arrivals this equals `in_system_pmf` (Poisson arrivals see time averages).

        Parameters
        ----------
        k : int or array_like of int
            Numbers of customers, waiting or in service.

        Returns
        -------
        float or ndarray
            The probabilities, in the shape of `k`; 0 where k is negative or not whole.

        See Also
        --------
        in_system_pmf : The same, at a random time.

        Examples
        --------
        Evenly spaced arrivals find the queue empty more often than it is empty:

        >>> from perfectq.theory import gimc
        >>> state = gimc(interarrival=2, service_rate=1, servers=1)
        >>> round(float(state.found_pmf(0)), 4), round(float(state.in_system_pmf(0)), 4)
        (0.7968, 0.5)
        """
        return _on_counts(self._found, k)

    def wait_sf(self, t: ArrayLike) -> Floats:
        """The probability that an arrival waits longer than t, until it is served or abandons.

        Parameters
        ----------
        t : float or array_like of float
            Waiting times, which do not include the service.

        Returns
        -------
        float or ndarray
            P(wait > t), in the shape of `t`.

        See Also
        --------
        offered_wait_sf : The same for a customer who never abandons.
        service_level : The share who are served in time.

        Examples
        --------
        >>> from perfectq.theory import mmc
        >>> mmc(arrival_rate=1, service_rate=2, servers=1).wait_sf([0, 1]).round(4)
        array([0.5   , 0.1839])
        """
        return self._tail(self._wait_tail, t, 1.0)

    def offered_wait_sf(self, t: ArrayLike) -> Floats:
        """The probability that an arrival would wait longer than t if it never abandoned.

        The other customers keep their patience. Without abandonment this equals `wait_sf`.

        Parameters
        ----------
        t : float or array_like of float
            Waiting times, which do not include the service.

        Returns
        -------
        float or ndarray
            P(offered wait > t), in the shape of `t`.

        See Also
        --------
        wait_sf : The time that is really spent waiting.

        Examples
        --------
        In a loss system nobody waits, but a blocked customer would have had to:

        >>> from perfectq.theory import erlang_b
        >>> state = erlang_b(arrival_rate=1, service_rate=1, servers=1)
        >>> float(state.wait_sf(1)), round(float(state.offered_wait_sf(1)), 4)
        (0.0, 0.1839)
        """
        return self._tail(self._offered_tail or self._wait_tail, t, 1.0)

    def service_level(self, t: ArrayLike) -> Floats:
        """The share of all arrivals who are served after a wait of at most t.

        Customers who abandon count as not served in time, however soon they leave.

        Parameters
        ----------
        t : float or array_like of float
            Target waiting times.

        Returns
        -------
        float or ndarray
            The shares, in the shape of `t`. They are at most 1 − `p_abandon`.

        See Also
        --------
        wait_sf : The law of the wait of all arrivals, served or not.

        Examples
        --------
        100 calls in half an hour, which last 180 seconds, with a target of 20 seconds:

        >>> from perfectq.theory import mmc
        >>> state = mmc(arrival_rate=100 / 1800, service_rate=1 / 180, servers=14)
        >>> round(float(state.service_level(20)), 3)
        0.888
        """
        served = 1 - self.p_abandon
        late = self._tail(self._served_tail or self._wait_tail, t, served)
        return np.maximum(served - late, 0.0)

    def _tail(self, curve: Callable[[Floats], Floats], t: ArrayLike, whole: float) -> Floats:
        """Evaluate a tail probability at any t. It is `whole` for t < 0, and 0 at infinity."""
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
    possible = (counts >= 0) & (counts < _COUNT_LIMIT) & (counts == np.floor(counts))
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
