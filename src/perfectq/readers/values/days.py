"""Find and read the column of dates that goes with a column of bare times."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from perfectq.arrays import Ints
from perfectq.messages import argument
from perfectq.readers.tables.cells import MONTH, column_kind, match, name_key
from perfectq.readers.tables.column import Column
from perfectq.readers.tables.table import IDENTIFIER, Table
from perfectq.readers.values.clocks import DAY
from perfectq.readers.values.dates import read_dates

SERIAL_DAYS = (36_526, 55_153)
"""The years 2000 to 2050 as a spreadsheet's serial dates, which count days from `SERIAL_ORIGIN`."""
SERIAL_ORIGIN = -25_569
"""30 December 1899, in days since 1970."""
_LONGEST_LOG_DAYS = 5000
"""About 14 years. Numbers that lie further apart are not the serial dates of one log."""
_MOST_NUMBERED_DAYS = 10_000
"""Smaller numbers count days, as 1, 2, 3 do: no date in a log has so few digits."""
DATE_NAME = (
    r".*(?<!up)(?<!di)date\b.*|(?:week|call |arrival )?day(?: no\.?| number| of \w+)?"
    r"|datum|tag|fecha|jour|d[ií]a|дата|日付|日期"
)
_MIDNIGHT = re.compile(r"[T ](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? AM)(?:Z|[-+]\d\d:?\d\d)?$")
_PART_OF_A_DATE = (
    r"(?:mon|tue|wed|thu|fri|sat|sun)(?:\.|[a-z]{0,3}day|s|rs?)?"
    rf"|(?:[a-z]{{3,9}},? )?(?:\d\d?\.?[- ]?{MONTH}[a-z]{{0,6}}\.?\d{{0,4}}"
    rf"|{MONTH}[a-z]{{0,6}}\.?[- ]\d\d?"
    r"|\d\d?/\d\d?|\d\d?\.\d\d?\.|[0-3]\d-[0-3]\d)"
)
"""A day that cannot be read as a date, such as Mon, 14 Apr, Apr 14, 14APR2025, 4/14 or 14.4."""
_MOST_DIFFERENT_DAYS = 31
"""More rows than this, each with a number of its own, are numbered customers and not days."""
_COMPACT = r"(?:19|20)\d\d(?:0\d|1[0-2])[0-3]\d|[0-3]\d[0-3]\d20\d\d"


def date_index(table: Table, index: int) -> int | None:
    """The column of dates for the times in column `index`: the user's, or else the likeliest.

    Plain dates come before numbers under a heading such as "day". Then comes a matching name, as
    "end date" has for "end time", and then the nearest column, on the left if there is one.
    """
    if table.options.columns.get("date") is not None:
        return table.index("date") if _stated_day(table) is None else None
    names, found = list(map(name_key, table.names)), []
    for i, (name, sample) in enumerate(zip(names, table.samples, strict=True)):
        plain = column_kind(_MIDNIGHT.sub("", cell) for cell in sample) == "date"
        plain |= all(match(_COMPACT, cell) for cell in sample)
        named = match(DATE_NAME, name) and all(map(str.isdecimal, sample))
        if i != index and sample and (plain or named) and not _is_no_day(name):
            twin = name == names[index].replace("time", "date") != ""
            found.append((plain, twin, i < index, -abs(i - index), i))
    return max(found)[-1] if found else None


def one_day_advice() -> str:
    """What to do if times have no dates, and need none."""
    return f"if all rows are of one day, name it, as in {argument('date', '2024-01-31')}"


def used_columns(times: Column) -> set[int | None]:
    """The column of these times, that of their dates, and all that the user has named."""
    table = times.table
    keywords = (keyword for keyword in table.options.columns if keyword != "date")
    named = {index for keyword in keywords for index in table.indices(keyword)}
    return {times.index, date_index(table, times.index), *named}


def with_dates(times: Column, wall: Ints) -> tuple[Ints, bool]:
    """Bare times with their days, if these are given, and whether they are days of the calendar."""
    if (day := _stated_day(times.table)) is not None:
        return wall + day, True
    if (index := date_index(times.table, times.index)) is None:
        _ask_for_days(times)
        return wall, False
    times.refuse((column := times.beside(index)).fits(""), "has no date beside it")
    times.refuse(wall > DAY, "is not a valid time of day")
    times.note("date_column", f"Took the dates from column {column.label}.")
    days, dated = _read(column)
    return wall + days, dated


def _is_no_day(name: str) -> bool:
    return bool(re.search(r"birth|\b(?:dob|born)\b", name) or IDENTIFIER.fullmatch(name))


def _stated_day(table: Table) -> int | None:
    """The midnight of the day that `date` gives in place of a column."""
    date = str(table.options.columns.get("date"))
    is_name = date in table.names or not re.fullmatch(r"(?:19|20)\d\d-\d\d-\d\d", date)
    return None if is_name else pd.Timestamp(date).value


def _ask_for_days(times: Column) -> None:
    """Refuse to take bare times as those of one day, if another column may hold several days."""
    table = times.table
    for i in range(len(table.names)):
        if i != times.index and _may_be_days(table, i):
            remedy = f"pass {table.option('date', i)}"
            if match(_PART_OF_A_DATE, table.samples[i][0]):
                remedy = "write them in full, as 2024-01-31"
            if times.beside(i).cells.unique().str.replace(r"[T ]\d\d?:.*", "").n_unique() > 1:
                raise ValueError(
                    f"column {table.label(i)} may hold the days: if it does, {remedy}; "
                    f"{one_day_advice()}"
                )


def _may_be_days(table: Table, i: int) -> bool:
    """Whether a column's heading says so, or its first values look like days."""
    name, sample = name_key(table.names[i]), table.samples[i]
    if not sample or _is_no_day(name):
        return False
    if match(DATE_NAME, name) and table.kinds[i] != "clock":
        return bool(match(r".*\d.*|\w{2,3}|.*day", sample[0]))
    if i and match(rf"{MONTH}[a-z]* \d\d?", " ".join(table.samples[i - 1][:1] + sample[:1])):
        return True
    if table.kinds[i] == "datetime" or all(match(_PART_OF_A_DATE, cell) for cell in sample):
        return True
    if not all(match(r"\d{5,6}", cell) for cell in sample):
        return False
    close = min(len({cell[:2] for cell in sample}), len({cell[-2:] for cell in sample})) == 1
    repeated = 2 * len(set(sample)) <= len(sample) + 1
    running_numbers = len(set(sample)) == len(sample) > _MOST_DIFFERENT_DAYS
    return (close and repeated) or (_spell_dates(sample) and not running_numbers)


def _spell_dates(numbers: list[str]) -> bool:
    """Whether numbers of five or six digits are the dates of one log, as 250414 or as 45761."""
    low, high = min(map(int, numbers)), max(map(int, numbers))
    if SERIAL_DAYS[0] <= low and high <= min(SERIAL_DAYS[1], low + _LONGEST_LOG_DAYS):
        return True
    padded = [number.zfill(6) for number in numbers]
    for pattern in ("%y%m%d", "%d%m%y", "%m%d%y"):
        dates = pd.to_datetime(padded, format=pattern, errors="coerce")
        if not dates.hasnans and (dates.max() - dates.min()).days <= _LONGEST_LOG_DAYS:
            return True
    return False


def _read(column: Column) -> tuple[Ints, bool]:
    """Each row's midnight, and whether these are days of the calendar and not merely numbered."""
    if not column.fits(r"\d{1,11}").all():
        return read_dates(column)[0] // DAY * DAY, True
    cells, names = column.cells, list(map(name_key, column.table.names))
    low, high = (numbers := cells.cast(int).to_numpy()).min(), numbers.max()
    if high <= 31 and {"year", "month"} <= set(names):
        year, month = (column.beside(names.index(name)).cells for name in ("year", "month"))
        return read_dates(replace(column, cells=year + "-" + month + "-" + cells), ["ymd"])[0], True
    if high < _MOST_NUMBERED_DAYS:
        steps = np.diff(numbers, prepend=numbers[0]) * np.sign(numbers[-1] - numbers[0] + 0.5)
        column.refuse(steps < 0, "is neither a date nor the next in a count of days")
        return (numbers - low) * DAY, False
    serial = SERIAL_DAYS[0] <= low and high <= min(SERIAL_DAYS[1], low + _LONGEST_LOG_DAYS)
    if serial and not column.options.date_order:
        return (numbers + SERIAL_ORIGIN) * DAY, True
    # A spreadsheet drops the 0 of 030624.
    cells = cells.str.zfill((cells.str.len_bytes() + 1) // 2 * 2)
    return read_dates(replace(column, cells=cells), ["ymd", "dmy", "mdy"])[0], True
