"""The draws against exact theory. Every case has its own seed."""

import zlib

import numpy as np
import pytest
from exactness import LEVEL, METHODS, assert_exact, mean_p, mmc
from scipy import stats

import perfectq as pq
from perfectq.sampler.vacation.setup import set_up_vacation

each_method = pytest.mark.parametrize("method", METHODS)
each_start = pytest.mark.parametrize("first_inspection", [None, 1], ids=["usual", "earliest"])


@pytest.fixture
def seed(request):
    return zlib.crc32(request.node.name.encode())


class Untiltable(pq.Mixture):
    """A law that has to take the route of the heavy tails."""

    _tilt_limit = 0.0


SOLVABLE = {
    "M/M/1": (mmc(1, 2, 1), 300_000),
    "M/M/2": (mmc(3, 2, 2), 300_000),
    "M/M/10": (mmc(10, 2, 10), 200_000),
    "M/M/30": (mmc(24, 1, 30), 10_000),
    "D/M/2": (pq.Queue(0.4, stats.expon(scale=0.5), 2), 200_000),
    "U/M/3": (pq.Queue(stats.uniform(0.1, 0.8), pq.Exponential(rate=1), 3), 200_000),
    "gamma(0.4)/M/2": (pq.Queue(stats.gamma(0.4, scale=2.5), pq.Exponential(rate=1), 2), 200_000),
}


@each_method
@each_start
@pytest.mark.parametrize("name", SOLVABLE)
def test_laws_of_count_and_wait(name, method, first_inspection, seed):
    queue, n = SOLVABLE[name]
    draws = pq.sample(queue, n, rng=seed, method=method, first_inspection=first_inspection)
    assert_exact(draws, pq.theory.solve(queue))


@each_method
def test_the_earliest_start_sends_most_draws_through_the_extension(method):
    queue = mmc(3, 2, 2)
    traces = [pq.trace(queue, rng=seed, method=method, first_inspection=1) for seed in range(300)]
    assert np.mean([len(trace.inspections) > 1 for trace in traces]) > 0.75


@each_method
@each_start
@pytest.mark.parametrize(
    ("phases", "gap", "service", "servers", "in_system", "p_wait", "wait"),
    [  # From the matrix-analytic solver phph 0.1.
        (2, 1 / 3, 0.5, 2, 2.3561017, 0.5419270, 0.2853672),
        (3, 0.25, 1.0, 5, 4.7429297, 0.4087933, 0.1857324),
    ],
)
@pytest.mark.long
def test_erlang_queues(
    phases, gap, service, servers, in_system, p_wait, wait, method, first_inspection, seed
):
    queue = pq.Queue(pq.Erlang(phases=phases, mean=gap), pq.Erlang(phases=2, mean=service), servers)
    draws = pq.sample(queue, 200_000, rng=seed, method=method, first_inspection=first_inspection)
    assert mean_p(draws.in_system, in_system) > LEVEL
    assert mean_p(draws.wait > 0, p_wait) > LEVEL
    assert mean_p(draws.wait, wait) > LEVEL


@each_method
@each_start
@pytest.mark.long
def test_exponential_service_through_the_heavy_tail_construction(method, first_inspection, seed):
    service = Untiltable(laws=[pq.Exponential(rate=1)], probabilities=[1.0])
    queue = pq.Queue(pq.Exponential(rate=1.5), service, 3)
    assert set_up_vacation(queue, method, None).split.probability > 0.01
    draws = pq.sample(queue, 200_000, rng=seed, method=method, first_inspection=first_inspection)
    assert_exact(draws, pq.theory.mmc(arrival_rate=1.5, service_rate=1, servers=3))


@each_method
@each_start
def test_rare_long_services_that_hold_most_of_the_work(method, first_inspection, seed):
    # A bound that left out the environment's credit would pass the test above, and fail this one.
    values, load = np.array([0.1] * 99 + [90.1]), 0.3
    queue = pq.Queue(pq.Exponential(rate=load), pq.Empirical(values), 1)
    assert set_up_vacation(queue, method, None).split.probability > 0
    draws = pq.sample(queue, 50_000, rng=seed, method=method, first_inspection=first_inspection)
    assert mean_p(draws.wait > 0, load) > LEVEL
    assert mean_p(draws.wait, load * np.mean(values**2) / (2 * (1 - load))) > LEVEL


@each_method
@pytest.mark.parametrize(
    "rest", [pq.Lognormal(mean=1, cv=0.3), stats.poisson(1)], ids=["smooth", "lattice"]
)
def test_service_whose_long_values_almost_never_come(rest, method, seed):
    service = pq.Mixture(laws=[20, rest], probabilities=[0.5, 0.5])
    queue = pq.Queue(pq.Exponential(mean=21), service, 1)
    assert mean_p(pq.sample(queue, 10_000, rng=seed, method=method).wait > 0, 0.5) > LEVEL


@each_method
@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_the_unit_of_time_does_not_matter(unit, method, seed):
    queue = mmc(3 * unit, 2 * unit, 2)
    assert_exact(pq.sample(queue, 50_000, rng=seed, method=method), pq.theory.solve(queue))


@each_method
def test_age_and_vectors(method, seed):
    queue = pq.Queue(pq.Uniform(low=0, high=1), pq.Exponential(rate=1), 3)
    draws = pq.sample(queue, 100_000, rng=seed, method=method, vectors=True)
    assert stats.kstest(draws.age, stats.triang(0).cdf).pvalue > LEVEL
    busy = draws.residuals > 0
    assert stats.kstest(draws.residuals[busy], stats.expon.cdf).pvalue > LEVEL
    assert np.array_equal(busy.sum(axis=1), draws.in_system - draws.in_queue)
    # By lack of memory, the work that an arrival finds is one exponential time a customer.
    assert mean_p(draws.workload.sum(axis=1) - draws.found, 0) > LEVEL


@each_method
@each_start
def test_a_queue_that_never_empties(method, first_inspection, seed):
    queue = pq.Queue(stats.uniform(1, 0.6), stats.uniform(2, 0.8), 2)
    n = 50_000
    draws = pq.sample(queue, n, rng=seed, method=method, first_inspection=first_inspection)
    assert draws.in_system.min() >= 1
    assert mean_p(draws.in_system - draws.in_queue, 2.4 / 1.3) > LEVEL
    assert mean_p(draws.in_queue - draws.wait / 1.3, 0) > LEVEL
    # This queue forgets its start within a few dozen customers.
    rng = np.random.default_rng(seed + 1)
    first, second = np.zeros((2, n))
    for _ in range(400):
        first, gap = first + rng.uniform(2, 2.8, n), rng.uniform(1, 1.6, n)
        first, second = np.minimum(first, second), np.maximum(first, second)
        first, second = np.maximum(first - gap, 0), np.maximum(second - gap, 0)
    assert stats.ks_2samp(draws.wait, first).pvalue > LEVEL


@each_method
@pytest.mark.parametrize(("gap", "service", "servers"), [(1, 0.4, 1), (1, 2.5, 3), (0.1, 0.75, 9)])
def test_deterministic_queues(gap, service, servers, method, seed):
    draws = pq.sample(pq.Queue(gap, service, servers), 20_000, rng=seed, method=method)
    assert not draws.wait.any()
    assert np.all(draws.found == service // gap)
    assert np.array_equal(draws.in_system, np.ceil((service - draws.age) / gap).clip(0))
    assert stats.kstest(draws.age / gap, stats.uniform.cdf).pvalue > LEVEL


@each_method
def test_consecutive_draws_are_independent(method, seed):
    draws = pq.sample(mmc(1, 2, 1), 200_000, rng=seed, method=method)
    for earlier in (draws.in_system, draws.renewals):
        assert stats.spearmanr(earlier[:-1], draws.in_system[1:]).pvalue > LEVEL


def test_very_light_traffic_is_cheap(seed):
    draws = pq.sample(mmc(1e-9, 1, 3), 1000, rng=seed)
    assert not draws.in_system.any()
    assert draws.renewals.mean() < 50


def test_heavy_traffic_without_noise_is_cheap(seed):
    # One vacation in a thousand activities, and a draw needs only a few of them.
    assert pq.sample(pq.Queue(1, 2.997, 3), 100, rng=seed).renewals.mean() < 20_000
