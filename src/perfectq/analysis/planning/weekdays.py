"""Whether weekdays differ by more than days of the same weekday do."""

import numpy as np
import scipy

from perfectq.analysis.timetables.demand import Demand, ratio
from perfectq.arrays import Floats, Ints

# These four are judgements.
_LEVEL = 1e-3
"""Strict, since a plan for each weekday rests on a seventh of the data."""
_BANDS = 6
"""Parts of the day: enough to see a morning peak move, and few enough to keep counts large."""
_FEWEST_REPEATS = 3
"""So many days beyond the first of each weekday show how days of one weekday vary."""
_FEWEST_WEEKDAYS = 5
"""Without such repeats, it takes a working week to suggest that weekdays differ."""


def differ(demand: Demand) -> bool:
    """Test the days' totals, and then how each day's arrivals are spread over its hours."""
    if demand.weekday is None:
        return False
    weekdays, group = np.unique(demand.weekday, return_inverse=True)
    repeats = len(group) - len(weekdays)
    if len(weekdays) < (2 if repeats >= _FEWEST_REPEATS else _FEWEST_WEEKDAYS):
        return False
    usual = np.nan_to_num(demand.mean_arrivals(0 * group, group >= 0)[0])
    counts, expected = (_in_bands(x, usual) for x in (demand.counts, demand.seen * usual))
    totals, expected_totals = (x.sum(axis=1, keepdims=True) for x in (counts, expected))
    if _p_value(demand, group, totals, expected_totals, 1) < _LEVEL:
        return True
    bands = counts.shape[1]
    shaped = expected * ratio(totals, expected_totals)
    return bands > 1 and _p_value(demand, group, counts, shaped, bands - 1) < _LEVEL


def _in_bands(values: Floats, usual: Floats) -> Floats:
    """Join the periods into a few parts of the day, which have about as many arrivals each."""
    busy = np.flatnonzero(usual)
    band = np.floor(_BANDS * (np.cumsum(usual) - usual / 2)[busy] / usual.sum())
    return np.add.reduceat(values[:, busy], np.unique(band, return_index=True)[1], axis=1)


def _p_value(demand: Demand, group: Ints, counts: Floats, expected: Floats, freedom: int) -> float:
    """A quasi-Poisson F test. With hardly any weekday seen twice, chance is Poisson's alone."""
    by_weekday, expected_by_weekday = demand.totals(counts, group), demand.totals(expected, group)
    between, within = freedom * (len(by_weekday) - 1), freedom * (len(group) - len(by_weekday))
    signal = _pearson(by_weekday, expected_by_weekday) / between
    if len(group) - len(by_weekday) < _FEWEST_REPEATS:
        return float(scipy.special.chdtrc(between, signal * between))
    noise = _pearson(counts, expected * ratio(by_weekday, expected_by_weekday)[group]) / within
    return float(scipy.special.fdtrc(between, within, signal / max(noise, 1)))


def _pearson(counts: Floats, expected: Floats) -> float:
    return float(ratio((counts - expected) ** 2, expected).sum())
