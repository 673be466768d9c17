"""M/G/1, by the Pollaczek-Khinchine formulas."""

from functools import cache, partial
from typing import Any

import numpy as np

from perfectq.arrays import Floats, Ints
from perfectq.theory._arguments import OutOfReachError, positive, utilisation
from perfectq.theory._durations import Duration, duration_of
from perfectq.theory._quadrature import (
    ExpectedExcess,
    Rule,
    poisson_rule,
    poisson_tails,
    rule_between,
)
from perfectq.theory._specs import spec_of
from perfectq.theory._steady_state import SteadyState, queue_length

# A limit on time: the recursion for the number in system is quadratic in the count.
MAX_COUNT = 2**17 - 1
# Cells of a grid for the wait. A judgement: the error falls, and the time grows, as its square.
_CELLS = 8192
# Counts are computed in powers of 2 from this one, so that later calls can reuse them.
_FEWEST_COUNTS = 256


def mg1(*, arrival_rate: float, service: Any) -> SteadyState:
    """Solve M/G/1: Poisson arrivals, any law of service, and one server.

    Parameters
    ----------
    arrival_rate : float
        λ. The utilisation ρ = λ E[V] must be below 1.
    service : Law, SciPy distribution or float
        The law of the service time V. A number is a constant time, not a mean.

    Returns
    -------
    SteadyState
        The probability of waiting, the mean wait, and the laws of the wait and of the number in
        system (up to 131,071). If V has an infinite variance, the mean wait is infinite and the
        laws are still right.

    Raises
    ------
    ValueError
        If the queue is unstable.

    See Also
    --------
    mdc, phphc : Several servers, for constant or phase-type service times.
    solve : Choose the method for a `Queue`.

    Notes
    -----
    The mean wait is λ E[V²] / (2 (1 − ρ)), the Pollaczek-Khinchine formula. The law of the number
    in system comes from equating the upward and downward crossings of each level, in the chain
    embedded at departures.

    G(t) = P(wait > t) solves the renewal equation G(t) = λ E(V − t)⁺ + λ ∫₀ᵗ G(t − x) P(V > x) dx,
    with G taken as linear on each of 8,192 cells. Both recursions add only positive terms, so they
    keep their relative accuracy far into the tail.

    Examples
    --------
    >>> import perfectq as pq
    >>> state = pq.theory.mg1(arrival_rate=0.5, service=pq.Lognormal(mean=1, cv=2))
    >>> round(state.mean_wait, 6)
    2.5
    """
    arrival_rate = positive("arrival_rate", arrival_rate)
    law = duration_of("service", spec_of("service", service))
    rho = utilisation(arrival_rate * law.mean, 1)
    mean_wait = arrival_rate * law.second_moment / (2 * (1 - rho))
    head = cache(partial(_in_system, arrival_rate, law))
    grid = cache(partial(_WaitGrid, arrival_rate, law))

    def pmf(k: Ints) -> Floats:
        if k.max() > MAX_COUNT:
            raise OutOfReachError(f"mg1 counts up to {MAX_COUNT:,} customers, not {k.max():,}")
        return head(max(_FEWEST_COUNTS, 2 ** int(k.max()).bit_length()))[k]

    def wait_tail(t: Floats) -> Floats:
        # Each t is read from the upper half of its grid, or from the finest grid. The grids end
        # at powers of 2 from 4 to 2⁷⁰ mean service times, within the range of `_quadrature`.
        octaves = np.ceil(np.log2(np.clip(t / law.mean, 4.0, 2.0**70)))
        tail = np.empty_like(t)
        for octave in np.unique(octaves):
            tail[octaves == octave] = grid(law.mean * 2**octave).tail(t[octaves == octave])
        return tail

    return SteadyState(
        model="M/G/1",
        p_wait=rho,
        mean_wait=mean_wait,
        mean_in_system=rho + arrival_rate * mean_wait,
        utilisation=rho,
        _in_system=pmf,
        _in_queue=queue_length(pmf, 1),
        _found=pmf,
        _wait_tail=wait_tail,
    )


def _in_system(arrival_rate: float, law: Duration, size: int) -> Floats:
    """P(N = k) for k < size."""
    rule = poisson_rule(law, arrival_rate, size)
    none_arrive = rule.weights @ np.exp(-arrival_rate * rule.nodes)
    rises = poisson_tails(rule, arrival_rate, size) / none_arrive
    empty = 1 - arrival_rate * law.mean
    return np.append(empty, _solve_renewal_equation(empty * rises[: size - 1], rises[1:]))


def _solve_renewal_equation(source: Floats, kernel: Floats) -> Floats:
    """Solve y[n] = source[n] + kernel[0] y[n − 1] + kernel[1] y[n − 2] + …"""
    size = len(source)
    backward = np.zeros(size)
    for n in range(size):
        backward[size - n - 1] = source[n] + kernel[:n] @ backward[size - n :]
    return backward[::-1]


class _WaitGrid:
    """The tail of the wait on [0, end]."""

    def __init__(self, arrival_rate: float, law: Duration, end: float) -> None:
        self._times = np.linspace(0.0, end, _CELLS + 1)
        rule = rule_between(law, self._times)
        rho = arrival_rate * law.mean
        near, far = arrival_rate * _cell_integrals(rule, self._times)
        expected_excess = ExpectedExcess(rule, self._times)
        source = arrival_rate * expected_excess(self._times[1:]) + far * rho
        kernel = far[:-1] + near[1:]
        tail = np.append(
            rho, _solve_renewal_equation(source / (1 - near[0]), kernel / (1 - near[0]))
        )
        # The tail has a kink at each atom. All are in the term for one residual service time,
        # so that term is evaluated as it is and only the rest is interpolated.
        self._with_kinks = lambda t: (1 - rho) * arrival_rate * expected_excess(t)
        self._smooth = tail - self._with_kinks(self._times)

    def tail(self, t: Floats) -> Floats:
        return self._with_kinks(t) + np.interp(t, self._times, self._smooth)


def _cell_integrals(rule: Rule, times: Floats) -> Floats:
    """∫ (1 − u) P(V > x) dx and ∫ u P(V > x) dx over each cell, as u runs from 0 to 1 in it."""
    width = times[1]
    cell, u = np.divmod(np.minimum(rule.nodes / width, _CELLS), 1.0)
    mass, first, second = (
        np.bincount(cell.astype(int), rule.weights * u**k, _CELLS + 1) for k in range(3)
    )
    later = np.cumsum(mass[::-1])[::-1][1:]
    return width / 2 * np.array([later + 2 * first[:-1] - second[:-1], later + second[:-1]])
