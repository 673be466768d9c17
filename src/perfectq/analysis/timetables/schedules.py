"""Read a schedule: a row for each period, with its start and its servers, as `plan` writes it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from perfectq.analysis.timetables.clock import DAY, Label, clock_text, length_text, period_length
from perfectq.arrays import Floats, Ints
from perfectq.checks import type_name
from perfectq.messages import Message, argument
from perfectq.readers import Counts, read_counts
from perfectq.readers.logs.selection import weekday_of
from perfectq.readers.tables.source import Frame
from perfectq.weekdays import WEEKDAYS


@runtime_checkable
class Planned(Protocol):
    """What is read of a `Plan`. Planning rests on this module, so its class is not named here."""

    @property
    def every(self) -> str: ...

    @property
    def unit(self) -> str: ...

    def to_frame(self) -> pd.DataFrame: ...

    def to_dict(self) -> dict[str, Any]: ...


ScheduleSource: TypeAlias = Planned | Frame | pd.Series | Mapping[Any, Any] | str | os.PathLike[str]

MOST_SERVERS = 1_000_000
"""More than this is a mistake, and would only take memory."""


@dataclass(frozen=True, kw_only=True)
class Timetable:
    """The periods of a schedule in order of time, an entry for each. Absent periods are closed.

    Without `weekday` they hold on every day, and without `date` in every week.
    """

    every: int
    """Seconds in a period."""
    start: Ints
    """Seconds after midnight."""
    servers: Ints
    arrivals: Floats | None = None
    """The mean number who come in each period."""
    weekday: Ints | None = None
    date: NDArray[np.datetime64] | None = None
    messages: tuple[Message, ...] = ()
    """What the reader skipped or assumed."""

    @property
    def days(self) -> int:
        """The days of its cycle: one, a week from Monday, or from the first date to the last."""
        if self.date is not None:
            return int(np.max(_day_numbers(None, self.date))) + 1
        return 1 if self.weekday is None else len(WEEKDAYS)

    @property
    def places(self) -> Ints:
        """Where each row stands among all the periods of the cycle, closed ones included."""
        return (_day_numbers(self.weekday, self.date) * DAY + self.start) // self.every

    def labels(self) -> list[Label]:
        """When each period is."""
        return [
            Label(
                None if self.weekday is None else WEEKDAYS[self.weekday[row]],
                clock_text(start),
                None if self.date is None else str(self.date[row]),
            )
            for row, start in enumerate(self.start)
        ]

    def rows_on(self, date: np.datetime64) -> Ints:
        """The periods that hold on a date."""
        if self.date is not None:
            return np.flatnonzero(self.date == date)
        if self.weekday is not None:
            return np.flatnonzero(self.weekday == weekday_of(np.asarray(date)))
        return np.arange(len(self.start))


def read_schedule(
    source: ScheduleSource | Timetable, *, every: Any = None, arrivals: bool = False, **options: Any
) -> Timetable:
    """Read a plan, or a table with the columns `start` and `servers`.

    Parameters
    ----------
    source : Plan, DataFrame, Series, mapping or path
        A table may also have weekdays or dates; a column of weekdays that is all blank is ignored.
        A mapping has those columns as its keys, or goes from each start to its servers.
    every : str or timedelta, optional
        The length of a period; by default, the shortest time between two starts.
    arrivals : bool, default False
        Whether to read the column `arrivals` too, which must then be there.
    **options
        For `read_counts`, such as `date`, `date_order` and `sheet`. It asks if it is unsure.
    """
    if isinstance(source, Timetable):
        return source
    if isinstance(source, Planned) and not isinstance(source, pd.Series):
        source, every = source.to_frame(), every or source.every
    elif isinstance(source, Mapping) and "servers" in source:
        source = pd.DataFrame(source)
    elif isinstance(source, Mapping | pd.Series):
        source = pd.DataFrame(list(source.items()), columns=["start", "servers"])
    elif not isinstance(source, Frame | str | os.PathLike):
        raise TypeError(
            "a schedule is a Plan, a DataFrame or a file with the columns start and "
            f'servers, or a mapping such as {{"09:00": 8, "09:30": 10}}, not {type_name(source)}'
        )
    table = read_counts(source, arrival="start", count="servers", **options)
    wrong = (table.count % 1 != 0) | (table.count > MOST_SERVERS)
    if wrong.any():
        raise ValueError(
            f"{table.source}: servers must be whole numbers up to {MOST_SERVERS:,}, unlike "
            f"{table.count[wrong][0]:g} at {clock_text(table.start[wrong][0])}"
        )
    if not table.count.any():
        raise ValueError(f"{table.source}: no period has a server")
    length = period_step(table, None) if every is None else period_length(every)
    if (step := int(np.gcd.reduce(table.start - table.start[0]))) % length:
        raise ValueError(
            f"{table.source}: periods start {length_text(step)} apart, so they cannot last "
            f"{length_text(length)}"
        )
    time = _day_numbers(table.weekday, table.date) * DAY + table.start
    times, order, repeats = np.unique(time, return_index=True, return_counts=True)
    if repeats.max() > 1:
        raise ValueError(
            f"{table.source}: {repeats.max()} rows start at {clock_text(times[repeats.argmax()])} "
            "of one day: give each row its weekday or its date, or keep one of them"
        )
    means = read_counts(source, arrival="start", count="arrivals", **options) if arrivals else None
    return Timetable(
        every=length,
        start=table.start[order],
        servers=table.count[order].astype(np.int64),
        arrivals=None if means is None else means.count[order],
        weekday=None if table.weekday is None else table.weekday[order],
        date=None if table.date is None else table.date[order],
        messages=table.messages,
    )


def period_step(table: Counts, every: int | None) -> int:
    """The length of the table's periods."""
    starts = np.unique(table.start)
    if len(starts) == 1:
        if every is None:
            raise ValueError(
                "the table has one period a day: give its length, as in "
                f"{argument('every', '1h')} or {argument('every', '1d')}"
            )
        return every
    gaps = np.diff(starts)
    across_midnight = starts[0] + DAY - starts[-1]  # As from 23:00 to 00:00.
    # Equal steps may end in a period that midnight cuts short. Otherwise that step counts too.
    if across_midnight < gaps.min() and (len(gaps) == 1 or np.ptp(gaps)):
        gaps = np.append(gaps, across_midnight)
    if gaps.min() % 60 or (gaps % gaps.min()).any():
        raise ValueError(
            "the table's periods must be equally long, in whole minutes, but they begin at "
            + ", ".join(map(clock_text, starts[max(gaps.argmin() - 1, 0) :][:4]))
        )
    return int(gaps.min())


def _day_numbers(weekday: Ints | None, date: NDArray[np.datetime64] | None) -> Ints | int:
    if date is not None:
        return (date - date.min()).astype(np.int64)
    return 0 if weekday is None else weekday
