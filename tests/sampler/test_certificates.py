"""The inequalities that the certificates rest on, and the intervals that they leave on the path."""

import numpy as np
import pytest
from exactness import LEVEL, METHODS
from scipy import stats

import perfectq as pq
from perfectq.sampler.vacation.setup import set_up_vacation

GAPS = stats.gamma(0.7, scale=1 / 0.7)


def mgf(law, t, bound=np.inf):
    return law.expect(lambda x: np.exp(t * x), ub=bound) / law.cdf(bound)


@pytest.mark.parametrize(
    "service", [stats.uniform(1, 2), stats.lognorm(1, scale=1.3), stats.lomax(2.5, scale=3)]
)
def test_the_pooled_constants_satisfy_the_proof(service):
    plan = set_up_vacation(pq.Queue(GAPS, service, 3), "pooled", None)
    constants, split = plan.constants[0], plan.split
    eta, bound = constants["eta"], min(split.bound, service.support()[1])
    assert np.exp(-constants["theta"]) == pytest.approx(mgf(GAPS, -3 * eta), rel=1e-8)
    assert np.exp(constants["log_phi"]) == pytest.approx(mgf(service, eta, bound), rel=1e-8)
    assert constants["log_phi"] + eta * split.speed <= constants["theta"]
    assert constants["log_threshold"] <= 0
    assert -np.expm1(-split.arrival) == pytest.approx(service.sf(bound), rel=1e-12)
    if split.probability:
        long_mean = service.expect(lb=bound, conditional=True)
        assert split.load == pytest.approx(split.arrival * long_mean / split.speed, rel=1e-7)
        assert split.load < 1


@pytest.mark.parametrize("method", METHODS)
def test_activities_from_an_environment_are_independent_with_the_service_law(method):
    service = stats.lomax(2.5, scale=1.5)
    queue = pq.Queue(stats.expon(), service, 2)
    path = pq.trace(queue, rng=1, method=method, first_inspection=500_000).path
    lengths = path.length[path.process == 1][1:400_000]
    assert stats.kstest(lengths, service.cdf).pvalue > LEVEL
    bound = set_up_vacation(queue, method, None).split.bound
    long = lengths > bound
    assert stats.binomtest(int(long.sum()), len(long), service.sf(bound)).pvalue > LEVEL
    assert stats.kstest(service.sf(lengths[long]) / service.sf(bound), "uniform").pvalue > LEVEL
    # In the stack a long job delays the departures beneath it, and that must not show.
    sizes, spacings = lengths[long], np.diff(np.flatnonzero(long))
    assert stats.spearmanr(sizes[1:], spacings).pvalue > LEVEL
    assert stats.spearmanr(sizes[:-1], spacings).pvalue > LEVEL
    assert stats.spearmanr(sizes[:-1], sizes[1:]).pvalue > LEVEL


@pytest.mark.parametrize("method", METHODS)
def test_the_certified_maximum_has_the_law_of_the_vacation_queue(method):
    # With exponential laws X is a simple random walk, whose maximum is geometric.
    queue = pq.Queue(pq.Exponential(rate=3), pq.Exponential(rate=2), 2)
    traces = (pq.trace(queue, rng=seed, method=method) for seed in range(1500))
    maxima = [trace.path.x[np.argmax(trace.path.process == 0) :] for trace in traces]
    climbs = np.array([x.max() - x[0] for x in maxima])
    assert stats.ttest_1samp(climbs, 0.75 / 0.25).pvalue > LEVEL
