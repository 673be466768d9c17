"""Every law, on each side of a single-server queue, against what is known exactly."""

import math

import numpy as np
import pytest
from laws.law_cases import CASES, case
from scipy import optimize, stats

import perfectq as pq

SLOW_TO_DRAW = {"scalar pdf with a gap", "only a pdf", "only a cdf", "new far truncated"}
LEVEL = 1e-4 / (12 * len(CASES))
LOAD = 0.5

pytestmark = [
    pytest.mark.parametrize("name", [name for name in CASES if name not in SLOW_TO_DRAW]),
    pytest.mark.parametrize(("method", "n"), [("pooled", 4000), ("paper", 1500)]),
]


def assert_share(hits, probability):
    assert stats.binomtest(int(hits.sum()), hits.size, probability).pvalue > LEVEL


def test_as_service(name, method, n):
    """M/G/1. The wait's transform is bounded, so it is testable also where its mean is not."""
    law, reference = case(name)
    rate, s = LOAD / law.mean, 0.5 / law.mean
    draws = pq.sample(pq.Queue(pq.Exponential(rate=rate), law, 1), n, rng=1, method=method)
    assert_share(draws.wait > 0, LOAD)
    assert_share(draws.in_system > 0, LOAD)
    transform = (1 - LOAD) * s / (s + rate * reference.expect(lambda x: np.expm1(-s * x)))
    assert stats.ttest_1samp(np.exp(-s * draws.wait), transform).pvalue > LEVEL


def test_as_gaps(name, method, n):
    """GI/M/1. An arrival finds a geometric number, whose ratio σ solves σ = E exp(−μ(1 − σ)A)."""
    law, reference = case(name)
    rate = 1 / (LOAD * law.mean)
    draws = pq.sample(pq.Queue(law, pq.Exponential(rate=rate), 1), n, rng=1, method=method)
    sigma = optimize.newton(
        lambda z: reference.expect(lambda x: np.exp(-rate * (1 - z) * x)) - z, 0, x1=0.1, tol=1e-5
    )
    assert_share(draws.found > 0, sigma)
    assert_share(draws.in_system > 0, LOAD)
    assert_share(draws.wait > 1 / (rate * (1 - sigma)), sigma / math.e)
