import numpy as np
import pytest
from experiments.coalescence.simulation import coalescence_times, time_to_agree
from experiments.coalescence.statistics import compare
from scipy import stats


def departures(free, arrivals, services):
    """When the initial work, and each customer, leaves a first-come-first-served queue."""
    free, ends = list(free), list(free)
    for arrival, service in zip(arrivals, services, strict=True):
        server = int(np.argmin(free))
        free[server] = max(free[server], arrival) + service
        ends.append(free[server])
    return np.array(ends)


@pytest.mark.parametrize("seed", range(20))
def test_the_time_is_the_last_departure_at_which_two_long_runs_differ(seed):
    upper = sorted(np.random.default_rng([seed, 1]).exponential(2, size=4).tolist())
    variates = np.random.default_rng(seed).standard_exponential(1000)
    customers = np.cumsum(variates[0::2] / 3), variates[1::2]
    late, early = departures(upper, *customers), departures([0] * 4, *customers)
    expected = late[late != early].max()
    assert time_to_agree.py_func(np.random.default_rng(seed), 3.0, upper) == pytest.approx(expected)


def test_one_server_agrees_when_the_upper_queue_first_empties():
    # It starts with 1/(1 − ρ) customers on average, and each takes a busy period of 1/(1 − ρ).
    times = coalescence_times(np.random.default_rng(1), 0.6, 1, 200_000)
    assert stats.ttest_1samp(times, 1 / (1 - 0.6) ** 2).pvalue > 1e-4


@pytest.mark.parametrize(("runs", "too_wide"), [(5000, False), (1000, True)])
def test_the_width_of_an_interval_gives_away_its_runs(runs, too_wide):
    rng = np.random.default_rng(2)
    theirs = rng.gamma(9, size=runs)
    low, high = stats.ttest_1samp(theirs, 0).confidence_interval()
    row = compare(rng.gamma(9, size=5000), {"mean": theirs.mean(), "low": low, "high": high}, 5000)
    assert (row["width_p"] < 1e-4) == too_wide
    assert row["implied_runs"] == pytest.approx(runs, rel=0.25)
    assert row["p"] > 1e-4
