"""Lay a table of counts on days and periods."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from perfectq.analysis.planning.demand import DAY, Demand, clock_text, length_text
from perfectq.readers import Counts, read_counts
from perfectq.readers.logs.selection import weekday_of


def as_counts(table: Any) -> Counts:
    """Read a DataFrame with the columns start and arrivals, or a mapping or Series of counts."""
    if isinstance(table, Counts):
        return table
    if isinstance(table, Mapping | pd.Series):
        table = pd.DataFrame(list(table.items()), columns=["start", "arrivals"])
    if not isinstance(table, pd.DataFrame) or not {"start", "arrivals"} <= set(table.columns):
        raise TypeError(
            "plan takes a Log, as from pq.read_log(file, arrival=..., service=...), or counts: "
            'a mapping such as {"09:00": 120, "09:30": 150}, or a pandas DataFrame with the '
            'columns "start" and "arrivals"'
        )
    return read_counts(table, arrival="start", count="arrivals")


def demand_of(table: Counts, every: int | None) -> Demand:
    """A period that has no row is unknown, not empty. `every` can join rows, but not split them."""
    step = _step(table, every)
    every = every or step
    if every % step:
        raise ValueError(
            f"the table's periods last {length_text(step)}, so every must be a multiple of that"
        )
    labels: Any = next((x for x in (table.date, table.weekday) if x is not None), 0 * table.start)
    days, day = np.unique(labels, return_inverse=True)
    times, repeats = np.unique(day * DAY + table.start, return_counts=True)
    if repeats.max() > 1:
        raise ValueError(
            f"the table has {repeats.max()} rows for {clock_text(times[repeats.argmax()])} of one "
            'day: name their dates with date="NAME", choose among them, or add them up'
        )
    origin = int(table.start.min() % step)
    place = day, (table.start - origin) // every
    counts, seen = np.zeros((2, len(days), DAY // every + 1))
    np.add.at(counts, place, table.count)
    np.add.at(seen, place, step / every)
    dated = table.date is not None
    return Demand(
        every=every,
        origin=origin,
        counts=counts,
        seen=seen,
        weekday=weekday_of(days) if dated else None if table.weekday is None else days,
        dates=days if dated else None,
    )


def _step(table: Counts, every: int | None) -> int:
    """The length of the table's periods."""
    starts = np.unique(table.start)
    if len(starts) == 1:
        if every is None:
            raise ValueError('the table has one period a day: give its length, as in every="1h"')
        return every
    gaps = np.diff(starts)
    if gaps.min() % 60 or (gaps % gaps.min()).any():
        raise ValueError(
            "the table's periods must be equally long, in whole minutes, but they begin at "
            + ", ".join(map(clock_text, starts[max(gaps.argmin() - 1, 0) :][:4]))
        )
    return int(gaps.min())
