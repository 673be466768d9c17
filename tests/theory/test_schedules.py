"""The oracles for schedules, against closed forms, their own identities and a plain simulation."""

import heapq

import numpy as np
import pytest
from scipy import stats

import perfectq as pq
from perfectq.theory import offered_load, periodic, solve

M = pq.Exponential(mean=1)
TIMES = np.array([0, 0.3, 1, 2.5])
MEASURES = ["p_wait", "p_abandon", "p_blocked", "mean_wait", "mean_in_system"]
DAY = {"arrival_rates": [2, 3.5, 0.5, 0.8], "servers": [4, 3, 1, 0], "every": 1.5, "service": M}
LOSSES = [{}, {"patience": M}, {"waiting_room": 2}, {"waiting_room": 3, "patience": M}]


@pytest.mark.parametrize("losses", [*LOSSES, {"waiting_room": 0}])
def test_equal_periods_give_the_steady_state(losses):
    flat = periodic(pq.PeriodicQueue(arrival_rates=[2, 2], servers=3, every=1, service=M, **losses))
    steady = solve(pq.Queue(pq.Exponential(rate=2), M, 3, **losses))
    for state in (flat, flat.periods[1], flat.at(0), flat.at(1.7)):
        for name in [*MEASURES, "utilisation", "mean_wait_admitted"]:
            assert getattr(state, name) == pytest.approx(getattr(steady, name), abs=1e-9)
        for name in ["in_system_pmf", "in_queue_pmf", "found_pmf"]:
            exact = getattr(steady, name)(range(20))
            assert getattr(state, name)(range(20)) == pytest.approx(exact, abs=1e-10)
        for name in ["wait_sf", "offered_wait_sf", "service_level"]:
            exact = getattr(steady, name)(TIMES)
            assert getattr(state, name)(TIMES) == pytest.approx(exact, abs=1e-10)


def test_patience_equal_to_service_gives_the_poisson_law():
    """Everybody present then leaves at the same rate, as with unlimited servers."""
    queue = pq.PeriodicQueue(**DAY, patience=M)
    state = periodic(queue)
    for t in (0, 1.5, 3.1, 5.9, -1, 100):
        exact = stats.poisson.pmf(range(30), offered_load(queue, t))
        assert state.at(t).in_system_pmf(range(30)) == pytest.approx(exact, abs=1e-10)


def test_a_period_is_the_average_of_its_times_and_a_cycle_obeys_littles_law():
    queue = pq.PeriodicQueue(**DAY, patience=pq.Exponential(mean=2), waiting_room=5)
    state = periodic(queue)
    nodes, weights = np.polynomial.legendre.leggauss(12)
    for k, period in enumerate(state.periods):
        # Each half is smooth, since a wait of 2.25 from the middle ends on an edge.
        moments = [state.at(1.5 * k + 0.375 * (x + half)) for half in (1, 3) for x in nodes]
        for measure in (
            *(lambda s, name=name: getattr(s, name) for name in MEASURES),
            lambda s: s.service_level(2.25),
            lambda s: s.offered_wait_sf(0.75),
        ):
            average = np.tile(weights, 2) @ [measure(moment) for moment in moments] / 4
            assert measure(period) == pytest.approx(average, abs=1e-9)
    waiting = state.in_queue_pmf(range(6)) @ np.arange(6)
    assert waiting == pytest.approx(queue.arrival_rate * state.mean_wait)
    served = 1 - state.p_abandon - state.p_blocked
    assert state.utilisation == pytest.approx(queue.utilisation * served)
    assert state.service_level(1e6) == pytest.approx(served)


def simulated_outcomes(queue, cycles, rng):
    """Each arrival's time, wait and fate, from a list of events with a line of real customers."""
    periods = cycles * len(queue.servers)
    counts = rng.poisson(np.tile(queue.arrival_rates, cycles) * queue.every)
    times = np.sort((np.repeat(range(periods), counts) + rng.random(counts.sum())) * queue.every)
    patience = rng.exponential(queue.patience.mean if queue.patience else np.inf, len(times))
    events = [(t, "arrival", i) for i, t in enumerate(times.tolist())]
    events += [(k * queue.every, "edge", k) for k in range(periods + 100)]
    heapq.heapify(events)
    wait, fate = np.zeros(len(times)), np.full(len(times), "served", "U9")
    busy, planned, line = 0, 0, []
    while events:
        now, kind, i = heapq.heappop(events)
        if kind == "edge":
            planned = queue.servers[i % len(queue.servers)]
        elif kind == "end":
            busy -= 1
        elif kind == "deadline":
            if i in line:
                line.remove(i)
                wait[i], fate[i] = patience[i], "abandoned"
        elif busy >= planned and len(line) == queue.waiting_room:
            fate[i] = "blocked"
        else:
            line.append(i)
            if queue.patience:
                heapq.heappush(events, (now + patience[i], "deadline", i))
        while line and busy < planned:
            first, busy = line.pop(0), busy + 1
            wait[first] = now - times[first]
            heapq.heappush(events, (now + rng.exponential(queue.service.mean), "end", 0))
    return times, wait, fate


@pytest.mark.parametrize("losses", [LOSSES[0], LOSSES[3]])
def test_each_period_matches_a_plain_simulation(losses):
    queue, batches, cycles = pq.PeriodicQueue(**DAY, **losses), 40, 200
    times, wait, fate = simulated_outcomes(queue, batches * cycles, np.random.default_rng(18))
    batch, period = (times // (cycles * queue.cycle)).astype(int), times // queue.every % 4
    limit = stats.t.isf(1e-4 / (2 * 40), batches - 1)  # Two-sided, for 40 comparisons.
    for k, exact in enumerate(periodic(queue).periods):
        for scores, mean in [
            (wait, exact.mean_wait),
            ((wait > 0) | (fate == "blocked"), exact.p_wait),
            (fate == "blocked", exact.p_blocked),
            (fate == "abandoned", exact.p_abandon),
            ((fate == "served") & (wait <= 2), exact.service_level(2)),
        ]:
            errors = np.bincount(batch, (scores - mean) * (period == k))
            assert abs(errors.mean()) <= limit * stats.sem(errors) + 1e-8


def test_a_wait_through_a_closed_period_ends_on_the_edge():
    tenths = {"arrival_rates": [1, 1, 1], "servers": [50, 0, 0], "every": 0.1}
    state = periodic(pq.PeriodicQueue(**tenths, service=M))
    assert state.at(0.1).wait_sf([0.199, 0.2]) == pytest.approx([1, 0], abs=1e-9)
    assert state.at(0.3).p_wait == pytest.approx(0, abs=1e-9)
    assert state.periods[1].mean_wait == pytest.approx(0.15)
    assert np.isnan(state.periods[1].utilisation)


@pytest.mark.parametrize(
    ("service", "sf"),
    [
        (7.25, lambda x: x < 7.25),
        (pq.Lognormal(mu=1, sigma=0.5), stats.lognorm(0.5, scale=np.e).sf),
        (pq.Lomax(shape=4.5, scale=3), stats.lomax(4.5, scale=3).sf),
    ],
)
def test_the_offered_load_matches_a_sum_over_the_past(service, sf):
    queue = pq.PeriodicQueue(**DAY | {"service": service, "servers": 99})
    ages = (np.arange(400_000) + 0.5) / 400
    for t in (0, 2, 5.5):
        rates = np.take(queue.arrival_rates, ((t - ages) // 1.5).astype(int), mode="wrap")
        assert offered_load(queue, t) == pytest.approx(rates @ sf(ages) / 400, rel=1e-5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"service": 1}, "exponential service"),
        ({"patience": 0}, "exponential patience"),
        ({"every": 1e7}, "too large"),
    ],
)
def test_periodic_refuses_what_it_cannot_solve(change, message):
    with pytest.raises(ValueError, match=message):
        periodic(pq.PeriodicQueue(**DAY | change))


def test_a_schedule_is_never_taken_for_a_steady_queue():
    assert solve(pq.PeriodicQueue(**DAY)) is None
    with pytest.raises(TypeError, match="takes a PeriodicQueue"):
        periodic(pq.Queue(M, M, 2))
