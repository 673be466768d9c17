"""With classes or other orders, the checks pass true draws, keep their level, and reject faults."""

from dataclasses import replace

import numpy as np
import pytest
from chains import TwoClasses
from experiments.validation.plain_run import plain_draws
from scipy import stats
from validation.samples import N, assert_level_is_kept, failed_checks

import perfectq as pq

M, SHARES = pq.Exponential(mean=1), {"a": 0.3, "b": 0.7}
ORACLE = pq.Queue(pq.Exponential(rate=2.1), M, 3, classes=SHARES, order="lcfs")
ONE_SERVER = pq.Queue(M, {"a": 1.4, "b": pq.Uniform(low=0, high=0.8)}, 1, classes=SHARES)
NO_ORACLE = pq.Queue(
    pq.Erlang(phases=2, mean=0.5), {"a": pq.Lognormal(mean=2, cv=0.8), "b": 0.7}, 3, classes=SHARES
)
IMPATIENT = replace(NO_ORACLE, patience={"a": 0.4, "b": M})
LATTICE = pq.Queue(
    pq.Empirical([0, 1, 1, 3]), {"a": 3, "b": pq.Empirical([0, 1, 3])}, 2, classes=SHARES
)
ROOM = replace(LATTICE, patience=pq.Empirical([0, 2, 5]), waiting_room=2, order="random")


def simulated(queue, n=N):
    return plain_draws(queue, n, 100, np.random.default_rng(3))


@pytest.mark.parametrize(("order", "room"), [("fcfs", None), ("lcfs", 3), ("random", None)])
def test_the_plain_run_agrees_with_the_markov_chain(order, room):
    chain = TwoClasses((0.6, 1.4), (0.5, 1.25), 2, (0.8, 0.3), room)
    service = {"a": pq.Exponential(rate=0.5), "b": pq.Exponential(rate=1.25)}
    patience = {"a": pq.Exponential(rate=0.8), "b": pq.Exponential(rate=0.3)}
    keywords = {"waiting_room": room, "classes": SHARES, "order": order}
    draws = simulated(pq.Queue(pq.Exponential(rate=2), service, 2, patience, **keywords), 2 * N)
    events = [(draws["blocked"], chain.p_blocked)]
    for k in range(2):
        own, times = draws["customer_class"] == k, [0, 0.3, 1, 3]
        events.append((draws["abandoned"][own], chain.p_abandon[k]))
        events += zip(
            (draws["wait"][own] > t for t in times), chain.wait_sf(k, times, order), strict=True
        )
        events += [
            (draws["in_system_by_class"][:, k] == j, chain.in_system_pmf(k)[j]) for j in range(4)
        ]
    assert min(stats.binomtest(int(x.sum()), len(x), p).pvalue for x, p in events) > 1e-4 / 57


@pytest.mark.parametrize("queue", [ORACLE, ONE_SERVER, IMPATIENT, ROOM])
def test_a_long_plain_simulation_passes(queue):
    """So the checks' nulls hold by themselves, and do not share an error with the sampler."""
    assert not failed_checks(queue, simulated(queue))


def test_the_level_is_kept():
    assert_level_is_kept(NO_ORACLE, simulated(NO_ORACLE))


@pytest.mark.parametrize("order", ["fcfs", "random"])
def test_another_order_within_the_classes_is_rejected(order):
    draws = simulated(replace(ORACLE, order=order), 2 * N)
    assert failed_checks(ORACLE, draws) == {"arrival", "plain_run"}


def test_the_first_come_queue_with_classes_drawn_by_lot_is_rejected():
    draws = simulated(replace(NO_ORACLE, classes=None))
    rng = np.random.default_rng(4)
    draws["customer_class"] = rng.choice(2, N, p=[0.3, 0.7])
    draws["in_system_by_class"] = rng.multinomial(draws["in_system"], [0.3, 0.7])
    assert {"little", "plain_run"} <= failed_checks(NO_ORACLE, draws)


@pytest.mark.parametrize(
    ("queue", "failed"), [(ONE_SERVER, {"arrival", "plain_run"}), (NO_ORACLE, {"plain_run"})]
)
def test_priority_for_the_wrong_class_is_rejected(queue, failed):
    draws = simulated(replace(queue, classes={"b": 0.7, "a": 0.3}))
    draws["customer_class"] = 1 - draws["customer_class"]
    draws["in_system_by_class"] = draws["in_system_by_class"][:, ::-1]
    assert failed_checks(queue, draws) == failed


def test_service_times_that_are_parted_from_their_classes_are_rejected():
    pooled = replace(NO_ORACLE, classes=None).service
    draws = simulated(replace(NO_ORACLE, service=pooled))
    assert {"little", "plain_run"} <= failed_checks(NO_ORACLE, draws)


def test_waits_that_leave_out_those_who_overtake_are_rejected():
    draws = simulated(ONE_SERVER)
    draws["wait"][draws["customer_class"] == 1] *= 1 - 0.3 * 1.4
    assert {"arrival", "little", "plain_run"} <= failed_checks(ONE_SERVER, draws)


def test_the_patience_of_the_other_class_is_rejected():
    draws = simulated(replace(IMPATIENT, patience={"a": M, "b": 0.4}))
    assert {"patience", "plain_run"} <= failed_checks(IMPATIENT, draws)


def test_an_arrival_that_goes_before_a_departure_at_that_moment_is_rejected():
    late = {name: pq.Shifted(law=law, shift=1e-7) for name, law in dict(LATTICE.service).items()}
    assert "plain_run" in failed_checks(LATTICE, simulated(replace(LATTICE, service=late)))
