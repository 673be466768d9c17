"""Days drawn from a model once, so that every candidate plan meets the same customers."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy

from perfectq.analysis.planning.demand import DAY
from perfectq.analysis.planning.model import DemandModel
from perfectq.analysis.planning.traffic import Timeline, outcomes
from perfectq.arrays import Floats, Ints

_BLOCK = 50_000
"""Customers are served about so many at a time, which keeps the work in the processor's cache."""
_MOST_STRATA = 1000
"""More quantiles of the days' factor would cost time and change nothing."""
_NEGLIGIBLE_VARIANCE = 1e-8


class _Block(NamedTuple):
    """The customers of some consecutive `slots`, and the position of the `first` of each slot."""

    slots: Ints
    first: Ints
    arrival: Floats
    service: Floats
    patience: Floats | None


class SimulatedDays:
    """So many cycles of a model, in the unit of its laws.

    Attributes
    ----------
    period, customers
        For each slot after the warm-up, its period and how many came in it.
    """

    def __init__(self, model: DemandModel, cycles: int, rng: np.random.Generator) -> None:
        numbers, group, counted = model.days(cycles)
        day, column = np.nonzero(model.staffed[group])
        period = (model.staffed.cumsum().reshape(model.staffed.shape) - 1)[group[day], column]
        start = (DAY * numbers[day] + model.every * column) / model.unit_seconds
        length = np.minimum(np.diff(start, append=np.inf), model.every / model.unit_seconds)
        means = model.rates[model.staffed][period]
        means *= _day_factors(model.day_variance, 2 * group + counted, rng)[day]
        if model.slot_variance > _NEGLIGIBLE_VARIANCE:
            means *= rng.gamma(1 / model.slot_variance, model.slot_variance, len(means))
        counts = rng.poisson(means)
        scale = model.service_means[model.staffed][period] / model.shape.mean

        def block(slots: Ints) -> _Block:
            sizes = counts[slots]
            n = int(sizes.sum())
            arrival = start[slots].repeat(sizes) + length[slots].repeat(sizes) * rng.random(n)
            arrival.sort()
            service = model.shape.draw(rng, n) * scale[slots].repeat(sizes)
            patience = None if model.patience is None else model.patience.draw(rng, n)
            return _Block(slots, sizes.cumsum() - sizes, arrival, service, patience)

        busy = np.flatnonzero(counts)
        cuts = np.unique(counts[busy].cumsum() // _BLOCK, return_index=True)[1]
        self._blocks = [block(busy[a:b]) for a, b in pairwise([*cuts, len(busy)])]
        self._timeline, self._counted = Timeline(start, period, day), counted[day]
        self.period, self.customers = period[self._counted], 1.0 * counts[self._counted]

    def sums(self, servers: Ints, measures: list[str], within: float | None) -> Floats:
        """For each measure, the sum of the customers' outcomes in each slot after the warm-up."""
        queue = self._timeline.empty_queue(servers)
        sums = np.zeros((len(measures), len(self._counted)))
        for slots, first, arrival, service, patience in self._blocks:
            offered = queue.serve(arrival, service, patience).wait
            for row, measure in zip(sums, measures, strict=True):
                each = outcomes(measure, offered, patience, within)
                row[slots] = np.add.reduceat(each, first, dtype=float)
        return sums[:, self._counted]


def _day_factors(variance: float, label: Ints, rng: np.random.Generator) -> Floats:
    """Gamma factors of mean 1, stratified so that the days of each label span the whole law."""
    factors = np.ones(len(label))
    if variance > _NEGLIGIBLE_VARIANCE:
        for each in np.unique(label):
            days = np.flatnonzero(label == each)
            strata = min(len(days), _MOST_STRATA)
            levels = rng.permutation((np.arange(strata) + rng.random(strata)) / strata)
            quantiles = variance * scipy.special.gammaincinv(1 / variance, levels)
            factors[days] = rng.permutation(np.resize(quantiles, len(days)))
    return factors
