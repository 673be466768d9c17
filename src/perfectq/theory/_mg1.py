"""M/G/1, by the Pollaczek-Khinchine formulas."""

from functools import cache, partial
from typing import Any

import numpy as np

from perfectq.arrays import Floats, Ints
from perfectq.theory._arguments import OutOfReachError, positive, utilisation
from perfectq.theory._durations import Duration, duration_of
from perfectq.theory._quadrature import Overshoot, Rule, poisson_rule, poisson_tails, rule_between
from perfectq.theory._specs import spec_of
from perfectq.theory._steady_state import SteadyState

MAX_COUNT = 2**17 - 1
_CELLS = 8192


def mg1(*, arrival_rate: float, service: Any) -> SteadyState:
    """Solve the single-server queue with Poisson arrivals and any service law.

    Parameters
    ----------
    arrival_rate
        λ.
    service
        A perfectq law, a SciPy distribution or a number. With an infinite variance, the mean wait
        is infinite and the laws are still right.

    Notes
    -----
    The number in system, up to 131,071, comes from balancing the level crossings of the chain at
    departures. The tail G of the wait solves G(t) = λ E(V − t)⁺ + λ ∫ G(t − x) P(V > x) dx, with
    G taken as linear on each of 8,192 cells. Both recursions add only positive terms, so they
    keep their relative accuracy far into the tail.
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
        return head(max(256, 2 ** int(k.max()).bit_length()))[k]

    def wait_tail(t: Floats) -> Floats:
        # Each t is read from the upper half of its grid, or from the finest grid.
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
        _found=pmf,
        _wait_tail=wait_tail,
    )


def _in_system(arrival_rate: float, law: Duration, size: int) -> Floats:
    """P(N = k) for k < size."""
    rule = poisson_rule(law, arrival_rate, size)
    none_arrive = rule.weights @ np.exp(-arrival_rate * rule.nodes)
    rises = poisson_tails(rule, arrival_rate, size) / none_arrive
    empty = 1 - arrival_rate * law.mean
    return np.append(empty, _renew(empty * rises[: size - 1], rises[1:]))


def _renew(source: Floats, kernel: Floats) -> Floats:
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
        overshoot = Overshoot(rule, self._times)
        source = arrival_rate * overshoot(self._times[1:]) + far * rho
        kernel = far[:-1] + near[1:]
        tail = np.append(rho, _renew(source / (1 - near[0]), kernel / (1 - near[0])))
        # The tail has a corner at each atom. All are in the term for one residual service time,
        # so that term is evaluated as it is and only the rest is interpolated.
        self._cornered = lambda t: (1 - rho) * arrival_rate * overshoot(t)
        self._smooth = tail - self._cornered(self._times)

    def tail(self, t: Floats) -> Floats:
        return self._cornered(t) + np.interp(t, self._times, self._smooth)


def _cell_integrals(rule: Rule, times: Floats) -> Floats:
    """∫ (1 − u) P(V > x) dx and ∫ u P(V > x) dx over each cell, as u runs from 0 to 1 in it."""
    width = times[1]
    cell, u = np.divmod(np.minimum(rule.nodes / width, _CELLS), 1.0)
    mass, first, second = (
        np.bincount(cell.astype(int), rule.weights * u**k, _CELLS + 1) for k in range(3)
    )
    later = np.cumsum(mass[::-1])[::-1][1:]
    return width / 2 * np.array([later + 2 * first[:-1] - second[:-1], later + second[:-1]])
