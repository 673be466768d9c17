"""Estimate the model of a case: from all its days, from some, or from a resample of them."""

import math
from dataclasses import replace

import numpy as np

from perfectq.analysis.planning.case import Case
from perfectq.analysis.planning.model import DemandModel
from perfectq.analysis.planning.profiles import profiles_of
from perfectq.analysis.timetables.dates import runs_of
from perfectq.analysis.timetables.demand import ratio
from perfectq.arrays import Floats
from perfectq.laws import Empirical, Law, interface
from perfectq.readers.options import SECONDS_IN

_UNSEEN_ARRIVALS = 0.5
"""An open period in which nobody came gets half an arrival in all, as by Jeffreys's prior."""
_SHORTEST_MEAN = 0.01
"""No period's mean service time is below this share of the overall mean, so none is 0."""
_SMALLEST_CONCENTRATION = 0.05
"""For a group of two days, where the rule for the weights gives 0, which is no Dirichlet law."""
_LEAST_FREEDOM = 3
"""A judgement: runs of like days leave so much, or Student's t would make any interval useless."""
_WELL_KNOWN_PATIENCE = 20_000
"""A judgement: so many waits fix the law of patience, which is slow to resample."""


class Fit:
    """A case's `model`, and the other models that its days could have given.

    A forecast is taken as it stands.
    """

    def __init__(self, case: Case) -> None:
        self._case, demand, once = case, case.demand, np.ones(len(case.group))
        self.runs = runs_of(demand, case.group)
        self._observed = np.nan_to_num(demand.mean_arrivals(case.group))
        self._credibility = self._credibilities()
        means = self._service_means(once)
        shape = self._shape(means, once)
        profiles = profiles_of(demand, case.group, means, shape.variance / shape.mean**2)
        length, logged = once.copy(), profiles.days >= 0
        length[profiles.days[logged]] = profiles.length[logged]
        self.model = DemandModel(
            cycle=case.groups.cycle,
            every=demand.every,
            unit_seconds=SECONDS_IN[case.unit],
            staffed=case.staffed,
            rates=self._rates(once),
            service_means=means,
            profiles=profiles,
            correlation=self.runs.correlation,
            shape=self._shape(means, length),
            patience=case.patience,
        )

    @property
    def is_certain(self) -> bool:
        """Whether nothing was estimated, so that every resample is the model itself."""
        return self._case.is_forecast and not any(map(interface.observations, self._case.laws))

    @property
    def freedom(self) -> float:
        """The degrees of freedom of the differences between days; infinite if none are known."""
        spare = len(self._case.group) - len(self._case.groups.names)
        return min(spare, max(self.runs.independent_days, _LEAST_FREEDOM)) or math.inf

    def weighted(self, weights: Floats) -> DemandModel:
        """The model if the data's days have these weights. Each day keeps its profile."""
        return replace(
            self.model,
            rates=self._rates(weights),
            service_means=self._service_means(weights),
            profiles=self.model.profiles.weighted(weights),
        )

    def resampled(self, rng: np.random.Generator) -> DemandModel:
        """A model that the data cannot tell from the fitted one.

        The days get random weights, as in the Bayesian bootstrap. For a group of n days the weights
        are Dirichlet with the concentration (n − 2) / n, which gives a weighted mean the usual
        variance s² / n. Runs of like days add an error to all demand.
        """
        case, sizes = self._case, np.bincount(self._case.group)
        weights = rng.gamma(np.maximum(1 - 2 / sizes, _SMALLEST_CONCENTRATION)[case.group])
        model = self.weighted(weights * (sizes / np.bincount(case.group, weights))[case.group])
        rates = model.rates * rng.lognormal(0, math.sqrt(self.runs.variance))
        means, patience, profiles = model.service_means, case.patience, model.profiles
        if spare := len(case.group) - len(sizes):
            profiles = profiles.varied(spare, rng)
        if not case.is_forecast:  # A day that is alone in its group still has Poisson's error.
            rates[sizes == 1] = rng.gamma(rates[sizes == 1])
        if case.demand.work is None or sizes.max() == 1:  # The weights miss the mean's error.
            means = means * rng.lognormal(0, _relative_error(case.service))
        if patience is not None and interface.observations(patience) < _WELL_KNOWN_PATIENCE:
            patience = interface.resampled(patience, rng)
        return replace(
            model, rates=rates, service_means=means, profiles=profiles, patience=patience
        )

    def _totals(self, values: Floats, weights: Floats | float = 1) -> Floats:
        return self._case.demand.totals((values.T * weights).T, self._case.group)

    def _rates(self, weights: Floats) -> Floats:
        case, demand = self._case, self._case.demand
        if case.is_forecast:
            return self._observed
        counts, seen = (self._totals(x, weights) for x in (demand.counts, demand.seen))
        all_counts, all_seen = self._totals(demand.counts), self._totals(demand.seen)
        change = np.where(seen > 0, ratio(counts * all_seen, all_counts * seen), 1)
        observed = self._observed * change
        least = _UNSEEN_ARRIVALS / np.maximum(all_seen, 1)
        rates = np.maximum(observed, least) * case.staffed
        # In a sparse log, those half arrivals must not add up to more demand.
        total = np.maximum(observed.sum(axis=1), least.max(axis=1, where=case.staffed, initial=0))
        return rates * ratio(total, rates.sum(axis=1))[:, None]

    def _credibilities(self) -> tuple[Floats | float, Floats | float]:
        """How far to trust the mean service time of each time of day, and of each period."""
        case, variance = self._case, self._case.service.variance
        if case.demand.work is None or case.is_forecast:
            return 1, 1
        served, work = map(self._totals, case.demand.work)
        by_time = _credibility(served.sum(axis=0)[:, None], work.sum(axis=0)[:, None], variance)
        return by_time[:, 0], _credibility(served, work, variance)

    def _service_means(self, weights: Floats) -> Floats:
        """Each period's mean, shrunk to that of its time of day, and that to the overall mean."""
        case = self._case
        if case.demand.work is None:
            return np.full(case.staffed.shape, case.service.mean)
        served, work = (self._totals(x, weights) for x in case.demand.work)
        means = np.array(work.sum() / served.sum() if work.any() else case.service.mean)
        levels = (served.sum(axis=0), work.sum(axis=0)), (served, work)
        for credibility, (n, total) in zip(self._credibility, levels, strict=True):
            means = means + credibility * ratio(total - n * means, n)
        means = np.maximum(means, _SHORTEST_MEAN * case.service.mean)
        return means * (work.sum() / np.sum(means * served) if work.any() else 1)

    def _shape(self, means: Floats, length: Floats) -> Law:
        """The log's service times, each relative to the mean of its period and of its day."""
        case = self._case
        if case.logged_services is None:
            return case.service
        day, column, times = case.logged_services
        return Empirical(times / means[case.group[day], column] / length[day])


def _credibility(served: Floats, work: Floats, variance: float) -> Floats:
    """The weight of each cell's own mean against its column's, if one service has this variance.

    It is nv / (nv + variance) for n services, where v is the variance between the true means of a
    column's cells, by moments (Bühlmann and Straub's credibility).
    """
    in_column = served.sum(axis=0)
    squares = ratio((work - served * ratio(work.sum(axis=0), in_column)) ** 2, served).sum()
    freedom = np.count_nonzero(served) - np.count_nonzero(in_column)
    size = served.sum() - ratio(np.sum(served**2, axis=0), in_column).sum()
    between = max(squares - freedom * variance, 0) / size if freedom else 0
    return ratio(served * between, served * between + variance)


def _relative_error(law: Law) -> float:
    """The standard error of a measured law's mean, as a share of it; 0 for any other law."""
    n = interface.observations(law)
    return math.sqrt(law.variance / n) / law.mean if n else 0.0
