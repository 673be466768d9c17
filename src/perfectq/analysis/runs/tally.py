"""Sums up what the customers of some replications met, in a few megabytes."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from perfectq.analysis.kernel.bins import CELLS
from perfectq.analysis.kernel.outcomes import OUTCOMES, WAIT
from perfectq.analysis.kernel.totals import ARRIVALS, COLUMNS, add_outcomes
from perfectq.analysis.measures.classes import Within, within_for
from perfectq.analysis.measures.visits import Visits, deadline_for
from perfectq.analysis.runs.controls import Controls
from perfectq.analysis.runs.effort import MOST_BATCHES, Effort
from perfectq.analysis.runs.stepper import Stepper, Stretch
from perfectq.analysis.statistics.adjustment import adjust
from perfectq.analysis.statistics.histogram import Histogram
from perfectq.analysis.statistics.intervals import Average
from perfectq.arrays import Floats
from perfectq.queue import AnyQueue, classes_of

_ADJUSTED = OUTCOMES + CELLS
"""Control variates adjust each outcome's mean, and then the share of waits beyond each cell."""
_BEYOND_OUTERMOST_QUANTILE = 2000
"""Times in system are thinned only as far as leaves this many beyond the outermost quantile asked
for. Their count then has an error of about 2%. A judgement between precision and speed."""
_LONGEST_STRIDE = 47
"""Counting every 47th customer takes next to no time. It is prime, so that it seldom keeps step
with a pattern that constant times repeat."""


class Counting(NamedTuple):
    """What every tally of one run shares. Times in system are counted only with `levels`."""

    stepper: Stepper
    effort: Effort
    within: Within
    controls: Controls | None = None
    levels: Sequence[float] = ()

    def stride(self, share: float) -> int:
        """One in how many of this share of the customers should have its time in system counted."""
        queue, customers = self.stepper.queue, share * self.effort.customers
        admitted = (
            customers if queue.waiting_room is None else customers / max(queue.utilisation, 1)
        )
        beyond = admitted * min(1 - max(self.levels), *self.levels)
        return int(np.clip(beyond / _BEYOND_OUTERMOST_QUANTILE, 1, _LONGEST_STRIDE))


class Histograms:
    """The `waits` of a share of the customers and, for quantiles, their `times` in system."""

    def __init__(self, counting: Counting, share: float) -> None:
        scale = counting.stepper.queue.service.mean
        self.waits = Histogram(scale)
        self.times = Histogram(scale, coarse=True) if counting.levels else None
        self._stride = counting.stride(share) if counting.levels else 1

    def add(
        self, visits: Visits, rows: int, steps: int, thinning: np.random.Generator, *, ends: bool
    ) -> Floats:
        """Take in equal parts of some replications, and return what `Histogram.count` does."""
        if self.times is not None:
            # Not always from the first arrival, who is not a typical one on a schedule.
            first = int(thinning.integers(self._stride))
            self.times.count_times_in_system(visits, rows, first, self._stride, ends=ends)
        return self.waits.count(visits.wait, rows, steps, ends=ends)

    def merge(self, other: Self) -> None:
        """Take in the replications of another with the same arguments."""
        self.waits.merge(other.waits)
        if self.times is not None and other.times is not None:
            self.times.merge(other.times)


class Tally:
    """The sums of so many replications. They come either from stretches or from other tallies.

    Attributes
    ----------
    totals
        By replication, group and column. `kernel/totals.py` names the columns.
    histograms
        Those of all arrivals, and then of each class.
    batches
        With controls: the sums over each batch's steps of what they adjust and then of themselves,
        by replication and batch. Waits are in mean service times. Where replications are very many,
        a row holds several.
    """

    def __init__(self, counting: Counting, replications: int, *, merging: bool = False) -> None:
        self._counting, self._filled = counting, 0
        stepper, effort, _, controls, _ = counting
        self._scale, self._classes = stepper.queue.service.mean, classes_of(stepper.queue)
        self.totals = np.zeros((replications, stepper.groups, COLUMNS))
        self.histograms = [Histograms(counting, share) for share in (1, *self._classes.values())]
        self._per_row = math.ceil(replications / MOST_BATCHES) if merging else 1
        rows, size = (0, 0) if controls is None else (replications, _ADJUSTED + controls.size)
        self.batches = np.zeros((math.ceil(rows / self._per_row), effort.batches, size))

    def add(self, stretch: Stretch, thinning: np.random.Generator) -> None:
        """Take in the next customers. `thinning` picks those whose time in system is counted."""
        _, effort, within, controls, _ = self._counting
        visits, totals, ends = stretch.visits, self.totals[stretch.rows], stretch.ends
        rows, steps = len(totals), 1 if controls is None else len(stretch.steps)
        by_step = totals if controls is None else np.zeros((rows * steps, *totals.shape[1:]))
        cells = self.histograms[0].add(visits, rows, steps, thinning, ends=ends)
        if not self._classes:
            add_outcomes(visits, deadline_for(within_for(within, "")), by_step)
        for index, name in enumerate(self._classes):  # Their stretches have one row and one step.
            own = visits.of_group(index)
            add_outcomes(own, deadline_for(within_for(within, name)), by_step[:, index : index + 1])
            self.histograms[1 + index].add(own, rows, steps, thinning, ends=ends)
        if stretch.further_totals is not None:
            totals += stretch.further_totals
        if controls is not None:
            totals += by_step.reshape(rows, steps, *totals.shape[1:]).sum(axis=1)
            means = by_step[..., :OUTCOMES].sum(axis=1) / effort.step
            means[:, WAIT] /= self._scale
            values = np.hstack([means, cells, controls.averages(*stretch.inputs)])
            first = stretch.steps.start // effort.steps
            self.batches[stretch.rows, first : first + steps] += values.reshape(rows, steps, -1)

    def merge(self, other: Self) -> None:
        """Take in the replications of another tally, as the next ones of this."""
        first, self._filled = self._filled, self._filled + len(other.totals)
        self.totals[first : self._filled] = other.totals
        for own, others in zip(self.histograms, other.histograms, strict=True):
            own.merge(others)
        if len(self.batches):
            for replication, batches in enumerate(other.batches, first):
                self.batches[replication // self._per_row] += batches

    def adjusted(self) -> Average | None:
        """What the controls adjust, if there are any. NaN where none helped."""
        if (controls := self._counting.controls) is None:
            return None
        sizes = np.bincount(np.arange(len(self.totals)) // self._per_row)
        self.batches /= self._counting.effort.steps * sizes[:, np.newaxis, np.newaxis]
        return adjust(self.batches[..., :_ADJUSTED], self.batches[..., _ADJUSTED:], controls.basic)


class Run(NamedTuple):
    """What a run saw.

    Attributes
    ----------
    totals, histograms
        As in a `Tally`.
    adjusted
        With control variates: each outcome's mean, and then the share of waits beyond each cell.
    halves
        After a warm-up: the plain runs of the replications from an empty and from a full queue.
    unsettled
        Whether the warm-up's pilot never saw those two alike.
    extra
        Many more replications, each as short as can be. They serve only to bound what the run
        itself hardly saw, and move no estimate.
    """

    queue: AnyQueue
    effort: Effort
    within: Within
    totals: Floats
    histograms: Sequence[Histograms]
    adjusted: Average | None = None
    halves: tuple["Run", ...] = ()
    unsettled: bool = False
    extra: "Run | None" = None

    @property
    def customers(self) -> int:
        """How many came."""
        return int(self.totals[..., ARRIVALS].sum())
