"""Ties: a departure goes before an arrival at the same time, and a zero wait is exactly zero."""

import math

import numpy as np
import pytest
from exactness import LEVEL, METHODS, cells_p
from scipy import stats

import perfectq as pq
from perfectq.forward import run_forward

each_method = pytest.mark.parametrize("method", METHODS)
STEPS = [1.0, 0.1, 1 / 60, 1e-7, 3e5, math.pi, 1e15 / 3, 1e23, 1e-23]


def random_walk_queue(step):
    """The wait, in steps, rises by 1 with chance 1/4 and falls by 1 otherwise: geometric(2/3)."""
    return pq.Queue(2 * step, pq.Empirical([step, step, step, 3 * step]), 1)


def assert_geometric(waits, step):
    steps = np.rint(waits / step).astype(int)
    assert np.array_equal(waits == 0, steps == 0)
    assert cells_p(steps, 2 / 3 * (1 / 3) ** np.arange(12)) > LEVEL


@each_method
@pytest.mark.parametrize("step", STEPS)
def test_the_law_of_the_wait_on_a_lattice(step, method):
    assert_geometric(pq.sample(random_walk_queue(step), 30_000, rng=1, method=method).wait, step)


@pytest.mark.parametrize("step", STEPS)
def test_a_forward_run_stays_on_the_lattice(step):
    queue = random_walk_queue(step)
    workload, rng = pq.sample(queue, 5000, rng=2, vectors=True).workload, np.random.default_rng(3)
    run_forward(queue, workload, 300, rng)
    assert_geometric(run_forward(queue, workload, 300, rng)[:, -1], step)


@each_method
def test_tenths_come_back_as_the_nearest_floats(method):
    queue = pq.Queue(pq.Empirical([0.1, 0.3]), pq.Empirical([0.1, 0.3, 0.6]), 2)
    draws = pq.sample(queue, 5000, rng=4, method=method, vectors=True)
    assert np.array_equal(draws.workload, np.round(draws.workload, 1))
    assert 0.3 in draws.wait


@each_method
@pytest.mark.parametrize(("gap", "service"), [(0.1, 0.3), (0.7, 2.1), (math.e, 3 * math.e)])
def test_a_departure_goes_before_an_arrival_at_the_same_time(gap, service, method):
    draws = pq.sample(pq.Queue(gap, service, 4), 500, rng=5, method=method)
    assert np.all(draws.found == 2)
    assert np.all(draws.in_system == 3)


@each_method
def test_ties_in_laws_that_are_only_partly_discrete(method):
    service = pq.Mixture(laws=[0.3, pq.Uniform(low=0, high=0.05)], probabilities=[0.5, 0.5])
    draws = pq.sample(pq.Queue(0.1, service, 3), 30_000, rng=6, method=method)
    assert not draws.wait.any()
    assert cells_p(draws.found, [1 / 4, 1 / 2, 1 / 4]) > LEVEL


@each_method
@pytest.mark.parametrize("step", [1e15 / 3, 1e16 / 3, 1e23, 1e-23])
def test_ties_among_sums_of_several_values_in_an_extreme_unit(step, method):
    def waiting(step):
        gaps = pq.Empirical(step * np.repeat([0, 1, 4], [3, 3, 4]))
        service = pq.Empirical(step * np.repeat([0, 2, 5], [5, 8, 7]))
        return pq.sample(pq.Queue(gaps, service, 2), 30_000, rng=7, method=method).wait > 0

    assert stats.ttest_ind(waiting(step), waiting(1.0)).pvalue > LEVEL


def test_long_idle_times_do_not_blur_the_ties_of_a_forward_run():
    gaps = pq.Mixture(laws=[0.1, pq.Exponential(mean=1e7)], probabilities=[0.9, 0.1])
    queue, rng = pq.Queue(gaps, 0.3, 3), np.random.default_rng(8)
    assert not run_forward(queue, np.zeros((10, 3)), 1000, rng).any()


def test_single_precision_tenths_tie_as_they_print():
    queue = pq.Queue(np.float32(0.1), pq.Empirical(np.float32([0.1, 0.3, 0.3])), 3)
    assert not pq.sample(queue, 1000, rng=9).wait.any()


@pytest.mark.parametrize(
    "more",
    [
        {"patience": 30},
        {"order": "lcfs"},
        {"classes": {"a": 0.3, "b": 0.7}},
        {"interarrival": pq.Batches(pq.Empirical([2, 4]), size=2)},
    ],
    ids=["patience", "another order", "laws by class", "batches"],
)
def test_rare_long_services_stay_on_the_lattice_in_every_envelope(more):
    long = pq.Discrete(values=[1, 3, 70], probabilities=[0.607, 0.39, 0.003])
    service = {"a": long, "b": pq.Empirical([1, 2])} if "classes" in more else long
    arguments = {"interarrival": pq.Empirical([1, 2]), "service": service, "servers": 2} | more
    wait = pq.sample(pq.Queue(**arguments), 3000, rng=1).wait
    assert wait.max() > 10
    assert np.array_equal(wait, np.rint(wait))
