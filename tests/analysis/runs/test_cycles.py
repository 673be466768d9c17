"""A schedule's state can be read out and resumed, as a warm-up needs."""

import numpy as np
import pytest

import perfectq as pq
from perfectq.sampler.engine.schedule import schedule_of
from perfectq.sampler.forward.scheduled import ScheduledQueue


@pytest.mark.parametrize("room", [None, 4])
@pytest.mark.parametrize("servers", [[3, 0, 1], [0, 1, 3], [1, 3, 2]])
def test_a_run_that_resumes_at_each_cycle_is_the_unbroken_run(servers, room):
    queue = pq.PeriodicQueue(
        arrival_rates=[1, 1, 1], servers=servers, every=2, service=1, patience=1, waiting_room=room
    )
    rng, cycles = np.random.default_rng(1), 200
    arrival = np.sort(rng.uniform(0, cycles * queue.cycle, 2000))
    service, patience = rng.exponential(1.5, 2000), rng.exponential(8, 2000)
    unbroken, resumed = (ScheduledQueue(schedule_of(queue), room) for _ in range(2))
    unbroken.start(0.0)
    expected = unbroken.serve(arrival, service, patience)
    state, offers = np.zeros(3 + (room or 0)), []
    for cycle in range(cycles):
        theirs = arrival // queue.cycle == cycle
        resumed.start(0.0, state[:3], state[3:])
        offers.append(
            resumed.serve(arrival[theirs] % queue.cycle, service[theirs], patience[theirs])
        )
        resumed.read_state(queue.cycle, state)
    wait, blocked = map(np.concatenate, zip(*offers, strict=True))
    assert wait == pytest.approx(expected.wait)
    assert np.array_equal(blocked, expected.blocked)
