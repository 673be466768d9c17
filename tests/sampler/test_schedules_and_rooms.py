"""What a user can ask of a queue with a schedule or a waiting room, and what is refused."""

import numpy as np
import pandas as pd
import pytest
from exactness import LEVEL, cells_p
from scipy import stats

import perfectq as pq
from perfectq.forward import run_forward
from perfectq.sampler.engine import budget
from perfectq.sampler.envelope.feasibility import EnvelopeStaysOpen
from perfectq.sampler.forward.simulation import Forward

EXP = pq.Exponential(rate=1)
GIVEN = {"arrival_rates": [3, 1, 0], "servers": [2, 4, 0], "every": 2, "service": EXP}
DAY = pq.PeriodicQueue(**GIVEN)
ROOM = pq.Queue(pq.Exponential(rate=1.6), EXP, 2, waiting_room=2)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"servers": [2, 4]}, ValueError, "arrival_rates has 3 periods but servers has 2"),
        ({"arrival_rates": [3, -1, 0]}, ValueError, r"arrival_rates\[1\] must be .* 0 or more"),
        ({"arrival_rates": [3, np.nan, 0]}, ValueError, r"arrival_rates\[1\]"),
        ({"arrival_rates": [0, 0, 0]}, ValueError, "nobody ever comes"),
        ({"arrival_rates": []}, ValueError, "arrival_rates is empty"),
        ({"arrival_rates": 3}, TypeError, "a number for each period"),
        ({"arrival_rates": {0: 1, 1: 1, 2: 1}}, TypeError, "a number for each period"),
        ({"servers": [0, 0, 0], "patience": 1}, ValueError, "nobody could ever be served"),
        ({"servers": [2, 1.5, 0]}, ValueError, r"servers\[1\] must be a whole number"),
        ({"every": 0}, ValueError, "every must be a finite time above 0"),
        ({"every": "1h"}, TypeError, "an hour is every=60"),
        ({"waiting_room": -1}, ValueError, "waiting_room must be a whole number of at least 0"),
        ({"waiting_room": 10**9}, ValueError, "for a room that never fills, leave it out"),
        ({"servers": [1, 2, 0]}, ValueError, r"6 of server-time and brings 8 .* 2 \(33.3%\) more"),
        ({"servers": [2, 2, 0]}, ValueError, "exactly as much"),
    ],
)
def test_a_bad_schedule_is_refused_with_the_cause(change, error, message):
    with pytest.raises(error, match=message):
        pq.PeriodicQueue(**GIVEN | change)


def test_a_schedule_takes_arrays_and_one_count_for_all_periods():
    columns = {"arrival_rates": np.array([3.0, 1, 0]), "servers": pd.Series([2.0, 4, 0])}
    assert pq.PeriodicQueue(**GIVEN | columns) == DAY
    assert pq.PeriodicQueue(**GIVEN | {"servers": 2}).servers == (2, 2, 2)


@pytest.mark.parametrize(
    ("queue", "options", "message"),
    [
        (DAY, {"method": "paper"}, "paper's method cannot draw a queue that follows a schedule"),
        (ROOM, {"method": "paper"}, "paper's method cannot draw a queue with a waiting room"),
        (DAY, {"at": 7}, "at must be a time within the cycle, from 0 to 6"),
        (DAY, {"at": -1}, "at must be a finite time of 0 or more"),
        (ROOM, {"at": 0}, "at is for a PeriodicQueue"),
    ],
)
def test_options_that_do_not_apply_are_refused(queue, options, message):
    with pytest.raises(ValueError, match=message):
        pq.sample(queue, 1, **options)


@pytest.mark.parametrize(
    "queue",
    [
        pq.Queue(pq.Exponential(rate=6), EXP, 5, waiting_room=5),
        pq.PeriodicQueue(**GIVEN | {"servers": [1, 2, 0]}, waiting_room=5),
    ],
)
def test_overload_with_a_room_and_no_patience_is_refused_before_any_draw(queue):
    with pytest.raises(EnvelopeStaysOpen, match=r"no spare capacity.*from a warm-up"):
        pq.sample(queue, 1)


def test_with_no_places_an_overloaded_queue_is_erlangs_loss_system():
    draws = pq.sample(pq.Queue(pq.Exponential(rate=3), 1, 2, waiting_room=0), 20_000, rng=1)
    assert cells_p(draws.found, np.array([1, 3]) / 8.5) > LEVEL
    assert np.array_equal(draws.blocked, draws.found == 2)
    assert not draws.abandoned.any()
    assert not draws.wait.any()


@pytest.mark.parametrize("queue", [DAY, ROOM])
def test_workers_vectors_room_and_n_do_not_change_the_draws(queue, monkeypatch):
    many = pq.sample(queue, 30_000, rng=1, workers=2, vectors=True)
    monkeypatch.setattr(budget, "LONG_DRAW", 0.02)
    few = pq.sample(queue, 1, rng=1)
    monkeypatch.undo()
    some = pq.sample(queue, 15_000, rng=1)
    assert few.age[0] == many.age[0]
    for name in ("age", "in_system", "offered_wait", "blocked"):
        assert np.array_equal(getattr(some, name), getattr(many, name)[:15_000])


def test_without_at_the_draws_are_spread_over_the_cycle_and_say_so():
    spread, at_end = pq.sample(DAY, 5000, rng=1), pq.sample(DAY, 10, at=6, rng=1)
    assert stats.kstest(spread.at / 6, "uniform").pvalue > LEVEL
    assert np.all(spread.offered_wait[spread.at > 4] >= 6 - spread.at[spread.at > 4] - 1e-9)
    assert spread.to_frame()["at"].tolist() == spread.at.tolist()
    assert [message.code for message in spread.messages] == ["time_averages"]
    assert (at_end.at.tolist(), at_end.messages) == ([0] * 10, ())
    assert "in_system (at time 0)" in repr(at_end)


def test_a_run_forward_starts_from_the_workload_and_the_room():
    draws = pq.sample(ROOM, 500, rng=1, vectors=True)
    states = np.hstack([draws.workload, draws.waiting])
    first = run_forward(ROOM, states, 3, np.random.default_rng(1))[:, 0]
    assert first == pytest.approx(draws.wait)
    with pytest.raises(ValueError, match="must have 4 columns"):
        run_forward(ROOM, draws.workload, 3, np.random.default_rng(1))


def test_a_run_forward_keeps_waits_that_end_off_the_lattice():
    queue = pq.Queue(1, pq.Empirical([1, 2, 3]), 1, pq.Exponential(mean=1.5), waiting_room=1)
    draws = pq.sample(queue, 2000, rng=1, vectors=True)
    states = np.hstack([draws.workload, draws.waiting])
    first, _ = Forward(queue).run(states, 1, np.random.default_rng(1), states=True)
    assert draws.blocked.any()
    assert np.array_equal(first.blocked, draws.blocked)


@pytest.mark.parametrize(("every", "service"), [(60, 0.05), (3600, 0.6), (3600, 2.4)])
@pytest.mark.parametrize("opens", [5, 9, 20])
def test_thousands_of_constant_services_fill_a_period_exactly(every, service, opens):
    rates, servers = np.zeros(24), np.zeros(24, int)
    rates[opens - 1], servers[opens], servers[opens + 2] = 1.5 / service, 1, 3
    queue = pq.PeriodicQueue(arrival_rates=rates, servers=servers, every=every, service=service)
    draws = pq.sample(queue, 3, at=(opens + 1) * every + service / 2, rng=1)
    assert draws.in_queue.all()
    assert np.array_equal(draws.in_system, draws.in_queue)


def test_a_high_peak_that_is_never_overloaded_needs_no_long_past():
    queue = pq.PeriodicQueue(
        arrival_rates=[10] * 22 + [500] * 2,
        servers=10,
        every=3600,
        service=pq.Exponential(mean=0.01),
    )
    assert pq.sample(queue, 100, at=23.5 * 3600, rng=1).inspection_index.mean() < 2000


def test_cycles_without_an_arrival_are_skipped():
    queue = pq.PeriodicQueue(arrival_rates=[1e-9, 0], servers=[0, 1], every=1, service=EXP)
    assert pq.sample(queue, 100, at=0.25, rng=1).offered_wait.tolist() == [0.75] * 100


def test_draws_keep_their_own_queue_and_not_an_equal_one():
    twin = pq.PeriodicQueue(**GIVEN)
    assert [pq.sample(queue, 1).queue is queue for queue in (DAY, twin)] == [True, True]


def test_a_tail_too_heavy_for_the_bound_is_named():
    queue = pq.Queue(pq.Exponential(rate=5), pq.Pareto(shape=1.05, mean=1), 10, waiting_room=2)
    with pytest.raises(EnvelopeStaysOpen, match="too heavy a tail"):
        pq.sample(queue, 1)
