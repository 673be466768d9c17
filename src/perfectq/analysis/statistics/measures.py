"""A run's intervals: what it saw, less its known luck, widened for what it could not see."""

import math
from collections.abc import Callable
from dataclasses import astuple
from functools import cached_property

import numpy as np

from perfectq.analysis.statistics.effort import squared_cv
from perfectq.analysis.statistics.intervals import (
    Average,
    Interval,
    average,
    hull,
    mean_interval,
    scaled,
    share_band,
)
from perfectq.analysis.statistics.simulator import Run
from perfectq.analysis.statistics.starts import DISAGREEMENT
from perfectq.analysis.statistics.tail import WELL_SEEN, Tail, far_ceiling
from perfectq.analysis.statistics.tally import GAVE_UP, LATE, MEAN, TAIL, WAITED
from perfectq.analysis.statistics.unseen import Unseen, has_infinite_mean_wait
from perfectq.arrays import Floats
from perfectq.queue import Queue, laws_of

_FEW = 10  # replications
_ZERO = Interval(0.0, 0.0, 0.0)


def queue_length(queue: Queue, mean_wait: float) -> float:
    """The mean number waiting, by Little's law."""
    return mean_wait * queue.arrival_rate


def carried_load(queue: Queue, p_served: float) -> float:
    """The share of time that a server is busy: the offered load, less those who give up."""
    return p_served * queue.utilisation


def time_in_system(queue: Queue, mean_wait: float, p_served: float) -> float:
    """The mean time from arriving to leaving. Only those who stay get a service."""
    return mean_wait + p_served * queue.service.mean


class Measures:
    """The measures of one run.

    Attributes
    ----------
    felt
        For each law, by name: the largest allowance for its rare times in the measures read so
        far, as a share of the measure.
    """

    def __init__(self, run: Run, confidence: float) -> None:
        self.run, self._queue, self._tally = run, run.queue, run.tally
        self._confidence = confidence
        self.felt = dict.fromkeys(laws_of(run.queue), 0.0)

    def __getitem__(self, name: str | float) -> Interval:
        """A measure by its name in `Estimates`, or the wait's quantile at a level."""
        if not isinstance(name, str):
            whole = self.tail.quantile(name) if self._may_wait else _ZERO
        else:
            whole = getattr(self, f"_{name}")()
        return hull(whole, *(half[name] for half in self._regimes))

    def seen_in(self, row: int) -> int:
        """The number of replications in which an outcome was not zero."""
        return int(self._tally.sums(row).positive)

    @cached_property
    def start_matters(self) -> bool:
        """Whether the runs from an empty and from a full queue differ by more than chance."""
        if self.run.unsettled or not self.run.halves:
            return self.run.unsettled
        rows = slice(0, TAIL)
        empty, full = (average(half.sums(rows), half.replications) for half in self.run.halves)
        allowed = DISAGREEMENT * np.hypot(empty.error, full.error) + 1e-9 * full.mean
        return bool(np.any(np.abs(empty.mean - full.mean) > allowed))

    @cached_property
    def _regimes(self) -> list["Measures"]:
        halves = self.run.halves if self.start_matters else ()
        runs = (Run(self._queue, self.run.effort, half) for half in halves)
        return [Measures(run, self._confidence) for run in runs]

    @cached_property
    def unseen(self) -> Unseen:
        """The allowances for rare times."""
        gave_up = float(self._tally.sums(GAVE_UP).first) / self._tally.replications
        return Unseen(self._queue, self.run.effort.customers, self._tally.replications, gave_up)

    @cached_property
    def _relief(self) -> float:
        relief = self.unseen.relief()
        self.felt["interarrival"] = relief
        return relief

    @cached_property
    def tail(self) -> Tail:
        """The law of the wait."""
        seen = Tail.of(self._tally, self.run.adjusted, self._confidence)
        high = seen.high + self.unseen.added_share(seen.high)
        return seen._replace(low=seen.low * (1 - self._relief), high=high)

    @property
    def _may_wait(self) -> bool:
        return self._queue.patience is None or self._queue.patience.mean > 0

    def _mean_wait(self) -> Interval:
        if has_infinite_mean_wait(self._queue):
            return Interval(math.inf, math.inf, math.inf)
        if not self._may_wait:
            return _ZERO
        tally, p_wait = self._tally, self._seen_share(WAITED)
        delay = tally.sums(MEAN).first / np.maximum(tally.sums(TAIL).first, 1e-300)
        better = self._adjusted(MEAN, float(delay), math.inf)
        unit = mean_interval(tally.sums(MEAN), tally.replications, self._confidence, better)
        seen = scaled(unit, tally.scale)
        high = seen.high
        if self.seen_in(TAIL) < _FEW:
            high = min(high, self._ceiling(seen.estimate, p_wait))
        added = {
            "service": self.unseen.added_wait(seen.estimate, p_wait.high),
            "patience": self.unseen.added_by_patience(p_wait.high),
        }
        self._feel(added, max(seen.low, high / 100))
        return Interval(seen.estimate, seen.low * (1 - self._relief), high + sum(added.values()))

    def _ceiling(self, seen: float, p_wait: Interval) -> float:
        """An upper end by rule of thumb, since no sample bounds the size of waits it has not seen.

        Those who wait get twice the delay of the usual M/G/c approximation, but no more than their
        mean patience, or the mean delay that was seen if that is longer.
        """
        queue = self._queue
        spare = queue.servers * (1 - queue.utilisation)
        delay = (
            queue.service.mean * (1 + squared_cv(queue.service)) / spare if spare > 0 else np.inf
        )
        if queue.patience is not None:
            delay = min(delay, queue.patience.mean)
        if p_wait.estimate:
            delay = max(delay, seen / p_wait.estimate)
        return max(p_wait.high, 1 / self._tally.replications) * delay

    def _p_wait(self) -> Interval:
        return self._widened(self._seen_share(WAITED), self.unseen.added_share)

    def _p_abandon(self) -> Interval:
        if self._queue.patience is None:
            return _ZERO
        return self._widened(self._seen_share(GAVE_UP), self.unseen.added_abandonment)

    def _service_level(self) -> Interval:
        seen = self._seen_share(LATE)
        if self.seen_in(LATE) < WELL_SEEN and self._queue.patience is None:
            most = min(seen.high, far_ceiling(self._tally, self._confidence))
            seen = Interval(seen.estimate, seen.low, most)
        return _complement(self._widened(seen, self.unseen.added_share))

    def _mean_queue_length(self) -> Interval:
        return self._derived(queue_length, self._mean_wait())

    def _utilisation(self) -> Interval:
        carried = self._derived(carried_load, _complement(self._p_abandon()))
        return Interval(*(min(end, 1.0) for end in astuple(carried)))

    def _mean_time_in_system(self) -> Interval:
        return self._derived(time_in_system, self._mean_wait(), _complement(self._p_abandon()))

    def _derived(self, formula: Callable[..., float], *intervals: Interval) -> Interval:
        """A formula that rises with each argument takes low ends to low, and high ends to high."""
        ends = zip(*map(astuple, intervals), strict=True)
        return Interval(*(formula(self._queue, *values) for values in ends))

    def _adjusted(self, row: int, event: float, most: float) -> Average | None:
        """The average less its controls, if any were used and it is in its range.

        Controls may explain all that a run saw, so the error is kept above that of a few events.
        """
        if self.run.adjusted is None or not 0 < self.run.adjusted.mean[row] < most:
            return None
        mean, error, skew = (column[row] for column in self.run.adjusted)
        return Average(mean, np.maximum(error, 2 * event / self.run.effort.customers), skew)

    def _seen_share(self, row: int) -> Interval:
        sums, better = self._tally.sums(row), self._adjusted(row, 1.0, 1.0)
        band = share_band(sums, self._tally.replications, self._confidence, better)
        return Interval(*map(float, band))

    def _widened(self, seen: Interval, allowance: Callable[[Floats], Floats]) -> Interval:
        added = float(allowance(np.array([seen.high]))[0])
        self._feel({"service": added}, max(seen.low, seen.high / 100))
        return Interval(seen.estimate, seen.low * (1 - self._relief), seen.high + added)

    def _feel(self, allowances: dict[str, float], size: float) -> None:
        for law, allowance in allowances.items():
            if allowance > 0:
                self.felt[law] = max(self.felt[law], allowance / size)


def _complement(share: Interval) -> Interval:
    return Interval(1 - share.estimate, 1 - share.high, 1 - share.low)
