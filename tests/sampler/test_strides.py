"""Strides, forced on queues so small that theory is at hand and many draws are cheap."""

import zlib

import numpy as np
import pytest
from exactness import LEVEL, assert_exact, cells_p, mean_p, mmc, striding
from scipy import stats

import perfectq as pq
from perfectq.sampler.kernel import supplies
from perfectq.sampler.vacation.setup import set_up_vacation

each_stride = pytest.mark.parametrize(("stride", "vacations"), [(1, 0), (3, 4)])


@pytest.fixture
def seed(request):
    return zlib.crc32(request.node.name.encode())


@each_stride
@pytest.mark.parametrize(
    "queue",
    [mmc(4.5, 1, 6), pq.Queue(pq.Gamma(mean=0.4, cv=1.5), pq.Exponential(rate=1), 4)],
    ids=["M/M/6", "gamma/M/4"],
)
def test_laws_of_count_and_wait(queue, stride, vacations, seed):
    with striding(stride, vacations):
        assert_exact(pq.sample(queue, 60_000, rng=seed), pq.theory.solve(queue))


@each_stride
def test_rare_long_services(stride, vacations, seed):
    values, load = np.array([0.1] * 99 + [90.1]), 0.3
    queue = pq.Queue(pq.Exponential(rate=load), pq.Empirical(values), 1)
    with striding(stride, vacations):
        wait = pq.sample(queue, 30_000, rng=seed).wait
    assert mean_p(wait > 0, load) > LEVEL
    assert mean_p(wait, load * np.mean(values**2) / (2 * (1 - load))) > LEVEL


@each_stride
def test_a_lattice_with_services_of_no_length(stride, vacations, seed):
    # The wait rises by 1 with chance 1/4 and falls by 1 otherwise.
    queue = pq.Queue(1, pq.Empirical([0, 0, 0, 2]), 1)
    with striding(stride, vacations):
        wait = pq.sample(queue, 100_000, rng=seed).wait
    assert cells_p(wait.astype(int), 2 / 3 * (1 / 3) ** np.arange(12)) > LEVEL


@pytest.mark.parametrize("stride", [1, 8])
def test_no_stride_hides_a_visit_to_the_level_or_swaps_a_tie(stride):
    queue = pq.Queue(pq.Empirical([0, 0, 0, 4]), pq.Empirical([0, 0, 3, 13]), 6)
    with striding(stride, 3):
        traces = [pq.trace(queue, rng=seed) for seed in range(200)]
    for trace in traces:
        path, last = trace.path, trace.inspections[-1]
        assert path.x[last.start] == last.level > path.x[last.start + 1 :].max(initial=-(10**9))
        for process in range(7):
            own = path.process == process
            assert np.allclose(-np.diff(path.time[own]), path.length[own][1:])


def test_strides_hand_out_independent_activities_with_the_service_law():
    service = stats.lomax(2.5, scale=1.5)
    with striding(4, 30_000):
        path = pq.trace(pq.Queue(0.6, service, 3), rng=1).path
    for server in (1, 3):
        lengths = path.length[path.process == server][1:20_000]
        assert stats.kstest(lengths, service.cdf).pvalue > LEVEL
        assert stats.binomtest(int((lengths > 6).sum()), len(lengths), service.sf(6)).pvalue > LEVEL
        assert stats.spearmanr(lengths[1:], lengths[:-1]).pvalue > LEVEL


def test_many_servers_stride_by_default():
    queue = mmc(100, 1, 120)
    assert set_up_vacation(queue, "pooled", None).constants["stride"] > 0
    assert_exact(pq.sample(queue, 5000, rng=2), pq.theory.solve(queue))


@pytest.mark.parametrize("service", [stats.lognorm(1), stats.lomax(2.5), stats.weibull_min(0.5)])
def test_short_and_long_services_have_their_laws(service):
    plan = set_up_vacation(pq.Queue(service.mean(), service, 2), "pooled", None)
    bound, rng = plan.split.bound, np.random.default_rng(3)
    assert bound > 2 * service.mean()
    short, long = (plan.samplers[kind](rng, 20_000) for kind in (supplies.SERVICE, supplies.LONG))
    assert short.max() <= bound < long.min()
    assert stats.kstest(service.cdf(short) / service.cdf(bound), "uniform").pvalue > LEVEL
    assert stats.kstest(service.sf(long) / service.sf(bound), "uniform").pvalue > LEVEL
