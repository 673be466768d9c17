"""GI/M/c, by the chain of what arrivals find."""

from typing import Any

import numpy as np
from scipy import optimize, special

from perfectq.arrays import Floats
from perfectq.theory._arguments import OutOfReachError, positive, server_count, utilisation
from perfectq.theory._durations import duration_of
from perfectq.theory._quadrature import Rule, poisson_rule, poisson_tails
from perfectq.theory._specs import spec_of
from perfectq.theory._steady_state import SteadyState, geometric_beyond

MAX_SERVERS = 2000


def gimc(*, interarrival: Any, service_rate: float, servers: int) -> SteadyState:
    """Solve the queue with any interarrival law and exponential service times.

    Parameters
    ----------
    interarrival
        A perfectq law, a SciPy distribution or a number. It may take the value zero.
    service_rate
        The rate μ of one server.
    servers
        c, at most 2,000.

    Notes
    -----
    From c − 1 on, what an arrival finds is geometric with the ratio σ that solves
    σ = E exp(−cμ(1 − σ)A), and a positive wait is exponential with rate cμ(1 − σ). Below, each
    probability follows from those above it, because the chain crosses each level as often
    upward as downward. Only positive terms are added. A random time sees a different law:
    min(k, c) μ P(N = k) = λ P(an arrival finds k − 1).
    """
    gaps = duration_of("interarrival", spec_of("interarrival", interarrival))
    service_rate = positive("service_rate", service_rate)
    servers = server_count(servers)
    load = 1 / (gaps.mean * service_rate)
    utilisation(load, servers)
    if servers > MAX_SERVERS:
        raise OutOfReachError(f"gimc takes at most {MAX_SERVERS:,} servers, not {servers:,}")

    # This many ticks of a clock at rate cμ empty all c servers, but for a chance of exp(−40).
    ticks = int(servers * (np.log(servers) + 40))
    gap_rule = poisson_rule(gaps, servers * service_rate, ticks)
    rule = Rule(gap_rule.nodes * service_rate, gap_rule.weights)
    slack = _one_minus_sigma(rule, servers, load)
    sigma = float(rule.weights @ np.exp(-servers * slack * rule.nodes))

    found = _found_below_c(rule, servers, sigma, ticks)
    found /= found[:-1].sum() + found[-1] / slack
    in_system = load * found / np.arange(1, servers + 1)
    idle = max(1 - in_system[:-1].sum() - in_system[-1] / slack, 0.0)
    p_wait = float(found[-1] * sigma / slack)
    decay = servers * service_rate * slack
    return SteadyState(
        model=f"GI/M/{servers}",
        p_wait=p_wait,
        mean_wait=p_wait / decay,
        mean_in_system=load + p_wait / decay / gaps.mean,
        utilisation=load / servers,
        _in_system=geometric_beyond(np.append(idle, in_system), sigma),
        _found=geometric_beyond(found, sigma),
        _wait_tail=lambda t: p_wait * np.exp(-decay * t),
    )


def _one_minus_sigma(gaps: Rule, servers: int, load: float) -> float:
    """Solve for 1 − σ with the useless root σ = 1 divided out. The mean service time is 1."""
    work = servers * gaps.nodes

    def excess(slack: float) -> float:
        return float(gaps.weights @ (work * special.exprel(-slack * work)) - 1)

    if excess(1.0) >= 0:
        return 1.0
    if excess(0.0) <= 0:
        raise OutOfReachError(f"the utilisation, {load / servers!r}, is too close to 1")
    return float(optimize.brentq(excess, 0.0, 1.0, xtol=1e-300, maxiter=2000))


def _found_below_c(gaps: Rule, servers: int, sigma: float, ticks: int) -> Floats:
    """Numbers proportional to P(an arrival finds k), for k < c."""
    from_full, from_queue = _falls_in_a_gap(gaps, servers, sigma, ticks)
    found = np.eye(1, servers, servers - 1)[0]
    falls = np.append(from_full + sigma * from_queue, 1.0)
    at_most = np.append(from_full, 1.0)
    for level in range(servers - 2, -1, -1):
        # The chain rises past `level` only if none of level + 1 customers leaves. Multiplying
        # the rest by that chance, in place of dividing by it, is safe when it underflows.
        rise = gaps.weights @ np.exp(-(level + 1) * gaps.nodes)
        flow = falls[level]
        scale = 1 / max(rise, flow)
        found *= rise * scale
        found[level] = flow * scale
        at_most = _with_one_fewer(at_most)
        falls = falls[: level + 2] * (rise * scale) + found[level] * at_most
    return found


def _with_one_fewer(at_most: Floats) -> Floats:
    """From P(at most j of n customers outlast a gap), j = 0 … n, the same for n − 1 of them."""
    present = len(at_most) - 1
    share = np.arange(1, present + 1) / present
    return at_most[:-1] * (1 - share) + at_most[1:] * share


def _falls_in_a_gap(gaps: Rule, servers: int, sigma: float, ticks: int) -> tuple[Floats, Floats]:
    """The chances that at most j customers, j < c, are left at the end of a gap.

    The first array starts from c customers. The second sums over starts from c + 1 + m, with
    weights σᵐ. Departures are the ticks of a clock at rate cμ, thinned when servers are idle.
    """
    happens = poisson_tails(gaps, servers, ticks)
    leaving = np.arange(1, servers + 1) / servers
    present = np.zeros((2, servers))  # Column j holds the chance of j + 1 customers.
    present[0, -1] = 1.0
    falls = np.zeros((2, servers))
    entering = 1.0
    for chance in happens[happens > 0]:
        moved = present * leaving
        falls += chance * moved
        present -= moved
        present[:, :-1] += moved[:, 1:]
        present[1, -1] += entering
        entering *= sigma
    return falls[0], falls[1]
