"""Confidence intervals from independent replications whose results are skewed or mostly zero.

Both kinds are Student's t intervals on a scale that suits the measure, with two guards. The degrees
of freedom count only the replications that saw the event, and the side to which the replications
are skewed is widened. SciPy's intervals need the whole sample; these need only running sums.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Interval:
    """An estimate and the two ends of its confidence interval."""

    estimate: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.estimate:.4g} ({self.low:.4g} to {self.high:.4g})"


def scaled(interval: Interval, factor: float) -> Interval:
    """The interval for a positive multiple of a measure."""
    return Interval(factor * interval.estimate, factor * interval.low, factor * interval.high)


class Sums(NamedTuple):
    """Sums over replications of x, x², x³, [x > 0] and [x = 1], for one or many measures x."""

    first: Floats
    second: Floats
    third: Floats
    positive: Floats
    full: Floats

    @classmethod
    def of(cls, x: Floats) -> "Sums":
        """The sums for results that are at hand, one replication to a row."""
        return cls(*np.sum([x, x**2, x**3, x > 0, x == 1], axis=1))


def mean_interval(sums: Sums, replications: int, confidence: float) -> Interval:
    """Interval for the mean of x ≥ 0, on the log scale: (0, ∞) if x > 0 was seen at most once."""
    mean, error, skew = _moments(sums, replications)
    if sums.positive < 2:
        return Interval(float(mean), 0.0, np.inf)
    below, above = _critical_values(sums.positive, skew, confidence)
    with np.errstate(over="ignore"):
        low, high = mean * np.exp(np.array([-below, above]) * error / mean)
    return Interval(float(mean), float(low), float(high))


def share_band(sums: Sums, replications: int, confidence: float) -> tuple[Floats, Floats, Floats]:
    """Estimates, lower ends and upper ends for the means of shares 0 ≤ x ≤ 1, on the logit scale.

    A mean share is at most P(x > 0) and at least P(x = 1). Exact binomial bounds on those two cut
    the interval, and are all that is left of it when an event was never seen, or seen only once.
    """
    mean, error, skew = _moments(sums, replications)
    informative = np.minimum(sums.positive, replications - sums.full)
    below, above = _critical_values(informative, skew, confidence)
    usable = (informative >= 2) & (error > 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        centre, spread = special.logit(mean), error / (mean * (1 - mean))
        low = np.where(usable, special.expit(centre - below * spread), 0.0)
        high = np.where(usable, special.expit(centre + above * spread), 1.0)
    floor = 1 - _binomial_bound(replications - sums.full, replications, confidence)
    ceiling = _binomial_bound(sums.positive, replications, confidence)
    return mean, np.maximum(low, floor), np.minimum(high, ceiling)


def _moments(sums: Sums, replications: int) -> tuple[Floats, Floats, Floats]:
    """The average over the replications, its standard error and its skewness."""
    mean, second, third = (total / replications for total in sums[:3])
    variance = np.maximum(second - mean**2, 0.0)
    central = third - 3 * mean * variance - mean**3
    with np.errstate(divide="ignore", invalid="ignore"):
        skew = np.nan_to_num(central / variance**1.5 / np.sqrt(replications))
    # The skewness of an average lies in [-1, 1]; only rounding can carry it outside.
    return mean, np.sqrt(variance / (replications - 1)), np.clip(skew, -1.0, 1.0)


def _critical_values(informative: Floats, skew: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Standard errors to go down and up: t, plus the Cornish-Fisher term on the skewed side."""
    level = (1 + confidence) / 2
    freedom, where = np.unique(np.maximum(informative - 1, 1), return_inverse=True)
    student = special.stdtrit(freedom, level)[where]
    shift = skew * (2 * special.ndtri(level) ** 2 + 1) / 6
    return student + np.maximum(-shift, 0.0), student + np.maximum(shift, 0.0)


def _binomial_bound(successes: Floats, trials: int, confidence: float) -> Floats:
    """Upper end of the Clopper-Pearson interval."""
    counts, where = np.unique(successes, return_inverse=True)
    bound = special.betaincinv(counts + 1, np.maximum(trials - counts, 1), (1 + confidence) / 2)
    return np.where(counts < trials, bound, 1.0)[where]
