"""M/M/c+G and Erlang A, by Baccelli and Hebuterne's density of the offered wait."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from perfectq.arrays import Floats, Ints
from perfectq.theory._arguments import OutOfReachError, positive, server_count
from perfectq.theory._durations import Duration, duration_of, is_zero
from perfectq.theory._loss import erlang_b, log_poisson_terms
from perfectq.theory._quadrature import gauss_panels, poisson_mixture, poisson_rule, rule_between
from perfectq.theory._specs import spec_of
from perfectq.theory._steady_state import SteadyState, queue_length

Curve = Callable[[Floats], Floats]

# The first panel edges, in units of 1 / (λ + cμ): powers of 2 over every scale that can matter.
_SCALES = 2.0 ** np.arange(-4, 81)
# Panels are dropped where the density is below exp(−60) = 1e-26 of its peak.
_NEGLIGIBLE_LOG_RATIO = 60.0
# A panel is split into at most so many pieces in a round, since most may then be dropped.
_MAX_PIECES = 16
# A limit on time and memory.
_MAX_PANELS = 2_000_000
_MAX_EXPONENT = 1e12  # Beyond this, rounding spoils the fourth digit.
# The most that the log density may change on a panel. Ten Gauss nodes integrate such an exponential
# to rounding error.
_EXPONENT_CHANGE = 4


def erlang_a(
    *, arrival_rate: float, service_rate: float, servers: int, patience_rate: float
) -> SteadyState:
    """Solve M/M/c+M (Erlang A): Poisson arrivals, and exponential service and patience.

    A customer abandons if service has not started within its patience. So the queue has a steady
    state at any load.

    Parameters
    ----------
    arrival_rate : float
        λ.
    service_rate : float
        μ, one over the mean service time.
    servers : int
        c.
    patience_rate : float
        θ, one over the mean patience.

    Returns
    -------
    SteadyState
        The probabilities of waiting and of abandoning, the mean wait, and the laws of the wait and
        of the number in system.

    See Also
    --------
    mmcg : Any law of patience.
    gimcm : Any law of interarrival times.
    mmc : No abandonment (Erlang C).

    Notes
    -----
    The offered wait is what a customer would wait with unlimited patience. For x > 0 its density is
    proportional to exp(λ (1 − exp(−θx)) / θ − cμx) [1]_, which is integrated numerically. Everyone
    who waits abandons at the rate θ, so P(abandon) = θ E[wait].

    References
    ----------
    .. [1] F. Baccelli and G. Hebuterne, "On queues with impatient customers", 1981.

    Examples
    --------
    200 calls an hour, which last 3 minutes, from callers with a mean patience of 5 minutes:

    >>> from perfectq.theory import erlang_a
    >>> desk = erlang_a(arrival_rate=200 / 60, service_rate=1 / 3, servers=14, patience_rate=1 / 5)
    >>> round(desk.p_abandon, 4)
    0.014
    """
    rate = positive("patience_rate", patience_rate)
    # From half a mean patience to about 90, where exp(−θt) is negligible, two edges per doubling.
    breakpoints = 2.0 ** np.arange(-1, 7, 0.5) / rate
    return _solved(
        "M", arrival_rate, service_rate, servers, lambda t: np.exp(-rate * t), breakpoints
    )


def mmcg(*, arrival_rate: float, service_rate: float, servers: int, patience: Any) -> SteadyState:
    """Solve M/M/c+G: Poisson arrivals, exponential service, and any law of patience.

    A customer abandons if service has not started within its patience. So the queue has a steady
    state at any load.

    Parameters
    ----------
    arrival_rate : float
        λ.
    service_rate : float
        μ, one over the mean service time.
    servers : int
        c.
    patience : Law, SciPy distribution or float
        The longest that a customer will wait. A number is a constant time, not a mean. The law may
        take the value zero: such customers leave at once if no server is free.

    Returns
    -------
    SteadyState
        The probabilities of waiting and of abandoning, the mean wait, and the laws of the wait and
        of the number in system.

    Raises
    ------
    ValueError
        If the queue is overloaded and the patience so long that rounding would spoil the answer.

    See Also
    --------
    erlang_a : The special case of exponential patience.
    erlang_b : The special case of no patience.
    solve : Choose the method for a `Queue`.

    Notes
    -----
    Let D be the patience, H(x) = E min(D, x), and N the number in system. Below c, P(N = k) is
    proportional to (λ/μ)ᵏ/k!. The offered wait is what a customer would wait with unlimited
    patience. For x > 0 it has the density λ P(N = c − 1) exp(λH(x) − cμx) [1]_. Given N ≥ c, the
    queue length N − c is a mixture over that density of Poisson laws with means λH(x), a result of
    Brandt and Brandt.

    References
    ----------
    .. [1] F. Baccelli and G. Hebuterne, "On queues with impatient customers", 1981.

    Examples
    --------
    Every customer abandons after exactly 1 unit of time:

    >>> from perfectq.theory import mmcg
    >>> round(mmcg(arrival_rate=1, service_rate=1, servers=1, patience=1).p_abandon, 4)
    0.3333
    """
    spec = spec_of("patience", patience)
    if is_zero(spec):
        return erlang_b(arrival_rate=arrival_rate, service_rate=service_rate, servers=servers)
    law = duration_of("patience", spec)
    breakpoints = rule_between(law, np.empty(0)).nodes
    return _solved("G", arrival_rate, service_rate, servers, law.sf, breakpoints)


def _solved(
    letter: str,
    arrival_rate: float,
    service_rate: float,
    servers: int,
    sf: Curve,
    breakpoints: Floats,
) -> SteadyState:
    """Solve M/M/c+`letter`. `sf` is P(patience > t), and is smooth between `breakpoints`."""
    arrival_rate = positive("arrival_rate", arrival_rate)
    service_rate = positive("service_rate", service_rate)
    servers = server_count(servers)
    load = positive("the offered load", arrival_rate / service_rate)
    offered = _OfferedWait(arrival_rate, servers * service_rate, sf, breakpoints)

    terms = log_poisson_terms(load, servers - 1)
    terms = np.append(terms, terms[-1] + np.log(arrival_rate) + offered.log_area)
    chances = special.softmax(terms)
    head, p_wait = chances[:-1], float(chances[-1])
    mean_wait = p_wait * float((offered.weights * offered.capped_mean).sum())
    busy = float(head @ np.arange(servers)) + servers * p_wait

    @cache
    def waiting() -> Callable[[Ints], Floats]:
        means = arrival_rate * offered.capped_mean.ravel()
        law = Duration(np.nan, np.nan, means, p_wait * offered.weights.ravel())
        rule = poisson_rule(law, 1.0, int(means.max()))
        return lambda k: poisson_mixture(rule, k)

    def pmf(k: Ints) -> Floats:
        mass = head[np.minimum(k, servers - 1)]
        mass[k >= servers] = waiting()(k[k >= servers] - servers)
        return mass

    return SteadyState(
        model=f"M/M/{servers}+{letter}",
        p_wait=p_wait,
        p_abandon=p_wait * float((offered.weights * (1 - sf(offered.nodes))).sum()),
        mean_wait=mean_wait,
        mean_in_system=busy + arrival_rate * mean_wait,
        utilisation=min(busy / servers, 1.0),
        _in_system=pmf,
        _in_queue=queue_length(pmf, servers),
        _found=pmf,
        _wait_tail=lambda t: p_wait * offered.beyond(t, np.ones_like) * sf(t),
        _offered_tail=lambda t: p_wait * offered.beyond(t, np.ones_like),
        _served_tail=lambda t: p_wait * offered.beyond(t, sf),
    )


class _OfferedWait:
    """The law of a positive offered wait, on Gauss-Legendre panels.

    Attributes
    ----------
    nodes, weights, capped_mean
        A row to a panel: x, its probability, and H(x).
    log_area
        The logarithm of the integral of exp(λH(x) − cμx).
    """

    def __init__(
        self, arrival_rate: float, capacity: float, sf: Curve, breakpoints: Floats
    ) -> None:
        self._arrival_rate, self._capacity, self._sf = arrival_rate, capacity, sf
        edges = np.concatenate([[0.0], breakpoints, _SCALES / (arrival_rate + capacity)])
        self._edges = np.unique(edges)
        self._capped_mean = np.append(0.0, np.cumsum(self._area(self._edges[:-1], self._edges[1:])))
        while self._refine():
            pass
        self.nodes, widths = gauss_panels(self._edges[:-1], self._edges[1:])
        self.capped_mean = self._capped_mean_at(self.nodes, np.arange(len(widths))[:, None])
        exponents = self._exponent(self.nodes, self.capped_mean)
        masses = widths * np.exp(exponents - exponents.max())
        self.log_area = exponents.max() + np.log(masses.sum())
        self.weights = masses / masses.sum()

    def beyond(self, t: Floats, factor: Curve) -> Floats:
        """E[factor(X); X > t] for the offered wait X."""
        masses = (self.weights * factor(self.nodes)).sum(axis=1)
        later = np.append(np.cumsum(masses[::-1])[::-1], 0.0)
        t = np.clip(t, self._edges[0], self._edges[-1])
        panel = np.searchsorted(self._edges[1:], t)
        nodes, widths = gauss_panels(t, self._edges[panel + 1])
        exponents = (
            self._exponent(nodes, self._capped_mean_at(nodes, panel[:, None])) - self.log_area
        )
        return later[panel + 1] + (widths * np.exp(exponents) * factor(nodes)).sum(axis=1)

    def _refine(self) -> bool:
        """Drop the negligible panels and split the coarse ones. Return whether any was split."""
        edges, capped_mean = self._edges, self._capped_mean
        exponents = self._exponent(edges, capped_mean)
        # The exponent is concave, so the slope at a panel's left end bounds it.
        slopes = self._arrival_rate * self._sf(edges) - self._capacity
        widths = np.diff(edges)
        highest = exponents[:-1] + np.maximum(slopes[:-1], 0.0) * widths
        significant = np.flatnonzero(highest >= exponents.max() - _NEGLIGIBLE_LOG_RATIO)
        first, stop = significant[0], significant[-1] + 1
        if self._capacity * edges[first] > _MAX_EXPONENT or stop - first > _MAX_PANELS:
            raise OutOfReachError("the patience is too long for so heavy a load")
        change = np.maximum(np.abs(slopes[:-1]), np.abs(slopes[1:])) * widths / _EXPONENT_CHANGE
        # A Poisson probability has a constant width as a function of the root of its mean.
        spread = np.diff(np.sqrt(self._arrival_rate * capped_mean + 1))
        pieces = np.clip(np.ceil(np.maximum(change, spread)[first:stop]), 1, _MAX_PIECES)
        panel = np.repeat(np.arange(first, stop), pieces.astype(int))
        share = (np.arange(len(panel)) - np.searchsorted(panel, panel)) / pieces[panel - first]
        starts = edges[panel] + share * widths[panel]
        self._capped_mean = np.append(self._capped_mean_at(starts, panel), capped_mean[stop])
        self._edges = np.append(starts, edges[stop])
        return len(panel) > stop - first

    def _exponent(self, x: Floats, capped_mean: Floats) -> Floats:
        return self._arrival_rate * capped_mean - self._capacity * x

    def _capped_mean_at(self, x: Floats, panel: Ints) -> Floats:
        """H(x) = E min(patience, x), the integral of the patience's survival function up to x."""
        return self._capped_mean[panel] + self._area(self._edges[panel], x)

    def _area(self, left: Floats, right: Floats) -> Floats:
        nodes, widths = gauss_panels(left, right)
        return (widths * self._sf(nodes)).sum(axis=-1)
