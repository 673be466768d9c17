"""Services go on after the servers drop, so a cycle can do more work than it has server-time."""

from types import SimpleNamespace

import numpy as np
import pytest
from plain_queue import first_free_moment, replay

import perfectq as pq

EXP = pq.Exponential(mean=1)
EVERY = 8


def refusal(servers, service, work):
    """The error for a schedule whose first period brings so much work, and the others none."""
    rates = [work / service.mean / EVERY] + [0] * (len(servers) - 1)
    with pytest.raises(ValueError, match="Add servers") as error:
        pq.PeriodicQueue(arrival_rates=rates, servers=servers, every=EVERY, service=service)
    return str(error.value)


def plain_schedule(servers):
    return SimpleNamespace(servers=servers, every=EVERY, waiting_room=None)


def test_a_queue_that_is_stable_through_overtime_is_refused_truthfully():
    """A cycle brings 8.4 of work, and its one shift of 8 does 9 with the service that ends it."""
    message = refusal([1, 0, 0], EXP, 8.4)
    assert "unstable" not in message
    assert "has 8 of server-time and brings 8.4 of work" in message
    assert "may be stable, but only through overtime" in message

    rng, cycles = np.random.default_rng(1), 3000
    open_time = np.sort(rng.uniform(0, EVERY * cycles, rng.poisson(8.4 * cycles)))
    arrivals = open_time + 2 * EVERY * (open_time // EVERY)
    n = len(arrivals)
    run = replay(plain_schedule([1, 0, 0]), arrivals, rng.exponential(1, n), np.full(n, np.inf))
    # Without overtime, these customers would find a backlog of 600 ± 160 and more.
    assert (run.offers == arrivals)[n // 2 :].any()


@pytest.mark.parametrize(
    ("servers", "service"),
    [
        ([1, 0, 0], EXP),
        ([1, 0, 0], pq.Constant(7.9)),
        ([1, 0], pq.Constant(100)),
        ([3, 0, 2, 1, 0, 3], pq.Constant(7.9)),
        ([2, 0, 4, 1], pq.Hyperexponential(mean=3, cv=2)),
        ([2, 0, 0], pq.Lomax(shape=1.8, mean=4)),
    ],
)
def test_no_queue_that_a_plain_simulation_keeps_up_with_is_called_unstable(servers, service):
    """With an endless backlog, the services started in a cycle are the most that it can do."""
    schedule, time, ends, n = plain_schedule(servers), 0.0, [], 20_000
    for duration in service.draw(np.random.default_rng(2), n):
        time = first_free_moment(schedule, ends, time)
        ends = [*(end for end in ends if end > time), time + duration]
    work_done = n * service.mean / (time / (EVERY * len(servers)))
    assert "only through overtime" in refusal(servers, service, 0.95 * work_done)


@pytest.mark.parametrize(
    ("servers", "service", "most_work"),
    [
        ([1, 0, 0], EXP, 8 + 2),
        ([1, 0, 1], EXP, 16 + 2),  # One shift, which goes on into the next cycle.
        ([3, 0, 1, 0], pq.Constant(5), 32 + 4 * 5),
        ([2, 1], pq.Lomax(shape=1.8, mean=1), 2 * 16),
    ],
)
def test_it_is_unstable_beyond_what_any_overtime_can_do(servers, service, most_work):
    assert "unstable" not in refusal(servers, service, 0.999 * most_work)
    assert refusal(servers, service, most_work).startswith("the queue is unstable")


@pytest.mark.parametrize("service", [EXP, pq.Lomax(shape=1.8, mean=1)])
def test_servers_that_never_drop_work_no_overtime(service):
    assert refusal([2, 2], service, 32).startswith("the queue is unstable")
