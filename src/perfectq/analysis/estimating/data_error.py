"""Intervals that allow for having only a sample of each measured law."""

import math
from collections.abc import Iterable, Sequence

from numpy.random import SeedSequence

from perfectq.analysis.estimating.sizing import bounding_the_unseen
from perfectq.analysis.inference.run_intervals import RunIntervals
from perfectq.analysis.measures.measure import Measure
from perfectq.analysis.replays.over_days import days_differ, over_days
from perfectq.analysis.runs.average_queue import averaged
from perfectq.analysis.runs.effort import relaxation_time
from perfectq.analysis.runs.resampling import Copies
from perfectq.analysis.runs.runner import Runner, RunOptions
from perfectq.analysis.statistics.intervals import Interval, hull
from perfectq.sampler.engine.seeds import child

_MOST_CUSTOMERS, _MOST_ON_A_SCHEDULE = 1_000_000, 4_000_000
"""For each copy. The data's error is far larger than that of a run of this size. On a schedule,
each period has only a part of the run."""
_LONGEST_RELAXATION, _MUCH_SLOWER = 50_000, 10
"""A copy counts as unstable if its relaxation time is over this many customers, and this many times
the queue's own. With exponential times, that is a load within about 0.5% of 1."""
_RANKING, _RUNS, _DAYS, _EXTRA = range(4)
"""The keys of the random streams."""


class DataError:
    """Ranks bootstrap copies of a run's queue, and runs those at the ends of each measure.

    Attributes
    ----------
    intervals
        For each measure, its own interval widened to those of the copies at its two ends. If the
        days of its log differ, it holds the interval over such days too.
    by_class
        The same for each class, whose measures have ends of their own.
    """

    def __init__(
        self,
        own: RunIntervals,
        measures: Sequence[Measure],
        confidence: float,
        options: RunOptions,
        seed: SeedSequence,
    ) -> None:
        self._own, self._confidence, self._options, self._seed = own, confidence, options, seed
        queue = own.run.queue
        of_classes = [measure.in_class(name) for name in own.classes for measure in measures]
        self._copies = Copies(queue, [*measures, *of_classes], options, child(seed, _RANKING))
        most = _MOST_ON_A_SCHEDULE if own.periods else _MOST_CUSTOMERS
        self._customers = min(own.run.customers, most)
        self._found: dict[int, RunIntervals | float] = {}
        wide = {measure: self._widened(measure) for measure in (*measures, *of_classes)}
        if days_differ(queue):
            seen = [measure for measure in wide if not math.isnan(wide[measure].estimate)]
            days = over_days(queue, seen, options.within, confidence, child(seed, _DAYS))
            wide |= {x: hull(wide[x], days[x]) for x in seen if not math.isnan(days[x].estimate)}
        self.intervals = {measure.name: wide[measure] for measure in measures}
        self.by_class = {
            name: {measure.name: wide[measure.in_class(name)] for measure in measures}
            for name in own.classes
        }

    def in_period(self, index: int, measure: Measure) -> Interval:
        """A period's interval, widened to those of all the copies that were run.

        A copy that is at an end over the whole cycle is near it in each period too.
        """
        runs = (self._own, *self._found.values())
        return _spanning(measure, (x if isinstance(x, float) else x.periods[index] for x in runs))

    def _widened(self, measure: Measure) -> Interval:
        if measure.customer_class is not None and math.isnan(self._own[measure].estimate):
            return self._own[measure]
        ends = self._copies.ends(measure, self._confidence)
        for copy in ends:
            if copy not in self._found:
                self._found[copy] = self._run(copy)
        return _spanning(measure, (self._own, *(self._found[copy] for copy in ends)))

    def _run(self, copy: int) -> RunIntervals | float:
        """The intervals of a copy, or its utilisation if it has no steady state within reach."""
        laws, seed = self._copies.laws(copy), child(self._seed, _RUNS, copy)
        queue, utilisation = self._copies.queue(laws), float(self._copies.utilisation(laws))
        if queue is None:
            return utilisation
        usual = relaxation_time(averaged(self._own.run.queue))
        is_slow = relaxation_time(averaged(queue)) > max(_LONGEST_RELAXATION, _MUCH_SLOWER * usual)
        if is_slow and queue.waiting_room is None:
            return utilisation
        try:
            runner = Runner(queue, self._options, seed)
        except ValueError:  # Its starts would not fit in memory.
            return utilisation
        run = runner.run(runner.split(self._customers), seed)
        return bounding_the_unseen(runner, run, self._confidence, child(self._seed, _EXTRA, copy))


def _spanning(measure: Measure, runs: Iterable[RunIntervals | float]) -> Interval:
    """The first run's estimate, with an interval that holds them all. A number is an overload."""
    return hull(
        *(
            Interval(*[measure.in_overload(run)] * 3) if isinstance(run, float) else run[measure]
            for run in runs
        )
    )
