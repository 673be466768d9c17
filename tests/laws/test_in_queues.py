"""Every law, on each side of a single-server queue, against what is known exactly."""

import math

import numpy as np
import pytest
from laws.law_cases import CASES, case
from scipy import optimize, stats

import perfectq as pq

LEVEL = 1e-4 / (13 * len(CASES))
LOAD = 0.5

every_case = pytest.mark.parametrize("name", CASES)
both_methods = pytest.mark.parametrize(("method", "n"), [("pooled", 4000), ("paper", 1500)])


def assert_share(hits, probability):
    assert stats.binomtest(int(hits.sum()), hits.size, probability).pvalue > LEVEL


@every_case
@both_methods
def test_as_service(name, method, n):
    """M/G/1. The wait's transform is bounded, so it is testable also where its mean is not."""
    law, reference = case(name)
    rate, s = LOAD / law.mean, 0.5 / law.mean
    draws = pq.sample(pq.Queue(pq.Exponential(rate=rate), law, 1), n, rng=1, method=method)
    assert_share(draws.wait > 0, LOAD)
    assert_share(draws.in_system > 0, LOAD)
    transform = (1 - LOAD) * s / (s + rate * reference.expect(lambda x: np.expm1(-s * x)))
    assert stats.ttest_1samp(np.exp(-s * draws.wait), transform).pvalue > LEVEL


@every_case
@both_methods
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


@pytest.mark.parametrize(
    "law",
    [
        pq.Shifted(law=pq.Gamma(shape=1e-3, scale=100), shift=1),
        pq.Shifted(law=pq.Weibull(shape=0.3, mean=1e-17), shift=1),
        pq.Shifted(law=pq.Gamma(shape=1e-5, scale=100), shift=1),
        pq.Empirical([0] * 99 + [1]),
        stats.invgauss(0.5, scale=1e-6),
        stats.fisk(3, loc=1e6, scale=1e6),
    ],
)
@both_methods
def test_service_at_the_limits_of_rounding_and_in_extreme_units(law, method, n):
    gaps = pq.Exponential(rate=LOAD / pq.laws.as_law(law).mean)
    assert_share(pq.sample(pq.Queue(gaps, law, 1), n, rng=1, method=method).wait > 0, LOAD)


@pytest.mark.parametrize("law", [pq.Lomax(shape=1.9, mean=1), stats.fisk(1.9), stats.zipf(2.9)])
@pytest.mark.parametrize("method", ["pooled", "paper"])
def test_infinite_variance_warns_and_draws(law, method):
    with pytest.warns(RuntimeWarning, match="interarrival law has infinite variance"):
        draws = pq.sample(pq.Queue(law, 0.4, 1), 1000, rng=1, method=method)
    assert_share(draws.in_system > 0, draws.queue.utilisation)
    queue = pq.Queue(pq.Exponential(rate=0.2 / draws.queue.interarrival.mean), law, 1)
    with pytest.warns(RuntimeWarning, match="service law has infinite variance"):
        draws = pq.sample(queue, 200, rng=1, method=method)
    assert_share(draws.wait > 0, 0.2)


@both_methods
def test_waits_on_a_lattice_of_tenths_are_exact(method, n):
    """The wait steps by ±0.1, up with probability 1/3, so it is geometric with ratio 1/2."""
    gaps = pq.Shifted(law=stats.bernoulli(0, loc=0.1), shift=0.1)
    draws = pq.sample(pq.Queue(gaps, pq.Empirical([0.1, 0.1, 0.3]), 1), n, rng=1, method=method)
    np.testing.assert_array_equal(draws.wait, draws.wait.round(1))
    assert_share(draws.wait == 0, 1 / 2)
    assert_share(draws.wait > 0.1, 1 / 4)
