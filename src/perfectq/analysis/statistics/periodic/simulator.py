"""Makes the runs of a `PeriodicQueue`. The constants are judgements."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence

from perfectq.analysis.statistics.average_queue import averaged
from perfectq.analysis.statistics.effort import FEWEST_REPLICATIONS
from perfectq.analysis.statistics.histogram import Histogram
from perfectq.analysis.statistics.periodic.counting import BUSY, COLUMNS, WAITING
from perfectq.analysis.statistics.periodic.cycles import Cycles, arrivals_per_cycle
from perfectq.analysis.statistics.replications import CUSTOMERS_PER_JOB, JOBS_PER_WORKER
from perfectq.analysis.statistics.simulator import RunOptions, exact_states, starts_at_once
from perfectq.analysis.statistics.warm_up import (
    LONGEST,
    PAIRS,
    first_length,
    full_states,
    look_alike,
    wait_when_full,
)
from perfectq.arrays import Floats
from perfectq.queue import PeriodicQueue, most_servers
from perfectq.sampler.engine.seeds import child, generator
from perfectq.sampler.engine.setup import Setup
from perfectq.sampler.engine.threads import run_tasks
from perfectq.sampler.envelope.feasibility import EnvelopeStaysOpen
from perfectq.sampler.kernel.compiling import announcing_compilation
from perfectq.sampler.sample import prepare

FEWEST_CYCLES = 30
"""A replication is at least one cycle, and fewer replications give unreliable intervals."""
_MOST_REPLICATIONS = 800
"""Beyond this, replications grow longer. More would only tighten the bounds on unseen events."""
_RECORD_ENTRIES = 2**22
"""A cycle of very many periods gets fewer replications, so that their records take about 32 MiB."""
_CUSTOMERS_PER_RENEWAL = 10
"""A replication is long if it has this many customers for each renewal of its exact draw, or each
customer of its warm-up."""
_SHORTEST_LONG_REPLICATION = 50_000
_WARM_UP_MARGIN = 2
"""The warm-up is this many times the one that passed the pilot. Rounding up to whole cycles is
usually a far larger margin."""
_START, _FORWARD = range(2)
"""The keys of the random streams."""


class CycleEffort(NamedTuple):
    """Replications of so many whole cycles each, and the arrivals expected in all of them."""

    replications: int
    cycles: int
    customers: int


class CycleRun(NamedTuple):
    """What a run saw.

    Attributes
    ----------
    cycles
        The length of each replication.
    records
        Totals by replication, period and column. `counting.py` names the columns.
    waits, times
        The waits of all arrivals and, if quantiles were asked for, times in system.
    halves, unsettled
        After a warm-up, as in a `Run`.
    """

    queue: PeriodicQueue
    cycles: int
    records: Floats
    waits: Histogram
    times: Histogram | None
    halves: tuple["CycleRun", ...] = ()
    unsettled: bool = False


class CycleWarmUp:
    """Finds how many whole cycles a schedule needs to forget an empty or a full start.

    As in `WarmUp`, a pilot runs pairs from the two on the same random numbers, for ever longer,
    until they look alike. Here they are compared by the mean number in system.

    Attributes
    ----------
    cycles, length
        The warm-up, in cycles and in expected customers.
    settled
        Whether the pairs came to look alike.
    """

    def __init__(self, queue: PeriodicQueue, options: RunOptions, seed: SeedSequence) -> None:
        self._queue, self._options = queue, options
        self._full_wait, per_cycle = wait_when_full(averaged(queue)), arrivals_per_cycle(queue)
        first = min(first_length(averaged(queue), self._full_wait), LONGEST)
        self.cycles = first_try = math.ceil(first / per_cycle)
        while not (settled := self._is_enough(child(seed, self.cycles))):
            # A second try is always made, since chance alone fails one in twenty.
            if self.cycles > first_try and 2 * self.cycles * per_cycle > LONGEST:
                break
            self.cycles *= 2
        self.settled = settled
        self.cycles *= _WARM_UP_MARGIN
        self.length = math.floor(self.cycles * per_cycle)

    def full(self, n: int, seed: SeedSequence) -> Floats:
        """n states in which the queue is about as full as it ever gets."""
        return full_states(self._queue, self._full_wait, n, generator(seed))

    def _is_enough(self, seed: SeedSequence) -> bool:
        """Whether the pairs look alike over as many cycles again, after the warm-up."""
        present, progress = np.zeros((2, PAIRS)), self._options.progress

        def task(index: int) -> Iterator[int]:
            side, pair = divmod(index, PAIRS)
            cycles, rng = Cycles(self._queue), generator(child(seed, _FORWARD, pair))
            if side:
                cycles.start(self.full(1, child(seed, _START, pair))[0])
            for counts in (False, True):
                for arrivals, visits in cycles.run(self.cycles, rng):
                    if counts:
                        cycles.count(arrivals, visits)
                    yield len(visits.wait)
            present[side, pair] = cycles.record()[:, [WAITING, BUSY]].sum()

        per_task = 2 * self.cycles * arrivals_per_cycle(self._queue)
        progress.total = progress.n + round(present.size * per_task)
        with announcing_compilation():
            run_tasks(task, present.size, self._options.workers, progress)
        return look_alike(*present)


class CycleSimulator:
    """Runs a schedule from exact draws at time 0 or, if it has none, after a warm-up.

    Attributes
    ----------
    setup, warm_up
        The exact sampler, or the warm-up. The other is None.
    """

    def __init__(self, queue: PeriodicQueue, options: RunOptions, seed: SeedSequence) -> None:
        self.queue, self._options = queue, options
        self._per_cycle = arrivals_per_cycle(queue)
        self._width = most_servers(queue) + (queue.waiting_room or 0)
        self.setup: Setup | None = None
        self.warm_up: CycleWarmUp | None = None
        try:
            draws = _MOST_REPLICATIONS
            self.setup = prepare(queue, options.method, None, options.max_memory, draws, at=0.0)
            self._cost_of_start = self.setup.renewals
        except EnvelopeStaysOpen:
            self.warm_up = CycleWarmUp(queue, options, seed)
            self._cost_of_start = self.warm_up.length

    def split(self, customers: float) -> CycleEffort:
        """The run with at most so many expected customers, but no fewer than `FEWEST_CYCLES`."""
        total = max(math.floor(customers / self._per_cycle), FEWEST_CYCLES)
        long = max(_CUSTOMERS_PER_RENEWAL * self._cost_of_start, _SHORTEST_LONG_REPLICATION)
        wanted = np.clip(customers / long, FEWEST_REPLICATIONS, _MOST_REPLICATIONS)
        fitting = max(_RECORD_ENTRIES // (len(self.queue.servers) * COLUMNS), FEWEST_CYCLES)
        cycles = max(total // int(min(wanted, fitting)), 1)
        replications = total // cycles // 2 * 2  # A warm-up divides them into two halves.
        return CycleEffort(replications, cycles, round(replications * cycles * self._per_cycle))

    def grown(self, effort: CycleEffort, factor: float) -> CycleEffort:
        """A run so many times as large, but with no fewer replications than usual."""
        return self.split(
            max(factor * effort.customers, (FEWEST_REPLICATIONS + 1) * self._per_cycle)
        )

    def run(self, effort: CycleEffort, seed: SeedSequence) -> CycleRun:
        """Make a run. The result does not depend on `workers`."""
        progress = self._options.progress
        warming = 0 if self.warm_up is None else effort.replications * self.warm_up.length
        progress.total = progress.n + effort.customers + warming
        records = np.zeros((effort.replications, len(self.queue.servers), COLUMNS))
        whole = self._new_run(effort, records)
        with announcing_compilation():
            if self.warm_up is None:
                self._fill(whole, effort, seed, from_full=False)
                return whole
            halves = tuple(self._new_run(effort, half) for half in np.split(records, 2))
            for side, half in enumerate(halves):
                self._fill(half, effort, child(seed, side), from_full=bool(side))
                _merge_histograms(whole, half)
        return whole._replace(halves=halves, unsettled=not self.warm_up.settled)

    def _new_run(self, effort: CycleEffort, records: Floats) -> CycleRun:
        scale = self.queue.service.mean
        times = Histogram(scale, coarse=True) if self._options.quantiles else None
        return CycleRun(self.queue, effort.cycles, records, Histogram(scale), times)

    def _fill(
        self, run: CycleRun, effort: CycleEffort, seed: SeedSequence, *, from_full: bool
    ) -> None:
        """Make the replications of `run`, drawing their starts a group at a time."""
        at_once = starts_at_once(self._width)
        for first in range(0, len(run.records), at_once):
            group = run._replace(records=run.records[first : first + at_once])
            n, own = len(group.records), child(seed, _START, first)
            if self.setup is not None:
                starts = exact_states(self.setup, n, own, self._options)
            elif from_full and self.warm_up is not None:
                starts = self.warm_up.full(n, own)
            else:
                starts = np.zeros((n, self._width))
            self._replicate(group, effort, starts, child(seed, _FORWARD, first))

    def _replicate(
        self, run: CycleRun, effort: CycleEffort, starts: Floats, seed: SeedSequence
    ) -> None:
        """Cut replications into jobs, run those on threads, and merge them in a fixed order."""
        workers, stride = self._options.workers, self._options.stride(self.queue, effort.customers)
        per_job = max(CUSTOMERS_PER_JOB * effort.replications // effort.customers, 1)
        firsts, at_once = range(0, len(starts), per_job), JOBS_PER_WORKER * workers

        def run_round(firsts: range) -> None:
            rows = [slice(first, first + per_job) for first in firsts]
            jobs = [self._new_run(effort, run.records[each]) for each in rows]

            def task(i: int) -> Iterator[int]:
                return self._run_job(jobs[i], starts[rows[i]], stride, child(seed, firsts[i]))

            run_tasks(task, len(jobs), workers, self._options.progress)
            for job in jobs:
                _merge_histograms(run, job)

        for done in range(0, len(firsts), at_once):
            run_round(firsts[done : done + at_once])

    def _run_job(
        self, job: CycleRun, starts: Floats, stride: int | None, seed: SeedSequence
    ) -> Iterator[int]:
        """Run a replication from each start, and yield the customers served."""
        cycles, rng = Cycles(self.queue, self._options.within), generator(seed)
        thinning = generator(child(seed, 0))  # A stream of its own, to leave the customers alone.
        for row, start in enumerate(starts):
            cycles.start(start)
            if self.warm_up is not None:
                yield from (len(visits.wait) for _, visits in cycles.run(self.warm_up.cycles, rng))
            for arrivals, visits in cycles.run(job.cycles, rng):
                cycles.count(arrivals, visits)
                job.waits.count(visits.wait)
                if job.times is not None and stride is not None:
                    # Not always from a cycle's first arrival, who is not a typical one.
                    first = int(thinning.integers(stride))
                    wait, offered, service, blocked = visits
                    job.times.count_times_in_system(
                        wait[first:], offered[first:], service[first:], blocked[first:], stride
                    )
                yield len(visits.wait)
            job.records[row] = cycles.record()
            job.waits.end_replication()
            if job.times is not None:
                job.times.end_replication()


def _merge_histograms(run: CycleRun, part: CycleRun) -> None:
    run.waits.merge(part.waits)
    if run.times is not None and part.times is not None:
        run.times.merge(part.times)
