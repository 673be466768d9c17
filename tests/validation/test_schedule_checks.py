"""On a schedule, the matrix's checks pass true draws, keep their level, and reject faults."""

from functools import cache

import numpy as np
import pytest
from experiments.validation.comparisons import paired_between
from validation.samples import assert_level_is_kept, exact, failed_checks

import perfectq as pq

DAY = {"arrival_rates": [1, 2.5, 0.25], "servers": [4, 2, 0], "every": 1.5}
SERVICE = pq.Lognormal(mean=1.2, sigma=0.7)
ORACLE = pq.PeriodicQueue(**DAY, service=pq.Exponential(mean=1), waiting_room=2)
NO_ORACLE = pq.PeriodicQueue(**DAY, service=SERVICE, patience=pq.Uniform(low=0, high=5))
N = 10_000


def one_draw(queue, at, arrivals, rng, fresh_servers):
    """The fields at the last of `arrivals`, from lists of all customers since an empty start."""
    starts, ends, stops = [], [], []
    services = queue.service.draw(rng, len(arrivals))
    patience = queue.patience.draw(rng, len(arrivals)) if queue.patience else services + np.inf
    offer = arrivals[0]
    for now, service, limit in zip(arrivals, services.tolist(), patience.tolist(), strict=True):
        offer = max(offer, now)
        while True:
            period = int(offer // queue.every)
            since = period * queue.every if fresh_servers else -np.inf
            ahead = [e for s, e in zip(starts, ends, strict=True) if e > offer and s >= since]
            if len(ahead) < queue.servers[period % len(queue.servers)]:
                break
            offer = min([*ahead, (period + 1) * queue.every])
        waiting = [stop - now for stop in stops if stop > now]
        blocked = offer > now and len(waiting) == queue.waiting_room
        abandoned = not blocked and offer - now > limit
        if now < at and not blocked:
            stops.append(min(offer, now + limit))
            if not abandoned:
                starts.append(offer)
                ends.append(offer + service)
    residuals = [end - at for start, end in zip(starts, ends, strict=True) if start <= at < end]
    most, places = max(queue.servers), queue.waiting_room
    return {
        "at": at,
        "in_system": len(residuals) + len(waiting),
        "found": len(residuals) + len(waiting),
        "in_queue": len(waiting),
        "age": at - arrivals[-2] if len(arrivals) > 1 else 99,
        "residuals": sorted([0] * most + residuals)[-most:],
        "workload": sorted([0] * most + [end - at for end in ends])[-most:],
        "wait": 0 if blocked else min(offer - at, limit),
        "offered_wait": offer - at,
        "abandoned": abandoned,
        "blocked": blocked,
    } | ({"waiting": sorted(waiting + [0] * places)[::-1][:places]} if places else {})


@cache
def simulated(queue, earlier_cycles=4, *, fresh_servers=False):
    """Draws by plain simulation, each from empty so many whole cycles before its own began."""
    rng, rows, peak = np.random.default_rng(3), [], max(queue.arrival_rates)
    for at in rng.uniform(0, queue.cycle, N).tolist():
        first = -earlier_cycles * queue.cycle
        times = np.sort(rng.uniform(first, at, rng.poisson(peak * (at - first))))
        rates = np.take(queue.arrival_rates, (times // queue.every).astype(int), mode="wrap")
        arrivals = times[peak * rng.random(len(times)) < rates].tolist()
        rows.append(one_draw(queue, at, [*arrivals, at], rng, fresh_servers))
    return {field: np.array([row[field] for row in rows]) for field in rows[0]}


@pytest.mark.parametrize("queue", [ORACLE, NO_ORACLE])
def test_a_long_plain_simulation_passes(queue):
    """So the checks' nulls hold by themselves, and do not share an error with the sampler."""
    assert not failed_checks(queue, simulated(queue))


def test_small_p_values_are_no_more_common_than_they_should_be():
    assert_level_is_kept(NO_ORACLE, simulated(NO_ORACLE))


def test_services_that_take_no_time_pass_whether_or_not_the_workload_lists_them():
    """The plain simulation lists their ends, and the sampler does not."""
    queue = pq.PeriodicQueue(**DAY, service=pq.Empirical([0, 0.5, 1.5]))
    assert not failed_checks(queue, simulated(queue), exact(queue, N))


def test_a_cycle_that_starts_empty_is_rejected():
    assert {"time", "arrival"} <= failed_checks(ORACLE, simulated(ORACLE, 0))
    assert {"invariance", "little", "busy"} <= failed_checks(NO_ORACLE, simulated(NO_ORACLE, 0))


def test_new_servers_for_every_period_are_rejected():
    draws = simulated(NO_ORACLE, 2, fresh_servers=True)
    assert {"invariance", "identities"} <= failed_checks(NO_ORACLE, draws)


def test_arrivals_at_the_mean_rate_are_rejected():
    level = {"arrival_rates": [NO_ORACLE.arrival_rate] * 3, "patience": NO_ORACLE.patience}
    draws = exact(pq.PeriodicQueue(**DAY | level, service=SERVICE), N)
    assert {"age", "invariance", "little"} <= failed_checks(NO_ORACLE, draws)


def test_service_a_tenth_too_slow_is_rejected_though_each_draw_is_consistent():
    slower = pq.Lognormal(mean=1.32, sigma=0.7)
    draws = exact(pq.PeriodicQueue(**DAY, service=slower, patience=NO_ORACLE.patience), N)
    failed = failed_checks(NO_ORACLE, draws)
    assert {"busy", "invariance"} <= failed
    assert "identities" not in failed


def test_head_counts_without_those_who_will_give_up_are_rejected():
    draws = simulated(NO_ORACLE)
    busy = draws["in_system"] - draws["in_queue"]
    ends = (draws["workload"] > 0).sum(axis=1)
    staying = np.where(ends < max(DAY["servers"]), ends, draws["in_system"])
    counts = {"in_system": staying, "found": staying, "in_queue": staying - busy}
    assert failed_checks(NO_ORACLE, draws | counts) == {"little"}


def test_times_that_are_not_uniform_are_rejected():
    draws = simulated(NO_ORACLE)
    kept = (draws["at"] < 3) | (np.arange(N) % 3 > 0)
    assert "time" in failed_checks(NO_ORACLE, {key: x[kept] for key, x in draws.items()})


def test_partners_in_doubt_are_given_the_benefit_of_it():
    values, zeros = np.arange(100) % 2, np.zeros(100)
    assert paired_between("x", values, zeros, zeros + 1, 0.5).p == 1
    assert paired_between("x", values, zeros, zeros, 0.5).p < 1e-12
    assert paired_between("x", values, zeros + 1, zeros + 1, 0.5).p < 1e-12
