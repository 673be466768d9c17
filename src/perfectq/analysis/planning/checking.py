"""Replay a log against a plan: on the days it was fitted to, and on days left out of the fit."""

from dataclasses import dataclass

import numpy as np

from perfectq.analysis.planning.repair import Repair
from perfectq.analysis.planning.replay import Customers, Timeline
from perfectq.analysis.planning.result import Replay
from perfectq.analysis.staffing.targets import Target
from perfectq.arrays import Bools, Floats, Ints

_MOST_FOLDS, _FEWEST_DAYS = 5, 4


def folds_of(group: Ints) -> list[Bools]:
    """Sets of days to leave out in turn. A day that is alone in its group is never left out."""
    sizes = np.bincount(group)
    turn = np.array([np.count_nonzero(group[:day] == each) for day, each in enumerate(group)])
    spare = sizes[group] > 1
    if spare.sum() < _FEWEST_DAYS:
        return []
    if len(sizes) == 1:  # Runs of days, since neighbours are alike.
        turn = turn * min(_MOST_FOLDS, len(group)) // len(group)
    return [spare & (turn % _MOST_FOLDS == fold) for fold in range(min(_MOST_FOLDS, sizes.max()))]


@dataclass(frozen=True)
class Checks:
    """A log's customers, and the `day` on which each came."""

    customers: Customers
    timeline: Timeline
    target: Target
    day: Ints

    def repaired(self, steady: Ints, fitted: Bools) -> Ints:
        """The counts that meet the target on these days."""
        return Repair(self.customers, self.timeline, self.target, fitted).of(steady)

    def waits(self, servers: Ints) -> Floats:
        """The offered waits under a plan."""
        return self.customers.offered_waits(self.timeline, servers)

    def replay(self, offered: Floats, days: Bools) -> Replay:
        """What the customers of these days met."""
        counted, within = days[self.day], self.target.within

        def mean(measure: str) -> float:
            return float(self.customers.outcomes(offered, measure, within)[:, counted].mean())

        return Replay(
            service_level=None if within is None else mean("service_level"),
            mean_wait=mean("mean_wait"),
            p_wait=mean("p_wait"),
            p_abandon=mean("p_abandon") if np.isfinite(self.customers.patience).any() else None,
            customers=int(counted.sum()),
            days=int(days.sum()),
        )

    def by_period(self, offered: Floats, periods: int) -> Floats:
        """The target's measure for those who came in each period; NaN if nobody did."""
        shift = self.timeline.shift_at(self.customers.arrival)
        return self._means(offered, self.timeline.period[shift], periods)

    def by_day(self, offered: Floats) -> Floats:
        """The target's measure on each day."""
        return self._means(offered, self.day, 0)

    def overtime(self, offered: Floats, servers: Ints, every: float) -> float:
        """The time for which more serve than are planned, as a share of the planned time."""
        customers, start = self.customers, self.timeline.start
        served = offered[0] <= customers.patience[0]
        began = (customers.arrival + offered[0])[served]
        end, planned = (
            np.minimum(start + every, [*start[1:], np.inf]),
            servers[self.timeline.period],
        )
        times = np.concatenate([began, began + customers.service[0, served], start, end])
        steps = np.concatenate([np.repeat([1, -1], len(began)), -planned, planned])
        order = np.argsort(times)
        excess = np.maximum(steps[order].cumsum()[:-1], 0)
        return float(excess @ np.diff(times[order]) / (planned @ (end - start)))

    def _means(self, offered: Floats, label: Ints, size: int) -> Floats:
        scores = self.customers.scores(offered, self.target).mean(axis=0)
        with np.errstate(invalid="ignore"):
            return np.bincount(label, scores, size) / np.bincount(label, minlength=size)
