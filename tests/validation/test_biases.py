"""The matrix's checks reject biased samplers, at the strictness of the whole matrix."""

import numpy as np
from experiments.validation.checks import Checks
from experiments.validation.observations import observe
from scipy import stats
from validation.samples import (
    HEAVY,
    HEAVY_NO_ORACLE,
    LATTICE,
    LEVEL,
    NO_ORACLE,
    ORACLE,
    N,
    exact,
    failed_checks,
    simulated,
)

import perfectq as pq


def shorter_than(wait, draws):
    return {field: values[draws["wait"] < wait] for field, values in draws.items()}


def test_a_short_warm_up_is_rejected():
    assert {"time", "arrival"} <= failed_checks(ORACLE, simulated(ORACLE, 8))
    failed = failed_checks(NO_ORACLE, exact(NO_ORACLE), simulated(NO_ORACLE, 15))
    assert {"invariance", "methods", "busy"} <= failed
    assert "identities" not in failed


def test_the_first_arrival_after_a_random_time_is_rejected():
    draws, rng = exact(NO_ORACLE), np.random.default_rng(4)
    workload = draws["workload"].copy()
    workload[:, 0] += NO_ORACLE.service.draw(rng, N)
    covering_gap = NO_ORACLE.interarrival._draw_length_biased(rng, N)
    workload = np.sort(np.maximum(workload - covering_gap[:, None], 0))
    late = draws | {"workload": workload, "wait": workload[:, 0]}
    assert {"invariance", "little"} <= failed_checks(NO_ORACLE, late)


def test_an_arrivals_view_in_place_of_a_random_times_is_rejected():
    draws = exact(ORACLE)
    swapped = draws | {"in_system": draws["found"], "in_queue": np.maximum(draws["found"] - 2, 0)}
    assert {"time", "little"} <= failed_checks(ORACLE, swapped)


def test_an_age_that_is_not_length_biased_is_rejected():
    rng = np.random.default_rng(5)
    age = rng.random(N) * ORACLE.interarrival.draw(rng, N)
    assert "age" in failed_checks(ORACLE, exact(ORACLE) | {"age": age})


def test_a_truncated_tail_is_rejected():
    """One draw in 2,000 waits over 250 service times, and is dropped as too slow."""
    draws = exact(HEAVY, 100_000)
    assert not failed_checks(HEAVY, draws, far_tail=True)
    assert "far_tail" in failed_checks(HEAVY, shorter_than(250, draws), far_tail=True)


def test_truncated_service_is_rejected_without_an_oracle():
    """One service time in 36,000 is cut short, at 99 times the mean."""
    queue = HEAVY_NO_ORACLE
    values = stats.lomax(2.5, scale=1.5).ppf((np.arange(10**6) + 0.5) / 10**6)
    truncated = pq.Queue(queue.interarrival, pq.Empirical(np.minimum(values, 99)), 2)
    assert "far_tail" in failed_checks(queue, exact(truncated), far_tail=True)


def test_a_truncated_wait_is_rejected_without_an_oracle():
    """The run forward refills the tail, so only the test of the wait is counted here."""
    draws = exact(HEAVY_NO_ORACLE, 60_000)
    seen = observe(HEAVY_NO_ORACLE, [shorter_than(100, draws)], 400, np.random.default_rng(6))
    results = Checks(HEAVY_NO_ORACLE, far_tail=True).run({"pooled": seen})
    p_values = [c.p for check, _, c in results if (check, c.quantity) == ("far_tail", "wait")]
    assert min(p_values) < LEVEL


def test_service_three_percent_too_slow_is_rejected_without_an_oracle():
    slower = pq.Queue(NO_ORACLE.interarrival, pq.Lognormal(mean=2.4 * 1.03, sigma=0.8), 3)
    assert {"busy", "invariance"} <= failed_checks(NO_ORACLE, exact(slower, 100_000))


def test_one_wait_that_is_rounding_error_is_rejected():
    draws = exact(LATTICE, 2000)
    row = np.argmax(draws["found"] == 1)
    draws = {field: values.copy() for field, values in draws.items()}
    draws["wait"][row] = draws["workload"][row, 0] = 0.1 + 0.2 - 0.3
    assert failed_checks(LATTICE, draws) == {"identities"}
