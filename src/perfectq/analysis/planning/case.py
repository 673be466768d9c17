"""What is to be planned: the periods, the laws, and the messages about the data."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from perfectq.analysis.planning import weekdays
from perfectq.analysis.planning.checking import Checks, folds_of
from perfectq.analysis.planning.counts import as_counts, demand_of
from perfectq.analysis.planning.customers import assumptions, coarse_times, customers_of
from perfectq.analysis.planning.days import Calendar
from perfectq.analysis.planning.demand import Demand, clock_text
from perfectq.analysis.staffing.targets import Target
from perfectq.arrays import Bools, Floats, Ints
from perfectq.laws import Law
from perfectq.messages import MODEL_MISFITS, Message
from perfectq.readers import Log
from perfectq.readers.logs.selection import WEEKDAYS
from perfectq.readers.options import SECONDS_IN

_DEFAULT_EVERY = 1800


@dataclass(frozen=True, kw_only=True)
class Request:
    """The arguments of `plan` that shape a case."""

    target: Target
    every: int | None
    unit: str | None
    by_weekday: bool | None
    service: Law | None
    patience: Law | None


@dataclass(frozen=True, kw_only=True)
class Case:
    """Days fall into groups, and the `open` columns of each group are the plan's periods."""

    demand: Demand
    names: list[str | None]
    group: Ints
    open: Bools
    service: Law
    patience: Law | None
    unit: str
    messages: list[Message]
    """What was read and assumed."""
    checks: Checks | None = None
    folds: list[Bools] = field(default_factory=list)

    @property
    def load_each(self) -> float:
        """The servers that one arrival a period keeps busy."""
        return self.service.mean * SECONDS_IN[self.unit] / self.demand.every

    def labels(self) -> list[tuple[str | None, str]]:
        """Each period's weekday and start."""
        return [
            (self.names[group], clock_text(self.demand.origin + column * self.demand.every))
            for group, column in np.argwhere(self.open)
        ]

    def arrivals(self) -> Floats:
        """Each period's mean: a row for all days, then a row for all but the days of each fold."""
        days = [self.group >= 0, *(~fold for fold in self.folds)]
        means = np.array([self.demand.mean_arrivals(self.group, each)[self.open] for each in days])
        return np.where(np.isnan(means), means[0], means)


def from_log(log: Log, request: Request, rng: np.random.Generator) -> Case:
    """The case of a log, with all that it takes to replay it."""
    if request.unit not in (None, log.unit):
        raise ValueError(f"the log is in {log.unit}: give unit={request.unit!r} to read_log")
    service = log.service_law if request.service is None else request.service
    patience = log.patience_law if request.patience is None else request.patience
    calendar = Calendar(log, request.every or _DEFAULT_EVERY)
    names, group = _groups(calendar.demand, request.by_weekday)
    is_open = calendar.open(group)
    customers = customers_of(log, calendar, request.service, request.patience, rng)
    assumed = assumptions(log, request.service, request.patience)
    # A plan does not take the arrivals as steady, and its service law has its own misfits.
    read = [message for message in log.messages if message.code not in MODEL_MISFITS]
    return Case(
        demand=calendar.demand,
        names=names,
        group=group,
        open=is_open,
        service=service,
        patience=patience,
        unit=log.unit,
        messages=[
            *coarse_times(calendar, service, customers.ticks),
            *calendar.messages,
            *read,
            *assumed,
        ],
        checks=Checks(customers, calendar.timeline(group, is_open), request.target, calendar.day),
        folds=folds_of(group),
    )


def from_counts(source: Any, request: Request) -> Case:
    """The case of a table of counts. If no weekday comes twice, each row keeps its own period."""
    table, unit, by_weekday = as_counts(source), request.unit or "seconds", request.by_weekday
    if request.service is None:
        raise ValueError("counts need a law for the service times: give service=LAW")
    if unit not in SECONDS_IN:
        raise ValueError(f"unit must be one of {tuple(SECONDS_IN)}, not {unit!r}")
    if not table.count.any():
        raise ValueError("every count is 0, so there is nobody to serve")
    demand = demand_of(table, request.every)
    if by_weekday is None and demand.weekday is not None:
        once_each = len(set(demand.weekday)) == len(demand.weekday)
        by_weekday = (once_each and (len(demand.weekday) > 1 or demand.dates is None)) or None
    names, group = _groups(demand, by_weekday)
    return Case(
        demand=demand,
        names=names,
        group=group,
        open=demand.totals(demand.seen, group) > 0,
        service=request.service,
        patience=request.patience,
        unit=unit,
        messages=list(table.messages),
    )


def _groups(demand: Demand, by_weekday: bool | None) -> tuple[list[str | None], Ints]:
    if not (weekdays.differ(demand) if by_weekday is None else by_weekday):
        return [None], np.zeros(len(demand.counts), np.int64)
    if demand.weekday is None:
        raise ValueError("by_weekday=True needs dates, and the data have only times of day")
    present, group = np.unique(demand.weekday, return_inverse=True)
    return [WEEKDAYS[day] for day in present], group
