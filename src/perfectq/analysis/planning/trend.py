"""Whether demand rises or falls from date to date."""

import numpy as np
import scipy

from perfectq.analysis.timetables.demand import Demand
from perfectq.arrays import Ints

_LEVEL = 0.005
"""A judgement: one steady log in 200 may get a false warning."""
_SMALLEST_CHANGE = 0.1
"""A judgement: a smaller change is within what most plans allow for days that differ."""


def trend_of(demand: Demand, group: Ints) -> float | None:
    """The change from the first date to the last, as a share of mean demand, if it is clear.

    Each day's total, relative to its group's, is regressed on the date by weighted least squares.
    The slope gets a quasi-Poisson t test.
    """
    expected = demand.expected(group, group >= 0).sum(axis=1)
    freedom = np.count_nonzero(expected) - len(np.unique(group)) - 1
    if demand.dates is None or freedom < 1:
        return None
    known = expected > 0
    day = (demand.dates - demand.dates[0]).astype(float)[known]
    excess = (demand.counts.sum(axis=1) - expected)[known]
    expected, group = expected[known], np.unique(group[known], return_inverse=True)[1]
    time = day - (np.bincount(group, expected * day) / np.bincount(group, expected))[group]
    information = expected @ time**2
    slope = excess @ time / information
    dispersion = max(np.sum((excess - slope * time * expected) ** 2 / expected) / freedom, 1)
    p_value = 2 * scipy.special.stdtr(freedom, -abs(slope) * np.sqrt(information / dispersion))
    change = float(slope * np.ptp(day))
    return change if p_value < _LEVEL and abs(change) >= _SMALLEST_CHANGE else None
