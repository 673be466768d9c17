"""The exact values that the intervals should hold."""

import math
from collections.abc import Callable, Iterable

from scipy import integrate, optimize

import perfectq as pq
from perfectq.queue import AnyQueue
from perfectq.theory import SteadyState

# The level of the quantiles that are studied.
QUANTILE = 0.9
# The relative error of a quantile.
_TOLERANCE = 1e-10

Values = dict[str, float]


def exact_values(
    queue: AnyQueue, within: float, also: Iterable[str]
) -> tuple[Values, list[Values]]:
    """The usual measures and those in `also`, overall and for each period of a schedule."""
    is_periodic = isinstance(queue, pq.PeriodicQueue)
    state = pq.theory.periodic(queue) if is_periodic else pq.theory.solve(queue)
    if state is None:
        raise ValueError(f"there is no oracle for {queue}")
    names = ["mean_wait", "p_wait", "service_level", "wait_q90"]
    names += [*([] if queue.patience is None else ["p_abandon"]), *also]

    def value(state: SteadyState, name: str) -> float:
        if name == "service_level":
            return float(state.service_level(within))
        if name == "wait_q90":
            return _quantile(lambda time: float(state.wait_sf(time)), queue.service.mean)
        if name == "time_in_system_q90":
            return _quantile(_time_in_system_tail(queue, state), queue.service.mean)
        return getattr(state, name)

    periods = [
        {name: value(period, name) for name in names if not name.endswith("_q90")}
        for period in getattr(state, "periods", ())
    ]
    return {name: value(state, name) for name in names}, periods


def _time_in_system_tail(queue: AnyQueue, state: SteadyState) -> Callable[[float], float]:
    """P(W + V > t) for those admitted, by conditioning on V, which is independent of the wait W."""
    if queue.patience is not None or not isinstance(queue.service, pq.Exponential):
        raise ValueError("time_in_system_q90 needs exponential service, and no patience")
    rate = 1 / queue.service.mean

    def tail(time: float) -> float:
        waited, _ = integrate.quad(
            lambda v: float(state.wait_sf(time - v)) * rate * math.exp(-rate * v), 0, time
        )
        return math.exp(-rate * time) + waited / (1 - state.p_blocked)

    return tail


def _quantile(tail: Callable[[float], float], scale: float) -> float:
    """The quantile of a time with this tail, by root finding. `scale` is a first guess at it."""

    def excess(time: float) -> float:
        return tail(time) - (1 - QUANTILE)

    if excess(0) <= 0:
        return 0.0
    while excess(scale) > 0:
        scale *= 2
    return optimize.brentq(excess, 0, scale, rtol=_TOLERANCE)
