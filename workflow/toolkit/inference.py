"""The intervals and tests that the experiments share. All intervals are at 95%."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from perfectq.arrays import Floats

CONFIDENCE = 0.95
# 1.96: the half-width of a normal interval, in standard errors.
Z = float(stats.norm.ppf((1 + CONFIDENCE) / 2))
# The least expected count in a cell of a chi-square test. It is twice the usual five, because
# `exactness.gate` acts on very small p-values, where the chi-square approximation is weakest.
FEWEST_EXPECTED = 10


@dataclass(frozen=True)
class Estimate:
    """A value, its standard error and its interval."""

    value: float
    error: float
    low: float
    high: float

    def named(self, key: str, prefix: str) -> dict[str, float]:
        """As columns: `key` for the value, and `prefix` before error, low and high."""
        rest = {"error": self.error, "low": self.low, "high": self.high}
        return {key: self.value} | {prefix + name: value for name, value in rest.items()}


@dataclass(frozen=True)
class Fit:
    """The result of a chi-square test."""

    chi_square: float
    degrees_of_freedom: int
    p: float


def mean_of(values: NDArray[np.number]) -> Estimate:
    """The mean, with Student's t interval. Valid for many independent values of finite variance."""
    return _student(float(values.mean()), float(stats.sem(values)), len(values) - 1)


def share_of(hits: int, trials: int) -> Estimate:
    """A proportion of independent trials, with the exact (Clopper-Pearson) interval."""
    share = hits / trials
    low, high = stats.binomtest(hits, trials).proportion_ci(CONFIDENCE)
    return Estimate(share, math.sqrt(share * (1 - share) / trials), low, high)


def power_law(x: ArrayLike, y: ArrayLike) -> dict[str, Any]:
    """Fit y = constant × x^exponent; return the exponent's `Estimate`, the constant and the points.

    It is a least-squares line through the logarithms, and needs at least three points. The interval
    comes from the residuals, so it reflects both sampling error and curvature.
    """
    line, points = stats.linregress(np.log(x), np.log(y)), np.size(x)
    exponent = _student(line.slope, np.nan_to_num(line.stderr), points - 2)  # NaN if y is flat.
    return asdict(exponent) | {"constant": math.exp(line.intercept), "points": points}


def z_test(difference: float, *errors: float) -> float:
    """The two-sided p-value of a difference, given the standard errors of its independent terms.

    The terms must be nearly normal, as means of many values are.
    """
    error = math.hypot(*errors)
    if error == 0:
        return float(difference == 0)
    return float(2 * stats.norm.sf(abs(difference) / error))


def cell_starts(expected: Floats) -> NDArray[np.intp]:
    """Where cells begin, once neighbours are pooled until each expects enough draws."""
    starts, filled = [0], 0.0
    for index, count in enumerate(expected):
        filled += count
        if filled >= FEWEST_EXPECTED:
            starts.append(index + 1)
            filled = 0.0
    # What follows the last full cell joins it.
    return np.array(starts[:-1] or [0])


def chi_square(observed: NDArray[np.integer], probabilities: Floats) -> Fit:
    """Pearson's test of counts against probabilities that sum to 1, with sparse cells pooled."""
    expected = observed.sum() * probabilities
    starts = cell_starts(expected)
    if len(starts) == 1:
        return Fit(0.0, 0, 1.0)
    result = stats.chisquare(np.add.reduceat(observed, starts), np.add.reduceat(expected, starts))
    return Fit(float(result.statistic), len(starts) - 1, float(result.pvalue))


def _student(value: float, error: float, degrees_of_freedom: int) -> Estimate:
    """The interval value ± t × error, with t the quantile of Student's law."""
    half_width = float(stats.t.ppf((1 + CONFIDENCE) / 2, degrees_of_freedom)) * error
    return Estimate(
        float(value), float(error), float(value - half_width), float(value + half_width)
    )
