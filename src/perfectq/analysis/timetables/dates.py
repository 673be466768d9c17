"""What the dates show: weekdays that differ, a trend, runs of like days, and rows that stray."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from perfectq.analysis.timetables.days import Dates
from perfectq.analysis.timetables.demand import Demand, ratio
from perfectq.arrays import Bools, Floats, Ints
from perfectq.readers.logs.selection import WEEKDAYS, weekday_of

# All these constants are judgements.
_WEEKDAY_LEVEL = 1e-3
"""Strict, since a plan for each weekday rests on a seventh of the data."""
_BANDS = 6
"""Parts of the day: enough to see a morning peak move, and few enough to keep counts large."""
_FEWEST_REPEATS = 3
"""So many days beyond the first of each kind show how days of one kind vary."""
_TREND_LEVEL, _SMALLEST_CHANGE = 0.005, 0.1
"""One steady log in 200 may show a trend. A smaller change is within what most plans allow for."""
_RUNS_LEVEL, _FEWEST_FOR_RUNS = 0.025, 10
"""Lenient, since runs that are overlooked make an interval far too narrow."""
_LARGEST_CORRELATION = 0.9
"""A month cannot tell a larger one from a trend."""
_NEARLY_EMPTY, _FEW_ROWS = 0.05, 0.01
"""Stray dates have at most the first share of a usual day's rows, and the second of all rows."""
_WEEKEND = np.timedelta64(2, "D")


def weekdays_differ(demand: Demand) -> bool:
    """Whether weekdays differ by more than days of one weekday do.

    If hardly any weekday comes twice, one day or two in a row must stand out from the others. That
    makes 14 tests, so chance parts the days of about one such log in a hundred.
    """
    if demand.weekday is None:
        return False
    weekday = demand.weekday
    splits: list[Ints | Bools] = [weekday]
    if len(weekday) - len(np.unique(weekday)) < _FEWEST_REPEATS:
        week = len(WEEKDAYS)
        splits = [(weekday - first) % week < days for first in range(week) for days in (1, 2)]
    return any(_p_value(demand, kind) < _WEEKDAY_LEVEL for kind in splits)


def _p_value(demand: Demand, kind: Ints | Bools) -> float:
    """The smaller of two: for the days' totals, and for how those are spread over the hours."""
    kinds, group = np.unique(kind, return_inverse=True)
    if len(kinds) < 2 or len(group) - len(kinds) < _FEWEST_REPEATS:
        return 1.0
    usual = np.nan_to_num(demand.mean_arrivals(0 * group)[0])
    counts, expected = (_in_bands(x, usual) for x in (demand.counts, demand.seen * usual))
    totals, expected_totals = (x.sum(axis=1, keepdims=True) for x in (counts, expected))
    p_value = _f_test(demand, group, totals, expected_totals, 1)
    if (bands := counts.shape[1]) == 1:
        return p_value
    shaped = expected * ratio(totals, expected_totals)
    return min(p_value, _f_test(demand, group, counts, shaped, bands - 1))


def _in_bands(values: Floats, usual: Floats) -> Floats:
    """Join the periods into a few parts of the day, which have about as many arrivals each."""
    busy = np.flatnonzero(usual)
    band = np.floor(_BANDS * (np.cumsum(usual) - usual / 2)[busy] / usual.sum())
    return np.add.reduceat(values[:, busy], np.unique(band, return_index=True)[1], axis=1)


def _f_test(demand: Demand, group: Ints, counts: Floats, expected: Floats, freedom: int) -> float:
    """A quasi-Poisson F test of the groups. Each day has up to so many degrees of `freedom`.

    It has fewer if its parts vary together, as a morning's do. That is Greenhouse and Geisser's
    correction ("On methods in the analysis of profile data", Psychometrika 24, 1959).
    """
    by_group, expected_by_group = demand.totals(counts, group), demand.totals(expected, group)
    between, within = len(by_group) - 1, len(group) - len(by_group)
    signal = np.sum(_pearson(by_group, expected_by_group) ** 2) / between
    residuals = _pearson(counts, expected * ratio(by_group, expected_by_group)[group])
    covariance = residuals.T @ residuals / within
    noise, parts = float(covariance.trace()), float(freedom)
    if noise > freedom:
        parts = min(noise**2 / np.sum(covariance**2), parts)
    f = signal / max(noise, freedom)
    return float(scipy.special.fdtrc(parts * between, parts * within, f))


def _pearson(counts: Floats, expected: Floats) -> Floats:
    return ratio(counts - expected, np.sqrt(expected))


def trend_of(demand: Demand, group: Ints) -> float | None:
    """The change from the first date to the last, as a share of mean demand, if it is clear.

    Each day's total, relative to its group's, is regressed on the date by weighted least squares.
    The slope gets a quasi-Poisson t test. Residuals with the correlation r from day to day multiply
    its variance by (1 + r) / (1 − r), since a slow swing looks like a trend.
    """
    expected = demand.expected(group).sum(axis=1)
    freedom = int(np.count_nonzero(expected)) - len(np.unique(group)) - 1
    if demand.dates is None or freedom < 1:
        return None
    known = expected > 0
    day = (demand.dates - demand.dates[0]).astype(float)[known]
    excess = (demand.counts.sum(axis=1) - expected)[known]
    expected, group = expected[known], np.unique(group[known], return_inverse=True)[1]
    time = day - (np.bincount(group, expected * day) / np.bincount(group, expected))[group]
    information = expected @ time**2
    slope = excess @ time / information
    residuals = (excess - slope * time * expected) / np.sqrt(expected)
    r = _correlation(residuals, freedom)
    dispersion = max(residuals @ residuals / freedom * (1 + r) / (1 - r), 1)
    p_value = 2 * scipy.special.stdtr(freedom, -abs(slope) * np.sqrt(information / dispersion))
    change = float(slope * np.ptp(day))
    return change if p_value < _TREND_LEVEL and abs(change) >= _SMALLEST_CHANGE else None


class Runs(NamedTuple):
    """How far days resemble their neighbours. The default is for days that are independent."""

    correlation: float = 0.0
    """Of the totals of successive days."""
    independent_days: float = math.inf
    """So many would fix the mean demand as well as the data's days do."""
    variance: float = 0.0
    """What the runs add to the squared relative error of the mean demand."""


def runs_of(demand: Demand, group: Ints) -> Runs:
    """Take the days' totals as an AR(1) series, if they are clearly correlated.

    Then the variance of the mean of n days is f σ² / n, with f = 1 + 2 Σ (1 − k / n) rᵏ over the
    lags k, and the days' sample variance has the mean σ² (n − f) / (n − 1).
    """
    expected = demand.expected(group).sum(axis=1)
    residuals = _pearson(demand.counts.sum(axis=1), expected)
    n = len(group)
    freedom = n - len(np.unique(group))
    if demand.dates is None or not (r := _correlation(residuals, freedom)):
        return Runs()
    lags = np.arange(1, n)
    f = 1 + 2 * float((1 - lags / n) @ r**lags)
    return Runs(r, n / f, residuals @ residuals / freedom / expected.mean() * (f - 1) / (n - f))


def _correlation(residuals: Floats, freedom: int) -> float:
    """That of successive residuals, or 0 unless it is clearly positive.

    The estimate's bias is about −(1 + 4r) / n (Marriott and Pope, "Bias in the estimation of
    autocorrelations", Biometrika 41, 1954), and is taken off.
    """
    n = len(residuals)
    if freedom < _FEWEST_FOR_RUNS or not residuals.any():
        return 0.0
    r = float(residuals[1:] @ residuals[:-1] / (residuals @ residuals))
    if scipy.special.ndtr(-(r + 1 / n) * math.sqrt(freedom)) > _RUNS_LEVEL:
        return 0.0
    return min((n * r + 1) / (n - 4), _LARGEST_CORRELATION)


def stray_dates(of_rows: Dates, open_every_day: bool) -> Dates:
    """The dates with so few rows that those must be misdated, or have come while it was closed.

    A nearly empty date is real if it lies among the others, or in a weekend beside them, and its
    weekday is like that in most weeks or every day is said to be open.
    """
    dates, rows = np.unique(of_rows, return_counts=True)
    usual = np.median(rows.repeat(rows))  # The size of the day on which a typical row came.
    sparse = rows <= _NEARLY_EMPTY * usual
    first, last = dates[~sparse][[0, -1]]
    near = sparse & (dates >= first - _WEEKEND) & (dates <= last + _WEEKEND)
    sparse_weeks, weeks = (
        np.bincount(weekday_of(each), minlength=len(WEEKDAYS))[weekday_of(dates)]
        for each in (dates[near], np.arange(first, last + 1))
    )
    stray = sparse & ~(near & (open_every_day | (2 * sparse_weeks > weeks)))
    return dates[stray & (rows[stray].sum() <= _FEW_ROWS * len(of_rows))]
