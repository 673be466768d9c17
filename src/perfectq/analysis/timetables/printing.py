"""Measures as text, and tables of periods that stay short for a week or a year."""

import math
from collections.abc import Callable, Sequence

import pandas as pd

from perfectq.analysis.measures.targets import Target
from perfectq.output import display

_MOST_ROWS = 48
"""Several days are listed a period to a row only if that takes no more than a day of half hours."""
_MOST_COLUMNS = 7
_MOST_DATES = 35
"""More dates than five weeks are summed up by week."""

FurtherTable = dict[str, Sequence[str]]
"""The cells under each heading."""


def shown(value: float | None, target: Target) -> str:
    """A value of the target's measure, with digits enough to tell a miss from the target."""
    if value is None or math.isnan(value):
        return "-"
    if target.allowed is None:
        return display.with_unit(display.numbers(value, target.value)[0], target.unit)
    places = max(1, 1 - math.floor(math.log10(100 * target.allowed)))
    while not target.met_by(value) and round(value, places + 2) == target.value:
        places += 1
    return f"{value:.{places}%}"


def rounded(value: float, target: Target) -> str:
    """An uncertain value of the target's measure, to about two digits."""
    if target.allowed is None:
        return display.with_unit(display.number(value, 2), target.unit)
    return f"{value:.{max(0, 1 - math.floor(math.log10(100 * target.allowed)))}%}"


def day_names(periods: pd.DataFrame) -> pd.Series:
    """Each period's day, as "Mon" or "Mon 2025-03-03"; empty if all days share the periods."""
    names = periods["weekday"].fillna("").astype(str).str[:3]
    return names + " " + periods["date"] if "date" in periods else names


def layout_of(periods: pd.DataFrame) -> str:
    """How to print them: as a "list", as a "grid" with a column for each day, or as "totals"."""
    days = day_names(periods).nunique()
    if days == 1 or len(periods) <= _MOST_ROWS:
        return "list"
    return "grid" if days <= _MOST_COLUMNS else "totals"


def as_list(periods: pd.DataFrame, columns: FurtherTable) -> FurtherTable:
    """A row for each period."""
    return {"period": list((day_names(periods) + " " + periods["start"]).str.strip()), **columns}


def as_grid(periods: pd.DataFrame, cells: Sequence[str]) -> FurtherTable:
    """A row for each time of day, and a column for each day."""
    days = periods["date"] if "date" in periods else day_names(periods)
    grid = pd.Series(cells, pd.MultiIndex.from_arrays([periods["start"], days])).unstack()
    return {"period": list(grid.index), **{x: list(grid[x].fillna("-")) for x in days.unique()}}


def as_totals(
    periods: pd.DataFrame, summarise: Callable[[pd.DataFrame], dict[str, str]]
) -> FurtherTable:
    """A row for each date or, if there are many, for each week."""
    heading, key = "date", day_names(periods)
    if key.nunique() > _MOST_DATES:
        dates = pd.to_datetime(periods["date"])
        heading = "week of"
        key = (dates - pd.to_timedelta(dates.dt.day_of_week, unit="D")).dt.strftime("%Y-%m-%d")
    rows = [{heading: name, **summarise(part)} for name, part in periods.groupby(key, sort=False)]
    return {column: [row[column] for row in rows] for column in rows[0]}
