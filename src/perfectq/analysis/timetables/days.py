"""Lay a log on days and periods: what it covers, when the doors are open, and clock changes."""

import math
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from perfectq.analysis.timetables.clock import DAY, SECOND, clock_text, length_text, listed
from perfectq.analysis.timetables.demand import Demand
from perfectq.analysis.timetables.timeline import Timeline
from perfectq.arrays import Bools, Floats, Ints
from perfectq.messages import Message, argument, note
from perfectq.readers import Log
from perfectq.readers.logs.selection import WEEKDAYS, weekday_of
from perfectq.readers.options import SECONDS_IN

Dates = NDArray[np.datetime64]

_HOUR = 3600
_CLOSED_AFTER = 2 * _HOUR
"""A judgement: a shorter time of day without any arrival is a lull, and not closed."""
_UNLIKELY = 1e-3
"""An empty stretch of a day is put down to chance unless its probability is below this."""
_SURPRISE = 10
"""Days without rows were closed if so many arrivals were due on them, as in `read_log`. Poisson
arrivals stay away with a probability of e⁻¹⁰, or 1 in 22,000."""


class _ClockSpan(NamedTuple):
    """A stretch of the wall clock, in seconds, and how far that clock is ahead during it."""

    begin: float
    end: float
    ahead: float


class Calendar:
    """A log's days. Times count from the midnight before its first arrival.

    Attributes
    ----------
    order, arrival
        The rows in the order in which they came, and the microseconds that had really passed.
    wall
        The microseconds on the wall clock, which differ after a change of the clock.
    dates
        The open days; 1 January 1970 if the log has only times of day.
    day, column
        The place in `demand` of each arrival.
    """

    def __init__(self, log: Log, every: int, open_every_day: bool = False) -> None:
        if DAY % every:
            raise ValueError(
                f'{argument("every")} must divide a day, as "30min" does, unlike '
                f"{length_text(every)}"
            )
        self.messages: list[Message] = []
        self._every, self._selected = every, _selected_seconds(log)
        self.order = np.argsort(log.elapsed, kind="stable")
        stamps = log.arrival[self.order]
        dates = with_rows = np.unique(stamps.astype("datetime64[D]"))
        if open_every_day:
            dates = np.arange(dates[0], dates[-1] + 1)
        elif log.dated:
            dates = _open_dates(dates, len(log))
        self.dates = dates
        self.day = dates.searchsorted(stamps.astype("datetime64[D]"))
        self.wall = wall = ((stamps - dates[0]) // np.timedelta64(1, "us")).astype(np.float64)
        drift = wall / SECOND - log.elapsed[self.order] * SECONDS_IN[log.unit]
        ahead = 60 * np.round((drift - drift[0]) / 60)
        self.arrival = wall - ahead * SECOND
        self._clock_spans = _clock_spans(self.arrival / SECOND, ahead)
        midnights = (dates - dates[0]) / np.timedelta64(1, "s")
        self._starts = midnights[:, None] + np.arange(0, DAY, every)
        counts = np.zeros(self._starts.shape)
        self.column = (wall // (every * SECOND)).astype(int) % (DAY // every)
        np.add.at(counts, (self.day, self.column), 1)
        weekday = weekday_of(dates) if log.dated else None
        self.demand = Demand(
            every=every,
            counts=counts,
            seen=self._seen(counts, weekday),
            weekday=weekday,
            dates=dates if log.dated else None,
        )
        if log.dated:
            self.messages += _days_without_rows(dates, len(with_rows))

    def open(self, group: Ints) -> Bools:
        """The periods with arrivals, and the short lulls between them."""
        counts = self.demand.totals(self.demand.counts, group)
        busy = counts > 0
        by_chance = -math.log(_UNLIKELY) / counts[busy].mean()  # In periods, for a sparse log.
        lull = min(math.ceil(max(_CLOSED_AFTER / self._every, by_chance)), busy.shape[1])
        closed = scipy.ndimage.grey_opening(~busy, size=(1, lull), mode="wrap")
        return busy | (~closed & (self.demand.totals(self.demand.seen, group) > 0))

    def timeline(self, group: Ints, is_open: Bools) -> Timeline:
        """When each open period began on each day."""
        day, column = np.nonzero(is_open[group])
        period = (is_open.cumsum().reshape(is_open.shape) - 1)[group[day], column]
        return self.in_real_time(self._starts[day, column], period, day)

    def in_real_time(self, wall: Floats, period: Ints, day: Ints) -> Timeline:
        """The timeline of slots that start at these rising seconds on the wall clock."""
        starts, places = [], []
        for begin, end, ahead in self._clock_spans:
            first = max(int(wall.searchsorted(begin, "right")) - 1, 0)
            places.append(np.arange(first, wall.searchsorted(end, "right")))
            starts.append(np.maximum(wall[places[-1]], begin) - ahead)
        place = np.concatenate(places)
        return Timeline(np.round(np.concatenate(starts) * SECOND), period[place], day[place])

    def _seen(self, counts: Floats, weekday: Ints | None) -> Floats:
        """The first and last days count in full, unless chance cannot explain their empty ends."""
        first, last = self.wall.min() / SECOND, self.wall.max() / SECOND
        whole = seen = self._covered(-math.inf, math.inf)
        for day, time, cut, words in (
            (0, first, self._covered(-math.inf, first), "begins at {} on its first day"),
            (-1, last, self._covered(last, math.inf), "ends at {} on its last day"),
        ):
            alike = np.ones(len(counts), bool) if weekday is None else weekday == weekday[day]
            alike |= alike.sum() == 1
            share = cut[day] / np.maximum(whole[alike].sum(axis=0), 1e-9)
            # The rows that mark the end cannot lie beyond it, so they are no evidence.
            marks = self.column[self.wall / SECOND == time]
            others = counts[alike].sum(axis=0) - np.bincount(marks, minlength=counts.shape[1])
            if np.prod((1 - share) ** others) < _UNLIKELY:
                seen = seen - cut
                text = (
                    f"The log {words.format(clock_text(time))}, which seems cut short. The rest "
                    "of that day counts as unknown, not as a time without arrivals."
                )
                self.messages.append(note("partial_day", text))
        return np.where(seen > 1e-9, seen, 0)

    def _covered(self, since: float, until: float) -> Floats:
        """The share of each period that is selected and lies between two times on the clock."""
        starts, total = self._starts, np.zeros(self._starts.shape)
        for span in self._clock_spans:
            begin = max(span.begin, since)
            for time, sign in ((begin, -1), (max(min(span.end, until), begin), 1)):
                second = np.clip(time - starts, 0, self._every) + starts[0]
                total += sign * np.interp(second, np.arange(DAY + 1), self._selected)
        return total / self._every


def _selected_seconds(log: Log) -> Ints:
    """How many of the seconds before each second of the day were selected."""
    chosen = np.zeros(DAY, bool)
    for begin, end in log.hours or [(0, DAY)]:
        chosen[np.arange(begin, end if end > begin else end + DAY, dtype=int) % DAY] = True
    return np.append(0, chosen.cumsum())


def _clock_spans(real: Floats, ahead: Floats) -> list[_ClockSpan]:
    """A change of the clock lies between two arrivals, and is put as near 02:00 as they allow."""
    spans, begin = [], -math.inf
    for after in np.flatnonzero(np.diff(ahead)) + 1:
        old = ahead[after - 1]
        night = (real[after] + old) // DAY * DAY + 2 * _HOUR - old
        change = min(max(night, real[after - 1] + 1 / SECOND), real[after])
        spans.append(_ClockSpan(begin, change + old, old))
        begin = change + ahead[after]
    return [*spans, _ClockSpan(begin, math.inf, ahead[-1])]


def _open_dates(dates: Dates, arrivals: int) -> Dates:
    """The dates with rows, and those between them whose emptiness is no surprise."""
    if arrivals >= _SURPRISE * len(dates):
        return dates
    span = np.arange(dates[0], dates[-1] + 1)
    usual = np.isin(weekday_of(span), weekday_of(dates))
    if -arrivals * math.log(usual.mean()) >= _SURPRISE:  # All arrivals avoid some weekdays.
        span = span[usual]
    run = scipy.ndimage.label(~np.isin(span, dates))[0]
    lengths = np.bincount(run)[run]
    rate = arrivals / np.maximum(len(span) - lengths, 1)
    return span[(run == 0) | (rate * lengths < _SURPRISE)]


def _days_without_rows(dates: Dates, with_rows: int) -> list[Message]:
    missing = np.setdiff1d(np.arange(dates[0], dates[-1]), dates)
    odd = np.isin(weekday_of(missing), weekday_of(dates))
    never = [f"{WEEKDAYS[day]}s" for day in np.unique(weekday_of(missing[~odd]))]
    messages = []
    if never:
        text = f"The plan does not cover {listed(never)}, which have no rows."
        messages.append(note("closed_days", text))
    if odd.any():
        text = (
            f"There are no rows for {listed(missing[odd], 4)}. Such a day counts as closed. If "
            f"it was open and nobody came, pass {argument('open_every_day', True)}."
        )
        messages.append(note("closed_days", text))
    if quiet := len(dates) - with_rows:
        text = f"Days without rows count as open days on which nobody came ({quiet:,} of them)."
        messages.append(note("quiet_days", text))
    return messages
