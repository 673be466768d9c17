"""Intervals that allow for having only a sample of each measured law."""

import math
from collections.abc import Sequence
from typing import Any

from numpy.random import SeedSequence

from perfectq.analysis.estimating.runs import Runs
from perfectq.analysis.measures.table import MEASURES, quantile
from perfectq.analysis.replays.over_days import over_days
from perfectq.analysis.replays.steady_replay import replays_if_days_differ
from perfectq.analysis.statistics.average_queue import averaged
from perfectq.analysis.statistics.effort import relaxation_time
from perfectq.analysis.statistics.intervals import Interval, hull
from perfectq.analysis.statistics.measures import Measures
from perfectq.analysis.statistics.names import Name
from perfectq.analysis.statistics.periodic.measures import CycleMeasures
from perfectq.analysis.statistics.periodic.resampling import CycleCopies
from perfectq.analysis.statistics.resampling import Copies, SteadyCopies
from perfectq.analysis.statistics.simulator import RunOptions
from perfectq.queue import Queue
from perfectq.sampler.engine.seeds import child

_MOST_CUSTOMERS, _MOST_ON_A_SCHEDULE = 1_000_000, 4_000_000
"""For each copy. The data's error is far larger than that of a run of this size. On a schedule,
each period has only a part of the run."""
_LONGEST_RELAXATION, _MUCH_SLOWER = 50_000, 10
"""A copy counts as unstable if its relaxation time is over this many customers, and this many times
the queue's own. With exponential times, that is a load within about 0.5% of 1."""
_RANKING, _RUNS, _DAYS = range(3)
"""The keys of the random streams."""


class DataError:
    """Ranks bootstrap copies of a run's queue, and runs those at the ends of each measure.

    Attributes
    ----------
    intervals
        For each measure, its own interval widened to those of the copies at its two ends. If the
        days of its log differ, it holds the interval over such days too.
    """

    def __init__(
        self,
        own: Measures,
        names: Sequence[Name],
        confidence: float,
        options: RunOptions,
        seed: SeedSequence,
    ) -> None:
        self._own, self._confidence, self._options, self._seed = own, confidence, options, seed
        queue, ranking = own.run.queue, child(seed, _RANKING)
        self._copies: Copies[Any]
        if isinstance(queue, Queue):
            self._copies, most = SteadyCopies(queue, names, options, ranking), _MOST_CUSTOMERS
        else:
            self._copies, most = CycleCopies(queue, names, options, ranking), _MOST_ON_A_SCHEDULE
        self._customers = min(own.run.customers, most)
        self._found: dict[int, Measures | float] = {}
        self.intervals = {name: self._widened(name) for name in names}
        if replays := replays_if_days_differ(queue, child(seed, _DAYS)):
            entries = [MEASURES[n] if isinstance(n, str) else quantile(*n) for n in names]
            days = over_days(replays, replays.queue.servers, entries, options.within, confidence)
            self.intervals = {name: hull(self.intervals[name], days[str(name)]) for name in names}

    def in_period(self, index: int, name: str) -> Interval:
        """A period's interval, widened to those of all the copies that were run.

        A copy that is at an end over the whole cycle is near it in each period too.
        """
        assert isinstance(self._own, CycleMeasures)
        others = (
            each.periods[index][name]
            if isinstance(each, CycleMeasures)
            else _overloaded(name, each)
            for each in self._found.values()
        )
        return hull(self._own.periods[index][name], *others)

    def _widened(self, name: Name) -> Interval:
        ends = [self._measures(copy) for copy in self._copies.ends(name, self._confidence)]
        others = (e[name] if isinstance(e, Measures) else _overloaded(name, e) for e in ends)
        return hull(self._own[name], *others)

    def _measures(self, copy: int) -> Measures | float:
        if copy not in self._found:
            self._found[copy] = self._run(copy)
        return self._found[copy]

    def _run(self, copy: int) -> Measures | float:
        """The measures of a copy, or its utilisation if it has no steady state within reach."""
        laws, seed = self._copies.laws(copy), child(self._seed, _RUNS, copy)
        queue, utilisation = self._copies.queue(laws), self._copies.utilisation(laws)
        if queue is None:
            return utilisation
        usual = relaxation_time(averaged(self._own.run.queue))
        is_slow = relaxation_time(averaged(queue)) > max(_LONGEST_RELAXATION, _MUCH_SLOWER * usual)
        if is_slow and queue.waiting_room is None:
            return utilisation
        try:
            runs = Runs(queue, self._options, self._confidence, seed)
        except ValueError:  # Its exact draws would not fit in memory.
            return utilisation
        return runs.measure(runs.split(self._customers), seed)


def _overloaded(name: Name, utilisation: Any) -> Interval:
    """A measure of an overloaded queue, in which everybody waits without end."""
    values: dict[Name, float] = {"service_level": 0.0, "utilisation": utilisation}
    values |= dict.fromkeys(("p_wait", "p_abandon", "p_blocked"), 1.0)
    value = values.get(name, math.inf)
    return Interval(value, value, value)
