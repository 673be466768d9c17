"""Single draws of generated queues with a schedule or a waiting room, against plain replays."""

from itertools import pairwise
from unittest import mock

import numpy as np
import pytest
from exactness import LEVEL
from hypothesis import HealthCheck, given, reject, settings
from hypothesis import strategies as st
from plain_queue import ROUNDING, replay
from scipy import integrate, stats

import perfectq as pq
from perfectq.sampler.engine.clock import Clock
from perfectq.sampler.envelope import bound_by_work, feasibility, setup
from perfectq.sampler.envelope.bound_by_work import BoundByWork, weighted, weights_for
from perfectq.sampler.envelope.kernel.starting_bound import Weights
from perfectq.sampler.kernel import supplies

RANDOM_SHAPES = [
    lambda mean: pq.Exponential(mean=mean),
    lambda mean: pq.Lognormal(mean=mean, sigma=0.8),
    lambda mean: pq.Lomax(shape=4, mean=mean),
    lambda mean: pq.Empirical([0, 0, mean, 3 * mean]),
    lambda mean: pq.Mixture(laws=[mean, pq.Exponential(mean=mean)], probabilities=[0.7, 0.3]),
]
SHAPES = [*RANDOM_SHAPES, pq.Constant]
FURTHEST = 1500
"""Queues whose draws go further back take too long to replay in Python."""


@st.composite
def losses(draw):
    mean_patience = draw(st.sampled_from([None, None, 0, 0.5, np.e]))
    patience = draw(st.sampled_from(SHAPES))(mean_patience) if mean_patience else mean_patience
    return {"patience": patience, "waiting_room": draw(st.sampled_from([None, None, 0, 1, 3]))}


@st.composite
def schedules(draw):
    periods = draw(
        st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1, max_size=4)
    )
    rates, servers = np.array(periods).T
    if not (rates.any() and servers.any()):
        reject()
    leaving = draw(losses())
    load = draw(st.sampled_from([0.3, 0.6] if leaving["patience"] is None else [0.4, 0.8, 1.2]))
    return pq.PeriodicQueue(
        arrival_rates=rates * load * servers.sum() / rates.sum() / 0.5,
        servers=servers,
        every=draw(st.sampled_from([0.1, 1, 7])),
        service=draw(st.sampled_from(SHAPES))(0.5),
        **leaving,
    )


@st.composite
def rooms(draw):
    servers, leaving = draw(st.integers(1, 4)), draw(losses())
    load = draw(st.sampled_from([0.5, 0.7] if leaving["patience"] is None else [0.5, 0.9, 1.1]))
    gaps, service = draw(st.sampled_from(RANDOM_SHAPES)), draw(st.sampled_from(SHAPES))
    places = draw(st.integers(0, 3))
    return pq.Queue(gaps(1.0), service(load * servers), servers, leaving["patience"], places)


@st.composite
def traces(draw, queues):
    queue = draw(queues)
    if feasibility.starting_bounds(queue)[0].nearest_start > FURTHEST / 3:
        reject()
    at = None
    if isinstance(queue, pq.PeriodicQueue):
        at = draw(st.sampled_from([None, 0, queue.every, queue.cycle / np.pi]))
    seed, first = draw(st.integers(0, 2**32)), draw(st.sampled_from([None, 1, 1]))
    try:
        with mock.patch.object(feasibility, "_PILOT_MEMORY", 2**23):
            trace = pq.trace(queue, at=at, rng=seed, first_inspection=first)
    except feasibility.EnvelopeStaysOpen:
        reject()
    if len(trace.path.time) > FURTHEST:
        reject()
    return trace


def origin(trace):
    """The time of the draw on the schedule's clock."""
    return 0.0 if trace.draw.at is None else trace.draw.at[0]


def replayed(trace, ends=(), waiting=()):
    """The trace's customers after earlier ones, with times from the time of the draw."""
    customers, now = trace.customers, origin(trace)
    served = replay(
        trace.draw.queue,
        *(customers.arrival + now, customers.service, customers.patience),
        *(np.add(ends, now), np.add(waiting, now)),
    )
    times = ("offers", "stops_waiting", "departures")
    return served._replace(**{name: getattr(served, name) - now for name in times})


def permitted_starts(trace):
    """Empty, full, and between: each earlier service ends on time or at some arrival before."""
    full, places = trace.activity_ends, trace.draw.queue.waiting_room or 0
    rng = np.random.default_rng(1)
    between = np.minimum(full, rng.choice(trace.customers.arrival, len(full)))
    some = np.minimum(full.min(), rng.choice(trace.customers.arrival, places))
    return [((), ()), (full, [full.min()] * places), (between, some)]


def is_between(lower, values, upper):
    return np.all(lower <= values + 2 * ROUNDING) and np.all(values <= upper + 2 * ROUNDING)


def check_the_draw(trace, served):
    draw, customers = trace.draw, trace.customers
    assert is_between(customers.lower_start, served.offers, customers.upper_start)
    assert is_between(customers.lower_departure, served.departures, customers.upper_departure)
    last, close = customers.arrival[-1], {"rtol": 0, "atol": 4 * ROUNDING}
    np.testing.assert_allclose(draw.offered_wait[0], served.offers[-1] - last, **close)
    np.testing.assert_allclose(draw.wait[0], served.stops_waiting[-1] - last, **close)
    assert draw.blocked[0] == served.blocked[-1]
    assert draw.abandoned[0] == (not served.served[-1] and not served.blocked[-1])
    assert draw.found[0] == np.sum(served.departures[:-1] > last + ROUNDING)
    ends = np.append(served.departures[:-1][served.served[:-1]] - last, 0 * draw.workload[0])
    if draw.at is not None:  # A service of no length never keeps anybody waiting.
        ends[: -len(draw.workload[0])] *= customers.service[:-1][served.served[:-1]] > 0
    latest = np.sort(ends)[-len(draw.workload[0]) :]
    np.testing.assert_allclose(draw.workload[0], latest, **close)
    if draw.waiting is not None:
        left = np.sort(np.append(served.stops_waiting[:-1] - last, 0 * draw.waiting[0]))[::-1]
        np.testing.assert_allclose(draw.waiting[0], left[: len(draw.waiting[0])], **close)
    real = slice(None) if draw.at is None else slice(-1)  # On a schedule, the last one only looks.
    present, waits = (served.departures[real] > ROUNDING), served.stops_waiting[real] > ROUNDING
    assert (draw.in_system[0], draw.in_queue[0]) == (present.sum(), waits.sum())
    busy = np.sort(served.departures[real][present & ~waits])
    np.testing.assert_allclose(draw.residuals[0][draw.residuals[0] > 0], busy, **close)
    np.testing.assert_allclose(draw.age[0], -customers.arrival[real][-1], **close)


def bound_of(trace):
    """The starting bound that the draw used, which shows in how its upper state starts."""
    by_work = np.ptp(trace.activity_ends) > 0
    bounds = feasibility.starting_bounds(trace.draw.queue)
    if len(trace.activity_ends) == 1:
        return bounds[0]
    return next(bound for bound in bounds if isinstance(bound, BoundByWork) == by_work)


def earlier_customers_keep_the_bound(trace):
    """Nobody before a start waits too long, and their jth latest service ends in time."""
    served, after = replayed(trace), trace.activity_ends - trace.activity_ends[0]
    slack = 2 * ROUNDING + lattice_step(trace)
    for inspection in trace.inspections[:-1]:
        earlier = slice(len(served.offers) - inspection.start - 1)
        limits = inspection.clear_by + after + slack
        ends = np.sort(served.departures[earlier])[::-1][: len(limits)]
        if np.any(ends > limits[: len(ends)]) or served.stops_waiting[earlier].max() > limits[-1]:
            return False
    return True


def lattice_step(trace):
    clock = setup.clock_for(trace.draw.queue)
    return clock.step / clock.ticks


def server_time(trace, times):
    """C(t), from the start of the cycle of the draw."""
    queue, times = trace.draw.queue, np.asarray(times) + origin(trace)
    if isinstance(queue, pq.Queue):
        return queue.servers * times
    edges, totals = np.arange(len(queue.servers) + 1), np.append(0, np.cumsum(queue.servers))
    cycles, rest = np.divmod(times / queue.every, len(queue.servers))
    return queue.every * (cycles * totals[-1] + np.interp(rest, edges, totals))


def check_the_weighted_work(trace, bound):
    """The sum that the proof bounds is a far sharper test than any real departure."""
    service, times = trace.customers.service[::-1], trace.path.time
    work = np.cumsum(
        np.where(service > bound.split.bound, weighted(bound.weights(), service), service)
    )
    period = np.floor((times + origin(trace)) / getattr(bound.queue, "every", np.inf)).astype(int)
    needed = server_time(trace, times) + bound.floors[period % len(bound.floors)] + work
    for inspection in trace.inspections[:-1]:
        waits_over = inspection.clear_by - bound.residuals()[0] + lattice_step(trace)
        worst = needed[inspection.start + 1 :].max() - work[inspection.start]
        assert worst <= server_time(trace, waits_over) + 100 * ROUNDING


def check(trace):
    for ends, waiting in permitted_starts(trace):
        check_the_draw(trace, replayed(trace, ends, waiting))
    assert earlier_customers_keep_the_bound(trace)
    if isinstance(bound := bound_of(trace), BoundByWork):
        check_the_weighted_work(trace, bound)


generated = settings(
    max_examples=120,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)


@generated
@given(traces(schedules()))
def test_on_a_schedule_every_permitted_start_is_enclosed_and_gives_the_draw(trace):
    check(trace)


@generated
@given(traces(rooms()))
def test_with_a_room_every_permitted_start_is_enclosed_and_gives_the_draw(trace):
    check(trace)


@pytest.fixture
def long_past():
    """After the first start fails, the next lies so far back that it shows what really came."""

    def forget():
        feasibility._pilot.cache_clear()
        bound_by_work._best_candidate.cache_clear()

    def traces_of(queue, at, count):
        forget()
        with mock.patch.object(feasibility, "_GROWTH", 300):
            return [pq.trace(queue, at=at, rng=seed, first_inspection=2) for seed in range(count)]

    yield traces_of
    forget()


def test_a_starting_bound_without_the_fluid_backlog_is_rejected(long_past):
    rush = pq.PeriodicQueue(
        arrival_rates=[5, 0.1, 0.1, 0.1], servers=2, every=60, service=pq.Exponential(mean=1)
    )
    assert all(map(earlier_customers_keep_the_bound, long_past(rush, 60, 5)))
    true_backlog = setup.fluid_backlog

    def only_the_floors(*arguments):
        backlog = true_backlog(*arguments)
        backlog["first"], backlog["growth"] = backlog["floor"], 0
        return backlog

    with mock.patch.object(setup, "fluid_backlog", only_the_floors):
        assert not any(map(earlier_customers_keep_the_bound, long_past(rush, 60, 5)))


def test_a_starting_bound_without_the_weight_on_long_services_is_rejected(long_past):
    service = pq.Discrete(values=[1, 60], probabilities=[0.995, 0.005])
    queue = pq.PeriodicQueue(arrival_rates=[1, 2], servers=[6, 8], every=5, service=service)
    assert all(map(earlier_customers_keep_the_bound, long_past(queue, 0, 30)))

    def no_weight(threshold, servers):
        return Weights(np.array([threshold]), np.array([threshold]), np.ones(1))

    true_residuals = BoundByWork.residuals

    def same_residuals(bound):
        with mock.patch.object(bound_by_work, "weights_for", weights_for):
            return true_residuals(bound)

    with (
        mock.patch.object(bound_by_work, "weights_for", no_weight),
        mock.patch.object(BoundByWork, "residuals", same_residuals),
    ):
        assert not all(map(earlier_customers_keep_the_bound, long_past(queue, 0, 30)))


@pytest.mark.parametrize("servers", [1, 2, 3, 94, 10_000])
def test_the_weighted_work_is_at_most_b_times_its_slope_until_that_is_full(servers):
    weights = weights_for(3.0, servers)
    r = np.linspace(3.001, 60, 5000)
    slope = (weighted(weights, r) - weighted(weights, r - 1e-6)) / 1e-6
    assert np.all(np.diff(slope) > -1e-4 * servers)
    assert slope[-1] == pytest.approx(servers, rel=1e-5)
    below = slope < servers * (1 - 1e-5)
    assert np.all(weighted(weights, r)[below] <= 3.0 * slope[below] * (1 + 1e-5))
    assert weighted(weights, np.array([3 + 1e-9])) == pytest.approx(3)


HEAVY = pq.PeriodicQueue(
    arrival_rates=[3, 0, 7], servers=[4, 0, 12], every=2, service=pq.Lognormal(mean=1, sigma=1)
)
LAW = stats.lognorm(1, scale=np.exp(-0.5))


def test_the_environment_starts_from_jobs_biased_by_their_weight():
    (bound,) = feasibility.starting_bounds(HEAVY)
    weights, split = bound.weights(), bound.split

    def work_between(low, high):
        def integrand(x):
            return weighted(weights, np.array([x]))[0] * LAW.pdf(x)

        return integrate.quad(integrand, low, high)[0]

    cuts = np.append(weights.knots, np.inf)
    parts = np.array([work_between(*piece) for piece in pairwise(cuts)])
    mean_job = parts.sum() / LAW.sf(split.bound)
    assert split.load == pytest.approx(split.arrival * mean_job / split.speed, rel=1e-7)
    jobs = bound.samplers(Clock())[supplies.COVERING_LONG](np.random.default_rng(1), 20_000)
    counts = np.bincount(np.searchsorted(weights.at_knots, jobs) - 1)
    assert stats.chisquare(counts, len(jobs) * parts / parts.sum()).pvalue > LEVEL


def test_a_history_has_poisson_arrivals_and_the_law_of_service():
    trace = pq.trace(HEAVY, at=1, rng=1, first_inspection=300_000)
    times, service = trace.customers.arrival[:-1] + 1, trace.customers.service
    within = times % 6
    assert not np.any((within >= 2) & (within < 4))
    expected = 20 * (times // 6) + np.interp(within, [0, 2, 4, 6], [0, 6, 6, 20])
    assert stats.kstest(np.diff(expected), "expon").pvalue > LEVEL
    threshold = feasibility.starting_bounds(HEAVY)[0].split.bound
    long = service[service > threshold]
    assert stats.binomtest(len(long), len(service), LAW.sf(threshold)).pvalue > LEVEL
    assert stats.kstest(LAW.sf(long) / LAW.sf(threshold), "uniform").pvalue > LEVEL
    assert stats.kstest(service, LAW.cdf).pvalue > LEVEL


def test_extending_both_walks_leaves_the_law_of_the_history_alone():
    queue = pq.Queue(pq.Exponential(rate=8), pq.Exponential(mean=1), 10, waiting_room=2)
    made = [pq.trace(queue, rng=seed, first_inspection=1) for seed in range(400)]
    assert np.median([len(trace.inspections) for trace in made]) >= 3
    gaps = np.array([trace.path.length[1:100].sum() for trace in made])
    work = np.array([trace.customers.service[-100:].sum() for trace in made])
    assert stats.kstest(8 * gaps, stats.gamma(99).cdf).pvalue > LEVEL
    assert stats.kstest(work, stats.gamma(100).cdf).pvalue > LEVEL
