"""Lay a log on days and periods: what it covers, when the doors are open, and clock changes."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from perfectq.analysis.planning.demand import DAY, Demand, clock_text, length_text, listed
from perfectq.analysis.planning.replay import Timeline
from perfectq.arrays import Bools, Floats, Ints
from perfectq.messages import Message, note
from perfectq.readers import Log
from perfectq.readers.logs.selection import WEEKDAYS, weekday_of
from perfectq.readers.options import SECONDS_IN

SECOND = 1e6
"""In the microseconds of a replay."""

_HOUR = 3600
_CLOSED_AFTER = 2 * _HOUR
_UNLIKELY = 1e-3


class _Spell(NamedTuple):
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
    day
        The row of `demand` for each arrival.
    """

    def __init__(self, log: Log, every: int) -> None:
        if DAY % every:
            raise ValueError(
                f'every must divide a day, as "30min" does, unlike {length_text(every)}'
            )
        self.messages: list[Message] = []
        self._every, self._selected = every, _selected_seconds(log)
        self.order = np.argsort(log.elapsed, kind="stable")
        stamps = log.arrival[self.order]
        dates, self.day = np.unique(stamps.astype("datetime64[D]"), return_inverse=True)
        wall = ((stamps - dates[0]) // np.timedelta64(1, "us")).astype(np.float64)
        drift = wall / SECOND - log.elapsed[self.order] * SECONDS_IN[log.unit]
        ahead = 60 * np.round((drift - drift[0]) / 60)
        self.arrival = wall - ahead * SECOND
        self._spells = _spells(self.arrival / SECOND, ahead)
        midnights = (dates - dates[0]) / np.timedelta64(1, "s")
        self._starts = midnights[:, None] + np.arange(0, DAY, every)
        counts = np.zeros(self._starts.shape)
        np.add.at(counts, (self.day, (wall // (every * SECOND)).astype(int) % (DAY // every)), 1)
        weekday = weekday_of(dates) if log.dated else None
        self.demand = Demand(
            every=every,
            counts=counts,
            seen=self._seen(counts, weekday, wall.min() / SECOND, wall.max() / SECOND),
            weekday=weekday,
            dates=dates if log.dated else None,
        )
        if log.dated:
            self.messages += _days_without_rows(dates)

    def open(self, group: Ints) -> Bools:
        """The periods with arrivals, and the short lulls between them."""
        busy = self.demand.totals(self.demand.counts, group) > 0
        lull = math.ceil(_CLOSED_AFTER / self._every)
        closed = scipy.ndimage.grey_opening(~busy, size=(1, lull), mode="wrap")
        return busy | (~closed & (self.demand.totals(self.demand.seen, group) > 0))

    def timeline(self, group: Ints, is_open: Bools) -> Timeline:
        """When each open period began on each day."""
        day, column = np.nonzero(is_open[group])
        period = (is_open.cumsum().reshape(is_open.shape) - 1)[group[day], column]
        wall, starts, places = self._starts[day, column], [], []
        for begin, end, ahead in self._spells:
            first = max(wall.searchsorted(begin, "right") - 1, 0)
            places.append(np.arange(first, wall.searchsorted(end, "right")))
            starts.append(np.maximum(wall[places[-1]], begin) - ahead)
        place = np.concatenate(places)
        return Timeline(np.round(np.concatenate(starts) * SECOND), period[place], day[place])

    def _seen(self, counts: Floats, weekday: Ints | None, first: float, last: float) -> Floats:
        """The first and last days count in full, unless chance cannot explain their empty ends."""
        whole = seen = self._covered(-math.inf, math.inf)
        for day, time, cut, words in (
            (0, first, self._covered(-math.inf, first), "begins at {} on its first day"),
            (-1, last, self._covered(last, math.inf), "ends at {} on its last day"),
        ):
            alike = np.ones(len(counts), bool) if weekday is None else weekday == weekday[day]
            alike |= alike.sum() == 1
            share = cut[day] / np.maximum(whole[alike].sum(axis=0), 1e-9)
            if np.prod((1 - share) ** counts[alike].sum(axis=0)) < _UNLIKELY:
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
        for spell in self._spells:
            begin = max(spell.begin, since)
            for time, sign in ((begin, -1), (max(min(spell.end, until), begin), 1)):
                second = np.clip(time - starts, 0, self._every) + starts[0]
                total += sign * np.interp(second, np.arange(DAY + 1), self._selected)
        return total / self._every


def _selected_seconds(log: Log) -> Ints:
    """How many of the seconds before each second of the day were selected."""
    chosen = np.zeros(DAY, bool)
    for begin, end in log.hours or [(0, DAY)]:
        chosen[np.arange(begin, end if end > begin else end + DAY, dtype=int) % DAY] = True
    return np.append(0, chosen.cumsum())


def _spells(real: Floats, ahead: Floats) -> list[_Spell]:
    """A change of the clock lies between two arrivals, and is put as near 02:00 as they allow."""
    spells, begin = [], -math.inf
    for after in np.flatnonzero(np.diff(ahead)) + 1:
        old = ahead[after - 1]
        night = (real[after] + old) // DAY * DAY + 2 * _HOUR - old
        change = min(max(night, real[after - 1] + 1 / SECOND), real[after])
        spells.append(_Spell(begin, change + old, old))
        begin = change + ahead[after]
    return [*spells, _Spell(begin, math.inf, ahead[-1])]


def _days_without_rows(dates: np.ndarray) -> list[Message]:
    missing = np.setdiff1d(np.arange(dates[0], dates[-1]), dates)
    odd = np.isin(weekday_of(missing), weekday_of(dates))
    never = [f"{WEEKDAYS[day]}s" for day in np.unique(weekday_of(missing[~odd]))]
    messages = []
    if never:
        text = f"The plan does not cover {listed(never)}, which have no rows."
        messages.append(note("closed_days", text))
    if odd.any():
        text = (
            f"There are no rows for {listed(missing[odd], 4)}. Such a day "
            "counts as closed, not as an open day on which nobody came."
        )
        messages.append(note("closed_days", text))
    return messages
