"""With patience, the matrix's checks pass true draws, keep their level, and reject faults."""

import numpy as np
import pytest
from validation.samples import N, assert_level_is_kept, exact, failed_checks

import perfectq as pq

LOGNORMAL = pq.Lognormal(mean=3, sigma=0.8)
ORACLE = pq.Queue(pq.Uniform(low=0, high=2), pq.Exponential(mean=2.4), 2, pq.Exponential(mean=3))
NO_ORACLE = pq.Queue(pq.Erlang(phases=2, mean=1), LOGNORMAL, 3, pq.Lognormal(mean=3, sigma=1))
LOSS = pq.Queue(pq.Exponential(rate=1), LOGNORMAL, 3, 0)
HEAVY = pq.Queue(pq.Erlang(phases=2, mean=1), pq.Lomax(shape=2.5, mean=1), 1, 0.5)
TIMES = ("age", "residuals", "wait", "offered_wait", "workload")


def lattice(step):
    gaps, service, patience = (
        pq.Empirical(np.round(step * np.array(steps), 1))
        for steps in ([0, 1, 1, 3], [0, 1, 3, 7], [0, 1, 3, 6])
    )
    return pq.Queue(gaps, service, 2, patience)


def simulated(queue, customers=80, *, stays=np.less_equal, counts_leavers=True, n=N):
    """A consistent set of fields, from a plain simulation that starts empty."""
    rng = np.random.default_rng(3)
    free, now, rows = np.zeros((n, queue.servers)), np.zeros(n), np.arange(n)
    stops, ends = np.zeros((2, customers, n))  # When each customer stops waiting, and when it goes.
    for k in range(customers):
        now += queue.interarrival.draw(rng, n)
        workload = np.sort(np.maximum(free - now[:, None], 0))
        offered, patience = workload[:, 0], queue.patience.draw(rng, n)
        served = stays(offered, patience) | (offered == 0)
        wait = np.where(served, offered, patience)
        stops[k] = now + np.where(served | counts_leavers, wait, 0)
        ends[k] = stops[k] + served * queue.service.draw(rng, n)
        free[rows[served], free.argmin(axis=1)[served]] = ends[k, served]
    age = rng.random(n) * queue.interarrival._draw_length_biased(rng, n)
    time = now + age
    residuals = np.sort(np.where(stops <= time, np.maximum(ends - time, 0), 0), axis=0)
    return {
        "in_system": (ends > time).sum(axis=0),
        "in_queue": (stops > time).sum(axis=0),
        "age": age,
        "residuals": residuals[-queue.servers :].T,
        "wait": wait,
        "offered_wait": offered,
        "abandoned": ~served,
        "found": (ends[:-1] > now).sum(axis=0),
        "workload": workload,
    }


def in_tenths(draws):
    """Whole numbers scaled to tenths, which brings rounding error."""
    return draws | {field: 0.1 * draws[field] for field in TIMES}


@pytest.mark.parametrize("queue", [ORACLE, NO_ORACLE, LOSS])
def test_a_long_plain_simulation_passes(queue):
    """So the checks' nulls hold by themselves, and do not share an error with the sampler."""
    assert not failed_checks(queue, simulated(queue))


def test_a_long_plain_simulation_on_a_lattice_passes_and_agrees_with_exact_draws():
    queue = lattice(0.1)
    assert not failed_checks(queue, in_tenths(simulated(lattice(1))), exact(queue))


@pytest.mark.parametrize("queue", [ORACLE, lattice(1), LOSS])
def test_small_p_values_are_no_more_common_than_they_should_be(queue):
    assert_level_is_kept(queue, simulated(queue, n=40_000))


def test_a_short_warm_up_is_rejected():
    assert {"time", "arrival"} <= failed_checks(ORACLE, simulated(ORACLE, 6))
    assert {"invariance", "busy"} <= failed_checks(NO_ORACLE, simulated(NO_ORACLE, 8))


def test_giving_up_at_an_offered_wait_equal_to_the_patience_is_rejected():
    draws = in_tenths(simulated(lattice(1), stays=np.less))
    assert {"patience", "invariance"} <= failed_checks(lattice(0.1), draws)


def test_head_counts_without_those_who_will_give_up_are_rejected():
    assert failed_checks(NO_ORACLE, simulated(NO_ORACLE, counts_leavers=False)) == {"little"}


def test_patience_a_fifth_too_long_is_rejected_without_an_oracle():
    longer = pq.Queue(NO_ORACLE.interarrival, LOGNORMAL, 3, pq.Lognormal(mean=3.6, sigma=1))
    assert {"patience", "invariance"} <= failed_checks(NO_ORACLE, simulated(longer))


def test_work_from_those_who_give_up_is_rejected_by_flow_balance():
    queue = pq.Queue(NO_ORACLE.interarrival, LOGNORMAL, 4, NO_ORACLE.patience)
    draws = simulated(queue, stays=lambda offered, _: offered >= 0)
    wait = np.minimum(draws["wait"], queue.patience.draw(np.random.default_rng(4), N))
    failed = failed_checks(queue, draws | {"wait": wait, "abandoned": wait < draws["wait"]})
    assert {"busy", "invariance"} <= failed
    assert not {"patience", "identities"} & failed


def test_the_offered_wait_reported_as_the_wait_is_rejected():
    draws = simulated(ORACLE)
    failed = failed_checks(ORACLE, draws | {"wait": draws["offered_wait"]})
    assert failed == {"arrival", "patience", "identities"}


def test_missing_long_service_times_are_rejected_without_an_oracle():
    """One draw in 800 has a server with over 100 mean service times to go, and is dropped."""
    draws = exact(HEAVY, 100_000)
    assert not failed_checks(HEAVY, draws, far_tail=True)
    kept = {field: values[draws["offered_wait"] < 100] for field, values in draws.items()}
    assert "far_tail" in failed_checks(HEAVY, kept, far_tail=True)
