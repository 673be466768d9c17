"""GI/M/c, by the embedded Markov chain of the number that arrivals find."""

from typing import Any

import numpy as np
from scipy import optimize, special

from perfectq.arrays import Floats
from perfectq.theory._arguments import OutOfReachError, positive, server_count, utilisation
from perfectq.theory._durations import duration_of
from perfectq.theory._quadrature import Rule, poisson_rule, poisson_tails
from perfectq.theory._specs import spec_of
from perfectq.theory._steady_state import SteadyState, geometric_beyond, queue_length

# A limit on time: the work grows as c² log c.
MAX_SERVERS = 2000
# An event of probability exp(−40) = 4e-18 is below rounding error, and is ignored.
_TAIL_EXPONENT = 40


def gimc(*, interarrival: Any, service_rate: float, servers: int) -> SteadyState:
    """Solve GI/M/c: any interarrival law, and exponential service times.

    Parameters
    ----------
    interarrival : Law, SciPy distribution or float
        The law of the times between arrivals. A number is a constant time, not a mean. The law may
        take the value zero, which gives batches of arrivals.
    service_rate : float
        μ, one over the mean service time.
    servers : int
        c, at most 2,000. The arrival rate λ must be below cμ.

    Returns
    -------
    SteadyState
        The probability of waiting, the mean wait, and the laws of the wait and of the number in
        system. What an arrival finds differs in general from what a random time sees.

    Raises
    ------
    ValueError
        If the queue is unstable, or has too many servers.

    See Also
    --------
    mmc : The special case of Poisson arrivals.
    gimcm : The same queue, with customers who abandon.
    solve : Choose the method for a `Queue`.

    Notes
    -----
    Let A be an interarrival time. From c − 1 on, the number that an arrival finds is geometric,
    with the ratio σ in (0, 1) that solves σ = E exp(−cμ(1 − σ)A). A positive wait is exponential
    with rate cμ(1 − σ).

    Below c − 1, each probability follows from those above it, because the chain crosses each level
    as often upward as downward. Only positive terms are added. The same balance in continuous time
    gives the law of N, the number in system at a random time: min(k, c) μ P(N = k) = λ P(an arrival
    finds k − 1).

    Examples
    --------
    D/M/1, with an arrival exactly every 2 units of time. Poisson arrivals would give 0.5.

    >>> from perfectq.theory import gimc
    >>> round(gimc(interarrival=2, service_rate=1, servers=1).p_wait, 4)
    0.2032
    """
    gaps = duration_of("interarrival", spec_of("interarrival", interarrival))
    service_rate = positive("service_rate", service_rate)
    servers = server_count(servers)
    load = 1 / (gaps.mean * service_rate)
    utilisation(load, servers)
    if servers > MAX_SERVERS:
        raise OutOfReachError(f"gimc takes at most {MAX_SERVERS:,} servers, not {servers:,}")

    # Uniformisation at rate cμ: each step ends a given service with probability 1 / c. So after
    # c (log c + 40) steps, the chance that any of c services is left is at most exp(−40).
    steps = int(servers * (np.log(servers) + _TAIL_EXPONENT))
    gap_rule = poisson_rule(gaps, servers * service_rate, steps)
    rule = Rule(gap_rule.nodes * service_rate, gap_rule.weights)
    one_minus_sigma = _solve_one_minus_sigma(rule, servers, load)
    sigma = float(rule.weights @ np.exp(-servers * one_minus_sigma * rule.nodes))

    found = _found_below_c(rule, servers, sigma, steps)
    found /= found[:-1].sum() + found[-1] / one_minus_sigma
    in_system = load * found / np.arange(1, servers + 1)
    idle = max(1 - in_system[:-1].sum() - in_system[-1] / one_minus_sigma, 0.0)
    p_wait = float(found[-1] * sigma / one_minus_sigma)
    decay = servers * service_rate * one_minus_sigma
    pmf = geometric_beyond(np.append(idle, in_system), sigma)
    return SteadyState(
        model=f"GI/M/{servers}",
        p_wait=p_wait,
        mean_wait=p_wait / decay,
        mean_in_system=load + p_wait / decay / gaps.mean,
        utilisation=load / servers,
        _in_system=pmf,
        _in_queue=queue_length(pmf, servers),
        _found=geometric_beyond(found, sigma),
        _wait_tail=lambda t: p_wait * np.exp(-decay * t),
    )


def _solve_one_minus_sigma(gaps: Rule, servers: int, load: float) -> float:
    """Solve for s = 1 − σ. Time is in mean service times.

    Dividing σ = E exp(−csA) by s removes the trivial root σ = 1, and leaves E[(1 − exp(−csA)) / s]
    = 1.
    """
    work = servers * gaps.nodes

    def excess(one_minus_sigma: float) -> float:
        return float(gaps.weights @ (work * special.exprel(-one_minus_sigma * work)) - 1)

    if excess(1.0) >= 0:
        return 1.0
    if excess(0.0) <= 0:
        raise OutOfReachError(f"the utilisation, {load / servers!r}, is too close to 1")
    return float(optimize.brentq(excess, 0.0, 1.0, xtol=1e-300, maxiter=2000))


def _found_below_c(gaps: Rule, servers: int, sigma: float, steps: int) -> Floats:
    """Numbers proportional to P(an arrival finds k), for k < c."""
    from_full, from_queue = _down_crossings(gaps, servers, sigma, steps)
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
    """From P(at most j of n customers outlast a gap), j = 0 … n, the same for n − 1 of them.

    The customers are exchangeable, so removing one at random removes one of j + 1 who remain with
    probability (j + 1) / n.
    """
    present = len(at_most) - 1
    share = np.arange(1, present + 1) / present
    return at_most[:-1] * (1 - share) + at_most[1:] * share


def _down_crossings(gaps: Rule, servers: int, sigma: float, steps: int) -> tuple[Floats, Floats]:
    """The chances that at most j customers, j < c, are left at the end of a gap.

    The first array starts from c customers. The second sums over starts from c + 1 + m, with
    weights σᵐ. It uses uniformisation at rate cμ: with k servers busy, a step is a departure with
    probability k / c.
    """
    step_occurs = poisson_tails(gaps, servers, steps)
    leaving = np.arange(1, servers + 1) / servers
    present = np.zeros((2, servers))  # Column j holds the chance of j + 1 customers.
    present[0, -1] = 1.0
    falls = np.zeros((2, servers))
    entering = 1.0
    for chance in step_occurs[step_occurs > 0]:
        moved = present * leaving
        falls += chance * moved
        present -= moved
        present[:, :-1] += moved[:, 1:]
        present[1, -1] += entering
        entering *= sigma
    return falls[0], falls[1]
