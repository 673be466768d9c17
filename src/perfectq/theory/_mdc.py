"""M/D/c, by looking at the queue once every service time."""

import math

import numpy as np
from scipy import optimize, special

from perfectq.arrays import Floats
from perfectq.theory._arguments import OutOfReachError, positive, server_count, utilisation
from perfectq.theory._quadrature import poisson_pmf
from perfectq.theory._steady_state import Pmf, SteadyState, geometric_beyond

MAX_SERVERS = 20_000


def mdc(*, arrival_rate: float, service_time: float, servers: int) -> SteadyState:
    """Solve the queue with Poisson arrivals and a constant service time.

    Parameters
    ----------
    arrival_rate
        λ.
    service_time
        D.
    servers
        c, at most 20,000.

    Notes
    -----
    All who are in service now are gone a time D later, so the number in system is the queue
    length Q plus an independent Poisson(λD) count (Crommelin). The balance equations for Q are
    solved up to where its law is geometric to rounding error. For (k − 1)D ≤ t < kD, an arrival
    waits longer than t with probability P(Q + Poisson(λ(kD − t)) ≥ kc) (Franx).
    """
    arrival_rate = positive("arrival_rate", arrival_rate)
    service_time = positive("service_time", service_time)
    servers = server_count(servers)
    load = arrival_rate * service_time
    rho = utilisation(load, servers)
    if servers > MAX_SERVERS:
        raise OutOfReachError(f"mdc takes at most {MAX_SERVERS:,} servers, not {servers:,}")

    decay = optimize.brentq(lambda s: rho * special.exprel(s) - 1, 0.0, 705.0, xtol=1e-300)
    ratio, slack = math.exp(-decay), -math.expm1(-decay)
    queue = _queue_length(load, servers, ratio, slack)
    at_least = np.cumsum(np.append(queue[-1] / slack, queue[-2::-1]))[::-1]
    queue_tail = geometric_beyond(at_least, ratio)
    arrivals = poisson_pmf(np.arange(_poisson_reach(servers)), load)
    size = len(queue) + len(arrivals)
    in_system = np.convolve(geometric_beyond(queue, ratio)(np.arange(size)), arrivals)[:size]
    mean_queue = float(at_least[1:-1].sum() + at_least[-1] / slack)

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
        _found=pmf,
        _wait_tail=wait_tail,
    )


def _poisson_reach(servers: int) -> int:
    """A count that the arrivals in one service time pass with negligible probability."""
    return int(servers + 15 * math.sqrt(servers) + 100)


def _queue_length(load: float, servers: int, ratio: float, slack: float) -> Floats:
    """P(Q = j) up to a j from which it falls by `ratio` a step; `slack` is 1 − ratio."""
    last = int(15 * math.sqrt(servers) + 100)
    lengths = np.arange(last + 1)
    # A step from i to j ≥ 1 takes c + j − i arrivals; index it by j − i.
    counts = np.arange(servers + last + 1)
    step = np.append(np.zeros(last), poisson_pmf(counts, load))
    into = step[servers + last + lengths[1:, None] - lengths]
    beyond = np.convolve(step, ratio**counts)
    into[:, -1] = beyond[servers + lengths[1:]]
    queue = np.append(1.0, np.linalg.solve(np.eye(last) - into[:, 1:], into[:, 0]))
    queue = np.maximum(queue, 0.0)
    return queue / (queue[:-1].sum() + queue[-1] / slack)


def _wait_tail(queue_tail: Pmf, load: float, servers: int, t: Floats) -> Floats:
    """P(wait > t), with t in service times."""
    periods, part = np.divmod(np.minimum(t, 2.0**46), 1.0)
    needed = (periods.astype(np.int64) + 1) * servers
    counts = np.arange(_poisson_reach(servers))
    tail = np.empty_like(t)
    for rows in np.array_split(np.arange(len(t)), 1 + len(t) * len(counts) // 2**20):
        chances = poisson_pmf(counts, load * (1 - part[rows, None]))
        tail[rows] = (chances * queue_tail(np.maximum(needed[rows, None] - counts, 0))).sum(axis=1)
    return tail
