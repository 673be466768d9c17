"""GI/M/c+M and GI/M/c/c, by the embedded Markov chain of the number that arrivals find."""

from typing import Any

import numpy as np

from perfectq.arrays import Floats
from perfectq.theory._arguments import OutOfReachError, positive, server_count
from perfectq.theory._durations import Duration, duration_of
from perfectq.theory._loss import loss_state
from perfectq.theory._phases import stages_tail
from perfectq.theory._quadrature import Rule, poisson_rule, poisson_tails
from perfectq.theory._specs import spec_of
from perfectq.theory._steady_state import SteadyState, geometric_beyond, queue_length

# Limits on time: each step of uniformisation updates a matrix with a row for each count.
MAX_PRESENT = 1000
_MAX_STEPS = 100_000
# Below rounding error. Terms are dropped at its square, so small probabilities keep their digits.
_NEGLIGIBLE = 1e-18
# The chain is truncated at a count whose probability is below this: near rounding error.
_TRUNCATION_MASS = 1e-14
# The first waiting room tried, beyond the fluid queue length (λ − cμ)⁺ / θ. It affects only speed.
_FIRST_ROOM = 16


def gimcm(
    *, interarrival: Any, service_rate: float, servers: int, patience_rate: float
) -> SteadyState:
    """Solve GI/M/c+M: any interarrival law, and exponential service and patience.

    A customer abandons if service has not started within its patience. So the queue has a steady
    state at any load.

    Parameters
    ----------
    interarrival : Law, SciPy distribution or float
        The law of the times between arrivals. A number is a constant time, not a mean. The law may
        take the value zero, which gives batches of arrivals.
    service_rate : float
        μ, one over the mean service time.
    servers : int
        c. The chance that more than 1,000 customers are present must be negligible.
    patience_rate : float
        θ, one over the mean patience.

    Returns
    -------
    SteadyState
        The probabilities of waiting and of abandoning, the mean wait, and the laws of the wait and
        of the number in system.

    Raises
    ------
    ValueError
        If too many customers may be present, or the three time scales differ too much.

    See Also
    --------
    erlang_a : The special case of Poisson arrivals.
    gimc : The same queue, without abandonment.
    solve : Choose the method for a `Queue`.

    Notes
    -----
    Between arrivals, k customers fall to k − 1 at the rate min(k, c) μ + (k − c)⁺ θ. The chain of
    the number that arrivals find is truncated where its probability is below 10⁻¹⁴. It is solved by
    equating the upward and downward crossings of each level.

    An arrival who finds c + j is offered a sum of exponential waits with the rates cμ, cμ + θ, …,
    cμ + jθ, and abandons with probability (j + 1)θ / (cμ + (j + 1)θ). Everyone who waits abandons
    at the rate θ, so P(abandon) = θ E[wait].

    Examples
    --------
    >>> from perfectq.theory import gimcm
    >>> state = gimcm(interarrival=0.5, service_rate=1, servers=2, patience_rate=1)
    >>> round(state.p_abandon, 4)
    0.1921
    """
    gaps = duration_of("interarrival", spec_of("interarrival", interarrival))
    service_rate = positive("service_rate", service_rate)
    rate = positive("patience_rate", patience_rate)
    servers = server_count(servers)
    capacity = servers * service_rate

    in_system, found = _truncated_laws(gaps, service_rate, servers, rate)
    delayed = found[servers:]
    leaving = rate * np.arange(1, len(delayed) + 1)
    p_abandon = float(delayed @ (leaving / (capacity + leaving)))
    served = delayed * capacity / (capacity + leaving)
    counts = np.arange(len(found))
    pmf = geometric_beyond(in_system, 0.0)
    return SteadyState(
        model=f"GI/M/{servers}+M",
        p_wait=float(delayed.sum()),
        p_abandon=p_abandon,
        mean_wait=p_abandon / rate,
        mean_in_system=float(in_system @ counts),
        utilisation=float(in_system @ np.minimum(counts, servers)) / servers,
        _in_system=pmf,
        _in_queue=queue_length(pmf, servers),
        _found=geometric_beyond(found, 0.0),
        _wait_tail=lambda t: stages_tail(delayed, capacity, rate, t) * np.exp(-rate * t),
        _offered_tail=lambda t: stages_tail(delayed, capacity, rate, t),
        _served_tail=lambda t: stages_tail(served, capacity + rate, rate, t),
    )


def gimcc(*, interarrival: Any, service_rate: float, servers: int) -> SteadyState:
    """Solve the loss system with any interarrival law and exponential service times."""
    gaps = duration_of("interarrival", spec_of("interarrival", interarrival))
    if servers > MAX_PRESENT:
        raise OutOfReachError(f"gimcc takes at most {MAX_PRESENT:,} servers, not {servers:,}")
    in_system, found = _time_and_arrival_laws(
        gaps, np.arange(1, servers + 1, dtype=float) * service_rate
    )
    return loss_state("GI/M", in_system, found, lambda t: np.exp(-service_rate * t))


def _truncated_laws(
    gaps: Duration, service_rate: float, servers: int, patience_rate: float
) -> tuple[Floats, Floats]:
    """The laws at a random time and at an arrival, doubling the room until it is rarely full."""
    room = _FIRST_ROOM + max(1 / gaps.mean - servers * service_rate, 0.0) / patience_rate
    while servers + room < MAX_PRESENT + 1:
        counts = np.arange(1, servers + int(room) + 1)
        busy = np.minimum(counts, servers)
        in_system, found = _time_and_arrival_laws(
            gaps, busy * service_rate + (counts - busy) * patience_rate
        )
        if found[-1] < _TRUNCATION_MASS:
            return in_system, found
        room = max(min(2 * room, MAX_PRESENT - servers), room + 1)
    raise OutOfReachError(f"more than {MAX_PRESENT:,} customers may be present")


def _time_and_arrival_laws(gaps: Duration, death_rates: Floats) -> tuple[Floats, Floats]:
    """What a random time and an arrival see, if k customers fall to k − 1 at `death_rates[k − 1]`.

    There is room for len(death_rates) customers.
    """
    room = len(death_rates)
    # By Chernoff's bound, the time to empty exceeds twice its mean plus 80 means of its slowest
    # stage with a chance of at most exp(−40). `steps` is that time at the highest rate.
    steps = death_rates[-1] * (2 * (1 / death_rates).sum() + 80 / death_rates[0])
    rule = poisson_rule(gaps, death_rates[-1], int(min(steps, _MAX_STEPS)))
    most = death_rates[-1] * rule.nodes[rule.weights > _NEGLIGIBLE**2].max()
    # Nor does the longest gap hold more steps than their Poisson mean plus 12 standard deviations
    # (and 40, for a small mean), but for a chance far below rounding error.
    steps = min(steps, most + 12 * np.sqrt(most) + 40)
    if steps > _MAX_STEPS:
        raise OutOfReachError("the gaps, the service and the patience differ too much in scale")
    falls = _down_crossings(rule, death_rates, int(steps))
    falls = np.vstack([falls, falls[-1]])  # Row i is for an arrival who finds i.
    found = np.eye(1, room + 1, room)[0]
    for level in range(room - 1, -1, -1):
        rise = rule.weights @ np.exp(-death_rates[level] * rule.nodes)
        flow = found @ falls[:, level]
        found *= rise
        found[level] = flow
        found /= found.sum()
    occupied = found[:-1] / (gaps.mean * death_rates)
    return np.append(max(1 - occupied.sum(), 0.0), occupied), found


def _down_crossings(gaps: Rule, death_rates: Floats, steps: int) -> Floats:
    """At [i, j], the chance that of i + 1 customers at most j ≤ i are left at the end of a gap.

    It uses uniformisation at the highest death rate.
    """
    step_occurs = poisson_tails(gaps, death_rates[-1], steps)
    leaving = death_rates / death_rates[-1]
    present = np.eye(
        len(death_rates)
    )  # Row j holds the chance of j + 1 customers, from each start.
    falls = np.zeros_like(present)
    for chance in step_occurs[step_occurs > _NEGLIGIBLE**2]:
        moved = present * leaving[: len(present), None]
        falls[: len(present)] += chance * moved
        present -= moved
        present[:-1] += moved[1:]
        if len(present) > 1 and present[-1, -1] < _NEGLIGIBLE**2:
            present = present[:-1]
    return falls.T
