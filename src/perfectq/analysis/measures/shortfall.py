"""How far a measure is from its target, and whether chance can explain that."""

import numpy as np
import scipy

from perfectq.analysis.measures.measure import Measure
from perfectq.analysis.measures.targets import Target
from perfectq.analysis.measures.visits import means_by
from perfectq.arrays import Bools, Floats, Ints

_TINY = 1e-9
"""Keeps logarithms finite where nobody, or everybody, waits."""
_FALSE_ALARM = 0.01
"""The chance that `clear_misses` names any period of a plan that just meets its target in all."""
CLEAR_MISS = 0.1
"""A judgement, as a share of what the target allows: 78% clearly misses a service level of 80%."""
_FEWEST_SLOTS = 3
"""A judgement: the spread of fewer days says nothing."""


def to_scale(measure: Measure, values: Floats | float) -> Floats:
    """Values on the measure's scale, on which it is about linear in the servers, kept finite."""
    return measure.to_scale(np.clip(values, _TINY, 1 - _TINY if measure.unit == "share" else None))


def shortfall(target: Target, values: Floats | float) -> Floats:
    """How far values miss the target on that scale: below 0 if they beat it, and 0 for NaN."""
    gap = to_scale(target.entry, values) - to_scale(target.entry, target.value)
    return np.nan_to_num(target.entry.worse * gap)


def missed_by(target: Target, share: float) -> Floats:
    """The shortfall of a value that misses the target by a share of what it allows."""
    value = target.value + target.entry.worse * share * (target.allowed or target.value)
    return shortfall(target, value)


def clear_misses(target: Target, period: Ints, sums: Floats, customers: Floats, size: int) -> Bools:
    """The periods that miss the target by more than the differences between their days explain.

    `period`, `sums` and `customers` have an entry for each slot. This is a one-sided t test of a
    ratio estimator with days as clusters, with Bonferroni's correction for the number of periods.
    """
    means = np.nan_to_num(means_by(period, sums, customers, size), nan=target.value)
    total = np.maximum(np.bincount(period, customers, size), 1)
    slots = np.bincount(period, customers > 0, size)
    freedom = np.maximum(slots - 1, 1)
    squares = np.bincount(period, (sums - means[period] * customers) ** 2, size)
    # A few customers may all miss alike, so the variance is at least that of independent ones:
    # Bernoulli's for a share, and the exponential law's for a wait.
    least = target.value * (target.value if target.allowed is None else 1 - target.value)
    error = np.sqrt(np.maximum(squares * slots / freedom / total**2, least / total))
    threshold = -scipy.special.stdtrit(freedom, _FALSE_ALARM / size) * error
    return (slots >= _FEWEST_SLOTS) & (target.entry.worse * (means - target.value) > threshold)
