"""Draws of queues with patience, against theory."""

import math

import numpy as np
import pytest
from exactness import LEVEL, cells_p, count_p, mean_p
from scipy import stats

import perfectq as pq


def exp(mean):
    return pq.Exponential(mean=mean)


QUEUES = {
    "Erlang A in overload": pq.Queue(exp(1 / 4), exp(1), 3, exp(0.7)),
    "one server": pq.Queue(exp(1 / 1.5), exp(1), 1, exp(2)),
    "many servers": pq.Queue(exp(1 / 30), exp(1), 30, exp(1)),
    "long patience": pq.Queue(exp(1 / 1.6), exp(1), 2, exp(100)),
    "constant patience": pq.Queue(exp(1 / 2), exp(1), 2, 1.5),
    "heavy patience": pq.Queue(exp(1 / 2), exp(1), 2, pq.Lomax(shape=1.1, mean=5)),
    "patience with zeros": pq.Queue(exp(1 / 2), exp(1), 2, pq.Empirical([0, 0.5, 0.5, 4])),
    "constant gaps": pq.Queue(0.5, exp(1), 2, exp(1)),
    "zero gaps": pq.Queue(pq.Empirical([0, 0, 1.5]), exp(1), 2, exp(1)),
    "heavy gaps": pq.Queue(pq.Lomax(shape=1.5, mean=1), exp(1), 2, exp(1)),
    "loss, heavy service": pq.Queue(exp(1 / 2), pq.Lomax(shape=1.95, mean=1), 3, 0),
    "loss, zero services": pq.Queue(exp(1 / 2), pq.Empirical([0, 1, 2]), 2, 0),
    "loss, constant gaps": pq.Queue(0.1, exp(0.3), 3, 0),
}


def law_p(values, sf, edges):
    return cells_p(np.searchsorted(edges, values), -np.diff(np.append(1, sf(edges))))


@pytest.mark.filterwarnings("ignore:.*infinite variance")
@pytest.mark.parametrize("name", QUEUES)
def test_the_draws_follow_theory(name):
    queue = QUEUES[name]
    n = 4000 if name in ("many servers", "long patience", "loss, heavy service") else 40_000
    draws, exact = pq.sample(queue, n, rng=1), pq.theory.solve(queue)
    edges = np.linspace(0, 5 * draws.offered_wait[draws.offered_wait > 0].mean(), 21)
    p_values = {
        "in_system": count_p(draws.in_system, exact.in_system_pmf),
        "found": count_p(draws.found, exact.found_pmf),
        "offered_wait": law_p(draws.offered_wait, exact.offered_wait_sf, edges),
        "abandoned": stats.binomtest(int(draws.abandoned.sum()), n, exact.p_abandon).pvalue,
        "busy": mean_p(draws.in_system - draws.in_queue, queue.servers * exact.utilisation),
    }
    if exact.mean_wait > 0:
        p_values["wait"] = law_p(draws.wait, exact.wait_sf, edges)
    else:
        assert not draws.wait.any()
    assert min(p_values.values()) > LEVEL, p_values


@pytest.mark.parametrize("step", [1.0, 2.0, 0.1, 1 / 60, math.pi, 1e23])
@pytest.mark.parametrize("patience", [2, 2.5, 2 + 1 / math.e, pq.Uniform(low=2, high=3)], ids=str)
def test_on_a_lattice_a_wait_equal_to_the_patience_is_served(step, patience):
    # In steps, the offered wait falls by 1 with chance 3/4 and rises by 1 otherwise. At 3 the
    # customer gives up, and it falls by 2. The balance equations give these weights.
    if isinstance(patience, pq.Law):
        patience = pq.Uniform(low=2 * step, high=3 * step)
    else:
        patience *= step
    queue = pq.Queue(2 * step, pq.Empirical([step, step, step, 3 * step]), 1, patience)
    draws = pq.sample(queue, 10_000, rng=2)
    steps = np.rint(draws.offered_wait / step).astype(int)
    assert np.array_equal(draws.abandoned, steps == 3)
    assert np.array_equal(draws.wait == 0, steps == 0)
    assert cells_p(steps, np.array([48, 16, 4]) / 69) > LEVEL


def test_one_who_gives_up_as_another_arrives_is_not_found():
    def draws(step):
        return pq.sample(pq.Queue(step, exp(1.2 * step), 1, 3 * step), 20_000, rng=3)

    tenths, whole = draws(0.1), draws(1)
    assert tenths.found.max() == whole.found.max() == 3
    assert stats.ttest_ind(tenths.found, whole.found).pvalue > LEVEL
    assert np.all(tenths.wait[tenths.abandoned] == 3 * 0.1)


def test_ties_with_patience_in_laws_that_are_only_partly_discrete():
    def abandoned(step):
        service = pq.Mixture(laws=[3 * step, exp(step)], probabilities=[0.7, 0.3])
        return pq.sample(pq.Queue(2 * step, service, 1, step), 20_000, rng=4).abandoned

    assert stats.ttest_ind(abandoned(0.1), abandoned(1)).pvalue > LEVEL


@pytest.mark.parametrize("unit", [2.0**-300, 2.0**-40, 2.0**300])
def test_the_unit_of_time_changes_nothing(unit):
    def draws(unit):
        return pq.sample(pq.Queue(exp(unit / 2), exp(unit), 2, exp(unit)), 300, rng=6)

    np.testing.assert_allclose(draws(unit).offered_wait / unit, draws(1).offered_wait, atol=1e-9)


def test_constant_times_with_room_to_spare():
    draws = pq.sample(pq.Queue(0.1, 0.3, 4, 0.2), 100, rng=5)
    assert np.all(draws.found == 2)
    assert not draws.offered_wait.any()


class EvenAtFirst(stats.rv_discrete):
    def _pmf(self, k):
        return np.where(k < 128, (k % 2 == 0) / 128, 0.005 * 0.99 ** np.maximum(k - 128, 0))


def test_the_lattice_is_that_of_all_the_values_and_not_of_the_first_few():
    service = EvenAtFirst(a=0)()
    draws = pq.sample(pq.Queue(pq.Empirical([2, 200]), service, 1, 1), 50_000, rng=5)
    just_served = (draws.offered_wait == 1) & (draws.age > 1)
    chance = draws.queue.service.sf(draws.age[just_served] - 1).mean()
    busy = draws.in_system[just_served]
    assert stats.binomtest(int(busy.sum()), len(busy), chance).pvalue > LEVEL
