"""Draws from queues with a schedule or a waiting room have the laws that exact theory gives.

The forward kernels are held to values from outside the project too.
"""

from functools import cache
from itertools import product

import numpy as np
import pytest
from exactness import cells_p, count_p, mean_p
from scipy import stats

import perfectq as pq
from perfectq.forward import run_forward
from perfectq.sampler.engine.schedule import schedule_of
from perfectq.sampler.forward.scheduled import ScheduledQueue

LEVEL = 1e-4 / 1000
"""For one p-value. This file computes fewer than 1,000, so the family's level is 1e-4."""
M = pq.Exponential(mean=1)
# The second period is overloaded, the third follows a drop, and the fourth is closed.
DAY = {"arrival_rates": [1, 3.5, 0.4, 0.6], "servers": [4, 3, 1, 0], "every": 1.5, "service": M}
FLOODED = DAY | {"arrival_rates": [2, 6, 1, 0.6]}  # ρ = 1.2 over the cycle.
SCHEDULES = {
    "patient": pq.PeriodicQueue(**DAY),
    "patience": pq.PeriodicQueue(**DAY, patience=pq.Exponential(mean=2)),
    "room": pq.PeriodicQueue(**DAY, waiting_room=2),
    "no places": pq.PeriodicQueue(**DAY, waiting_room=0),
    "overloaded": pq.PeriodicQueue(**FLOODED, patience=pq.Exponential(mean=0.7)),
    "overloaded room": pq.PeriodicQueue(**FLOODED, patience=M, waiting_room=3),
}
MOMENTS = {"on a rise": 0, "on a drop": 3, "just after a drop": 3.1, "closed": 5.2}
# Waits end on edges with positive probability, so none of these may lead from a moment to one.
WAITS = np.array([0, 0.23, 0.77, 0.83, 1.61, 2.87, 3.07])


@cache
def solved(name):
    return pq.theory.periodic(SCHEDULES[name])


def share_p(hits, chance):
    return stats.binomtest(int(hits.sum()), len(hits), float(np.clip(chance, 0, 1))).pvalue


def law_p(cells, chances):
    """A chi-square test or, where nearly all falls in one cell, a binomial test of that cell."""
    if np.sort(np.append(chances, 1 - chances.sum()))[-2] * len(cells) < 20:
        return share_p(cells == chances.argmax(), chances.max())
    return cells_p(cells, chances)


def p_values(draws, exact, rows=slice(None)):
    wait, offered = draws.wait[rows], draws.offered_wait[rows]
    blocked, abandoned = draws.blocked[rows], draws.abandoned[rows]
    found = {
        "in_system": count_p(draws.in_system[rows], exact.in_system_pmf),
        "found": count_p(draws.found[rows], exact.found_pmf),
        "in_queue": law_p(draws.in_queue[rows], exact.in_queue_pmf(range(50))),
        "p_wait": share_p(offered > 0, exact.p_wait),
        "blocked": share_p(blocked, exact.p_blocked),
        "abandoned": share_p(abandoned, exact.p_abandon),
        "service_level": share_p(~blocked & ~abandoned & (wait <= 1), exact.service_level(1)),
    }
    for name, values, sf in [
        ("offered", offered, exact.offered_wait_sf),
        ("wait", wait, exact.wait_sf),
    ]:
        found[name] = law_p(np.searchsorted(WAITS, values), -np.diff(np.append(1, sf(WAITS))))
    if exact.wait_sf(0) * len(wait) > 500:  # With fewer who wait, the mean is far from normal.
        found["mean_wait"] = mean_p(wait, exact.mean_wait)
    return found


def assert_agrees(draws, exact, rows=slice(None)):
    found = p_values(draws, exact, rows)
    assert all(p > LEVEL for p in found.values()), str(found)


@pytest.mark.parametrize(("seed", "case"), list(enumerate(product(SCHEDULES, MOMENTS))), ids=str)
def test_draws_at_one_time_have_the_law_of_the_forward_equations(seed, case):
    name, at = case[0], MOMENTS[case[1]]
    assert_agrees(pq.sample(SCHEDULES[name], 8000, at=at, rng=seed), solved(name).at(at))


@pytest.mark.parametrize("name", SCHEDULES)
def test_draws_spread_over_the_cycle_have_the_law_of_each_period(name):
    queue = SCHEDULES[name]
    draws = pq.sample(queue, 20_000, rng=100)
    assert stats.kstest(draws.at / queue.cycle, "uniform").pvalue > LEVEL
    for k, exact in enumerate(solved(name).periods):
        assert_agrees(draws, exact, draws.at // queue.every == k)


def test_the_comparison_notices_a_slightly_different_time_or_room():
    draws = pq.sample(SCHEDULES["room"], 8000, at=3.1, rng=101)
    larger = pq.theory.periodic(pq.PeriodicQueue(**DAY, waiting_room=3))
    for wrong in (solved("room").at(3.2), larger.at(3.1)):
        assert min(p_values(draws, wrong).values()) < LEVEL


@pytest.mark.parametrize(
    "service", [2.2, pq.Lomax(shape=3.5, mean=1), pq.Empirical([0, 0.5, 0.5, 7])], ids=repr
)
def test_ample_servers_give_the_poisson_law(service):
    queue = pq.PeriodicQueue(**DAY | {"servers": [30, 28, 30, 26], "service": service})
    for seed, at in enumerate([0, 3.4]):
        present = pq.sample(queue, 3000, at=at, rng=seed).in_system
        assert count_p(present, stats.poisson(pq.theory.offered_load(queue, at)).pmf) > LEVEL


@pytest.mark.parametrize(
    ("rate", "service", "servers", "patience", "places"),
    [
        (1.6, M, 2, None, 2),
        (2.4, M, 3, None, 0),
        (7, M, 10, None, 2),
        (3.3, M, 3, pq.Exponential(mean=1.5), 3),
        (0.8, 1, 1, None, 3),
        (0.6, pq.Lognormal(mean=1, cv=1.5), 1, None, 2),
    ],
)
def test_draws_with_a_room_have_the_exact_law(rate, service, servers, patience, places):
    queue = pq.Queue(pq.Exponential(rate=rate), service, servers, patience, places)
    assert_agrees(pq.sample(queue, 12_000, rng=102), pq.theory.solve(queue))


@pytest.mark.parametrize(
    ("service", "losses"),
    [
        (1, {}),
        (pq.Erlang(phases=3, mean=1), {}),
        (M, {"patience": 0.5}),
        (M, {"waiting_room": 2}),
    ],
)
def test_a_schedule_of_equal_periods_agrees_with_the_plain_queue(service, losses):
    flat = pq.PeriodicQueue(arrival_rates=[2] * 3, servers=3, every=0.7, service=service, **losses)
    exact = pq.theory.solve(pq.Queue(pq.Exponential(rate=2), service, 3, **losses))
    assert_agrees(pq.sample(flat, 12_000, rng=103), exact)


def erlang_room(utilisation):
    """M/E₂/5 with five places."""
    service = pq.Erlang(phases=2, mean=1)
    return pq.Queue(pq.Exponential(rate=5 * utilisation), service, 5, waiting_room=5)


def erlang_room_law(utilisation):
    """Its number in system, from the chain of (present, servers in their second phase)."""
    states = [(n, second) for n in range(11) for second in range(min(n, 5) + 1)]
    rates = np.zeros((len(states), len(states)))
    for row, (n, second) in enumerate(states):
        for target, rate in [
            ((n + 1, second), 5 * utilisation * (n < 10)),
            ((n, second + 1), 2 * (min(n, 5) - second)),
            ((n - 1, second - 1), 2 * second),
        ]:
            if rate:
                rates[row, states.index(target)] = rate
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[0] = 1
    law = np.linalg.solve(balance, np.eye(len(states))[0])
    return np.bincount([n for n, _ in states], law)


def test_draws_with_erlang_service_and_a_room_have_the_law_of_its_chain():
    law, draws = erlang_room_law(0.8), pq.sample(erlang_room(0.8), 20_000, rng=104)
    assert cells_p(draws.in_system, law) > LEVEL
    assert cells_p(draws.found, law) > LEVEL
    assert share_p(draws.blocked, law[-1]) > LEVEL


@pytest.mark.parametrize(("utilisation", "p_blocked"), [(0.8, 0.031410), (1.2, 0.200514)])
def test_a_run_forward_with_a_room_blocks_as_the_chain_does(utilisation, p_blocked):
    law, queue = erlang_room_law(utilisation), erlang_room(utilisation)
    assert law[-1] == pytest.approx(p_blocked, abs=5e-7)
    states, rng = np.zeros((400, 10)), np.random.default_rng(105)
    run_forward(queue, states, 500, rng)  # A warm-up, many times the memory of ten places.
    full, waits = [], []
    for _ in range(300):
        waits.append(run_forward(queue, states, 10, rng).mean(axis=1))
        full.append((states > 0).all(axis=1))
    assert mean_p(np.mean(full, axis=0), p_blocked) > LEVEL
    mean_wait = law @ np.maximum(np.arange(11) - 5, 0) / queue.arrival_rate
    assert mean_p(np.mean(waits, axis=0), mean_wait) > LEVEL


def test_the_scheduled_kernel_gives_the_call_centre_of_ssj():
    """The model and the results are those of the tutorial of SSJ (umontreal-simul/ssj).

    Its CallCenter.res has the means and standard deviations, over 10,000 days, of the wait, the
    share who wait under 20 s and the share lost, each rounded to 0.001. The gamma shape 400 is
    fitted to its variance of the daily totals. Like SSJ, this divides by the calls expected.
    """
    agents = [4, 6, 8, 8, 8, 7, 8, 8, 6, 6, 4, 4, 4]
    calls = np.array([100, 150, 150, 180, 200, 150, 150, 150, 120, 100, 80, 70, 60])
    # The last agents stay until all have gone, for which one more hour is ample.
    day = pq.PeriodicQueue(
        arrival_rates=[*calls / 3600, 0], servers=[*agents, 4], every=3600, service=100
    )
    run, rng, days = ScheduledQueue(schedule_of(day)), np.random.default_rng(106), []
    for busyness in rng.gamma(400, 1 / 400, 4000):
        hours = np.repeat(np.arange(13), rng.poisson(busyness * calls))
        n = len(hours)
        patience = rng.exponential(1000, n) * (rng.random(n) >= 0.1)
        run.start(0.0)
        arrivals = 3600 * np.sort(hours + rng.random(n))
        offered = run.serve(arrivals, rng.exponential(100, n), patience).wait
        wait = np.minimum(offered, patience)
        days.append([wait.sum(), (wait < 20).sum(), (offered > patience).sum()])
    means, errors = np.mean(days, axis=0) / calls.sum(), stats.sem(days) / calls.sum()
    limits = stats.norm.isf(LEVEL / 2) * np.hypot(errors, np.array([1.997, 0.040, 0.0067]) / 100)
    assert (abs(means - [4.713, 0.925, 0.020]) < limits + 0.0005).all(), (means, limits)
