"""The estimates for the queue of a plan, whose servers who stay on are no part of that plan."""

from dataclasses import astuple, replace
from typing import Any

from perfectq.analysis.estimating.periods import PeriodEstimates
from perfectq.analysis.estimating.result import Estimates
from perfectq.analysis.measures.table import ATTRIBUTES
from perfectq.analysis.statistics.intervals import Interval
from perfectq.queue import plan_of

_PER_SERVER = [measure.name for measure in ATTRIBUTES if measure.per_server]


def as_planned(result: Estimates) -> Estimates:
    """Keep only the plan's periods, and take what is per server over the plan's server-time."""
    if (plan := plan_of(result.queue)) is None:
        return result

    def scaled(interval: Interval) -> Interval:
        return Interval(*(end * plan.server_time_ratio for end in astuple(interval)))

    changed: dict[str, Any] = {name: scaled(getattr(result, name)) for name in _PER_SERVER}
    if (wider := result.data_intervals) is not None:
        changed["data_intervals"] = wider | {name: scaled(wider[name]) for name in _PER_SERVER}
    periods = (
        result.periods[place] if servers else _without_servers(result.periods[place])
        for place, servers in zip(plan.places, plan.servers, strict=True)
    )
    return replace(result, periods=tuple(periods), **changed)


def _without_servers(period: PeriodEstimates) -> PeriodEstimates:
    changed: dict[str, Any] = {"servers": 0, **dict.fromkeys(_PER_SERVER)}
    if (wider := period.data_intervals) is not None:
        changed["data_intervals"] = {k: v for k, v in wider.items() if k not in _PER_SERVER}
    return replace(period, **changed)
