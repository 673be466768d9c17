"""Forecasts of how far back a draw must go. They steer cost and memory, never the result."""

import math
from dataclasses import dataclass

from scipy.optimize import brentq

from perfectq.laws import Law
from perfectq.queue import Queue

K = dict(left=0.5, tmul=1.0, v0=1.0, v1=1.0, n0=1.0, n1=0.25)


@dataclass(frozen=True)
class Horizon:
    """Where the pooled method inspects first, and how much further after a failure."""

    time: float
    vacations: int
    next_vacations: int


def _washout_time(service: Law, servers: int, left: float) -> float:
    """When `left` of the activities now under way on the servers are expected to remain."""

    def surplus(time: float) -> float:
        remaining = (service._tail_mean(time) - time * float(service.sf(time))) / service.mean
        return servers * remaining - left

    longest = service.mean
    while surplus(longest) > 0:
        longest *= 2
        if longest > 1000 * service.mean:
            return longest
    return brentq(surplus, 0, longest, rtol=1e-2)


def first_horizon(queue: Queue) -> Horizon:
    time = K["tmul"] * _washout_time(queue.service, queue.servers, K["left"])
    spare = queue.servers / queue.service.mean - queue.arrival_rate
    c = queue.servers
    return Horizon(
        time,
        round(K["v0"] * c**0.5 + K["v1"] * spare * time),
        math.ceil(K["n0"] * c**0.5 + K["n1"] * spare * time),
    )


def _variability(law: Law) -> float:
    """The squared coefficient of variation, capped, since a typical draw misses a far tail."""
    return min(law.variance / law.mean**2, 20.0)


def forecast_renewals(queue: Queue, method: str, first_arrival: int, eta: float | None) -> float:
    """The intervals that a typical draw takes, to within a factor of about three."""
    load, servers = queue.utilisation, queue.servers
    noise = _variability(queue.interarrival) + _variability(queue.service)
    climb = noise / (1 - load) if eta is None else 2 / (eta * queue.service.mean)
    washout = servers * (2 + math.log(servers)) * (2 + _variability(queue.service))
    if method == "pooled":
        return 2 * (first_arrival - 1) / load + washout + (3 * climb + 2 * servers) / (1 - load)
    return 2 * first_arrival / load + 2 * washout + 4 * (servers + 1) * (1 + climb) / (1 - load)
