"""Goodness-of-fit checks that the sampler's tests share."""

from unittest import mock

import numpy as np
from scipy import stats

import perfectq as pq
from perfectq.sampler.vacation import horizon

LEVEL = 1e-4 / 500
"""For one p-value. The sampler's tests compute fewer than 500, so the family's level is 1e-4."""
METHODS = ("pooled", "paper")


def mmc(arrival_rate, service_rate, servers):
    return pq.Queue(pq.Exponential(rate=arrival_rate), pq.Exponential(rate=service_rate), servers)


def striding(stride, vacations):
    """Within this context the pooled method takes strides, however few the servers are."""
    chosen = horizon.Horizon(vacations=vacations, next_vacations=1, stride=stride)
    return mock.patch.object(horizon, "first_horizon", return_value=chosen)


def cells_p(cells, probabilities):
    """Chi-square p-value. `probabilities` are those of cells 0, 1, …; the rest is one more cell."""
    observed = np.bincount(np.minimum(cells, len(probabilities)), minlength=len(probabilities) + 1)
    expected = len(cells) * np.append(probabilities, max(1 - np.sum(probabilities), 0))
    sparse = expected < 20
    smallest = np.flatnonzero(~sparse)[expected[~sparse].argmin()]
    group = np.where(sparse, smallest, np.arange(len(expected)))
    observed, expected = (np.bincount(group, x, len(x))[~sparse] for x in (observed, expected))
    return stats.chisquare(observed, expected * observed.sum() / expected.sum()).pvalue


def mean_p(values, mean):
    return stats.ttest_1samp(values, mean).pvalue


def count_p(counts, pmf):
    """The law of a count, and its mean, which is the sharper test of a small shift."""
    support = np.arange(4 * counts.max() + 50)
    probabilities = pmf(support)
    return min(cells_p(counts, probabilities), mean_p(counts, support @ probabilities))


def wait_p(waits, exact):
    """The atom at zero, the rest of the law and the mean."""
    edges = exact.mean_wait / exact.p_wait * np.linspace(0, 6, 31)
    probabilities = -np.diff(np.append(1, exact.wait_sf(edges)))
    return min(
        stats.binomtest(int((waits > 0).sum()), len(waits), exact.p_wait).pvalue,
        cells_p(np.searchsorted(edges, waits), probabilities),
        mean_p(waits, exact.mean_wait),
    )


def assert_exact(draws, exact):
    p_values = {
        "in_system": count_p(draws.in_system, exact.in_system_pmf),
        "found": count_p(draws.found, exact.found_pmf),
        "wait": wait_p(draws.wait, exact),
    }
    assert min(p_values.values()) > LEVEL, p_values
