"""The forward kernels, against a plain replay of the same customers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_queue import ROUNDING, replay

import perfectq as pq
from perfectq.sampler.engine.schedule import schedule_of
from perfectq.sampler.forward.scheduled import ScheduledQueue
from perfectq.sampler.forward.simulation import Forward
from perfectq.sampler.kernel.servers import Schedule

generated = settings(max_examples=60, derandomize=True, deadline=None, database=None)
PLACES = st.sampled_from([None, 0, 1, 5])
TENTHS = pq.Discrete(values=[0, 0.1, 0.3], probabilities=[0.1, 0.6, 0.3])
LAWS = st.sampled_from([TENTHS, pq.Constant(0.1), pq.Exponential(mean=0.2)])


@generated
@given(
    servers=st.lists(st.integers(0, 5), min_size=1, max_size=5).filter(any),
    every=st.sampled_from([0.03, 0.1, 1]),
    service=LAWS,
    patience=LAWS | st.just(pq.Constant(50)),
    places=PLACES,
    gap=st.sampled_from([0.03, 0.1, 30]),
)
def test_a_schedule_is_served_as_its_rule_says(servers, every, service, patience, places, gap):
    rates, rng = [1] * len(servers), np.random.default_rng(1)
    queue = pq.PeriodicQueue(
        arrival_rates=rates,
        servers=servers,
        every=every,
        service=service,
        patience=patience,
        waiting_room=places,
    )
    arrival = rng.exponential(gap, 120).cumsum()
    services, patiences = service.draw(rng, 120), patience.draw(rng, 120)
    run = ScheduledQueue(schedule_of(queue), places)
    run.start(0)
    first = run.serve(arrival[:60], services[:60], patiences[:60])
    run.rewind(3)
    second = run.serve(arrival[60:] - 3 * queue.cycle, services[60:], patiences[60:])
    expected = replay(queue, arrival, services, patiences)
    waits = np.append(first.wait, second.wait)
    np.testing.assert_allclose(waits, expected.offers - arrival, atol=4 * ROUNDING)
    if places is not None:
        assert np.append(first.blocked, second.blocked).tolist() == expected.blocked.tolist()


def test_ten_services_of_a_tenth_fill_a_period_of_one():
    queue = pq.PeriodicQueue(arrival_rates=[0, 1], servers=[1, 0], every=1, service=0.1)
    run = ScheduledQueue(schedule_of(queue))
    run.start(-1)
    waits = run.serve(np.full(11, -0.5), np.full(11, 0.1)).wait
    assert waits[-2:] == pytest.approx([1.4, 2.5])


def test_periods_that_do_not_repeat_may_end_closed():
    run = ScheduledQueue(Schedule(np.array([-np.inf, 1, 2, np.inf]), np.array([0, 1, 0]), 0, 0))
    run.start(0)
    waits = run.serve(np.array([0.0, 0.5, 0.6, 3]), np.full(4, 0.5)).wait
    assert waits.tolist() == [1, 1, np.inf, np.inf]


def test_a_run_goes_on_from_a_draws_vectors():
    queue = pq.PeriodicQueue(
        arrival_rates=[4, 3, 1], servers=[3, 0, 4], every=1, service=TENTHS, waiting_room=2
    )
    for seed in range(30):
        trace = pq.trace(queue, at=1.8, rng=seed)
        later, services = 1.8 + np.arange(8) / 7, np.full(8, 0.3)
        run = ScheduledQueue(schedule_of(queue), 2)
        run.start(1.8, trace.draw.workload[0], trace.draw.waiting[0])
        offers = run.serve(later, services)
        arrivals = np.append(trace.customers.arrival[:-1] + 1.8, later)
        everyone = np.append(trace.customers.service[:-1], services)
        expected = replay(queue, arrivals, everyone, np.full(len(arrivals), np.inf))
        np.testing.assert_allclose(offers.wait, expected.offers[-8:] - later, atol=4 * ROUNDING)
        assert offers.blocked.tolist() == expected.blocked[-8:].tolist()


@generated
@given(
    gaps=LAWS,
    service=LAWS,
    patience=LAWS | st.none(),
    servers=st.integers(1, 2),
    places=st.sampled_from([0, 1, 5]),
)
def test_a_room_blocks_as_its_rule_says(gaps, service, patience, servers, places):
    queue = pq.Queue(gaps, pq.Shifted(law=service, shift=0.1), servers, patience, places)
    forward, rng = Forward(queue), np.random.default_rng(1)
    state = np.zeros((1, forward.width))
    parts = [forward.run(state, 20, rng, steps=3, states=True)[0] for _ in range(4)]
    gap, services, patiences, wait, _, _, blocked = map(np.concatenate, zip(*parts, strict=True))
    arrival = np.append(0, gap[:-1].cumsum())
    expected = replay(queue, arrival, services, patiences if patience else np.inf + gap)
    assert blocked.tolist() == expected.blocked.tolist()
    np.testing.assert_allclose(wait, expected.stops_waiting - arrival, atol=4 * ROUNDING)
