"""Intervals for a log whose days differ, from the spread between the days of its replay.

A steady queue at the mean rate waits less than such days do, however long the log, so resampling
the gaps cannot find the truth. A replay has the busy days in it. Taking days as independent, the
jackknife gives its standard error: with g groups of days left out in turn, the variance is g − 1
times that of the g results.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from perfectq.analysis.statistics.intervals import Interval, hull
from perfectq.analysis.statistics.logs.replay import Replays, Start
from perfectq.analysis.statistics.names import Name
from perfectq.analysis.statistics.resampling import plain_measures
from perfectq.arrays import Floats

_MOST_GROUPS = 40
_MOST_CUSTOMERS = 100_000
"""Of a longer log, only every few are measured. The error is that of the days all the same."""
_SHARES = ("p_wait", "service_level", "p_abandon", "p_blocked")
_PROPORTIONAL_TO_THE_RATE = ("mean_queue_length", "utilisation", "mean_in_system")


def over_days(
    replays: Replays, servers: int, names: Sequence[Name], within: float | None, confidence: float
) -> dict[Name, Interval]:
    """Each measure over days like the log's, whether they start empty or as another ended."""
    starts: list[Start] = ["joined", "empty"] if len(replays.record.resumes) else ["joined"]
    found = [_jackknife(replays, servers, start, names, within) for start in starts]
    return {
        name: hull(*(_interval(name, values[:, k], confidence) for values in found))
        for k, name in enumerate(names)
    }


def _jackknife(
    replays: Replays, servers: int, start: Start, names: Sequence[Name], within: float | None
) -> Floats:
    """The measures of a whole replay, and below them a row for each group of days left out."""
    record = replays.record
    day = np.unique(record.day, return_inverse=True)[1]
    groups = min(day.max() + 1, _MOST_GROUPS)
    group = day * groups // (day.max() + 1)
    stride = -(-len(group) // _MOST_CUSTOMERS)
    visits: list[Any] = [each[::stride] for each in replays.run(servers, start)]
    by_rate, rows = [name in _PROPORTIONAL_TO_THE_RATE for name in names], []
    for left_out in range(-1, groups):
        kept = group != left_out
        theirs = (each[kept[::stride]] if len(each) else each for each in visits)
        rows.append(plain_measures(replays.queue, names, within, *theirs))
        rows[-1][by_rate] *= record.gaps.mean() / record.gaps[kept[1:]].mean()
    return np.array(rows)


def _interval(name: Name, values: Floats, confidence: float) -> Interval:
    """Student's t interval, on the logit scale for a share and on the log scale for the rest."""
    whole, parts = float(values[0]), values[1:]
    if not 0 < whole < (1 if name in _SHARES else np.inf):
        return Interval(whole, whole, whole)
    freedom = len(parts) - 1
    half = special.stdtrit(freedom, (1 + confidence) / 2) * np.sqrt(freedom * parts.var())
    steps = np.array([-half, half]) / whole
    with np.errstate(over="ignore"):
        if name in _SHARES:
            low, high = special.expit(special.logit(whole) + steps / (1 - whole))
        else:
            low, high = whole * np.exp(steps)
    if name == "utilisation":
        high = min(high, 1.0)
    return Interval(whole, float(low), float(high))
