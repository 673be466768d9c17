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
from perfectq.theory._steady_state import SteadyState

Curve = Callable[[Floats], Floats]

_SCALES = 2.0 ** np.arange(-4, 81)
_NEGLIGIBLE = 60.0  # A fall in the logarithm of the density.
_MAX_PIECES = 16
_MAX_PANELS = 2_000_000
_MAX_EXPONENT = 1e12  # Beyond this, rounding spoils the fourth digit.


def erlang_a(
    *, arrival_rate: float, service_rate: float, servers: int, patience_rate: float
) -> SteadyState:
    """Solve the queue with Poisson arrivals, and exponential service and patience, at any load.

    Parameters
    ----------
    arrival_rate, service_rate
        λ, and the rate μ of one server.
    servers
        c.
    patience_rate
        θ, one over the mean patience.

    Examples
    --------
    >>> desk = erlang_a(arrival_rate=10 / 3, service_rate=1 / 3, servers=14, patience_rate=1 / 5)
    >>> round(desk.p_abandon, 4)
    0.014
    """
    rate = positive("patience_rate", patience_rate)
    corners = 2.0 ** np.arange(-1, 7, 0.5) / rate
    return _solved("M", arrival_rate, service_rate, servers, lambda t: np.exp(-rate * t), corners)


def mmcg(*, arrival_rate: float, service_rate: float, servers: int, patience: Any) -> SteadyState:
    """Solve the queue with Poisson arrivals, exponential service and any patience, at any load.

    Parameters
    ----------
    arrival_rate, service_rate
        λ, and the rate μ of one server.
    servers
        c.
    patience
        A perfectq law, a SciPy distribution or a number. It may take the value zero.

    Notes
    -----
    With D the patience, let H(x) = E min(D, x). Below c, P(N = k) is proportional to (λ/μ)ᵏ/k!.
    A positive offered wait has the density λ P(N = c − 1) exp(λH(x) − cμx) (Baccelli and
    Hebuterne). N − c is then a mixture of Poisson laws with means λH(x) (Brandt and Brandt).
    """
    spec = spec_of("patience", patience)
    if is_zero(spec):
        return erlang_b(arrival_rate=arrival_rate, service_rate=service_rate, servers=servers)
    law = duration_of("patience", spec)
    corners = rule_between(law, np.empty(0)).nodes
    return _solved("G", arrival_rate, service_rate, servers, law.sf, corners)


def _solved(
    letter: str, arrival_rate: float, service_rate: float, servers: int, sf: Curve, corners: Floats
) -> SteadyState:
    """`sf` is the tail of the patience, which is smooth between `corners`."""
    arrival_rate = positive("arrival_rate", arrival_rate)
    service_rate = positive("service_rate", service_rate)
    servers = server_count(servers)
    load = positive("the offered load", arrival_rate / service_rate)
    offered = _OfferedWait(arrival_rate, servers * service_rate, sf, corners)

    terms = log_poisson_terms(load, servers - 1)
    terms = np.append(terms, terms[-1] + np.log(arrival_rate) + offered.log_area)
    chances = special.softmax(terms)
    head, p_wait = chances[:-1], float(chances[-1])
    mean_wait = p_wait * float((offered.weights * offered.waited).sum())
    busy = float(head @ np.arange(servers)) + servers * p_wait

    @cache
    def waiting() -> Callable[[Ints], Floats]:
        means = arrival_rate * offered.waited.ravel()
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
        _found=pmf,
        _wait_tail=lambda t: p_wait * offered.beyond(t, np.ones_like) * sf(t),
        _offered_tail=lambda t: p_wait * offered.beyond(t, np.ones_like),
        _served_tail=lambda t: p_wait * offered.beyond(t, sf),
    )


class _OfferedWait:
    """The law of a positive offered wait, on Gauss-Legendre panels.

    Attributes
    ----------
    nodes, weights, waited
        A row to a panel: x, its probability, and H(x).
    log_area
        The logarithm of the integral of exp(λH(x) − cμx).
    """

    def __init__(self, arrival_rate: float, capacity: float, sf: Curve, corners: Floats) -> None:
        self._arrival_rate, self._capacity, self._sf = arrival_rate, capacity, sf
        edges = np.concatenate([[0.0], corners, _SCALES / (arrival_rate + capacity)])
        self._edges = np.unique(edges)
        self._waited = np.append(0.0, np.cumsum(self._area(self._edges[:-1], self._edges[1:])))
        while self._refine():
            pass
        self.nodes, widths = gauss_panels(self._edges[:-1], self._edges[1:])
        self.waited = self._waited_at(self.nodes, np.arange(len(widths))[:, None])
        exponents = self._exponent(self.nodes, self.waited)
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
        exponents = self._exponent(nodes, self._waited_at(nodes, panel[:, None])) - self.log_area
        return later[panel + 1] + (widths * np.exp(exponents) * factor(nodes)).sum(axis=1)

    def _refine(self) -> bool:
        """Drop the panels that hold nothing and split the coarse ones; say whether any was."""
        edges, waited = self._edges, self._waited
        exponents = self._exponent(edges, waited)
        # The exponent is concave, so the slope at a panel's left end bounds it.
        slopes = self._arrival_rate * self._sf(edges) - self._capacity
        widths = np.diff(edges)
        highest = exponents[:-1] + np.maximum(slopes[:-1], 0.0) * widths
        held = np.flatnonzero(highest >= exponents.max() - _NEGLIGIBLE)
        first, stop = held[0], held[-1] + 1
        if self._capacity * edges[first] > _MAX_EXPONENT or stop - first > _MAX_PANELS:
            raise OutOfReachError("the patience is too long for so heavy a load")
        change = np.maximum(np.abs(slopes[:-1]), np.abs(slopes[1:])) * widths / 4
        spread = np.diff(np.sqrt(self._arrival_rate * waited + 1))  # Of the Poisson laws.
        pieces = np.clip(np.ceil(np.maximum(change, spread)[first:stop]), 1, _MAX_PIECES)
        panel = np.repeat(np.arange(first, stop), pieces.astype(int))
        share = (np.arange(len(panel)) - np.searchsorted(panel, panel)) / pieces[panel - first]
        starts = edges[panel] + share * widths[panel]
        self._waited = np.append(self._waited_at(starts, panel), waited[stop])
        self._edges = np.append(starts, edges[stop])
        return len(panel) > stop - first

    def _exponent(self, x: Floats, waited: Floats) -> Floats:
        return self._arrival_rate * waited - self._capacity * x

    def _waited_at(self, x: Floats, panel: Ints) -> Floats:
        return self._waited[panel] + self._area(self._edges[panel], x)

    def _area(self, left: Floats, right: Floats) -> Floats:
        nodes, widths = gauss_panels(left, right)
        return (widths * self._sf(nodes)).sum(axis=-1)
