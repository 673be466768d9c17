"""GI/M/c+M and GI/M/c/c, by the chain of what arrivals find."""

from typing import Any

import numpy as np

from perfectq.arrays import Floats
from perfectq.theory._arguments import OutOfReachError, positive, server_count
from perfectq.theory._durations import Duration, duration_of
from perfectq.theory._loss import loss_state
from perfectq.theory._quadrature import Rule, poisson_rule, poisson_tails
from perfectq.theory._specs import spec_of
from perfectq.theory._steady_state import SteadyState, geometric_beyond

MAX_PRESENT = 1000
_MAX_TICKS = 100_000
_NEGLIGIBLE = 1e-18


def gimcm(
    *, interarrival: Any, service_rate: float, servers: int, patience_rate: float
) -> SteadyState:
    """Solve the queue with any interarrival law, and exponential service and patience.

    Parameters
    ----------
    interarrival
        A perfectq law, a SciPy distribution or a number. It may take the value zero.
    service_rate
        The rate μ of one server.
    servers
        c. The chance that more than 1,000 customers are present must be negligible.
    patience_rate
        θ, one over the mean patience.

    Notes
    -----
    Between arrivals, k customers fall to k − 1 at the rate min(k, c) μ + (k − c)⁺ θ. The chain is
    cut where less than 10⁻¹⁴ of its mass lies, and solved by level crossings. An arrival who finds
    c + j is offered a sum of exponential waits with the rates cμ, cμ + θ, …, cμ + jθ.
    """
    gaps = duration_of("interarrival", spec_of("interarrival", interarrival))
    service_rate = positive("service_rate", service_rate)
    rate = positive("patience_rate", patience_rate)
    servers = server_count(servers)
    capacity = servers * service_rate

    in_system, found = _with_enough_room(gaps, service_rate, servers, rate)
    delayed = found[servers:]
    leaving = rate * np.arange(1, len(delayed) + 1)
    p_abandon = float(delayed @ (leaving / (capacity + leaving)))
    served = delayed * capacity / (capacity + leaving)
    counts = np.arange(len(found))
    return SteadyState(
        model=f"GI/M/{servers}+M",
        p_wait=float(delayed.sum()),
        p_abandon=p_abandon,
        mean_wait=p_abandon / rate,
        mean_in_system=float(in_system @ counts),
        utilisation=float(in_system @ np.minimum(counts, servers)) / servers,
        _in_system=geometric_beyond(in_system, 0.0),
        _found=geometric_beyond(found, 0.0),
        _wait_tail=lambda t: _stages_tail(delayed, capacity, rate, t) * np.exp(-rate * t),
        _offered_tail=lambda t: _stages_tail(delayed, capacity, rate, t),
        _served_tail=lambda t: _stages_tail(served, capacity + rate, rate, t),
    )


def gimcc(*, interarrival: Any, service_rate: float, servers: int) -> SteadyState:
    """Solve the loss system with any interarrival law and exponential service times."""
    gaps = duration_of("interarrival", spec_of("interarrival", interarrival))
    if servers > MAX_PRESENT:
        raise OutOfReachError(f"gimcc takes at most {MAX_PRESENT:,} servers, not {servers:,}")
    in_system, found = _both_views(gaps, np.arange(1, servers + 1, dtype=float) * service_rate)
    return loss_state("GI/M", in_system, found, lambda t: np.exp(-service_rate * t))


def _with_enough_room(
    gaps: Duration, service_rate: float, servers: int, patience_rate: float
) -> tuple[Floats, Floats]:
    room = 16 + max(1 / gaps.mean - servers * service_rate, 0.0) / patience_rate
    while servers + room < MAX_PRESENT + 1:
        counts = np.arange(1, servers + int(room) + 1)
        busy = np.minimum(counts, servers)
        in_system, found = _both_views(gaps, busy * service_rate + (counts - busy) * patience_rate)
        if found[-1] < 1e-14:
            return in_system, found
        room = max(min(2 * room, MAX_PRESENT - servers), room + 1)
    raise OutOfReachError(f"more than {MAX_PRESENT:,} customers may be present")


def _both_views(gaps: Duration, deaths: Floats) -> tuple[Floats, Floats]:
    """What a random time and an arrival see, if k customers fall to k − 1 at `deaths[k − 1]`.

    There is room for len(deaths) customers.
    """
    room = len(deaths)
    # Twice the mean time to empty, and 80 of its slowest stage, is passed with chance exp(−40).
    ticks = deaths[-1] * (2 * (1 / deaths).sum() + 80 / deaths[0])
    rule = poisson_rule(gaps, deaths[-1], int(min(ticks, _MAX_TICKS)))
    most = deaths[-1] * rule.nodes[rule.weights > _NEGLIGIBLE**2].max()
    ticks = min(ticks, most + 12 * np.sqrt(most) + 40)
    if ticks > _MAX_TICKS:
        raise OutOfReachError("the gaps, the service and the patience differ too much in scale")
    falls = _falls_in_a_gap(rule, deaths, int(ticks))
    falls = np.vstack([falls, falls[-1]])  # Row i is now for an arrival who finds i.
    found = np.eye(1, room + 1, room)[0]
    for level in range(room - 1, -1, -1):
        rise = rule.weights @ np.exp(-deaths[level] * rule.nodes)
        flow = found @ falls[:, level]
        found *= rise
        found[level] = flow
        found /= found.sum()
    occupied = found[:-1] / (gaps.mean * deaths)
    return np.append(max(1 - occupied.sum(), 0.0), occupied), found


def _falls_in_a_gap(gaps: Rule, deaths: Floats, ticks: int) -> Floats:
    """At [i, j], the chance that of i + 1 customers at most j ≤ i are left at the end of a gap.

    Departures are the ticks of a clock at the highest rate, thinned.
    """
    happens = poisson_tails(gaps, deaths[-1], ticks)
    leaving = deaths / deaths[-1]
    present = np.eye(len(deaths))  # Row j holds the chance of j + 1 customers, from each start.
    falls = np.zeros_like(present)
    for chance in happens[happens > _NEGLIGIBLE**2]:
        moved = present * leaving[: len(present), None]
        falls[: len(present)] += chance * moved
        present -= moved
        present[:-1] += moved[1:]
        if len(present) > 1 and present[-1, -1] < _NEGLIGIBLE**2:
            present = present[:-1]
    return falls.T


def _stages_tail(weights: Floats, first: float, step: float, t: Floats) -> Floats:
    """Σ weights[j] P(S > t), where S sums exponentials of rates `first` + i `step`, for i ≤ j.

    The number of such stages done by t is negative binomial.
    """
    at_least = np.cumsum(weights[::-1])[::-1]
    t = np.minimum(t, 1e100 / first)
    log_chance, tail = -first * t, np.zeros_like(t)
    with np.errstate(divide="ignore"):
        log_ended = np.log(-np.expm1(-step * t))
    for done, weight in enumerate(at_least):
        tail += weight * np.exp(log_chance)
        log_chance += log_ended + np.log((first / step + done) / (done + 1))
    return tail
