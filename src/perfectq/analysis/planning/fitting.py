"""Estimate the model of a case: from all its days, from some, or from a resample of them."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from perfectq.analysis.planning.case import Case
from perfectq.analysis.planning.model import DemandModel
from perfectq.analysis.planning.smoothing import Smoother, best_smoother
from perfectq.analysis.timetables.demand import Demand, ratio
from perfectq.arrays import Bools, Floats, Ints
from perfectq.laws import Empirical, Law, interface
from perfectq.readers.options import SECONDS_IN

_UNSEEN_ARRIVALS = 0.5
"""An open period in which nobody came gets half an arrival in all, as by Jeffreys's prior."""
_SHORTEST_MEAN = 0.01
"""No period's mean service time is below this share of the overall mean, so none is 0."""
_LARGEST_DAY_VARIANCE = 1.0
"""A judgement: two or three days allow any variance, but a resample stops at a CV of 100%."""
_SMALLEST_CONCENTRATION = 0.05
"""For a group of two days, where the rule for the weights gives 0, which is no Dirichlet law."""
_WELL_KNOWN_PATIENCE = 20_000
"""A judgement: so many waits fix the law of patience, which is slow to resample."""


class Dispersion(NamedTuple):
    """How much more the counts vary than Poisson counts do. All are squared relative errors."""

    totals: float = 0.0
    """The variance of the days' totals."""
    explained: float = 0.0
    """The part of it that comes from Poisson arrivals and from the slots' factors."""
    slots: float = 0.0
    """The variance of a slot's factor."""
    freedom: int = 0
    """The degrees of freedom of `totals`: days less groups."""

    @property
    def days(self) -> float:
        """The variance of a day's factor."""
        return max(self.totals - self.explained, 0.0)


def dispersion_of(demand: Demand, group: Ints, days: Bools) -> Dispersion:
    """Estimate by moments, from Var N = m + vm² for a Poisson count whose mean m has a factor."""
    expected = demand.expected(group, days)[days]
    counts = np.where(expected > 0, demand.counts[days], 0)
    totals, expected_totals = counts.sum(axis=1), expected.sum(axis=1)
    n = np.count_nonzero(expected_totals)
    freedom = n - len(np.unique(group[days][expected_totals > 0]))
    if freedom < 1:
        return Dispersion()
    # Slots are compared with their share of their own day's total.
    shares = expected * ratio(totals, expected_totals)[:, None]
    periods = np.count_nonzero(demand.totals(demand.counts * days[:, None], group))
    cells, slots = np.count_nonzero(expected), 0.0
    if (slot_freedom := cells - periods - freedom) > 0:
        squares = np.sum((counts - shares) ** 2) * cells / slot_freedom
        slots = max((squares - shares.sum()) / np.sum(shares**2), 0.0)
    scale = np.sum(expected_totals**2)
    return Dispersion(
        totals=np.sum((totals - expected_totals) ** 2) * n / freedom / scale,
        explained=(expected_totals.sum() + slots * np.sum(expected**2)) / scale,
        slots=slots,
        freedom=int(freedom),
    )


class Fit:
    """A case's `model`, and the other models that its days could have given.

    A forecast is taken as it stands. Counts and service times that were observed are smoothed.
    """

    def __init__(self, case: Case) -> None:
        self._case, demand = case, case.demand
        self._all_days = np.ones(len(case.group))
        self.dispersion = dispersion_of(demand, case.group, self._all_days > 0)
        self._observed = np.nan_to_num(demand.mean_arrivals(case.group, self._all_days > 0))
        self._exposure = np.maximum(self._totals(demand.seen, self._all_days), 1) * case.staffed
        self._rate_smoother = self._service_smoother = Smoother()
        if not case.is_forecast:
            self._choose_smoothers()
        means = self._service_means(self._all_days)
        self.model = DemandModel(
            cycle=case.groups.cycle,
            every=demand.every,
            unit_seconds=SECONDS_IN[case.unit],
            staffed=case.staffed,
            rates=self._rates(self._all_days),
            service_means=means,
            day_variance=self.dispersion.days,
            slot_variance=self.dispersion.slots,
            shape=self._shape(means),
            patience=case.patience,
        )

    @property
    def is_certain(self) -> bool:
        """Whether nothing was estimated, so that every resample is the model itself."""
        return self._case.is_forecast and not any(map(interface.observations, self._case.laws))

    def from_days(self, days: Bools) -> DemandModel:
        """The model of these days alone. The shapes of the laws and the smoothers are kept."""
        dispersion = dispersion_of(self._case.demand, self._case.group, days)
        return replace(
            self.model,
            rates=self._rates(days.astype(float)),
            service_means=self._service_means(days.astype(float)),
            day_variance=dispersion.days,
            slot_variance=dispersion.slots,
        )

    def resampled(self, rng: np.random.Generator) -> DemandModel:
        """A model that the data cannot tell from the fitted one.

        The days get random weights, as in the Bayesian bootstrap. For a group of n days the weights
        are Dirichlet with the concentration (n − 2) / n, which gives a weighted mean the usual
        variance s² / n. The variance of the days' totals is drawn as s² × freedom / χ².
        """
        case, (totals, explained, _, freedom) = self._case, self.dispersion
        sizes = np.bincount(case.group)
        weights = rng.gamma(np.maximum(1 - 2 / sizes, _SMALLEST_CONCENTRATION)[case.group])
        weights *= (sizes / np.bincount(case.group, weights))[case.group]
        rates, means = self._rates(weights), self._service_means(weights)
        if not case.is_forecast:  # A day that is alone in its group still has Poisson's error.
            rates[sizes == 1] = rng.gamma(rates[sizes == 1])
        if case.demand.work is None or freedom == 0:  # Then the weights miss the mean's error.
            means = means * rng.lognormal(0, _relative_error(case.service))
        day_variance, patience = self.model.day_variance, case.patience
        if freedom:
            drawn = totals * freedom / rng.chisquare(freedom) - explained
            day_variance = np.clip(drawn, 0, max(day_variance, _LARGEST_DAY_VARIANCE))
        if patience is not None and interface.observations(patience) < _WELL_KNOWN_PATIENCE:
            patience = interface.resampled(patience, rng)
        return replace(
            self.model,
            rates=rates,
            service_means=means,
            day_variance=day_variance,
            patience=patience,
        )

    def _totals(self, values: Floats, weights: Floats) -> Floats:
        return self._case.demand.totals(values * weights[:, None], self._case.group)

    def _choose_smoothers(self) -> None:
        case, exposure = self._case, self._exposure
        nearby = Smoother(width=1).average(self._observed, exposure)
        nearby = np.maximum(nearby, ratio(np.full_like(nearby, _UNSEEN_ARRIVALS), exposure))
        variances = ratio(nearby + self.dispersion.slots * nearby**2, exposure)
        self._rate_smoother = best_smoother(self._observed, exposure, variances, may_pool=False)
        if case.demand.work is not None:
            served, work = (self._totals(x, self._all_days) for x in case.demand.work)
            variances = ratio(np.full_like(work, case.service.variance), served)
            means = ratio(work, served)
            self._service_smoother = best_smoother(means, served, variances, may_pool=True)

    def _rates(self, weights: Floats) -> Floats:
        case, demand = self._case, self._case.demand
        if case.is_forecast:
            return self._observed
        counts, seen = (self._totals(x, weights) for x in (demand.counts, demand.seen))
        all_counts, all_seen = (demand.totals(x, case.group) for x in (demand.counts, demand.seen))
        change = np.where(seen > 0, ratio(counts * all_seen, all_counts * seen), 1)
        observed = self._observed * change
        least = ratio(np.full_like(observed, _UNSEEN_ARRIVALS), self._exposure)
        rates = np.maximum(self._rate_smoother(observed, self._exposure), least) * case.staffed
        # Smoothing moves arrivals between periods, and must not change a day's total.
        total = np.maximum(observed.sum(axis=1), least.max(axis=1))
        return rates * ratio(total, rates.sum(axis=1))[:, None]

    def _service_means(self, weights: Floats) -> Floats:
        case, overall = self._case, self._case.service.mean
        if case.demand.work is None:
            return np.full(case.staffed.shape, overall)
        served, work = (self._totals(x, weights) for x in case.demand.work)
        means = self._service_smoother(ratio(work, served), served)
        unknown = (served == 0) & (means <= 0)
        means = np.maximum(np.where(unknown, overall, means), _SHORTEST_MEAN * overall)
        return means * (work.sum() / np.sum(means * served) if work.any() else 1)

    def _shape(self, means: Floats) -> Law:
        """The log's service times, each relative to the mean of its period."""
        case = self._case
        if case.logged_services is None:
            return case.service
        day, column, times = case.logged_services
        return Empirical(times / means[case.group[day], column])


def _relative_error(law: Law) -> float:
    """The standard error of a measured law's mean, as a share of it; 0 for any other law."""
    n = interface.observations(law)
    return math.sqrt(law.variance / n) / law.mean if n else 0.0
