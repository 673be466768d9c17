"""Lay a table of counts on days and periods."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import polars as pl

from perfectq.analysis.timetables.clock import DAY, clock_text, length_text
from perfectq.analysis.timetables.demand import Demand, Work
from perfectq.analysis.timetables.schedules import period_step
from perfectq.arrays import Floats, Ints
from perfectq.laws import Constant, Gamma, Law
from perfectq.laws.parameters import finite
from perfectq.messages import Message, argument, note, warning
from perfectq.readers import Counts, read_counts
from perfectq.readers.logs.selection import weekday_of
from perfectq.readers.options import SECONDS_IN
from perfectq.readers.tables.source import Frame


def as_counts(table: Any, unit: str | None) -> tuple[Counts, str]:
    """Read a DataFrame, or a mapping or Series of counts, and settle the unit of time."""
    if unit is not None and unit not in SECONDS_IN:
        raise ValueError(f"unit must be one of {tuple(SECONDS_IN)}, not {unit!r}")
    if isinstance(table, Counts):
        if table.service is not None and unit not in (None, table.unit):
            raise ValueError(f"the table's service times are in {table.unit}, not in {unit}")
        return table, unit or table.unit or "seconds"
    if isinstance(table, Mapping | pd.Series):
        table = pd.DataFrame(list(table.items()), columns=["start", "arrivals"])
    columns = _headings(table) if isinstance(table, Frame) else set()
    if not {"start", "arrivals"} <= columns:
        raise TypeError(
            "plan takes a Log, as from pq.read_log(file, arrival=..., service=...), or counts: "
            'a mapping such as {"09:00": 120, "09:30": 150}, or a DataFrame with the '
            'columns "start" and "arrivals"'
        )
    unit, service = unit or "seconds", "service" if "service" in columns else None
    return read_counts(table, arrival="start", count="arrivals", service=service, unit=unit), unit


def _headings(frame: Frame) -> set[Any]:
    return set(frame.collect_schema() if isinstance(frame, pl.LazyFrame) else frame.columns)


def service_of(table: Counts, given: Law | None, cv: float | None) -> tuple[Law, list[Message]]:
    """The law that was given, or one with the table's overall mean and an assumed shape."""
    if given is not None:
        if cv is not None:
            raise ValueError(
                f"{argument('service_cv')} goes with a column of mean service times, not with a law"
            )
        text = "The law of service that was given replaces the table's mean service times."
        return given, [] if table.service is None else [note("service_shape", text)]
    if table.service is None:
        raise ValueError(
            "counts need a law for the service times: give "
            f"{argument('service', placeholder='LAW')}, or a column of their means"
        )
    served, work = _work(table.count, table.service)
    if not work.any():
        raise ValueError("no row with arrivals has a mean service time above 0")
    mean, cv = work.sum() / served.sum(), 1.0 if cv is None else finite("service_cv", cv)
    if cv < 0:
        raise ValueError(f"{argument('service_cv')} must be 0 or more, not {cv:g}")
    shape = {0.0: "constant", 1.0: "exponential, as in Erlang C"}.get(
        cv, f"gamma with a CV of {cv:g}"
    )
    text = (
        f"The table has only mean service times, so their law is assumed: {shape}. Set "
        f"{argument('service_cv')}, their standard deviation over their mean, to change that."
    )
    return Gamma(mean=mean, cv=cv) if cv else Constant(mean), [note("service_shape", text)]


def _work(counts: Floats, means: Floats) -> Work:
    """For each row. One without a mean service time says nothing of it."""
    return Work(counts * ~np.isnan(means), counts * np.nan_to_num(means))


def demand_of(table: Counts, every: int | None) -> Demand:
    """A period that has no row is unknown, not empty. `every` can join rows, but not split them."""
    step = period_step(table, every)
    every = every or step
    if every % step:
        raise ValueError(
            f"the table's periods last {length_text(step)}, so {argument('every')} must be a "
            "multiple of that"
        )
    labels: Any = next((x for x in (table.date, table.weekday) if x is not None), 0 * table.start)
    days, day = np.unique(labels, return_inverse=True)
    times, repeats = np.unique(day * DAY + table.start, return_counts=True)
    if repeats.max() > 1:
        raise ValueError(
            f"the table has {repeats.max()} rows for {clock_text(times[repeats.argmax()])} of one "
            f"day: name their dates with {argument('date', 'NAME')}, choose among them, or add "
            "them up"
        )
    origin = _origin(np.unique(table.start), step, every)
    place = day, (table.start - origin) // every

    def totals(values: Floats | float) -> Floats:
        by_day_and_period = np.zeros((len(days), math.ceil(DAY / every)))
        np.add.at(by_day_and_period, place, values)
        return by_day_and_period

    work = None if table.service is None else Work(*map(totals, _work(table.count, table.service)))
    dated = table.date is not None
    return Demand(
        every=every,
        origin=origin,
        counts=totals(table.count),
        seen=totals(step / every),
        work=work,
        weekday=weekday_of(days) if dated else None if table.weekday is None else days,
        dates=days if dated else None,
    )


def _origin(starts: Ints, step: int, every: int) -> int:
    """The first time after midnight from which the rows join into whole periods, if any does."""
    origins = range(starts[0] % step, min(every, starts[0] + 1), step)
    return min(origins, key=lambda origin: len(np.unique((starts - origin) // every)))


def about_joined_rows(demand: Demand, group: Ints) -> list[Message]:
    """Warn of a period that the rows fill only in part. It is planned at their rate throughout."""
    fullest = np.zeros((group.max() + 1, demand.seen.shape[1]))
    np.maximum.at(fullest, group, demand.seen)
    if not (partial := (fullest > 0) & ~np.isclose(fullest, 1)).any():
        return []
    start = clock_text(demand.origin + np.argwhere(partial)[0, 1] * demand.every)
    text = (
        f"The table's rows fill only part of the period of {length_text(demand.every)} from "
        f"{start}, so the plan takes their rate for all of it, and may have too many arrivals "
        f"there. Leave {argument('every')} out, or add the missing rows, with 0 if nobody comes."
    )
    return [warning("partial_period", text)]
