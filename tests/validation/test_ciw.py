"""Queues with no oracle, against long runs of Ciw, a simulator written by other people."""

import random
from dataclasses import replace
from functools import cache

import ciw
import numpy as np
import pytest
from scipy import stats

import perfectq as pq

CUSTOMERS, BATCHES, DRAWS = 100_000, 40, 100_000
FEWER_DRAWS = 20_000  # With a room or classes, each costs several times as much.
DATA = [0, 1, 1, 2, 2, 2, 3, 3, 4, 5, 7, 18]


class Lomax(ciw.dists.Distribution):
    def sample(self, t=None, ind=None):
        return 8 * (random.paretovariate(2.5) - 1)


CASES = {
    "gamma-lognormal": (
        pq.Queue(pq.Gamma(shape=2, scale=0.5), pq.Lognormal(mu=0.1, sigma=1), 3),
        (ciw.dists.Gamma(2, 0.5), ciw.dists.Lognormal(0.1, 1)),
    ),
    "lattice-data": (
        pq.Queue(
            pq.Discrete(values=[0, 2, 6], probabilities=[0.2, 0.4, 0.4]), pq.Empirical(DATA), 2
        ),
        (ciw.dists.Pmf([0, 2, 6], [0.2, 0.4, 0.4]), ciw.dists.Empirical(DATA)),
    ),
    "lognormal-lomax": (
        pq.Queue(pq.Lognormal(mu=0, sigma=1.5), pq.Lomax(shape=2.5, scale=8), 4),
        (ciw.dists.Lognormal(0, 1.5), Lomax()),
    ),
    "lognormal-patience": (
        pq.Queue(
            pq.Gamma(shape=2, scale=0.3),
            pq.Lognormal(mu=0.1, sigma=1),
            3,
            pq.Lognormal(mu=0, sigma=1),
        ),
        (ciw.dists.Gamma(2, 0.3), ciw.dists.Lognormal(0.1, 1), ciw.dists.Lognormal(0, 1)),
    ),
    # Ciw ends a service before anyone gives up at that instant, which is our rule for ties.
    "lattice-patience": (
        pq.Queue(pq.Empirical([1, 1, 3]), pq.Empirical(DATA[1:]), 2, pq.Empirical([1, 2, 5])),
        tuple(map(ciw.dists.Empirical, ([1, 1, 3], DATA[1:], [1, 2, 5]))),
    ),
    "room": (
        pq.Queue(pq.Gamma(shape=2, scale=0.35), pq.Lognormal(mu=0.1, sigma=1), 3, waiting_room=2),
        (ciw.dists.Gamma(2, 0.35), ciw.dists.Lognormal(0.1, 1)),
    ),
    # Ciw gives each class a stream of its own, which for Poisson arrivals is the same thing.
    "priorities": (
        pq.Queue(
            pq.Exponential(rate=2),
            {"a": pq.Lognormal(mu=0.5, sigma=0.7), "b": pq.Gamma(shape=2, scale=0.4)},
            3,
            classes={"a": 0.3, "b": 0.7},
        ),
        (
            {"a": ciw.dists.Exponential(0.6), "b": ciw.dists.Exponential(1.4)},
            {"a": ciw.dists.Lognormal(0.5, 0.7), "b": ciw.dists.Gamma(2, 0.4)},
        ),
    ),
}
# At each change of shift Ciw brings in all new servers, while the old ones finish their services.
# Here those services would count against the new shift. The two rules agree if, as in this day, a
# closed period longer than any service comes before each shift.
DAY = {
    "arrival_rates": [3, 0.5, 0.6, 1],
    "servers": [5, 0, 3, 0],
    "every": 2,
    "service": pq.Uniform(low=0.2, high=1.9),
}
DAYS = 6000
LEVEL = 1e-4 / (len(CASES) * 6 + 2 + 4 * 3)


def events(queue, wait, found, in_system, lost, kind):
    """Bounded statistics, so that batch means are close to normal despite heavy tails."""
    c = queue.servers
    return [
        wait > 0 if queue.patience is None and queue.waiting_room is None else lost,
        wait > queue.service.mean / 2,
        np.minimum(found, c),
        np.minimum(found, 2 * c),
        np.minimum(in_system, c),
        np.minimum(in_system, 2 * c),
        *(np.minimum(wait, 5) * (kind == k) for k in range(len(queue.classes or ()))),
    ]


def at_one_node(laws):
    return {name: [law] for name, law in laws.items()} if isinstance(laws, dict) else [laws]


@cache
def batch_means(name):
    queue, (gaps, service, *patience) = CASES[name]
    ranks = {name: rank for rank, name in enumerate(queue.classes or ())}
    ciw.seed(1)
    network = ciw.create_network(
        arrival_distributions=at_one_node(gaps),
        service_distributions=at_one_node(service),
        priority_classes=ranks or None,
        number_of_servers=[queue.servers],
        queue_capacities=[queue.waiting_room or float("inf")],
        reneging_time_distributions=patience or None,
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(CUSTOMERS + 2000, "Finish")
    records = sorted(simulation.get_all_records(), key=lambda record: record.id_number)
    arrival, wait, leave = np.array(
        [(r.arrival_date, r.waiting_time, r.exit_date) for r in records]
    ).T
    # Ciw breaks ties at random, so counts come from its times, with departures first.
    index, leaves = np.arange(len(arrival)), np.sort(leave)
    instant = leave == arrival
    instant_from_here = np.append(0, np.cumsum(instant))
    same_time = (
        instant_from_here[np.searchsorted(arrival, arrival, "right")] - instant_from_here[:-1]
    )
    found = index - np.searchsorted(leaves, arrival, "right") + same_time
    kept = slice(1000, 1000 + CUSTOMERS)
    times = np.sort(np.random.default_rng(2).uniform(*arrival[kept][[0, -1]], CUSTOMERS))
    in_system = np.searchsorted(arrival, times) - np.searchsorted(leaves, times)
    lost = np.array([record.record_type in ("renege", "rejection") for record in records])
    kind = np.array([ranks.get(record.customer_class, 0) for record in records])
    seen = events(queue, np.nan_to_num(wait[kept]), found[kept], in_system, lost[kept], kind[kept])
    return [values.reshape(BATCHES, -1).mean(axis=1) for values in seen]


def least_p(name, queue):
    draws = pq.sample(queue, FEWER_DRAWS if queue.waiting_room or queue.classes else DRAWS, rng=3)
    lost, kind = draws.abandoned | draws.blocked, draws.customer_class
    if queue.classes:
        kind = np.take([[*CASES[name][0].classes].index(each) for each in queue.classes], kind)
    exact = events(CASES[name][0], draws.wait, draws.found, draws.in_system, lost, kind)
    return min(
        stats.ttest_ind(ours.astype(float), theirs, equal_var=False).pvalue
        for ours, theirs in zip(exact, batch_means(name), strict=True)
    )


@pytest.mark.parametrize("name", CASES)
def test_draws_agree_with_ciw(name):
    assert pq.theory.solve(CASES[name][0]) is None
    assert least_p(name, CASES[name][0]) > LEVEL


def test_the_comparison_notices_another_queue():
    queue = CASES["gamma-lognormal"][0]
    slower = pq.Queue(queue.interarrival, pq.Lognormal(mu=0.2, sigma=1), 3)
    assert least_p("gamma-lognormal", slower) < LEVEL


def test_the_comparison_notices_another_rule_for_ties():
    queue = CASES["lattice-patience"][0]
    hasty = pq.Queue(queue.interarrival, queue.service, 2, pq.Empirical([0.999, 1.999, 4.999]))
    assert least_p("lattice-patience", hasty) < LEVEL


def test_the_comparison_notices_one_more_place():
    queue = CASES["room"][0]
    assert least_p("room", pq.Queue(queue.interarrival, queue.service, 3, waiting_room=3)) < LEVEL


def test_the_comparison_notices_the_other_priority():
    queue = CASES["priorities"][0]
    assert least_p("priorities", replace(queue, classes={"b": 0.7, "a": 0.3})) < LEVEL


def events_of_a_day(wait, found):
    return np.array([wait > 0.7, np.minimum(wait, 4), np.minimum(found, 8)])


@cache
def batch_means_by_period():
    """Entry [period, statistic, batch], over the arrivals of a long run of `DAY` in Ciw."""
    ciw.seed(1)
    ends, cycle = [2.0, 4.0, 6.0, 8.0], 8
    span = cycle * (DAYS + 100)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.PoissonIntervals(DAY["arrival_rates"], ends, span)],
        service_distributions=[ciw.dists.Uniform(0.2, 1.9)],
        number_of_servers=[ciw.Schedule(DAY["servers"], ends)],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(span)
    records = [(r.arrival_date, r.waiting_time, r.exit_date) for r in simulation.get_all_records()]
    arrival, wait, leave = np.array(sorted(records)).T
    seen = events_of_a_day(wait, np.arange(len(wait)) - np.searchsorted(np.sort(leave), arrival))
    batch, period = (arrival // cycle - 50) // (DAYS // BATCHES), arrival // 2 % 4
    means = [
        [seen[:, (batch == b) & (period == k)].mean(axis=1) for b in range(BATCHES)]
        for k in range(4)
    ]
    return np.swapaxes(means, 1, 2)


def least_p_by_period(queue):
    draws = pq.sample(queue, 40_000, rng=4)
    exact = events_of_a_day(draws.wait, draws.found)
    return np.min(
        [
            stats.ttest_ind(exact[:, draws.at // 2 == k], theirs, axis=1, equal_var=False).pvalue
            for k, theirs in enumerate(batch_means_by_period())
        ]
    )


def test_draws_on_a_schedule_agree_with_ciw():
    assert least_p_by_period(pq.PeriodicQueue(**DAY)) > LEVEL


def test_the_comparison_notices_another_schedule():
    assert least_p_by_period(pq.PeriodicQueue(**DAY | {"servers": [5, 0, 4, 0]})) < LEVEL
