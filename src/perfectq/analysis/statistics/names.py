"""The measures that a result shows, and the exact identities that give some from others."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from perfectq.queue import AnyQueue


class Quantile(NamedTuple):
    """A quantile of the wait or of the time in system."""

    of: Literal["wait", "time_in_system"]
    level: float

    def __str__(self) -> str:
        """Its attribute, such as "wait_q99_9"."""
        return f"{self.of}_q{100 * self.level:.10g}".replace(".", "_")


Name = str | Quantile
"""A measure. As a string, it is the measure's attribute in `Estimates`."""


def measure_names(queue: AnyQueue, within: float | None, levels: Sequence[float]) -> list[Name]:
    """The measures of this queue, in the order of tables."""
    names: list[Name] = ["mean_wait", "p_wait"]
    if within is not None:
        names.append("service_level")
    if queue.patience is not None:
        names.append("p_abandon")
    if queue.waiting_room is not None:
        names += ["p_blocked", "mean_wait_admitted"]
    names += [Quantile("wait", level) for level in levels]
    names += ["mean_queue_length", "utilisation", "mean_time_in_system", "mean_in_system"]
    if queue.waiting_room is not None:
        names.append("mean_time_in_system_admitted")
    return [*names, *(Quantile("time_in_system", level) for level in levels)]


def by_littles_law(queue: AnyQueue, mean_time: float) -> float:
    """The mean number who are waiting, or present, from the mean time of all arrivals: L = λW."""
    return mean_time * queue.arrival_rate


def carried_load(queue: AnyQueue, p_served: float) -> float:
    """The share of time that a server is busy: the offered load, less those who leave unserved."""
    return p_served * queue.utilisation


def time_in_system(queue: AnyQueue, mean_wait: float, p_served: float) -> float:
    """The mean time from arriving to leaving. Being served is independent of the service time."""
    return mean_wait + p_served * queue.service.mean


def per_admitted(mean: float, p_blocked: float) -> float:
    """From a mean over all arrivals, to which the blocked add 0, the mean over those admitted."""
    if p_blocked < 1:
        return mean / (1 - p_blocked)
    return math.inf if mean > 0 else math.nan
