"""M/D/c, by the Markov chain of the queue length at intervals of one service time."""

import math

import numpy as np
from scipy import optimize, special

from perfectq.arrays import Floats
from perfectq.theory._arguments import OutOfReachError, positive, server_count, utilisation
from perfectq.theory._quadrature import poisson_pmf
from perfectq.theory._steady_state import Pmf, SteadyState, geometric_beyond, queue_length

# A limit on time: the linear system has about 15 √c unknowns.
MAX_SERVERS = 20_000
# The upper end of the search for the decay rate: just short of where exp overflows.
_LARGEST_DECAY = 705.0
# The arrivals in one service time are Poisson, with a mean below c and so a standard deviation
# below √c. Counts are followed for this many deviations, far beyond what rounding can show.
_MARGIN_DEVIATIONS = 15
# Added to that margin for a small c, where the Poisson law is skewed.
_MARGIN_COUNT = 100
# A cap on times, in service times, so that periods × c fits in a 64-bit integer.
_MAX_PERIODS = 2.0**46
# About how many array entries are computed at once. It limits memory.
_BLOCK = 2**20


def mdc(*, arrival_rate: float, service_time: float, servers: int) -> SteadyState:
    """Solve M/D/c: Poisson arrivals, and a constant service time.

    Parameters
    ----------
    arrival_rate : float
        λ.
    service_time : float
        D, the length of every service.
    servers : int
        c, at most 20,000. It must exceed λD.

    Returns
    -------
    SteadyState
        The probability of waiting, the mean wait, and the laws of the wait and of the number in
        system.

    Raises
    ------
    ValueError
        If the queue is unstable, or has too many servers.

    See Also
    --------
    mmc : Exponential service times.
    mg1 : Any law of service, with one server.
    solve : Choose the method for a `Queue`.

    Notes
    -----
    All who are in service at one moment are gone a time D later. So the number in system has the
    law of the queue length Q plus an independent Poisson(λD) count; these are Crommelin's
    equations. They are solved up to where the law of Q is geometric to rounding error.

    For (k − 1)D ≤ t < kD, an arrival waits longer than t with probability
    P(Q + Poisson(λ(kD − t)) ≥ kc) [1]_.

    References
    ----------
    .. [1] G. J. Franx, "A simple solution for the M/D/c waiting time distribution", Operations
           Research Letters 29, 221-229, 2001.

    Examples
    --------
    With one server, the mean wait is ρD / (2 (1 − ρ)) for ρ = λD:

    >>> from perfectq.theory import mdc
    >>> round(mdc(arrival_rate=0.8, service_time=1, servers=1).mean_wait, 6)
    2.0
    """
    arrival_rate = positive("arrival_rate", arrival_rate)
    service_time = positive("service_time", service_time)
    servers = server_count(servers)
    load = arrival_rate * service_time
    rho = utilisation(load, servers)
    if servers > MAX_SERVERS:
        raise OutOfReachError(f"mdc takes at most {MAX_SERVERS:,} servers, not {servers:,}")

    # Far out, P(Q = j) falls as exp(−sj), where s > 0 solves ρ (exp(s) − 1) = s.
    decay = optimize.brentq(lambda s: rho * special.exprel(s) - 1, 0.0, _LARGEST_DECAY, xtol=1e-300)
    ratio, one_minus_ratio = math.exp(-decay), -math.expm1(-decay)
    queue = _queue_length(load, servers, ratio, one_minus_ratio)
    at_least = np.cumsum(np.append(queue[-1] / one_minus_ratio, queue[-2::-1]))[::-1]
    queue_tail = geometric_beyond(at_least, ratio)
    arrivals = poisson_pmf(np.arange(_most_arrivals(servers)), load)
    size = len(queue) + len(arrivals)
    in_system = np.convolve(geometric_beyond(queue, ratio)(np.arange(size)), arrivals)[:size]
    mean_queue = float(at_least[1:-1].sum() + at_least[-1] / one_minus_ratio)

    def wait_tail(t: Floats) -> Floats:
        return _wait_tail(queue_tail, load, servers, t / service_time)

    pmf = geometric_beyond(in_system, ratio)
    return SteadyState(
        model=f"M/D/{servers}",
        p_wait=float(wait_tail(np.zeros(1))[0]),
        mean_wait=mean_queue / arrival_rate,
        mean_in_system=load + mean_queue,
        utilisation=rho,
        _in_system=pmf,
        _in_queue=queue_length(pmf, servers),
        _found=pmf,
        _wait_tail=wait_tail,
    )


def _most_arrivals(servers: int) -> int:
    """A count that the arrivals in one service time pass with negligible probability."""
    return int(servers + _MARGIN_DEVIATIONS * math.sqrt(servers) + _MARGIN_COUNT)


def _queue_length(load: float, servers: int, ratio: float, one_minus_ratio: float) -> Floats:
    """P(Q = j), up to a j beyond which each probability is `ratio` times the one before."""
    last = int(_MARGIN_DEVIATIONS * math.sqrt(servers) + _MARGIN_COUNT)
    lengths = np.arange(last + 1)
    # A step from i to j ≥ 1 takes c + j − i arrivals; index it by j − i.
    counts = np.arange(servers + last + 1)
    step = np.append(np.zeros(last), poisson_pmf(counts, load))
    into = step[servers + last + lengths[1:, None] - lengths]
    beyond = np.convolve(step, ratio**counts)
    into[:, -1] = beyond[servers + lengths[1:]]
    queue = np.append(1.0, np.linalg.solve(np.eye(last) - into[:, 1:], into[:, 0]))
    queue = np.maximum(queue, 0.0)
    return queue / (queue[:-1].sum() + queue[-1] / one_minus_ratio)


def _wait_tail(queue_tail: Pmf, load: float, servers: int, t: Floats) -> Floats:
    """P(wait > t), with t in service times."""
    periods, part = np.divmod(np.minimum(t, _MAX_PERIODS), 1.0)
    needed = (periods.astype(np.int64) + 1) * servers
    counts = np.arange(_most_arrivals(servers))
    tail = np.empty_like(t)
    for rows in np.array_split(np.arange(len(t)), 1 + len(t) * len(counts) // _BLOCK):
        chances = poisson_pmf(counts, load * (1 - part[rows, None]))
        tail[rows] = (chances * queue_tail(np.maximum(needed[rows, None] - counts, 0))).sum(axis=1)
    return tail
