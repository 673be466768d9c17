"""The intervals of one run.

Each is made in up to three steps: from what the run saw, with control variates where they help;
widened by the allowance for times too rare for the run; and, if a warm-up failed its check, widened
to hold the intervals of both its halves.
"""

import math
import operator
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from perfectq.analysis.statistics.average_queue import averaged
from perfectq.analysis.statistics.effort import squared_cv
from perfectq.analysis.statistics.intervals import (
    Average,
    Interval,
    at_most,
    average,
    hull,
    mean_interval,
    scaled,
    share_band,
)
from perfectq.analysis.statistics.names import (
    Name,
    by_littles_law,
    carried_load,
    per_admitted,
    time_in_system,
)
from perfectq.analysis.statistics.rare_events import RareEventAllowance, has_infinite_mean_wait
from perfectq.analysis.statistics.simulator import Run
from perfectq.analysis.statistics.tail import WELL_SEEN, Tail, far_ceiling
from perfectq.analysis.statistics.tally import BLOCKED, GAVE_UP, LATE, MEAN, TAIL, WAITED, Tally
from perfectq.analysis.statistics.warm_up import LARGEST_DISAGREEMENT, ROUNDING
from perfectq.arrays import Floats
from perfectq.queue import laws_of, may_lose_customers

FEW_REPLICATIONS = 10
"""If fewer saw an event, the run says little about its size. A judgement."""
_EVENTS_IN_LEAST_ERROR = 2
"""An adjusted standard error is at least what this many customers would change. A judgement."""
_SIZE_BY_UPPER_END = 100
"""An allowance is compared with a measure's lower end, or with its upper end over this if that is
more, since the lower end may be 0."""
_TINY = 1e-300
ZERO = Interval(0.0, 0.0, 0.0)
UNKNOWN_TIME = Interval(math.nan, 0.0, math.inf)
"""A time of customers of whom the run saw next to none."""


class Measures:
    """The measures of one run.

    Attributes
    ----------
    largest_allowance
        For each law, by name: the largest allowance for its rare times in the measures read so
        far, as a share of the measure.
    service_allowances
        For each of those measures that has one, what rare long services added to its interval.
    """

    def __init__(self, run: Run, confidence: float) -> None:
        self.run, self._queue, self._tally = run, averaged(run.queue), run.tally
        self._confidence = confidence
        self.largest_allowance = dict.fromkeys(laws_of(self._queue), 0.0)
        self.service_allowances: dict[str, float] = {}
        self._found: dict[Name, Interval] = {}

    def __getitem__(self, name: Name) -> Interval:
        """A measure's interval."""
        return hull(self._own(name), *(half[name] for half in self.halves))

    def has(self, name: str) -> bool:
        """Whether the measure exists. Only a period of a schedule can lack one."""
        return True

    def _own(self, name: Name) -> Interval:
        """The same, whatever the two halves of a warm-up say."""
        if name not in self._found:
            if isinstance(name, str):
                self._found[name] = getattr(self, f"_{name}")()
            else:
                self._found[name] = getattr(self, f"_{name.of}_quantile")(name.level)
        return self._found[name]

    def seen_in(self, row: int) -> int:
        """The number of replications in which an outcome was not zero."""
        return int(self._tally.sums(row).positive)

    @cached_property
    def start_matters(self) -> bool:
        """Whether the runs from an empty and from a full queue differ by more than chance."""
        if self.run.unsettled or not self.run.halves:
            return self.run.unsettled
        rows = slice(0, TAIL)
        tallies = (half.tally for half in self.run.halves)
        empty, full = (average(tally.sums(rows), tally.replications) for tally in tallies)
        allowed = LARGEST_DISAGREEMENT * np.hypot(empty.error, full.error) + ROUNDING * full.mean
        return bool(np.any(np.abs(empty.mean - full.mean) > allowed))

    @cached_property
    def halves(self) -> Sequence["Measures"]:
        """The measures from an empty and from a full queue, if those disagree."""
        halves = self.run.halves if self.start_matters else ()
        return [Measures(half, self._confidence) for half in halves]

    @cached_property
    def allowance(self) -> RareEventAllowance:
        """The allowances for rare times."""
        customers, replications = self.run.customers, self._tally.replications
        return RareEventAllowance(self._queue, customers, replications, self._seen_unserved)

    @cached_property
    def carry_over_allowance(self) -> float:
        """On a schedule, what waits that outlast their period may add to the mean wait."""
        return 0.0

    @property
    def _seen_unserved(self) -> float:
        unserved = float(self._tally.sums(GAVE_UP).first + self._tally.sums(BLOCKED).first)
        return unserved / max(self._tally.replications, 1)

    @cached_property
    def _lowering(self) -> float:
        """The factor by which rare long gaps lower the lower ends."""
        share = self.allowance.share_after_long_gaps()
        self.largest_allowance["interarrival"] = share
        return 1 - share

    @cached_property
    def tail(self) -> Tail:
        """The law of the wait."""
        return self._widened_tail(self._seen_tail)

    @cached_property
    def _seen_tail(self) -> Tail:
        assert isinstance(self._tally, Tally)
        return Tail.of(self._tally, self.run.adjusted, self._confidence)

    def _late_ceiling(self) -> float:
        """A bound on a share of long waits that few replications saw, from the shorter waits."""
        assert isinstance(self._tally, Tally)
        return far_ceiling(self._tally, self._confidence)

    @cached_property
    def _time_in_system_tail(self) -> Tail | None:
        seen = None if self.run.times is None else self.run.times.tail(self._confidence)
        return None if seen is None else self._widened_tail(seen)

    def _widened_tail(self, seen: Tail) -> Tail:
        high = seen.high + self.allowance.added_share(seen.high)
        return seen._replace(low=seen.low * self._lowering, high=high)

    def _wait_quantile(self, level: float) -> Interval:
        return self.tail.quantile(level) if self._may_wait else ZERO

    def _time_in_system_quantile(self, level: float) -> Interval:
        tail = self._time_in_system_tail
        return UNKNOWN_TIME if tail is None else tail.quantile(level)

    @property
    def _may_wait(self) -> bool:
        """False for a loss system, which has no places or no patience."""
        queue = self._queue
        return queue.waiting_room != 0 and (queue.patience is None or queue.patience.mean > 0)

    @property
    def _mean_wait_limit(self) -> float:
        """At most m can wait, so by Little's law the mean wait is at most m / λ."""
        places = self._queue.waiting_room
        return math.inf if places is None else places / self._queue.arrival_rate

    def _mean_wait(self) -> Interval:
        if has_infinite_mean_wait(self.run.queue):
            return Interval(math.inf, math.inf, math.inf)
        if not self._may_wait:
            return ZERO
        tally, p_wait = self._tally, self._seen_share(WAITED)
        delay = tally.sums(MEAN).first / np.maximum(tally.sums(TAIL).first, _TINY)
        better = self._adjusted(MEAN, float(delay), math.inf)
        unit = mean_interval(tally.sums(MEAN), tally.replications, self._confidence, better)
        seen = scaled(unit, tally.scale)
        high = seen.high
        if self.seen_in(TAIL) < FEW_REPLICATIONS:
            high = min(high, self._rough_upper_end(seen.estimate, p_wait))
        by_services = self.allowance.added_wait(seen.estimate, p_wait.high)
        added = {
            "service": self._service_allowance("mean_wait", by_services),
            "patience": self.allowance.added_by_patience(p_wait.high),
        }
        self._note_allowances("mean_wait", added, seen.low, high)
        high += sum(added.values()) + self.carry_over_allowance
        wait = Interval(seen.estimate, seen.low * self._lowering, high)
        return at_most(wait, self._mean_wait_limit)

    def _rough_upper_end(self, seen: float, p_wait: Interval) -> float:
        """An upper end by rule of thumb, since no sample bounds the size of waits it has not seen.

        Those who wait get E[V²] / (E[V] c (1 − ρ)), which is twice their mean delay in the usual
        M/G/c approximation, but no more than their mean patience. If the mean delay that was seen
        is longer, they get that.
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
        return self._widened("p_wait", self._seen_share(WAITED), self.allowance.added_share)

    def _p_abandon(self) -> Interval:
        if self._queue.patience is None or self._queue.waiting_room == 0:
            return ZERO
        return self._widened("p_abandon", self._seen_share(GAVE_UP), self.allowance.added_loss)

    def _p_blocked(self) -> Interval:
        places = self._queue.waiting_room
        if places is None or (places > 0 and not self._may_wait):
            return ZERO
        return self._widened("p_blocked", self._seen_share(BLOCKED), self.allowance.added_loss)

    def _service_level(self) -> Interval:
        seen = self._seen_share(LATE)
        # If all are served, the late ones are a tail of the wait, so shorter waits bound them.
        if self.seen_in(LATE) < WELL_SEEN and not may_lose_customers(self._queue):
            most = min(seen.high, self._late_ceiling())
            seen = Interval(seen.estimate, seen.low, most)
        return _complement(self._widened("service_level", seen, self.allowance.added_share))

    def _p_served(self) -> Interval:
        unserved = _derived(operator.add, self._own("p_abandon"), self._own("p_blocked"))
        return _complement(at_most(unserved, 1.0))

    def _mean_wait_admitted(self) -> Interval:
        if not self._may_wait and self._own("p_blocked").estimate < 1:
            return ZERO
        return _derived(per_admitted, self._own("mean_wait"), self._own("p_blocked"))

    def _mean_queue_length(self) -> Interval:
        return _derived(partial(by_littles_law, self._queue), self._own("mean_wait"))

    def _utilisation(self) -> Interval:
        return at_most(self._carried_load(), 1.0)

    def _carried_load(self) -> Interval:
        return _derived(partial(carried_load, self.run.queue), self._own("p_served"))

    def _mean_time_in_system(self) -> Interval:
        formula = partial(time_in_system, self._queue)
        return _derived(formula, self._own("mean_wait"), self._own("p_served"))

    def _mean_in_system(self) -> Interval:
        return _derived(partial(by_littles_law, self._queue), self._own("mean_time_in_system"))

    def _mean_time_in_system_admitted(self) -> Interval:
        gave_up = self._own("p_abandon")
        if gave_up.high > 0:
            gave_up = at_most(_derived(per_admitted, gave_up, self._own("p_blocked")), 1.0)
        formula = partial(time_in_system, self._queue)
        return _derived(formula, self._own("mean_wait_admitted"), _complement(gave_up))

    def _adjusted(self, row: int, event: float, most: float) -> Average | None:
        """The average with control variates, if any were used and it lies between 0 and `most`.

        Controls may explain all that a run saw, so the error is kept above that of a few events.
        One `event` adds this much to the outcome's total.
        """
        if self.run.adjusted is None or not 0 < self.run.adjusted.mean[row] < most:
            return None
        mean, error, skew = (column[row] for column in self.run.adjusted)
        return Average(
            mean,
            np.maximum(error, _EVENTS_IN_LEAST_ERROR * event / self.run.customers),
            skew,
        )

    def _seen_share(self, row: int) -> Interval:
        """The interval for a share, before any allowance."""
        sums, better = self._tally.sums(row), self._adjusted(row, 1.0, 1.0)
        band = share_band(sums, self._tally.replications, self._confidence, better)
        return Interval(*map(float, band))

    def _widened(
        self, name: str, seen: Interval, allowance: Callable[[Floats], Floats]
    ) -> Interval:
        """The interval for a share, with the allowances for long services and long gaps."""
        added = self._service_allowance(name, float(allowance(np.array([seen.high]))[0]))
        self._note_allowances(name, {"service": added}, seen.low, seen.high)
        return Interval(seen.estimate, seen.low * self._lowering, min(seen.high + added, 1.0))

    def _service_allowance(self, name: str, allowance: float) -> float:
        """The allowance for long services in a measure, given that of a steady queue."""
        return allowance

    def _note_allowances(
        self, name: str, allowances: dict[str, float], low: float, high: float
    ) -> None:
        """Record the allowances, by law, of a measure that has these ends."""
        self.service_allowances[name] = allowances["service"]
        size = max(low, high / _SIZE_BY_UPPER_END)
        for law, allowance in allowances.items():
            if allowance > 0:
                self.largest_allowance[law] = max(self.largest_allowance[law], allowance / size)


def _derived(formula: Callable[..., float], *intervals: Interval) -> Interval:
    """A formula that rises with each argument takes low ends to low, and high ends to high.

    With several arguments this adds their errors, which is right if those are perfectly correlated
    and errs on the wide side if not.
    """
    return Interval(*map(formula, *((each.estimate, each.low, each.high) for each in intervals)))


def _complement(share: Interval) -> Interval:
    return Interval(1 - share.estimate, 1 - share.high, 1 - share.low)
