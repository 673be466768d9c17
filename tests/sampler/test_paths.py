"""Properties of single draws on generated queues, against plain event-by-event simulations."""

import heapq
from collections import deque
from itertools import pairwise

import numpy as np
from exactness import METHODS, striding
from hypothesis import given, settings
from hypothesis import strategies as st

import perfectq as pq

ROUNDING = 1e-9

SHAPES = [
    lambda mean: pq.Exponential(mean=mean),
    lambda mean: pq.Gamma(mean=mean, cv=1.3),
    lambda mean: pq.Erlang(phases=3, mean=mean),
    lambda mean: pq.Uniform(low=0.8 * mean, high=1.2 * mean),
    lambda mean: pq.Constant(mean),
    lambda mean: pq.Lognormal(mean=mean, sigma=1),
    lambda mean: pq.Lomax(shape=3.5, mean=mean),
    lambda mean: pq.Empirical([0, 0, mean, 3 * mean]),
]


@st.composite
def traces(draw):
    servers = draw(st.integers(1, 7))
    load = draw(st.integers(5, 90)) / 100
    gaps, service = draw(st.sampled_from(SHAPES)), draw(st.sampled_from(SHAPES))
    queue, seed = pq.Queue(gaps(1.0), service(load * servers), servers), draw(st.integers(0, 2**32))
    if draw(st.booleans()):
        with striding(draw(st.integers(1, 4)), draw(st.integers(0, 6))):
            return pq.trace(queue, rng=seed)
    return pq.trace(
        queue,
        rng=seed,
        method=draw(st.sampled_from(METHODS)),
        first_inspection=draw(st.sampled_from([None, 1, 3])),
    )


def on_generated_traces(test):
    quick = settings(max_examples=260, derandomize=True, deadline=None, database=None)
    return quick(given(traces())(test))


def starts(free, arrivals, services):
    free, result = sorted(free), []
    for arrival, service in zip(arrivals, services, strict=True):
        result.append(max(arrival, free[0]))
        heapq.heapreplace(free, result[-1] + service)
    return np.array(result)


def assert_close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=ROUNDING)


@on_generated_traces
def test_the_path_is_a_merge_of_renewal_processes(trace):
    path = trace.path
    assert np.all(np.diff(path.time) <= 0)
    assert path.time[0] <= 0
    assert np.array_equal(path.x, np.cumsum(np.where(path.process == 0, 1, -1)))
    for process in np.unique(path.process):
        own = path.process == process
        assert_close(-np.diff(path.time[own]), path.length[own][1:])
        assert path.time[own][0] + path.length[own][0] >= path.time[0]


@on_generated_traces
def test_certificates_hold_when_the_path_is_extended(trace):
    for inspection in trace.inspections:
        assert trace.path.x[inspection.start :].max() == inspection.level
    for earlier, later in pairwise(trace.inspections):
        assert earlier.start < later.start
        assert earlier.path_length <= later.path_length


@on_generated_traces
def test_customers_take_the_activity_that_begins_as_they_leave_the_vacation_queue(trace):
    path, customers, start = trace.path, trace.customers, trace.inspections[-1].start
    arrived = trace.inspections[-1].level - path.x[start]
    waiting = deque(range(arrived))
    for index in range(start, -1, -1):
        assert trace.vacation_queue[index] == len(waiting)
        if path.process[index] == 0:
            assert customers.arrival[arrived] == path.time[index]
            waiting.append(arrived)
            arrived += 1
        elif waiting:
            customer = waiting.popleft()
            assert customers.service[customer] == path.length[index]
            assert customers.vacation_start[customer] == path.time[index]
    assert arrived == len(customers.arrival)
    assert np.isinf(customers.vacation_start[list(waiting)]).all()


@on_generated_traces
def test_lower_is_below_upper_is_below_the_vacation_system(trace):
    customers = trace.customers
    shared = ~np.isnan(customers.lower_start)
    empty = [-np.inf] * trace.draw.queue.servers
    lower = starts(empty, customers.arrival[shared], customers.service[shared])
    upper = starts(trace.activity_ends, customers.arrival, customers.service)
    assert_close(customers.lower_start[shared], lower)
    assert_close(customers.upper_start, upper)
    assert np.all(lower <= upper[shared] + ROUNDING)
    assert np.all(upper <= customers.vacation_start + ROUNDING)
    assert trace.coalescence_time <= customers.arrival[-1]
    times = np.linspace(trace.inspections[-1].time, 0, 97)[1:]
    below, above = trace.in_system(times)
    assert np.all(below <= above)
    agreed = times > trace.coalescence_time + ROUNDING
    assert np.array_equal(below[agreed], above[agreed])


class EventByEvent:
    """A queue kept as a waiting line and a calendar of departures."""

    def __init__(self, servers):
        self.servers, self.line, self.departures = servers, deque(), []

    def run_until(self, time):
        while self.departures and self.departures[0] <= time:
            now = heapq.heappop(self.departures)
            if self.line:
                heapq.heappush(self.departures, now + self.line.popleft())

    def admit(self, time, service):
        if len(self.departures) < self.servers:
            heapq.heappush(self.departures, time + service)
        else:
            self.line.append(service)

    def present(self):
        return len(self.line) + len(self.departures)

    def workload(self, now):
        free = sorted(self.departures + [now] * (self.servers - len(self.departures)))
        for service in self.line:
            heapq.heapreplace(free, free[0] + service)
        return np.sort(free) - now


@on_generated_traces
def test_a_plain_replay_gives_the_same_draw(trace):
    draw, customers = trace.draw, trace.customers
    queue = EventByEvent(draw.queue.servers)
    for arrival, service in zip(customers.arrival, customers.service, strict=True):
        queue.run_until(arrival + ROUNDING)
        found, workload = queue.present(), queue.workload(arrival)
        queue.admit(arrival, service)
    queue.run_until(0)
    assert draw.found[0] == found
    assert_close(draw.workload[0], workload)
    assert draw.wait[0] == draw.workload[0, 0]
    assert draw.age[0] == -customers.arrival[-1]
    assert draw.in_system[0] == queue.present()
    assert draw.in_queue[0] == len(queue.line)
    idle = [0] * (queue.servers - len(queue.departures))
    assert_close(draw.residuals[0], sorted(idle + queue.departures))
    assert draw.renewals[0] >= len(trace.path.time) + queue.servers + 1
