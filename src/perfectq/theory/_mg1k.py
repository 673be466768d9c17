"""M/G/1/K, by the Markov chain of the number that departures leave behind."""

from functools import cache, partial
from typing import Any

import numpy as np
from scipy import fft, special

from perfectq.arrays import Floats
from perfectq.theory._arguments import OutOfReachError, place_count, positive
from perfectq.theory._durations import Duration, duration_of
from perfectq.theory._quadrature import (
    Rule,
    poisson_mixture,
    poisson_pmf,
    poisson_rule,
    poisson_tails,
    rule_between,
)
from perfectq.theory._specs import spec_of
from perfectq.theory._steady_state import SteadyState, geometric_beyond, queue_length

# A wait may last as many services as there are places, and its grid must resolve each of them.
MAX_PLACES = 500
# Cells of a grid for the wait. A judgement: the error falls as its square, and the time grows.
_CELLS = 8192


def mg1k(*, arrival_rate: float, service: Any, waiting_room: int) -> SteadyState:
    """Solve M/G/1/K: Poisson arrivals, any law of service, one server and a finite waiting room.

    An arrival who finds the server busy and the room full is blocked, and leaves at once. So the
    queue has a steady state at any load.

    Parameters
    ----------
    arrival_rate : float
        λ, which counts those who are blocked.
    service : Law, SciPy distribution or float
        The law of the service time V. A number is a constant time, not a mean.
    waiting_room : int
        m, the places for waiting besides the server, from 0 to 500. Kendall's K is m + 1.

    Returns
    -------
    SteadyState
        Its measures are over all arrivals. One who is blocked waits 0, counts in `p_wait`, and is
        not served in time. The mean wait of the textbooks is `mean_wait_admitted`.

    Raises
    ------
    ValueError
        If the room has too many places.

    See Also
    --------
    mmck : Several servers, for exponential service times.
    mg1 : The same queue, with no limit on the room.
    solve : Choose the method for a `Queue`.

    Notes
    -----
    The law π of the number that a departure leaves behind comes from equating the upward and
    downward crossings of each level. Admitted arrivals find that same law. If B arrivals are
    blocked during a service, on average, then P(blocked) = B / (1 + B), and k < K are present with
    probability π(k) / (1 + B). The mean wait follows by Little's law.

    The law of the wait is less accurate, since it rounds service times to a grid of 8,192 cells.

    Examples
    --------
    With one place and constant service, P(blocked) = 1 − 1 / (exp(−ρ) + ρ):

    >>> from perfectq.theory import mg1k
    >>> round(mg1k(arrival_rate=1, service=1, waiting_room=1).p_blocked, 4)
    0.2689
    """
    arrival_rate = positive("arrival_rate", arrival_rate)
    law = duration_of("service", spec_of("service", service))
    places = place_count(waiting_room)
    if places > MAX_PLACES:
        raise OutOfReachError(f"mg1k takes at most {MAX_PLACES} places, not {places:,}")

    rule = poisson_rule(law, arrival_rate, places + 1)
    more_than = poisson_tails(rule, arrival_rate, places)
    none_arrive = float(rule.weights @ np.exp(-arrival_rate * rule.nodes))
    left_behind = _left_behind(none_arrive, more_than)
    # The law of the number still waiting as a service starts.
    behind = np.append(left_behind[1:], 0.0)
    behind[0] += left_behind[0]
    blocked = float(behind @ _arrivals_beyond(rule, arrival_rate, more_than)[::-1])
    present = np.append(left_behind, blocked) / (1 + blocked)
    grid = cache(partial(_wait_tails, arrival_rate, law, behind))

    def tail(t: Floats, *, offered: bool) -> Floats:
        # As in `mg1`, each t is read from the upper half of its grid, or from the finest grid.
        ends = law.mean * 2 ** np.ceil(np.log2(np.clip(t / law.mean, 4.0, 2.0**70)))
        values = np.empty_like(t)
        for end in np.unique(ends):
            times = np.linspace(0.0, end, _CELLS + 1)
            values[ends == end] = np.interp(t[ends == end], times, grid(end)[offered])
        return values / (1 + blocked)

    pmf = geometric_beyond(present, 0.0)
    busy = min(float(present[1:].sum()), 1.0)
    mean_waiting = float(present[1:] @ np.arange(places + 1))
    return SteadyState(
        model=f"M/G/1/{places + 1}",
        p_wait=busy,
        p_blocked=float(present[-1]),
        mean_wait=mean_waiting / arrival_rate,
        mean_in_system=busy + mean_waiting,
        utilisation=busy,
        _p_admitted=1 / (1 + blocked),
        _in_system=pmf,
        _found=pmf,
        _in_queue=queue_length(pmf, 1),
        _wait_tail=partial(tail, offered=False),
        _offered_tail=partial(tail, offered=True),
    )


def _left_behind(none_arrive: float, more_than: Floats) -> Floats:
    """π on 0 … m, from P(A = 0) and P(A > k) for k ≤ m, where A arrive during a service.

    In overload π grows geometrically, so it is scaled to a sum of 1 at each step.
    """
    law = np.ones(1)
    for level in range(len(more_than) - 1):
        upward = law[0] * more_than[level] + law[1:] @ more_than[level:0:-1]
        law = np.append(law * none_arrive, upward)
        law /= law.sum()
    return law


def _arrivals_beyond(rule: Rule, arrival_rate: float, more_than: Floats) -> Floats:
    """E(A − k)⁺ for k ≤ m: the sum of P(A > j) over j ≥ k."""
    means, first = arrival_rate * rule.nodes, len(more_than)
    rest = means * special.gammainc(first, means) - first * special.gammainc(first + 1, means)
    return np.cumsum(more_than[::-1])[::-1] + float(rest @ rule.weights)


def _wait_tails(
    arrival_rate: float, law: Duration, behind: Floats, end: float
) -> tuple[Floats, Floats]:
    """The arrivals in a service whose wait, and whose offered wait, exceed each time of a grid.

    One who finds j waiting is offered the rest of the service under way, and j whole services.
    """
    places = len(behind) - 1
    times = np.linspace(0.0, end, _CELLS + 1)
    # Beyond the grid, the breaks are those of `poisson_rule`.
    later = end + np.arange(0.0, np.sqrt(places) + 10, 0.5) ** 2 / arrival_rate
    rule = rule_between(law, np.append(times, later))
    inside = rule.nodes <= end
    overhang = Rule(rule.nodes[~inside] - end, rule.weights[~inside])
    masses = _rounded(Rule(rule.nodes[inside] / times[1], rule.weights[inside]))
    finds = _arrivals_before(arrival_rate, times[1], masses, overhang, behind)

    size = fft.next_fast_len(2 * _CELLS + 1, real=True)
    spectrum = fft.rfft(masses, size)
    # Horner's scheme in the number of whole services. The first row leaves out the blocked.
    within = np.outer([0.0, 1.0], finds[0, -1] - finds[:, -1])
    for waiting in reversed(range(places)):
        within = fft.irfft(fft.rfft(within, size) * spectrum, size)[:, : _CELLS + 1]
        within += finds[0, waiting] - finds[:, waiting]
    return finds[0, :-1].sum() - within[0], finds[0].sum() - within[1]


def _rounded(rule: Rule) -> Floats:
    """Masses on 0 … `_CELLS`. Each node is shared between its neighbours, keeping its mean."""
    cell = np.minimum(rule.nodes.astype(int), _CELLS - 1)
    upper = rule.weights * (rule.nodes - cell)
    shares = np.append(rule.weights - upper, upper)
    return np.bincount(np.append(cell, cell + 1), shares, _CELLS + 1).astype(float)


def _arrivals_before(
    arrival_rate: float, width: float, masses: Floats, overhang: Rule, behind: Floats
) -> Floats:
    """Entry [i, j] is the mean number in a service who find j waiting and over i cells of it left.

    For j < m there is one such arrival if the queue has passed j by then, and none if not.
    `overhang` holds the services that outlast the grid, less its length.
    """
    counts = np.arange(len(behind))
    in_a_cell = poisson_pmf(counts, arrival_rate * width)
    in_overhang = poisson_mixture(Rule(arrival_rate * overhang.nodes, overhang.weights), counts)
    # P(the service lasts over i cells, and j would wait, given room, when i cells are left).
    queue = np.empty((_CELLS + 1, len(behind)))
    queue[-1] = np.convolve(behind, in_overhang)[: len(behind)]
    for cell in range(_CELLS, 0, -1):
        queue[cell - 1] = np.convolve(queue[cell] + masses[cell] * behind, in_a_cell)[: len(behind)]
    longer = np.cumsum(np.append(masses[1:], overhang.weights.sum())[::-1])[::-1]
    finds = np.cumsum(np.outer(longer, behind) - queue, axis=1)
    excess = np.cumsum(np.append(width * longer[:-1], overhang.nodes @ overhang.weights)[::-1])
    finds[:, -1] = arrival_rate * excess[::-1] - finds[:, :-1].sum(axis=1)
    return finds
