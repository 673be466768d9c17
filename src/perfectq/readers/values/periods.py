"""Read the periods of an interval report, such as 9AM-10AM, and notice them in a supposed log."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from perfectq.arrays import Ints
from perfectq.messages import argument, phrase
from perfectq.readers.tables.cells import DATE, is_value, kind, match, name_key
from perfectq.readers.tables.column import Column
from perfectq.readers.tables.table import IDENTIFIER
from perfectq.readers.values.clocks import DAY, SECOND

_TIME = r"(\d\d?(?:[:.]?\d\d){0,2})(?: ?([ap])\.?m\.?)?"
_RANGE = rf"((?:{DATE}),?[ t])?{_TIME} ?(?:-|–|—|to) ?{_TIME}"
"""Its groups are any date, and then the digits and the A or P of the start and of the end."""
_HALF_DAY = 12 * 3600
_SLACK = 60
"""In seconds. Reports also write 9:00-9:29 and 9:00:00-9:29:59 for a half hour."""
_MOST_OFFSETS = 2
"""A zone has one offset for the winter and one for the summer."""
_SAMPLE_ROWS = 5000
"""Enough rows to show a pattern: a hundred days of half hours."""
_REGULAR_SHARE = 0.75
"""Of the gaps, and of the times. It allows for weekends, and for quiet periods that have no row."""
_LONG_STEP = 15 * 60 * SECOND
_FEWEST_LONG_STEPS, _FEWEST_SHORT_STEPS = 2, 6
"""Equal gaps that are hardly chance. Short ones need more, as rounding makes them equal too."""


def counts_advice() -> str:
    """How to read a file whose rows are periods."""
    reader = phrase(python="perfectq.readers.read_counts", shell="perfectq plan")
    return f"use {reader} with {argument('count', placeholder='COLUMN')}"


def is_range(cell: str) -> bool:
    """Whether a cell is written as a period, and cannot be a time with an offset from UTC."""
    return not is_value(cell) and bool(match(_RANGE, cell))


def period_starts(column: Column) -> Column:
    """The column with each range replaced by its start, and with 9AM written as 9:00AM."""
    ranges = _ranges(column)
    cells = column.cells.replace({cell: start for cell, (start, _) in ranges.items()})
    return replace(column, cells=cells.str.replace(r"(?i)^(\d\d?)( ?[ap]\.?m\.?)$", "$1:00$2"))


def check_period_lengths(column: Column, starts: Ints) -> None:
    """Only the starts are kept, in seconds after midnight, so they must imply the stated ends."""
    if not (lengths := {cell: length for cell, (_, length) in _ranges(column).items()}):
        return
    first, length = next(iter(lengths.items()))
    stated = column.cells.replace_strict(lengths, default=length, return_dtype=pl.Int64).to_numpy()
    column.refuse(
        abs(stated - length) > _SLACK,
        f"is not as long as {first!r}; if it lacks AM or PM, add them, and if not, split it into "
        f"equal periods or leave it out with {argument('hours', placeholder='HOURS')}",
    )
    steps = np.diff(np.unique(starts), append=starts.min() + 2 * _HALF_DAY)
    if len(steps) > 1 and abs(steps.min() - length) > _SLACK:
        raise ValueError(
            f"the period {first!r} lasts {length / 60:.0f} minutes, but the periods begin "
            f"{steps.min() / 60:.0f} minutes apart; each must end where the next begins"
        )


def _ranges(column: Column) -> dict[str, tuple[str, int]]:
    """For each cell that is a range, the text of its start and its length in seconds."""
    cells = column.cells.filter(column.fits(_RANGE)).unique(maintain_order=True)
    found = {cell: each for cell in cells if (each := match(_RANGE, cell))}
    few_ends = len({each[4] for each in found.values()}) <= _MOST_OFFSETS
    if few_ends and all(kind(cell) == "datetime" for cell in found):
        return {}  # As in 2024-01-31 09:00-05:00.
    return {cell: _start_and_length(*each.groups("")) for cell, each in found.items()}


def _start_and_length(
    date: str, start: str, start_am_pm: str, end: str, end_am_pm: str
) -> tuple[str, int]:
    """In 11-12PM and 1-2PM, the start is the last such time before the end."""
    first, last = _seconds(start, start_am_pm), _seconds(end, end_am_pm)
    span = 2 * _HALF_DAY if bool(start_am_pm) == bool(end_am_pm) else _HALF_DAY
    length = (last - first) % span or span
    if start_am_pm or end_am_pm:
        minutes, seconds = divmod(first if start_am_pm else (last - length) % (2 * _HALF_DAY), 60)
        start = f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return date + start, length


def _seconds(digits: str, am_pm: str) -> int:
    """The seconds after midnight of 9, 930, 9.30 or 9:30:00."""
    digits = re.sub(r"\D", "", digits)
    digits = digits.zfill(len(digits) + len(digits) % 2).ljust(6, "0")
    hours, minutes, seconds = map(int, re.findall("..", digits))
    if am_pm:
        hours = hours % 12 + (12 if am_pm.lower() == "p" else 0)
    return hours * 3600 + minutes * 60 + seconds


def warn_of_periods(column: Column, times: Ints, used: set[int | None]) -> None:
    """Warn if rows that are read as customers are plainly the periods of an interval report.

    A report has evenly spaced times, equally many rows for each, and a column of counts, which is
    not among the `used` ones. Customers with rounded times come in uneven numbers. A book of
    appointments can look just like a report, so this is no error.
    """
    table = column.table
    numbers = (i for i, each in enumerate(table.kinds) if each == "number" and i not in used)
    counts = next((i for i in numbers if not IDENTIFIER.fullmatch(name_key(table.names[i]))), None)
    distinct, rows = np.unique(times[:_SAMPLE_ROWS], return_counts=True)
    if counts is None or len(distinct) <= _FEWEST_LONG_STEPS:
        return
    steps = np.diff(distinct)
    if (same_day := np.diff(distinct // DAY) == 0).any():  # A report may skip the nights.
        steps = steps[same_day]
    even = steps == steps.min()
    fewest = _FEWEST_LONG_STEPS if steps.min() >= _LONG_STEP else _FEWEST_SHORT_STEPS
    equally_many = np.bincount(rows).max() >= _REGULAR_SHARE * len(rows)
    if equally_many and even.sum() >= max(fewest, _REGULAR_SHARE * len(steps)):
        column.warn(
            "rows_like_periods",
            f"each row is taken as one customer, but the times in {column.label} are evenly "
            "spaced, like the periods of an interval report; if a column such as "
            f"{table.label(counts)} counts the arrivals, any answer is wrong: {counts_advice()}",
        )
