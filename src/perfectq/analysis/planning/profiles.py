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
_UNSEEN_DAYS, _UNSEEN_SIZES = 0.5, 8
"""A new day tops all n logged ones once in n + 1 times, and the busiest of those stands for half of
that chance. The other half is shared by days of so many sizes."""
_TAIL = 0.55
"""In standard deviations: the mean excess of a gamma law with a CV of 20% over its top 2 in 28."""
_MOST_WIDENING = 3
"""A judgement: two or three days allow any variance, but a resample stops at nine times theirs."""


class Profiles(NamedTuple):
    """The profiles of some `days` of the data, and of busier days than those, which have −1."""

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
        return self._tilted(np.append(weights, 1)[self.days])

    def varied(self, freedom: int, rng: np.random.Generator) -> Self:
        """With the errors that no weights on the data's days can show.

        Days may differ more or less than these do, so their variance is drawn as s² × freedom / χ².
        Even less is known of the days busier than any logged. They take that factor twice, which is
        a judgement, and a random weight, as in the Bayesian bootstrap.
        """
        unseen, drawn = self.days < 0, math.sqrt(freedom / rng.chisquare(freedom))
        by = np.minimum(np.where(unseen, drawn**2, drawn), _MOST_WIDENING)
        arrivals = np.maximum(1 + by[:, None] * (self.arrivals - 1), _SMALLEST_FACTOR)
        length = np.maximum(1 + by * (self.length - 1), _SMALLEST_FACTOR)
        weights = np.where(unseen, rng.gamma(_UNSEEN_DAYS, 1 / _UNSEEN_DAYS), 1)
        return self._tilted(weights)._replace(arrivals=arrivals, length=length)

    def _tilted(self, weights: Floats) -> Self:
        chances = self.chances * np.maximum(weights, np.finfo(float).eps)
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
    work = length * np.average(arrivals, axis=1, weights=expected.sum(axis=0))
    like, scale, weight = _with_unseen_days(work)
    chances = chances[:, like] * weight
    return Profiles(
        days=np.where(weight == 1, days[like], -1),
        arrivals=arrivals[like] * scale[:, None],
        length=length[like],
        chances=chances / chances.sum(axis=1, keepdims=True),
        slot_variance=slot_variance,
    )


def _with_unseen_days(work: Floats) -> tuple[Ints, Floats, Floats]:
    """For each profile, from quiet to busy: the day that it is like, its scale, and its weight.

    A mean wait owes much to days that are busier than any in a month. So the days' work gets an
    exponential tail, of mean θ, in which the busiest day exceeds the next by θ on average. The tail
    is measured from that next day, since the busiest may be a freak.
    """
    like = np.argsort(work, kind="stable")
    second, levels = like[-2], (np.arange(_UNSEEN_SIZES) + 0.5) / _UNSEEN_SIZES
    excess = _TAIL * work.std() * (1 - np.log1p(-levels))
    return (
        np.append(like, np.full(_UNSEEN_SIZES, second)),
        np.append(np.ones(len(work)), 1 + excess / work[second]),
        np.append(np.ones(len(work)), np.full(_UNSEEN_SIZES, _UNSEEN_DAYS / _UNSEEN_SIZES)),
    )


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
