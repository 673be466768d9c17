"""Forecasts of how far back a draw must go. They steer cost and memory, never the result.

So the formulas here are rules of thumb. Their forms follow from the reasons in the docstrings, and
their constants were tuned for speed on queues with 1 to 1,000 servers, such as those of
`make bench`.
"""

import math
from dataclasses import dataclass

from scipy.optimize import brentq

from perfectq.laws import Law, interface
from perfectq.queue import Queue, gap_law_of

_SERVERS_TO_STRIDE = 16
"""With fewer, the tournament is so shallow that single events are as quick."""
_SHORTEST_STRIDE, _SERVERS_PER_ARRIVAL = 32, 8
"""A stride looks at every server, so it must hold enough arrivals to pay for that."""
_HEAVY_TRAFFIC_MARGIN = 0.15
"""Extra vacations before the first start, for each unit of c^(1/4) ρ / (1 − ρ)."""
_SHARE_TO_IDLE = 0.8
"""In a crowded queue, this share of the servers must take a vacation before the bounds meet."""
_RETRY_MARGIN = 1.5
"""Extra vacations after a failure, in units of √c."""
_HIGHEST_LOG_THRESHOLD = -0.4
"""With few servers, decide once B is about 2/3."""
_MOST_VARIABILITY = 20.0
_ACTIVITIES_LEFT = 0.25
"""Activities have "probably all ended" once this many of them are expected to remain."""
_LONGEST_WASHOUT = 1000
"""In mean service times. Beyond this it is cheaper to fail another inspection now and then."""


@dataclass(frozen=True)
class Horizon:
    """Where the pooled method inspects first, how much further after a failure, and its stride."""

    vacations: int
    next_vacations: int
    stride: int


def vacation_rate(queue: Queue) -> float:
    """cμ − λ: how fast X, the arrivals less the server renewals, falls as the path goes back."""
    return queue.servers / queue.service.mean - queue.arrival_rate


def _washout_time(service: Law, servers: int) -> float:
    """How long until the activities now under way on the servers have probably all ended."""

    def surplus(time: float) -> float:
        remaining = (
            interface.tail_mean(service, time) - time * float(service.sf(time))
        ) / service.mean
        return servers * remaining - _ACTIVITIES_LEFT

    longest = service.mean
    while surplus(longest) > 0:
        longest *= 2
        if longest > _LONGEST_WASHOUT * service.mean:
            return longest
    return brentq(surplus, 0, longest, xtol=1e-3 * longest)


def first_horizon(queue: Queue) -> Horizon:
    """The bounds meet once the servers have idled enough, before the oldest activity began.

    Each vacation is idle time, so counting them adapts to the path in heavy traffic. There a
    vacation costs 1 / (1 − ρ) renewals and a failed inspection the square of that, times the
    variability of the laws, so a margin pays. Where many wait, a difference is handed on until its
    server idles, so nearly every server has to.
    """
    servers, load = queue.servers, queue.utilisation
    spread = math.sqrt(servers)
    irregularity = min(_total_variability(queue) / 2, 1.0)
    margin = _HEAVY_TRAFFIC_MARGIN * irregularity * math.sqrt(spread) * load / (1 - load)
    crowding = math.exp(-servers * (1 - load) ** 2 / (2 * irregularity)) if irregularity else 0.0
    usual_vacations = vacation_rate(queue) * _washout_time(queue.service, servers)
    return Horizon(
        vacations=round(spread + margin + _SHARE_TO_IDLE * (servers - spread) * crowding),
        next_vacations=math.ceil(usual_vacations / 2 + _RETRY_MARGIN * spread),
        stride=max(_SHORTEST_STRIDE, servers // _SERVERS_PER_ARRIVAL)
        if servers >= _SERVERS_TO_STRIDE
        else 0,
    )


def log_threshold(queue: Queue, eta: float) -> float:
    """The log of the bound B at which to decide.

    With chance B a tilted stretch has to climb all the way back to the level. With many servers
    that is a long way, and worth waiting to avoid.
    """
    residual = queue.service.mean * (1 + variability(queue.service)) / 2
    return _HIGHEST_LOG_THRESHOLD - math.log1p(eta * queue.servers * residual / 2)


def variability(law: Law) -> float:
    """The squared coefficient of variation, capped, since a typical draw misses a far tail."""
    return min(law.variance / law.mean**2, _MOST_VARIABILITY)


def _total_variability(queue: Queue) -> float:
    """The variability of both laws together: 2 for M/M/c, and 0 for D/D/c."""
    return variability(gap_law_of(queue)) + variability(queue.service)


def forecast_renewals(queue: Queue, method: str, first_arrival: int, theta: float | None) -> float:
    """Roughly the intervals that a typical draw takes.

    The chance that X climbs by g falls off like exp(−θg). Without θ, the moments stand in for it.
    """
    load, servers = queue.utilisation, queue.servers
    climb = _total_variability(queue) / (1 - load) if theta is None else 2 / theta
    washout = servers * (2 + math.log(servers)) * (2 + variability(queue.service))
    if method == "pooled":
        return 2 * (first_arrival - 1) / load + washout + (2 * climb + 2 * servers) / (1 - load)
    return 2 * first_arrival / load + 2 * washout + 4 * (servers + 1) * (1 + climb) / (1 - load)
