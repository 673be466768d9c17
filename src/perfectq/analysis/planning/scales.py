"""How far a measure is from its target, and whether chance can explain that."""

import numpy as np
import scipy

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


def to_scale(measure: str, values: Floats | float) -> Floats:
    """Log-odds of a share, or the logarithm of a mean wait: about linear in the servers."""
    if measure == "mean_wait":
        return np.log(np.maximum(values, _TINY))
    return scipy.special.logit(np.clip(values, _TINY, 1 - _TINY))


def from_scale(measure: str, values: Floats | float) -> Floats:
    """The inverse of `to_scale`."""
    return np.exp(values) if measure == "mean_wait" else scipy.special.expit(values)


def worse(measure: str) -> int:
    """The direction in which a measure gets worse: 1 or −1."""
    return -1 if measure == "service_level" else 1


def shortfall(target: Target, values: Floats | float) -> Floats:
    """How far values miss the target on that scale: below 0 if they beat it, and 0 for NaN."""
    gap = to_scale(target.measure, values) - to_scale(target.measure, target.value)
    return np.nan_to_num(worse(target.measure) * gap)


def missed_by(target: Target, share: float) -> Floats:
    """The shortfall of a value that misses the target by a share of what it allows."""
    value = target.value + worse(target.measure) * share * (target.allowed or target.value)
    return shortfall(target, value)


def slope(measure: str, value: float) -> float:
    """How much a measure changes, near this value, for a unit on its scale."""
    return value if measure == "mean_wait" else value * (1 - value)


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
    return (slots >= _FEWEST_SLOTS) & (worse(target.measure) * (means - target.value) > threshold)
