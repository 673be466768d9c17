"""Ties: a departure goes before an arrival at the same time, and a zero wait is exactly zero."""

import math

import numpy as np
import pytest
from exactness import LEVEL, METHODS, cells_p

import perfectq as pq
from perfectq.forward import run_forward

each_method = pytest.mark.parametrize("method", METHODS)
STEPS = [1.0, 0.1, 1 / 60, 1e-7, 3e5, math.pi]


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
