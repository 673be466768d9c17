"""Confidence intervals from independent replications whose results are skewed or mostly zero.

Both kinds are Student's t intervals on a scale that suits the measure, with guards. The degrees of
freedom count only the replications that saw the event, the side to which the replications are
skewed is widened, and so is the other side if a few of them carry the average. SciPy's intervals
need the whole sample; these need only running sums.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from perfectq.arrays import Floats

_ALL_ALIKE = 20
"""So many replications with the very same share are no coincidence: the queue runs in cycles."""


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


def hull(first: Interval, *others: Interval) -> Interval:
    """The first estimate, with an interval that holds all of these."""
    every = (first, *others)
    return Interval(first.estimate, min(i.low for i in every), max(i.high for i in every))


class Average(NamedTuple):
    """An average over replications, its standard error and its skewness."""

    mean: Floats
    error: Floats
    skew: Floats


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


def mean_interval(
    sums: Sums, replications: int, confidence: float, better: Average | None = None
) -> Interval:
    """Interval for the mean of x ≥ 0, on the log scale: (0, ∞) if x > 0 was seen at most once.

    A `better` estimator takes the place of the plain average.
    """
    mean, error, skew = better or average(sums, replications)
    if sums.positive < 2:
        return Interval(float(mean), 0.0, np.inf)
    below, above = _critical_values(sums.positive, skew, confidence)
    with np.errstate(over="ignore"):
        low, high = mean * np.exp(np.array([-below, above]) * error / mean)
    return Interval(float(mean), float(low), float(high))


def share_band(
    sums: Sums, replications: int, confidence: float, better: Average | None = None
) -> tuple[Floats, Floats, Floats]:
    """Estimates, lower ends and upper ends for the means of shares 0 ≤ x ≤ 1, on the logit scale.

    A mean share is at most P(x > 0) and at least P(x = 1). Exact binomial bounds on those two cut
    the interval, and are all that is left of it when an event was never seen, or seen only once.
    """
    mean, error, skew = better or average(sums, replications)
    informative = np.minimum(sums.positive, replications - sums.full)
    below, above = _critical_values(informative, skew, confidence)
    usable = informative >= np.where(error > 0, 2, _ALL_ALIKE)
    with np.errstate(divide="ignore", invalid="ignore"):
        centre, spread = special.logit(mean), error / (mean * (1 - mean))
        low = np.where(usable, special.expit(centre - below * spread), 0.0)
        high = np.where(usable, special.expit(centre + above * spread), 1.0)
    floor = 1 - _binomial_bound(replications - sums.full, replications, confidence)
    ceiling = _binomial_bound(sums.positive, replications, confidence)
    return (
        mean,
        np.maximum(low, np.minimum(floor, mean)),
        np.minimum(high, np.maximum(ceiling, mean)),
    )


def average(sums: Sums, replications: int) -> Average:
    """The plain average of the replications."""
    mean, second, third = (total / replications for total in sums[:3])
    variance = np.maximum(second - mean**2, 0.0)
    central = third - 3 * mean * variance - mean**3
    with np.errstate(divide="ignore", invalid="ignore"):
        skew = np.nan_to_num(central / variance**1.5 / np.sqrt(replications))
    # The skewness of an average lies in [-1, 1]; only rounding can carry it outside.
    return Average(mean, np.sqrt(variance / (replications - 1)), np.clip(skew, -1.0, 1.0))


def _critical_values(informative: Floats, skew: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Standard errors to go down and up: t, plus the Cornish-Fisher term on the skewed side.

    If k replications carry the average, its skewness is about 1 / √k, and they may be a stroke of
    luck. So the other side has at most k² degrees of freedom.
    """
    level = (1 + confidence) / 2
    carrying = np.ceil(1 / np.maximum(skew**4, 1e-3) - 0.5)
    degrees = np.maximum([informative - 1, np.minimum(informative - 1, carrying)], 1)
    freedom, where = np.unique(degrees, return_inverse=True)
    towards, away = special.stdtrit(freedom, level)[where.reshape(degrees.shape)]
    towards = towards + np.abs(skew) * (2 * special.ndtri(level) ** 2 + 1) / 6
    return np.where(skew > 0, away, towards), np.where(skew > 0, towards, away)


def _binomial_bound(successes: Floats, trials: int, confidence: float) -> Floats:
    """Upper end of the Clopper-Pearson interval."""
    counts, where = np.unique(successes, return_inverse=True)
    bound = special.betaincinv(counts + 1, np.maximum(trials - counts, 1), (1 + confidence) / 2)
    return np.where(counts < trials, bound, 1.0)[where]
