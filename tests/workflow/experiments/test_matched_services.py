"""The tests must pass a right matching and catch wrong ones."""

import numpy as np
import pytest
from experiments.matched_services import simulation
from scipy import stats

SHAPE = (100, 1000)


def failed(services, gaps):
    return {row["against"] for row in simulation.tests_of(services, gaps) if row["p"] < 1e-6}


def test_p_values_are_uniform_for_independent_times():
    samples = np.random.default_rng(1).random((50, 2, 10, 200))
    p_values = [row["p"] for sample in samples for row in simulation.tests_of(*sample)]
    assert stats.kstest(p_values, "uniform").pvalue > 1e-4


def test_a_few_length_biased_activities_are_caught():
    rng = np.random.default_rng(2)
    times = rng.gamma(1 + (rng.random(SHAPE) < 0.05))
    assert failed(stats.expon.cdf(times), rng.random(SHAPE)) == {"V"}


@pytest.mark.parametrize("lag", simulation.LAGS)
def test_an_activity_that_is_now_and_then_handed_out_twice_is_caught(lag):
    services, gaps, coin = np.random.default_rng(3).random((3, *SHAPE))
    twice = np.where(coin < 0.04, np.roll(services, lag, axis=1), services)
    assert failed(twice, gaps) == {f"service +{lag}"}


@pytest.mark.parametrize("offset", simulation.OFFSETS)
def test_a_service_that_now_and_then_follows_a_gap_is_caught(offset):
    services, gaps, coin = np.random.default_rng(4).random((3, *SHAPE))
    tied = np.where(coin < 0.04, np.roll(gaps, -offset, axis=1), services)
    assert failed(tied, gaps) == {f"gap {offset:+}"}
