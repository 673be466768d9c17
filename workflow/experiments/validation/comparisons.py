"""The kinds of test. All but one are exact.

The matrix acts on p-values near 10⁻⁸, where a normal approximation to a skewed mean is useless.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats
from statsmodels.emplike.descriptive import DescStatUV


@dataclass(frozen=True)
class Comparison:
    """The draws gave `observed` for `quantity` beyond `limit`, where theory says `expected`."""

    quantity: str
    limit: float
    observed: float
    expected: float
    p: float


def with_probability(quantity: str, values: np.ndarray, limit: float, chance: float) -> Comparison:
    """The binomial test that P(value > limit) = chance."""
    over = int((values > limit).sum())
    p = stats.binomtest(over, len(values), min(max(chance, 0.0), 1.0)).pvalue
    return Comparison(quantity, limit, over / len(values), chance, float(p))


def paired(quantity: str, values: np.ndarray, partners: np.ndarray, limit: float) -> Comparison:
    """McNemar's exact test that two dependent values exceed `limit` equally often."""
    first, second = values > limit, partners > limit
    only_first, only_one = int((first & ~second).sum()), int((first ^ second).sum())
    p = stats.binomtest(only_first, only_one).pvalue if only_one else 1.0
    return Comparison(quantity, limit, first.mean(), second.mean(), float(p))


def paired_between(
    quantity: str, values: np.ndarray, least: np.ndarray, most: np.ndarray, limit: float
) -> Comparison:
    """The same, for partners known only to lie between two bounds. The nearer bound decides."""
    low, high = (paired(quantity, values, bound, limit) for bound in (least, most))
    if low.expected <= low.observed <= high.expected:
        return Comparison(quantity, limit, low.observed, low.observed, 1.0)
    return low if low.observed < low.expected else high


def independent(quantity: str, values: np.ndarray, others: np.ndarray, limit: float) -> Comparison:
    """Fisher's exact test that two independent samples exceed `limit` equally often."""
    first, second = values > limit, others > limit
    table = [[over.sum(), (~over).sum()] for over in (first, second)]
    p = stats.fisher_exact(table).pvalue
    return Comparison(quantity, limit, first.mean(), second.mean(), float(p))


def with_mean(quantity: str, counts: np.ndarray, limit: float, mean: float) -> Comparison:
    """The empirical likelihood test of a mean, which allows for skewness. The tail must be light.

    By itself it takes a count that was not seen for impossible, and so rejects too often when
    events are rare. So it is given one more count, a step beyond those seen, in favour of `mean`.
    """
    observed = counts.mean()
    extra_count = (
        counts.max() + 1 if observed < mean else max(counts.min() - 1, min(counts.min(), 0))
    )
    padded = np.append(counts, extra_count).astype(float)
    if math.isclose(observed, mean, rel_tol=1e-9):
        p = 1.0
    elif padded.min() < mean < padded.max():
        p = DescStatUV(padded).test_mean(mean, return_weights=True)[1]
    else:
        p = 0.0
    return Comparison(quantity, limit, observed, mean, float(p))
