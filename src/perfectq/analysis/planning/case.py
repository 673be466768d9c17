"""What is to be planned: the periods, the laws, and the messages about the data."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from perfectq.analysis.planning.model import Cycle
from perfectq.analysis.replays.customers import about_log, first_counted_day, pooled, traffic_of
from perfectq.analysis.replays.log_replay import Replay
from perfectq.analysis.replays.unfinished import with_services_finished
from perfectq.analysis.timetables.clock import DEFAULT_EVERY, Label, clock_text, listed
from perfectq.analysis.timetables.counts import about_joined_rows, as_counts, demand_of, service_of
from perfectq.analysis.timetables.dates import stray_dates, weekdays_differ
from perfectq.analysis.timetables.days import Calendar
from perfectq.analysis.timetables.demand import Demand, Work
from perfectq.arrays import Bools, Floats, Ints
from perfectq.laws import Law
from perfectq.messages import Message, argument, warning
from perfectq.output.display import count
from perfectq.readers import Log
from perfectq.readers.logs.selection import WEEKDAYS


@dataclass(frozen=True, kw_only=True)
class Request:
    """The arguments of `plan` that shape a case."""

    within: float | None
    every: int | None
    unit: str | None
    by_weekday: bool | None
    by_date: bool
    open_every_day: bool
    service: Law | None
    service_cv: float | None
    patience: Law | None


class LoggedServices(NamedTuple):
    """A log's known service `times`, and where in its demand each customer came."""

    day: Ints
    column: Ints
    times: Floats


class Groups(NamedTuple):
    """Each day's `group`, each group's weekday and date, and the cycle that the groups make."""

    group: Ints
    names: list[tuple[str | None, str | None]]
    cycle: Cycle


@dataclass(frozen=True, kw_only=True)
class Case:
    """Days fall into groups, and the `open` columns of each group are the plan's periods."""

    demand: Demand
    groups: Groups
    open: Bools
    staffed: Bools
    """The open periods, less those for which a table says that nobody comes."""
    service: Law
    """The law of all periods together."""
    patience: Law | None
    unit: str
    messages: list[Message]
    """What was read and assumed."""
    log: Replay | None = None
    logged_services: LoggedServices | None = None

    @property
    def group(self) -> Ints:
        """The group of each day."""
        return self.groups.group

    @property
    def laws(self) -> list[Law]:
        """The laws of service and, if there is one, of patience."""
        return [law for law in (self.service, self.patience) if law is not None]

    @property
    def is_forecast(self) -> bool:
        """Whether this is a table that gives each period once, so that its counts are the means."""
        return self.log is None and len(self.group) == len(self.groups.names)

    def labels(self) -> list[Label]:
        """When each period is."""
        names, origin, every = self.groups.names, self.demand.origin, self.demand.every
        return [
            Label(names[group][0], clock_text(origin + column * every), names[group][1])
            for group, column in np.argwhere(self.open)
        ]

    def arrivals(self) -> Floats:
        """Each period's mean arrivals."""
        return self.demand.mean_arrivals(self.group)[self.open]


def from_log(log: Log, request: Request, rng: np.random.Generator) -> Case:
    """The case of a log, with all that it takes to replay it."""
    if request.unit not in (None, log.unit):
        raise ValueError(f"the log is in {log.unit}: give unit={request.unit!r} to read_log")
    if request.service_cv is not None:
        raise ValueError(
            f"{argument('service_cv')} is for counts with mean service times; a log has its own"
        )
    log, of_classes = pooled(log)
    log, strays = _without_strays(log, request.open_every_day)
    log, unfinished = with_services_finished(log, request.service, rng)
    service = log.service_law if request.service is None else request.service
    calendar = Calendar(log, request.every or DEFAULT_EVERY, request.open_every_day)
    read = about_log(log, calendar, request.service, request.patience)
    messages = [each for each in read if each.code != "closed_days"]  # The calendar names them.
    demand, logged = calendar.demand, None
    if request.service is None:
        times = log.service[calendar.order]
        known = ~np.isnan(times)
        logged = LoggedServices(calendar.day[known], calendar.column[known], times[known])
        work = Work(np.zeros_like(demand.counts), np.zeros_like(demand.counts))
        np.add.at(work.served, (logged.day, logged.column), 1)
        np.add.at(work.total, (logged.day, logged.column), logged.times)
        demand = replace(demand, work=work)
    groups = _groups(demand, request.by_weekday, request.by_date)
    is_open = calendar.open(groups.group)
    traffic = traffic_of(log, calendar, request.service, request.patience, rng)
    first_day, filling = first_counted_day(calendar, traffic)
    timeline = calendar.timeline(groups.group, is_open)
    return Case(
        demand=demand,
        groups=groups,
        open=is_open,
        staffed=is_open,
        service=service,
        patience=log.patience_law if request.patience is None else request.patience,
        unit=log.unit,
        messages=[*of_classes, *strays, *unfinished, *filling, *messages, *calendar.messages],
        log=Replay(traffic, timeline, calendar.day, request.within, first_day=first_day),
        logged_services=logged,
    )


def _without_strays(log: Log, open_every_day: bool) -> tuple[Log, list[Message]]:
    """A stray date would count as a whole day on which hardly anyone came."""
    dates = log.arrival.astype("datetime64[D]")
    if not len(strays := stray_dates(dates, open_every_day)):
        return log, []
    kept = ~np.isin(dates, strays)
    text = (
        f"The plan leaves out {count(int(np.sum(~kept)), 'row')} dated {listed(strays, 4)}, far "
        "too few for an open day. Check their dates. If those are quiet days among the others, "
        f"pass {argument('open_every_day', True)}."
    )
    rows = {
        name: column[kept]
        for name in ("arrival", "elapsed", "service", "wait", "abandoned", "_open_time_in_days")
        if (column := getattr(log, name)) is not None
    }
    # The gaps are for a steady queue, and a plan reads only what they say of the file.
    rows["_gaps"] = log._gaps[np.flatnonzero(kept)[1:] - 1]  # noqa: SLF001
    rows["_resumes"] = np.flatnonzero(np.isin(np.flatnonzero(kept), log._resumes))  # noqa: SLF001
    return replace(log, **rows), [warning("stray_dates", text)]


def from_counts(source: Any, request: Request) -> Case:
    """The case of a table of counts. If no weekday comes twice, each row keeps its own period."""
    table, unit = as_counts(source, request.unit)
    if request.open_every_day:
        raise ValueError(
            f"{argument('open_every_day')} is for logs: in a table, write 0 where nobody came"
        )
    if not table.count.any():
        raise ValueError("every count is 0, so there is nobody to serve")
    service, assumed = service_of(table, request.service, request.service_cv)
    demand, by_weekday = demand_of(table, request.every), request.by_weekday
    if request.service is not None:
        demand = replace(demand, work=None)
    if by_weekday is None and demand.weekday is not None:
        once_each = len(set(demand.weekday)) == len(demand.weekday)
        by_weekday = (once_each and (len(demand.weekday) > 1 or demand.dates is None)) or None
    groups = _groups(demand, by_weekday, request.by_date)
    return Case(
        demand=demand,
        groups=groups,
        open=demand.totals(demand.seen, groups.group) > 0,
        staffed=demand.totals(demand.counts, groups.group) > 0,
        service=service,
        patience=request.patience,
        unit=unit,
        messages=[*about_joined_rows(demand, groups.group), *assumed, *table.messages],
    )


def _groups(demand: Demand, by_weekday: bool | None, by_date: bool) -> Groups:
    weekday, dates, days = demand.weekday, demand.dates, len(demand.counts)
    if by_date:
        if dates is None or weekday is None:
            raise ValueError(f"{argument('by_date', True)} needs dates, and the data have none")
        number, group = (dates - dates[0]).astype(np.int64), np.arange(days)
        names: Any = [(WEEKDAYS[a], str(b)) for a, b in zip(weekday, dates, strict=True)]
        return Groups(group, names, Cycle(number, group, int(number[-1]) + 1, dated=True))
    if weekdays_differ(demand) if by_weekday is None else by_weekday:
        if weekday is None:
            raise ValueError(
                f"{argument('by_weekday', True)} needs dates, and the data have only times of day"
            )
        present, group = np.unique(weekday, return_inverse=True)
        names = [(WEEKDAYS[day], None) for day in present]
        if dates is not None and dates[-1] - dates[0] < np.timedelta64(len(WEEKDAYS) - 1, "D"):
            # The other weekdays lie outside the data. They are unknown, and not closed.
            number = (dates - dates[0]).astype(np.int64)
            return Groups(group, names, Cycle(number, group, int(number[-1]) + 1))
        return Groups(group, names, Cycle(present, np.arange(len(present)), len(WEEKDAYS)))
    cycle = Cycle(np.zeros(1, np.int64), np.zeros(1, np.int64), 1)
    if weekday is not None and len(present := np.unique(weekday)) < min(days, len(WEEKDAYS)):
        # Some weekdays come again and others never: those are closed, and let long services end.
        cycle = Cycle(present, np.zeros_like(present), len(WEEKDAYS))
    return Groups(np.zeros(days, np.int64), [(None, None)], cycle)
