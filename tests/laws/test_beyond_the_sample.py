"""Bootstrap copies reach beyond a sample as far as its tail suggests, and no further."""

import numpy as np
import pytest
from scipy import stats

import perfectq as pq
from perfectq.laws import interface
from perfectq.laws.beyond_the_sample import reach


@pytest.mark.parametrize("sigma", [0.5, 1.2])
def test_the_reach_of_a_lognormal_sample_is_the_quantile_that_it_aims_at(sigma):
    law = stats.lognorm(sigma)
    samples = np.sort(law.rvs((400, 300), random_state=np.random.default_rng(1)))
    aim = law.isf(1 / 900)
    reaches = np.array([reach(each) for each in samples])
    assert np.mean(samples[:, -1] < aim) > 0.6  # Truly exp(−1/3), or 0.72.
    assert np.mean(reaches < aim) < 0.5
    assert np.median(reaches) == pytest.approx(aim, rel=0.15)
    assert reach(1000 * samples[0]) == pytest.approx(1000 * reach(samples[0]))


@pytest.mark.parametrize(
    "values",
    [
        np.zeros(100),
        np.repeat([0.0, 1, 2, 20], [100, 100, 85, 15]),
        np.append(np.linspace(1, 2, 299), 500),
        np.arange(1.0, 10),
    ],
    ids=["zeros", "a few values", "an outlier", "too few"],
)
def test_a_sample_that_shows_no_tail_is_not_extended(values):
    assert reach(values) == values[-1]


def test_a_bounded_law_is_hardly_extended():
    values = np.linspace(0, 1, 300)
    assert 0 <= reach(values) ** 2 - 1 < 0.005 * values @ values  # Its part of the mean square.


def test_copies_differ_from_the_sample_only_in_its_longest_value():
    values = stats.lognorm(1).ppf((np.arange(100) + 0.5) / 100)
    law, rng = pq.Empirical(values), np.random.default_rng(1)
    seen = np.unique([interface.resampled(law, rng).values for _ in range(50)])
    assert np.array_equal(seen[:-1], values[:-1])
    assert seen[-1] > values[-1] == interface.largest_value(law)
