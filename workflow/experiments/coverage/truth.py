"""The exact values that the intervals should hold."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy import interpolate, optimize

import perfectq as pq
from perfectq.queue import AnyQueue, classes_of
from perfectq.theory import SteadyState

_QUANTILE = re.compile(r"(wait|time_in_system)_q([\d_]+)")
# The relative error of a quantile, given the tail.
_TOLERANCE = 1e-8
# Steps of the integral over the service time. Its relative error falls as their square.
_STEPS = 2000
# A schedule's tail takes long to compute, so its logarithm is interpolated between so many points.
_KNOTS = 49
# Below this, a tail is only rounding.
_NOISE = 1e-14

Values = dict[str, float]


def levels_of(names: Iterable[str]) -> dict[str, float]:
    """The level of each of these measures that is a quantile, such as 0.999 for "wait_q99_9"."""
    found = filter(None, map(_QUANTILE.fullmatch, names))
    return {name[0]: round(float(name[2].replace("_", ".")) / 100, 12) for name in found}


def exact_values(
    queue: AnyQueue, within: float, also: Iterable[str]
) -> tuple[Values, list[Values]]:
    """The usual measures and those in `also`: overall, and for each period or each class."""
    is_periodic = isinstance(queue, pq.PeriodicQueue)
    state = pq.theory.periodic(queue) if is_periodic else pq.theory.solve(queue)
    if state is None:
        raise ValueError(f"there is no oracle for {queue}")
    names = ["mean_wait", "p_wait", "service_level", "wait_q90"]
    if classes_of(queue) and not isinstance(queue.service, pq.Exponential):
        del names[2:]  # Cobham's formula gives only means.
    names += [*([] if queue.patience is None else ["p_abandon"]), *also]
    levels = levels_of(names)

    def value(state: SteadyState, name: str) -> float:
        if name == "service_level":
            return float(state.service_level(within))
        if name not in levels:
            return getattr(state, name)
        if name.startswith("wait"):
            return _quantile(state.wait_sf, levels[name], queue.service.mean)
        return _time_in_system_quantile(queue, state, levels[name])

    periods = [
        {name: value(period, name) for name in names if name not in levels}
        for period in getattr(state, "periods", ())
    ]
    classes = [{name: value(state.classes[k], name) for name in names} for k in classes_of(queue)]
    return {name: value(state, name) for name in names}, periods + classes


def _time_in_system_quantile(queue: AnyQueue, state: SteadyState, level: float) -> float:
    """For those admitted, by conditioning on V, which is independent of the wait W."""
    if queue.patience is not None:
        raise ValueError("a quantile of the time in system has no oracle with patience")
    reach, admitted = queue.service.mean, 1 - state.p_blocked
    while state.wait_sf(reach / 2) / admitted + queue.service.sf(reach / 2) > 1 - level:
        reach *= 2
    knots = reach * np.linspace(0, 1, _KNOTS) ** 2
    log_sf = interpolate.CubicSpline(knots, np.log(np.maximum(state.wait_sf(knots), _NOISE)))

    def tail(time: float) -> float:
        edges = np.linspace(0, time, _STEPS + 1)
        outlasts = queue.service.sf(edges)
        waited = np.exp(log_sf(time - (edges[1:] + edges[:-1]) / 2)) @ -np.diff(outlasts)
        return float(outlasts[-1] + waited / admitted)

    return _quantile(tail, level, reach)


def _quantile(tail: Callable[[float], Any], level: float, scale: float) -> float:
    """The quantile of a time with this tail, by root finding. `scale` is a first guess at it."""

    def excess(time: float) -> float:
        return float(tail(time)) - (1 - level)

    if excess(0) <= 0:
        return 0.0
    while excess(scale) > 0:
        scale *= 2
    return optimize.brentq(excess, 0, scale, rtol=_TOLERANCE)
