"""Add servers where they help most, until the replay meets the target."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from perfectq.analysis.planning.replay import Customers, Timeline
from perfectq.analysis.staffing.targets import Target
from perfectq.arrays import Bools, Floats, Ints

_TRIALS = 8
"""One trial replay adds a server to every eighth period, and so judges many periods at once."""
_LONG_WAITS = 0.25
_NEARLY_BEST = 0.6


@dataclass(frozen=True)
class Repair:
    """The search for a plan that meets the target on the days marked `fitted`."""

    customers: Customers
    timeline: Timeline
    target: Target
    fitted: Bools

    def of(self, steady: Ints) -> Ints:
        """The steady state's counts, raised in rounds. None is ever lowered."""
        servers = steady.copy()
        while True:
            offered = self.customers.offered_waits(self.timeline, servers)
            reached = self.customers.scores(offered, self.target)[:, self._counted].mean()
            if self.target.met_by(reached):
                return servers
            steps = 1 + (servers - steady) // 10
            shortfall = abs(reached - self.target.value) * self._counted.sum()
            chosen = self._best(self._gains(servers, steps, offered), steps, shortfall)
            servers[chosen] += steps[chosen]

    @cached_property
    def _counted(self) -> Bools:
        shift = self.timeline.shift_at(self.customers.arrival)
        return self.fitted[self.timeline.day[shift]]

    def _harm(self, offered: Floats) -> Floats:
        """What each counts against the target, and a little for the length of the wait.

        Without that, one more server would seem useless in a period in which everyone is late.
        """
        scores = self.customers.scores(offered, self.target).astype(np.float64)
        if self.target.measure == "mean_wait":
            return scores * self._counted
        missed = 1 - scores if self.target.measure == "service_level" else scores
        wait = np.minimum(offered, self.customers.patience)
        return (missed + _LONG_WAITS * np.log1p(wait / self._short_wait)) * self._counted

    @cached_property
    def _short_wait(self) -> float:
        within = (self.target.within or 0) * self.customers.ticks
        return max(within, self.customers.service.mean() / 10, 1)

    def _gains(self, servers: Ints, steps: Ints, offered: Floats) -> Floats:
        """The harm that each period's step would undo.

        A customer's gain goes to the last raised period that began before its service would have.
        """
        start, period, _ = self.timeline
        harm, periods = self._harm(offered), len(servers)
        shift = np.maximum(start.searchsorted(self.customers.arrival + offered) - 1, 0).ravel()
        gains = np.zeros(periods)
        for trial in range(min(_TRIALS, periods)):
            raised = np.arange(periods) % _TRIALS == trial
            trial_waits = self.customers.offered_waits(self.timeline, servers + raised * steps)
            by_shift = np.bincount(shift, (harm - self._harm(trial_waits)).ravel(), len(start))
            last_raised = np.maximum.accumulate(np.arange(len(start)) * raised[period])
            gains += np.bincount(period[last_raised], by_shift, periods) * raised
        if gains.max() <= 0:  # No one step helps, so go to where the harm is.
            gains = np.bincount(period[shift], harm.ravel(), periods).astype(np.float64)
        return gains / len(offered)

    def _best(self, gains: Floats, steps: Ints, shortfall: float) -> Ints:
        """The periods that gain most for each server-hour, and no more than the shortfall needs."""
        _, period, day = self.timeline
        days = np.bincount(period, self.fitted[day], len(gains))
        worth = gains / steps / np.where(days > 0, days, 1)
        order = np.argsort(-worth, kind="stable")
        order = order[worth[order] >= _NEARLY_BEST * worth.max()]
        return order[: max(int(np.cumsum(gains[order]).searchsorted(shortfall)), 1)]
