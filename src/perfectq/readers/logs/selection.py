"""Choose rows by the values in their columns, and by date, weekday and hour."""

import datetime as dt
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from perfectq.arrays import Bools, Ints
from perfectq.messages import argument
from perfectq.readers.tables.cells import STORED_POINT, first_few, name_key, quoted
from perfectq.readers.tables.column import Column
from perfectq.readers.tables.grid import fits, lacks_leading_digit
from perfectq.readers.tables.typed_cells import object_texts
from perfectq.readers.values.clocks import DAY, SECOND
from perfectq.readers.values.times import Times
from perfectq.weekdays import WEEKDAYS as WEEKDAYS
from perfectq.weekdays import weekday_named

Conditions = str | Sequence[str] | Mapping[str, Any]
"""As the user writes them."""
Condition = tuple[str, Sequence[str] | None, bool]
"""A column, its values or None for a column of yes and no, and whether they are unwanted."""


_MISSING = ("", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "\\n")
_YES, _NO = ("1", "true", "t", "yes", "y", "x"), ("0", "false", "f", "no", "n", "")
_FEWEST_ON_AN_OPEN_DAY = 10
"""A day with this mean of Poisson arrivals is empty with probability e⁻¹⁰, or 5 × 10⁻⁵."""
_LONGEST_VISIT = DAY // 2
"""A row that comes this much later with the same number is more likely another day's customer."""


def missing(column: Column) -> Bools:
    """Which cells are empty, or say so as NA and NULL do."""
    return fits(column.cells, "|".join(map(re.escape, _MISSING)), lacks_leading_digit(column.cells))


def satisfying(main: Column, keyword: str, conditions: list[Condition]) -> Bools:
    """Which rows meet all the conditions."""
    met = np.ones(len(main), bool)
    for name, wanted, negated in conditions:
        column = main.beside(main.table.index_of(name or "?", keyword))
        different, codes = column.distinct()
        texts = different.cells.to_list()
        keys = [_key(text) for text in texts]
        known = f"column {column.label} has {first_few([*map(quoted, texts[:20])])}"
        if wanted is None:
            if not set(keys) <= {*_YES, *_NO}:
                example = argument(keyword, f"{name}={texts[-1]}")
                raise ValueError(f"{known}: say which of them is meant, as in {example}")
            wanted = _YES
        elif absent := [value for value in wanted if _key(value) not in ("", *keys)]:
            problem = f"no row has {first_few([*map(quoted, absent)])}: {known}"
            # A day on which nobody gave up is possible, but one on which everybody did is not.
            if len(absent) == len(wanted) and negated == (keyword == "abandoned"):
                raise ValueError(problem)
            if len(absent) == len(wanted) and keyword == "abandoned":
                problem = f"nobody is taken to have given up, because {problem}"
            main.warn("value_not_found", f"{problem}; check the spelling")
        met &= np.isin(keys, [*map(_key, wanted)])[codes] != negated
    return met


def _key(text: str) -> str:
    """A value as conditions compare it, with NA as empty."""
    return "" if (key := value_key(text)) in _MISSING else key


def value_key(text: str) -> str:
    """A value without its letter case and its spacing, and with 3.0 as 3."""
    return re.sub(r"(?<=\d)\.0+$", "", name_key(text))


def typed_texts(values: list[Any]) -> list[str]:
    """Python's values as a user would type them."""
    return [text.replace(STORED_POINT, ".") for text in object_texts(values)]


def parse_conditions(keyword: str, conditions: Conditions | None) -> list[Condition]:
    """The conditions that were given as `keyword`, in one form."""
    return list(_parsed(keyword, conditions or ()))


def _parsed(keyword: str, conditions: Any) -> Iterator[Condition]:
    if isinstance(conditions, Mapping):
        for name, values in conditions.items():
            values = values if isinstance(values, list | tuple | set) else [values]
            yield str(name), typed_texts(list(values)), False
        return
    for text in conditions if isinstance(conditions, list | tuple) else [conditions]:
        if not isinstance(text, str):
            raise TypeError(f'{keyword} must be a condition such as "type=sales", not {text!r:.60}')
        name, *rest = re.split(r"\s*(!=|==?)\s*", text, maxsplit=1)
        yield name, rest[1].split(",") if rest else None, rest[:1] == ["!="]


class Selection:
    """Dates, weekdays and hours. Hours that pass midnight belong to the day on which they begin."""

    def __init__(self, dates: str | None, weekdays: str | None, hours: str | None) -> None:
        self._dates = _ranges("dates", dates, r"\.\.", _day_number, "2024-06-03..2024-06-28")
        spans = _ranges("weekdays", weekdays, "-", _weekday, "mon-fri")
        self._weekdays = [(a + i) % 7 for a, b in spans for i in range((b - a) % 7 + 1)]
        self.hours = tuple(_ranges("hours", hours, "-", _second_of_day, "9:30-12"))
        if any(a == b or a == 86400 for a, b in self.hours):
            raise ValueError(f'hours must have a start and an end, as "9-10" has, not {hours!r}')
        if any(a > b for a, b in self._dates):
            raise ValueError(f"the dates {dates!r} end before they begin")
        self._day_start = max((b for a, b in self.hours if b < a), default=0)
        self._open = np.full(86400, not self.hours)  # For each second from the start of the day.
        for a, b in self.hours:
            self._open[(np.arange(a, b if a < b else b + 86400) - self._day_start) % 86400] = True

    def tests(self, times: Times) -> dict[str, Bools]:
        """Which times each keyword keeps."""
        if (self._dates or self._weekdays) and not times.dated:
            raise ValueError(
                "the times have no dates to select: name their column, as "
                f"{argument('date', placeholder='NAME')}"
            )
        if not (self._dates or self._weekdays or self.hours):
            return {}
        day, time = self._split(times.wall)
        return {**self._day_tests(day), "hours": self._open[time // SECOND]}

    def open_days(self, everyone: Ints, chosen: Ints) -> tuple[Ints, int]:
        """The selected days that were open, and how many were taken as closed.

        A day with no arrivals was closed only if the others are so busy that it cannot be chance.
        """
        day = self._split(chosen)[0]
        days = np.arange(day.min(), day.max() + 1)
        days = days[np.all(list(self._day_tests(days).values()), axis=0)]
        busy = pd.unique(self._split(everyone)[0])
        if len(everyone) < _FEWEST_ON_AN_OPEN_DAY * len(busy):
            return days, 0
        seen = np.intersect1d(days, busy)
        return seen, len(days) - len(seen)

    def open_time(self, wall: Ints, days: Ints) -> tuple[Ints, int]:
        """Each time on a clock that runs only in the selected hours, and their length a day."""
        day, time = self._split(wall)
        closed = np.cumsum(~self._open) * SECOND
        daily = int(self._open.sum()) * SECOND
        return days.searchsorted(day) * daily + time - closed[time // SECOND], daily

    def _split(self, wall: Ints) -> tuple[Ints, Ints]:
        """Each time's day, and how long after the start of that day it is."""
        day = (wall := wall - self._day_start * SECOND) // DAY
        return day, wall - day * DAY

    def _day_tests(self, day: Ints) -> dict[str, Bools]:
        ranges = self._dates or [(-np.inf, np.inf)]
        return {
            "dates": np.any([(a <= day) & (day <= b) for a, b in ranges], axis=0),
            "weekdays": np.isin(weekday_of(day), self._weekdays or range(7)),
        }


def chosen_rows(
    main: Column, where: list[Condition], selection: Selection, read: Callable[[Column], Times]
) -> tuple[Bools, Times, Times]:
    """The chosen rows, their times, and the times of all that `where` keeps."""
    rows = satisfying(main, "where", where)
    left_out = {"by where": int(np.sum(~rows))}
    untimed = rows & missing(main)
    left_out[f"with nothing in column {main.label}"] = int(np.sum(untimed))
    rows &= ~untimed
    if rows.any():
        everyone = read(main[rows])
        if main.table.indices("unique"):
            first = _first_rows(main[rows], everyone.real)
            left_out["as repeats"] = int(np.sum(~first))
            rows[rows], everyone = first, everyone[first]
        keep = np.ones(len(everyone.wall), bool)
        for keyword, passed in selection.tests(everyone).items():
            left_out[f"by {keyword}"] = int(np.sum(keep & ~passed))
            keep &= passed
        rows[rows] = keep
    left_out = {why: count for why, count in left_out.items() if count}
    reasons = ", ".join(f"{count:,} {why}" for why, count in left_out.items())
    if not rows.any():
        raise ValueError(f"every row is left out: {reasons}")
    if left_out:
        main.note("rows_left_out", f"Left out {np.sum(~rows):,} of {len(rows):,} rows: {reasons}.")
    return rows, everyone[keep], everyone


def _first_rows(main: Column, times: Ints) -> Bools:
    """The earliest row for each value of the `unique` columns, and the rows that have no value."""
    table = main.table
    columns = [main.beside(index) for index in table.indices("unique")]
    codes = np.zeros(len(main), np.int64)
    for column in columns:
        codes = pd.factorize(codes * len(main) + column.distinct()[1])[0]
    order, own = np.argsort(times, kind="stable"), np.arange(len(main))
    first = order[np.unique(codes[order], return_index=True)[1]][codes]
    first = np.where(np.any([*map(missing, columns)], axis=0), own, first)
    if (late := times - times[first] > _LONGEST_VISIT).any():
        main.warn(
            "repeats_differ",
            f"{main.show(late.argmax())} was left out as a repeat of {main.show(first[late][0])}, "
            "long before it; if it is a new customer, add a column that tells them apart, as in "
            f"{argument('unique', 'date+ticket')}",
        )
    for keyword in ("service", "service_start", "service_end"):
        for column in map(main.beside, table.indices(keyword)):
            differs = (column.cells != column.cells[first]).to_numpy() & ~missing(column) & ~late
            for i in np.flatnonzero(differs)[:1]:
                main.warn(
                    "repeats_differ",
                    f"{column.show(i)} was left out as a repeat, but differs from "
                    f"{column.show(first[i])}, which was kept; if a customer's rows are parts of "
                    "one service, add them up in a DataFrame",
                )
    return first == own


def weekday_of(days: Ints | NDArray[np.datetime64]) -> Ints:
    """The weekday of whole days since 1 January 1970, which was a Thursday. Monday is 0."""
    return (days.astype(np.int64) + 3) % 7


def _ranges(keyword: str, text: Any, dash: str, read: Any, example: str) -> list[tuple[Any, Any]]:
    """Read "a-b,c" as [(a, b), (c, c)]. `read` gets each end, and -1 or 1 for its side."""
    if text is None:
        return []
    message = f"{keyword} must be written as in {argument(keyword, example)}, not {text!r:.60}"
    if not isinstance(text, str):
        raise TypeError(message)
    if not all(map(str.strip, text.split(","))):
        raise ValueError(message)
    parts = [re.split(f"{dash}|–| to ", part.lower(), maxsplit=1) for part in text.split(",")]
    try:
        return [(read(ends[0].strip(), -1), read(ends[-1].strip(), 1)) for ends in parts]
    except ValueError:
        raise ValueError(message) from None


def _day_number(text: str, side: int) -> float:
    return (dt.date.fromisoformat(text) - dt.date(1970, 1, 1)).days if text else side * np.inf


def _weekday(text: str, _: int) -> int:
    return range(7).index(weekday_named(text))


def _second_of_day(text: str, _: int) -> int:
    time = re.fullmatch(r"(\d\d?)(?::([0-5]\d))?", text)
    if not time or (second := int(time[1]) * 3600 + int(time[2] or 0) * 60) > 86400:
        raise ValueError(text)
    return second
