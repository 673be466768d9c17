"""With batches or bursts, the checks pass true draws, keep their level, and reject faults."""

from dataclasses import replace

import numpy as np
import pytest
from experiments.validation.plain_run import plain_draws
from validation.samples import N, assert_level_is_kept, failed_checks

import perfectq as pq

M = pq.Exponential(mean=1)
SIZES = pq.Discrete(values=[1, 4, 10], probabilities=[0.5, 0.4, 0.1])
ROOM = pq.Queue(pq.Batches(pq.Erlang(phases=2, mean=1), size=SIZES), M, 3, M, waiting_room=5)
FOURS = pq.Queue(pq.Batches(M, size=4), 0.125, 1)
NO_ORACLE = pq.Queue(pq.Batches(pq.Uniform(low=0, high=2), size=SIZES), 0.6, 3)
CLASSES = replace(FOURS, classes={"a": 0.3, "b": 0.7})
D0 = np.array([[-8, 0, 0], [0, -2.25, 0.25], [0.25, 0, -0.25]])
D1 = np.array([[7, 1, 0], [0, 2, 0], [0, 0, 0]])
ONE_WAY = pq.Queue(pq.MarkovArrivals(D0, D1), M, 3)
ON_OFF = pq.Queue(pq.MarkovModulated(rates=[6, 0], durations=[2, 3]), M, 3, M)


def simulated(queue):
    return plain_draws(queue, N, 100, np.random.default_rng(3))


@pytest.mark.parametrize("queue", [FOURS, CLASSES, ONE_WAY, ON_OFF])
def test_a_long_plain_simulation_passes(queue):
    """So the simulation and the oracles agree, with no help from the sampler."""
    assert not failed_checks(queue, simulated(queue), forward=20)


def test_a_long_plain_simulation_with_a_room_passes():
    draws = simulated(ROOM)
    # It makes the blocked no offer. They would wait for six departures, at the rates 8, 7, …, 3.
    stages = np.random.default_rng(4).exponential(1 / np.arange(3, 9), (draws["blocked"].sum(), 6))
    draws["offered_wait"][draws["blocked"]] = stages.sum(axis=1)
    assert not failed_checks(ROOM, draws, forward=20)


def test_the_level_is_kept():
    assert_level_is_kept(NO_ORACLE, simulated(NO_ORACLE))


def test_a_chain_that_runs_the_wrong_way_is_rejected():
    law = np.array([1, 4, 4])  # In proportion to the time in each phase.
    backward = pq.MarkovArrivals(*(d.T * law / law[:, None] for d in (D0, D1)))
    draws = simulated(replace(ONE_WAY, interarrival=backward))
    assert {"arrival", "plain_run"} <= failed_checks(ONE_WAY, draws, forward=20)


def test_a_batch_that_is_not_size_biased_is_rejected():
    # With constant service and one server, each who is ahead in the batch adds a known wait.
    queue = pq.Queue(pq.Batches(M, size=SIZES), 0.125, 1)
    draws, rng = simulated(queue), np.random.default_rng(4)
    ahead = rng.integers(SIZES.draw(rng, N).astype(int))
    draws["found"] = draws["in_system"] + ahead
    work = draws["residuals"][:, 0] + 0.125 * (draws["in_queue"] + ahead)
    draws["wait"] = draws["offered_wait"] = work
    assert failed_checks(queue, draws, forward=20) == {"arrival", "little", "plain_run"}


def test_poisson_arrivals_at_the_mean_rate_are_rejected():
    draws = simulated(replace(ON_OFF, interarrival=pq.Exponential(rate=2.4)))
    assert {"time", "arrival", "age", "plain_run"} <= failed_checks(ON_OFF, draws, forward=20)
