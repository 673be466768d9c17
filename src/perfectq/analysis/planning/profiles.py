"""How each day of the data departed from the mean day, less what Poisson's noise explains.

A day's *profile* is a factor on the arrival rate of each period, and one on its service times. It
has three parts: the day's total, its shape through the hours, and the length of its services. Each
is scaled down to the variance that chance does not explain, since simulation adds chance again.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from perfectq.analysis.timetables.demand import Demand, ratio
from perfectq.arrays import Floats, Ints

_SMALLEST_FACTOR = 0.01
"""Scaling may overshoot where few arrive, and a factor must stay positive."""


class Profiles(NamedTuple):
    """The profiles of some `days` of the data, in order of their work."""

    days: Ints
    arrivals: Floats
    """A row of factors for each profile, with a column for each period of the day."""
    length: Floats
    """Each profile's factor on the service times."""
    chances: Floats
    """For each group, the chance that a simulated day has each profile."""
    slot_variance: float = 0.0
    """What is left: that of a factor on each slot's rate, independent of all others."""

    def weighted(self, weights: Floats) -> Self:
        """With the chances of the data's days multiplied by these weights."""
        chances = self.chances * np.maximum(weights[self.days], np.finfo(float).eps)
        return self._replace(chances=chances / chances.sum(axis=1, keepdims=True))


def profiles_of(demand: Demand, group: Ints, service_means: Floats, squared_cv: float) -> Profiles:
    """The profiles of the days that share their group with another; failing those, one of 1s.

    Groups lend each other their profiles, and the more readily the nearer their volumes are: a
    quiet Sunday's swings say little about Mondays.
    """
    expected, groups = demand.expected(group), group.max() + 1
    sizes = np.bincount(group, expected.any(axis=1))[group]
    days = np.flatnonzero((sizes > 1) & expected.any(axis=1))
    if not len(days):
        ones = np.ones((1, expected.shape[1]))
        return Profiles(np.zeros(1, np.int64), ones, np.ones(1), np.ones((groups, 1)))
    # A day is part of its group's mean, and so departs less from that than from the true mean.
    stretch = np.sqrt(sizes[days] / (sizes[days] - 1))
    counts, expected = np.where(expected > 0, demand.counts, 0)[days], expected[days]
    shapes, slot_variance = _shapes(counts, expected, group[days], stretch)
    volume = expected.sum(axis=1)
    noise = volume + slot_variance * np.sum(expected**2, axis=1)
    arrivals = _factors(counts.sum(axis=1), volume, noise, stretch)[:, None] * shapes
    length = np.ones(len(days))
    if demand.work is not None:
        means = service_means[group[days]]
        usual = demand.work.served[days] * means
        noise = squared_cv * np.sum(usual * means, axis=1)
        length = _factors(demand.work.total[days].sum(axis=1), usual.sum(axis=1), noise, stretch)
    of_group = np.maximum(np.nansum(demand.mean_arrivals(group), axis=1), volume.min())[:, None]
    chances = np.minimum(volume / of_group, of_group / volume) ** 2
    chances /= chances.sum(axis=1, keepdims=True)
    order = np.argsort(length * (arrivals @ expected.sum(axis=0)), kind="stable")
    return Profiles(days[order], arrivals[order], length[order], chances[:, order], slot_variance)


def _factors(totals: Floats, expected: Floats, noise: Floats, stretch: Floats) -> Floats:
    """Factors that follow the days' totals, with the variance that is not `noise`.

    A total whose mean m has a factor of variance v has the variance noise + vm². That gives v, by
    moments, and the share of each day's deviation to keep.
    """
    excess = (totals - expected) * stretch
    real = max(np.sum(excess**2 - noise), 0) * expected**2 / (np.sum(expected**2) or 1)
    kept = np.sqrt(ratio(real, real + noise))
    return np.maximum(1 + kept * ratio(excess, expected), _SMALLEST_FACTOR)


def _shapes(counts: Floats, expected: Floats, group: Ints, stretch: Floats) -> tuple[Floats, float]:
    """Factors for how each day's total was spread over its periods, and the slots' variance.

    The shapes are the principal components of the Pearson residuals that stand out, such as a busy
    morning. Noise of variance σ² in an n × p table gives singular values up to σ(√n + √p), and adds
    about σ²(n + p) to the square of a larger one (Gavish and Donoho, "Optimal shrinkage of singular
    values", IEEE Transactions on Information Theory 63, 2017).
    """
    totals = counts.sum(axis=1, keepdims=True)
    even = expected * totals / expected.sum(axis=1, keepdims=True)
    residuals = ratio(counts - even, np.sqrt(even)) * stretch[:, None]
    # The groups' means and the days' totals each take degrees of freedom.
    n, p = len(group) - len(np.unique(group)), int(even.any(axis=0).sum()) - 1
    if p < 1:
        return np.ones_like(even), 0.0
    left, values, right = np.linalg.svd(residuals, full_matrices=False)
    cells = np.count_nonzero(even)
    filled = (cells - np.count_nonzero(totals)) / (n * p)  # `stretch` has made up for the means.

    def noise(rank: int) -> float:
        """σ², from all but so many components, and at least Poisson's."""
        squares = np.sum(values[rank:] ** 2) / ((n - rank) * (p - rank))
        return float(max(squares, filled, len(group) / n))

    rank, edge = 0, (math.sqrt(n) + math.sqrt(p)) ** 2
    while rank < min(n, p) - 1 and values[rank] ** 2 > edge * noise(rank):
        rank += 1
    left, right, found = left[:, :rank], right[:rank], values[:rank]
    shapes = left * np.sqrt(np.maximum(found**2 - noise(rank) * (n + p), 0)) @ right
    rest = residuals - left * found @ right
    # The squared Pearson residual of a slot with the mean m and a factor of variance v is 1 + vm.
    squares = rest**2 * cells / (filled * (n - rank) * (p - rank))
    slot_variance = max(np.sum(even * (squares - 1)) / np.sum(even**2), 0.0)
    # A slot that is quiet in its own group must not lend a wild factor to groups where it is busy.
    size = np.maximum(even, totals * even.sum(axis=0) / even.sum())
    return np.maximum(1 + ratio(shapes, np.sqrt(size)), _SMALLEST_FACTOR), slot_variance
