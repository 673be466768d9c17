"""The intervals of a run on a schedule: over all arrivals, and for each period.

They are made as for a `Queue`, with the same allowances for rare times. A schedule has one more
rare event: a customer who still waits as the servers go home, and so waits until they return.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from perfectq.analysis.statistics.average_queue import AverageQueue
from perfectq.analysis.statistics.effort import capped_squared_cv
from perfectq.analysis.statistics.intervals import (
    Interval,
    Sums,
    at_most,
    binomial_bound,
    mean_interval,
    scaled,
)
from perfectq.analysis.statistics.measures import FEW_REPLICATIONS, UNKNOWN_TIME, ZERO, Measures
from perfectq.analysis.statistics.periodic.counting import BUSY, CARRIED_OVER, WAITING
from perfectq.analysis.statistics.periodic.cycles import arrivals_per_cycle
from perfectq.analysis.statistics.periodic.ratios import as_run
from perfectq.analysis.statistics.periodic.simulator import CycleRun
from perfectq.analysis.statistics.rare_events import RareEventAllowance, has_infinite_mean_wait
from perfectq.analysis.statistics.simulator import Run
from perfectq.analysis.statistics.tail import WELL_SEEN, Tail
from perfectq.analysis.statistics.tally import TAIL
from perfectq.arrays import Floats
from perfectq.queue import PeriodicQueue

_CUSTOMERS_IN_AN_EVENT = 10
"""An event that the run has hardly seen is taken to involve at most this many customers. A
judgement: a rare queue is short, since it grows only against the drift."""
_UNKNOWN_SHARE = Interval(math.nan, 0.0, 1.0)


def _over_the_cycle(run: CycleRun) -> Run:
    expected = run.cycles * arrivals_per_cycle(run.queue)
    return as_run(run.queue, run.records.sum(axis=1), expected)._replace(
        times=run.times, halves=tuple(map(_over_the_cycle, run.halves)), unsettled=run.unsettled
    )


class CycleMeasures(Measures):
    """The measures over all the arrivals of a cycle."""

    def __init__(self, run: CycleRun, confidence: float, within: float | None) -> None:
        super().__init__(_over_the_cycle(run), confidence)
        self.cycle_run, self._within = run, within

    @cached_property
    def periods(self) -> list["PeriodMeasures"]:
        """The measures of each period."""
        return [PeriodMeasures(self, k, self._confidence) for k in range(len(self._weights))]

    @cached_property
    def halves(self) -> Sequence["CycleMeasures"]:
        halves = self.cycle_run.halves if self.start_matters else ()
        return [CycleMeasures(half, self._confidence, self._within) for half in halves]

    @cached_property
    def carry_over_allowance(self) -> float:
        """What the periods' allowances for waits carried over add to the mean wait."""
        return float(self._weights @ [period.carry_over_allowance for period in self.periods])

    @cached_property
    def _weights(self) -> Floats:
        """Each period's share of the arrivals."""
        rates = np.array(self.cycle_run.queue.arrival_rates)
        return rates / rates.sum()

    @cached_property
    def _seen_tail(self) -> Tail:
        tail = self.cycle_run.waits.tail(self._confidence)
        assert tail is not None  # A run has about a hundred customers or more.
        return tail

    def _late_ceiling(self) -> float:
        tail = self._seen_tail
        return float(tail.high[np.searchsorted(tail.last, self._within or 0.0, "right") - 1])

    def _service_allowance(self, name: str, allowance: float) -> float:
        """A period with few idle servers suffers more than the average queue would."""
        if not self.allowance.is_abrupt("service"):
            return allowance
        by_period = [period.allowed_for(name) for period in self.periods]
        return max(allowance, float(self._weights @ by_period))

    def _utilisation(self) -> Interval:
        """It may exceed 1, since services go on after their servers' period has ended."""
        return self._carried_load()


class PeriodMeasures(Measures):
    """The measures of one period.

    Those of customers are over all who arrive in it, and exist only if it has arrivals. The mean
    numbers and the utilisation are averages over its time, whenever those present arrived.
    """

    def __init__(self, cycle: CycleMeasures, index: int, confidence: float) -> None:
        run = cycle.cycle_run
        self._cycle, self._index, self._schedule = cycle, index, run.queue
        self._rate, self._servers = run.queue.arrival_rates[index], run.queue.servers[index]
        self._records, self._cycles = run.records[:, index], run.cycles
        expected = self._rate * run.queue.every * run.cycles
        super().__init__(as_run(run.queue, self._records, expected), confidence)
        if self._rate and self._servers:
            self._queue = AverageQueue(run.queue, self._rate, self._servers)

    def has(self, name: str) -> bool:
        if name == "utilisation":
            return self._servers > 0
        return self._rate > 0 or name in ("mean_queue_length", "mean_in_system")

    @property
    def is_sparse(self) -> bool:
        """Whether it has arrivals, but so seldom that few replications saw any."""
        return self._rate > 0 and self._tally.replications < WELL_SEEN

    def allowed_for(self, name: str) -> float:
        """What rare long services added to the upper end of a measure."""
        if not self.has(name):
            return 0.0
        self._own(name)
        return self.service_allowances.get(name, 0.0)

    @cached_property
    def halves(self) -> Sequence[Measures]:
        return [half.periods[self._index] for half in self._cycle.halves]

    @cached_property
    def allowance(self) -> RareEventAllowance:
        return self._cycle.allowance.in_period(self._queue, self._seen_unserved)

    @cached_property
    def carry_over_allowance(self) -> float:
        """What waits that outlast the period may add to its mean wait, if few replications saw one.

        About as many wait when the period ends as at any time in it, and each is held up for
        `_delay_after`. Where servers go home for the night, that can be most of the mean wait.
        """
        delay = _delay_after(self._schedule, self._index) if self._rate and self._may_wait else 0.0
        seen = np.count_nonzero(self._records[:, CARRIED_OVER])
        if delay == 0 or seen >= FEW_REPLICATIONS:
            return 0.0
        queue, waiting = self._schedule, self._records[:, WAITING]
        at_the_end = self._mean_number(waiting).high
        if np.count_nonzero(waiting) < FEW_REPLICATIONS:  # A rare queue is soon gone.
            at_the_end *= min(_mean_residual_service(queue) / queue.every, 1.0)
        at_the_end = min(at_the_end, self._chance(seen) * _CUSTOMERS_IN_AN_EVENT / self._cycles)
        return at_the_end * delay / (self._rate * queue.every)

    # Measures of those who arrive in the period.

    def _seen_share(self, row: int) -> Interval:
        return _UNKNOWN_SHARE if self._tally.replications < 2 else super()._seen_share(row)

    def _p_wait(self) -> Interval:
        return super()._p_wait() if self._servers else Interval(1.0, 1.0, 1.0)

    def _mean_wait(self) -> Interval:
        if self._tally.replications < 2 and self._may_wait:
            return UNKNOWN_TIME
        return super()._mean_wait()

    @property
    def _mean_wait_limit(self) -> float:
        """Little's law holds only over the whole cycle."""
        return math.inf

    def _rough_upper_end(self, seen: float, p_wait: Interval) -> float:
        """The rule is for rare waits among many arrivals, with servers at work."""
        if self.is_sparse or not self._servers:
            return math.inf
        return super()._rough_upper_end(seen, p_wait)

    def _late_ceiling(self) -> float:
        return self._seen_share(TAIL).high

    # Averages over the period's time.

    def _mean_queue_length(self) -> Interval:
        if not self._may_wait:
            return ZERO
        length = self._with_long_waits(self._mean_number(self._records[:, WAITING]))
        places = self._schedule.waiting_room
        return at_most(length, math.inf if places is None else places)

    def _utilisation(self) -> Interval:
        busy = self._with_long_services(self._mean_number(self._records[:, BUSY]))
        return scaled(busy, 1 / self._servers)

    def _mean_in_system(self) -> Interval:
        present = self._mean_number(self._records[:, WAITING] + self._records[:, BUSY])
        return self._with_long_waits(self._with_long_services(present))

    def _mean_number(self, times: Floats) -> Interval:
        """The mean number in some state, from the time that each replication's customers spent so.

        Those who arrive before the replication and stay into it are not counted, and those who
        stay beyond its end are. In the periodic steady state, the two have the same mean.
        """
        numbers = times / (self._cycles * self._schedule.every)
        interval = mean_interval(Sums.of(numbers), len(numbers), self._confidence)
        if (seen := np.count_nonzero(numbers)) >= FEW_REPLICATIONS:
            return interval
        size = max(numbers.sum() / max(seen, 1), _CUSTOMERS_IN_AN_EVENT / self._cycles)
        return at_most(interval, float(self._chance(seen) * size))

    def _with_long_waits(self, number: Interval) -> Interval:
        """Add the allowance for the mean wait, by Little's law: the cycle's or the period's."""
        if has_infinite_mean_wait(self._schedule):
            return Interval(math.inf, math.inf, math.inf)
        self._cycle["mean_wait"]  # This works out its allowance.
        of_cycle = self._cycle.service_allowances.get("mean_wait", 0.0)
        added = max(
            self._schedule.arrival_rate * of_cycle, self._rate * self.allowed_for("mean_wait")
        )
        return Interval(number.estimate, number.low, number.high + added)

    def _with_long_services(self, number: Interval) -> Interval:
        return Interval(
            number.estimate, number.low, number.high + self._cycle.allowance.servers_tied
        )

    def _chance(self, seen: int | np.integer) -> float:
        """An upper bound on the chance that a replication sees what this many of them saw."""
        return float(binomial_bound(np.array([seen]), len(self._records), self._confidence)[0])


def _delay_after(queue: PeriodicQueue, index: int) -> float:
    """Roughly, how much longer a customer waits for being carried over the end of a period.

    It waits through any closed periods that follow. If the servers then number c' in place of c,
    it waits for the surplus services to end, which takes about ln(c / c') of their mean residual
    time. It stays no longer than its patience.
    """
    servers, count, closed = queue.servers, len(queue.servers), 0
    while not (later := servers[(index + 1 + closed) % count]):
        closed += 1
    drop = math.log(max(servers[index] / later, 1.0))
    delay = closed * queue.every + drop * _mean_residual_service(queue)
    return delay if queue.patience is None else min(delay, queue.patience.mean)


def _mean_residual_service(queue: PeriodicQueue) -> float:
    """E[V²] / (2 E[V]): the mean time that is left of a service under way."""
    return queue.service.mean * (1 + capped_squared_cv(queue.service)) / 2
