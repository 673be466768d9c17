"""Single draws of generated queues with patience, against plain replays."""

import heapq
from itertools import pairwise

import numpy as np
import pytest
from exactness import LEVEL
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from scipy import stats

import perfectq as pq
from perfectq.sampler.engine.clock import clock_for
from perfectq.sampler.envelope.bound_by_patience import bound_by_patience
from perfectq.sampler.envelope.feasibility import EnvelopeStaysOpen

ROUNDING = 1e-9
RANDOM_SHAPES = [
    lambda mean: pq.Exponential(mean=mean),
    lambda mean: pq.Gamma(mean=mean, cv=1.3),
    lambda mean: pq.Lognormal(mean=mean, sigma=1),
    lambda mean: pq.Lomax(shape=3.5, mean=mean),
    lambda mean: pq.Empirical([0, 0, mean, 3 * mean]),
    lambda mean: pq.Mixture(laws=[mean, pq.Exponential(mean=mean)], probabilities=[0.7, 0.3]),
]
SHAPES = [*RANDOM_SHAPES, pq.Constant]


@st.composite
def traces(draw):
    servers, load = draw(st.integers(1, 5)), draw(st.integers(3, 12)) / 10
    gaps, service = draw(st.sampled_from(RANDOM_SHAPES)), draw(st.sampled_from(SHAPES))
    mean_patience = draw(st.sampled_from([0, 0.3, 1, np.e]))
    patience = draw(st.sampled_from(SHAPES))(mean_patience) if mean_patience else 0
    queue = pq.Queue(gaps(1.0), service(load * servers), servers, patience)
    first = draw(st.sampled_from([None, 1, 1, 7]))
    try:
        return pq.trace(queue, rng=draw(st.integers(0, 2**32)), first_inspection=first)
    except EnvelopeStaysOpen:
        reject()


def replay(free, customers):
    """Each customer's offered start and its departure, and the servers that the last one finds."""
    free, starts, departures = sorted(free), [], []
    for arrival, service, patience in zip(
        customers.arrival, customers.service, customers.patience, strict=True
    ):
        found, start = sorted(free), max(arrival, free[0])
        stays = start <= arrival + patience + ROUNDING
        starts.append(start)
        departures.append(start + service if stays else arrival + patience)
        if stays:
            heapq.heapreplace(free, start + service)
    return np.array(starts), np.array(departures), np.array(found)


def permitted_starts(trace):
    """Empty, full, and states in between, which keep to the lattice if there is one."""
    customers, full = trace.customers, trace.activity_ends
    times = np.concatenate([customers.arrival, customers.arrival + customers.service, full])
    between = np.random.default_rng(1).choice(times[times <= full[0]], (4, len(full)))
    return [np.full(len(full), -np.inf), full, *between]


def is_between(lower, values, upper):
    return np.all(lower <= values + ROUNDING) and np.all(values <= upper + ROUNDING)


def encloses(trace, lower, upper):
    replays = (replay(free, trace.customers)[0] for free in permitted_starts(trace))
    return all(is_between(lower, starts, upper) for starts in replays)


def earlier_customers_have_gone(trace, clear_by):
    departures = replay(permitted_starts(trace)[0], trace.customers)[1][::-1]
    return all(
        np.all(departures[inspection.start + 1 :] <= clear_by(inspection) + ROUNDING)
        for inspection in trace.inspections
    )


def check_the_envelope(trace):
    customers = trace.customers
    assert encloses(trace, customers.lower_start, customers.upper_start)
    times = np.linspace(trace.inspections[-1].time, 0, 97)[1:] - 1e-6
    lower, upper = trace.in_system(times)
    assert np.all(lower <= upper)
    assert np.all((lower == upper)[times > trace.coalescence_time + ROUNDING])
    assert trace.coalescence_time <= customers.arrival[-1]


def check_the_draw(trace, free):
    draw, customers = trace.draw, trace.customers
    starts, departures, found = replay(free, customers)
    assert is_between(customers.lower_departure, departures, customers.upper_departure)
    last, served = customers.arrival[-1], starts <= departures + ROUNDING
    close = {"rtol": 0, "atol": 2 * ROUNDING}
    np.testing.assert_allclose(draw.workload[0], np.maximum(found - last, 0), **close)
    np.testing.assert_allclose(draw.wait[0], min(starts[-1], departures[-1]) - last, **close)
    assert draw.offered_wait[0] == draw.workload[0, 0]
    assert draw.abandoned[0] != served[-1]
    assert draw.age[0] == -last
    assert draw.found[0] == np.sum(departures[:-1] > last + ROUNDING)
    assert draw.in_system[0] == np.sum(departures > 0)
    assert draw.in_queue[0] == np.sum(np.minimum(starts, departures) > 0)
    busy = departures[served & (starts <= 0) & (departures > 0)]
    idle = np.zeros(draw.queue.servers - len(busy))
    np.testing.assert_allclose(draw.residuals[0], np.sort(np.append(idle, busy)), **close)
    assert draw.inspection_index[0] == len(starts)


def check_the_starting_bounds(trace):
    assert earlier_customers_have_gone(trace, lambda inspection: inspection.clear_by)
    assert all(a.start < b.start for a, b in pairwise(trace.inspections))
    # The sum that the proof bounds is a far sharper test than any real departure.
    queue, customers = trace.draw.queue, trace.customers
    long, clock = bound_by_patience(queue), clock_for(queue)
    is_long = (customers.service > long.split.bound) | (customers.patience > long.most_patience)
    work = np.cumsum((customers.service * is_long)[::-1])
    reach = trace.path.time + work + long.split.bound + long.most_patience
    for inspection in trace.inspections[:-1]:
        worst = reach[inspection.start + 1 :].max() - work[inspection.start]
        assert worst <= inspection.clear_by + clock.step / clock.ticks / 2 + ROUNDING


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(traces())
def test_every_permitted_start_is_enclosed_and_gives_the_draw(trace):
    check_the_envelope(trace)
    check_the_starting_bounds(trace)
    for free in permitted_starts(trace):
        check_the_draw(trace, free)


@pytest.fixture(scope="module")
def stories():
    """Each is extended several times, and none can close within 60 customers."""
    queue = pq.Queue(pq.Exponential(rate=10), pq.Exponential(rate=1), 10, pq.Exponential(rate=1))
    return [pq.trace(queue, rng=seed, first_inspection=1) for seed in range(1500)]


def test_two_ordinary_queues_as_bounds_are_rejected(stories):
    def ordinary_queues_enclose(trace):
        empty, full, *_ = permitted_starts(trace)
        return encloses(trace, *(replay(free, trace.customers)[0] for free in (empty, full)))

    assert not all(map(ordinary_queues_enclose, stories[:20]))
    assert all(encloses(t, t.customers.lower_start, t.customers.upper_start) for t in stories[:20])


def test_a_starting_bound_that_ignores_long_marks_is_rejected():
    service = pq.Discrete(values=[1, 30], probabilities=[0.997, 0.003])
    queue = pq.Queue(pq.Exponential(rate=1), service, 2, 1)
    long = bound_by_patience(queue)
    assert long.split.bound < 30

    def short_ones_gone_by(inspection):
        return inspection.time + long.most_patience + long.split.bound

    traces = [pq.trace(queue, rng=seed, first_inspection=1) for seed in range(200)]
    assert not all(earlier_customers_have_gone(trace, short_ones_gone_by) for trace in traces)
    for trace in traces:
        check_the_starting_bounds(trace)


def test_extending_a_certified_history_leaves_its_law_alone(stories):
    assert np.median([len(trace.inspections) for trace in stories]) >= 3
    gaps = np.array([trace.path.length[1:60] for trace in stories])
    assert stats.kstest(10 * gaps.sum(axis=1), stats.gamma(59).cdf).pvalue > LEVEL
    for marks in ("service", "patience"):
        values = np.array([getattr(trace.customers, marks)[-60:] for trace in stories])
        assert stats.kstest(values.max(axis=1), lambda x: stats.expon.cdf(x) ** 60).pvalue > LEVEL


def test_service_and_patience_are_independent_with_their_own_laws():
    service = pq.Mixture(laws=[0, pq.Lomax(shape=3, mean=1)], probabilities=[0.25, 0.75])
    patience = stats.lomax(1.5)
    queue = pq.Queue(pq.Exponential(rate=0.5), service, 1, patience)
    customers = pq.trace(queue, rng=1, first_inspection=400_000).customers
    long = bound_by_patience(queue)
    patient = customers.patience > long.most_patience
    assert stats.binomtest(int(patient.sum()), len(patient), long.p_patient).pvalue > LEVEL
    for among in (patient, ~patient):
        work = customers.service[among]
        assert stats.binomtest(int((work == 0).sum()), len(work), 0.25).pvalue > LEVEL
        assert stats.kstest(work[work > 0], stats.lomax(3, scale=2).cdf).pvalue > LEVEL
    heavy = customers.service > long.split.bound
    assert (
        stats.binomtest(int(heavy.sum()), len(heavy), service.sf(long.split.bound)).pvalue > LEVEL
    )
    for among in (heavy, ~heavy):
        assert stats.kstest(customers.patience[among], patience.cdf).pvalue > LEVEL
