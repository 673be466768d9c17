"""Independent runs of a fixed number of customers from given starts."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.random import SeedSequence

from perfectq.analysis.statistics.controls import Controls
from perfectq.analysis.statistics.effort import CUSTOMERS_AT_ONCE, MOST_BATCHES, Effort
from perfectq.analysis.statistics.histogram import Histogram
from perfectq.analysis.statistics.tally import OUTCOMES, Tally
from perfectq.arrays import Floats
from perfectq.sampler.engine.seeds import child, generator
from perfectq.sampler.engine.threads import run_tasks
from perfectq.sampler.forward.kernel.fixed import CustomerArrays
from perfectq.sampler.forward.simulation import Forward

CUSTOMERS_PER_JOB = 2**19
"""A job has its own random stream and tally. This many customers outweigh the cost of those."""
JOBS_PER_WORKER = 4
"""Jobs are run in rounds of this many for each worker, which limits the tallies in memory."""


class _Job(NamedTuple):
    """Replications that share a random stream, and what they saw."""

    starts: Floats
    seed: SeedSequence
    tally: Tally
    times: Histogram | None
    records: Floats


class Replications:
    """Runs replications and keeps what they saw. The result does not depend on `workers`.

    Attributes
    ----------
    tally
        The plain sums.
    times
        The times in system of every `stride`-th customer. None if the stride is.
    records
        With controls: each batch's outcomes and then its controls, by replication and batch. Where
        replications are very many, a row holds the average of several.
    """

    def __init__(
        self,
        forward: Forward,
        effort: Effort,
        within: float | None,
        controls: Controls | None,
        stride: int | None,
    ) -> None:
        self._forward, self._effort, self._within = forward, effort, within
        self._controls, self._stride = controls, stride
        self._per_record = math.ceil(effort.replications / MOST_BATCHES)
        rows = 0 if controls is None else math.ceil(effort.replications / self._per_record)
        self.tally, self.times = self._new_sums()
        self.records = np.zeros(
            (rows, effort.batches, OUTCOMES + (controls.size if controls else 0))
        )

    def run(self, starts: Floats, seed: SeedSequence, workers: int, progress: Any) -> None:
        """Add a replication for each start, which is updated to where the replication ends."""
        per_job = max(CUSTOMERS_PER_JOB // self._effort.length, 1)
        firsts, at_once = range(0, len(starts), per_job), JOBS_PER_WORKER * workers
        for done in range(0, len(firsts), at_once):
            jobs = [
                self._new_job(starts[first : first + per_job], child(seed, first))
                for first in firsts[done : done + at_once]
            ]
            self._run_jobs(jobs, workers, progress)
            del jobs  # Before the next round's are made.

    def merge(self, tally: Tally, times: Histogram | None) -> None:
        """Take in the sums of other replications."""
        self.tally.merge(tally)
        if self.times is not None and times is not None:
            self.times.merge(times)

    def _new_sums(self) -> tuple[Tally, Histogram | None]:
        scale = self._forward.queue.service.mean
        times = None if self._stride is None else Histogram(scale, coarse=True)
        return Tally(scale, self._within), times

    def _new_job(self, starts: Floats, seed: SeedSequence) -> _Job:
        records = np.zeros((len(starts), *self.records.shape[1:]))
        return _Job(starts, seed, *self._new_sums(), records)

    def _run_jobs(self, jobs: list[_Job], workers: int, progress: Any) -> None:
        """Run the jobs on threads, and merge their results in a fixed order."""
        run_tasks(lambda index: self._run_job(jobs[index]), len(jobs), workers, progress)
        effort, per_record = self._effort, self._per_record
        for job in jobs:
            if self._controls is not None:
                rows = (self.tally.replications + np.arange(len(job.starts))) // per_record
                sizes = np.minimum(per_record, effort.replications - rows * per_record)
                for row, size, batches in zip(rows, sizes, job.records, strict=True):
                    self.records[row] += batches / (size * effort.steps)
            self.merge(job.tally, job.times)

    def _run_job(self, job: _Job) -> Iterator[int]:
        """Run several short replications at a time, or a long one in parts; yield the customers."""
        effort, rng = self._effort, generator(job.seed)
        all_steps = effort.batches * effort.steps
        together = max(CUSTOMERS_AT_ONCE // effort.length, 1)
        at_once = max(CUSTOMERS_AT_ONCE // effort.step, 1) if effort.steps == 1 else 1
        for first in range(0, len(job.starts), together):
            rows = slice(first, first + together)
            for done in range(0, all_steps, at_once):
                steps = min(at_once, all_steps - done)
                customers, work = self._forward.run(
                    job.starts[rows], effort.step, rng, steps=steps, states=True
                )
                batches = job.records[rows, done // effort.steps :][:, :steps]
                self._count(job, customers, batches, ends=done + steps == all_steps)
                if self._controls is not None:
                    controls = self._controls.averages(customers, work)
                    batches[..., OUTCOMES:] += controls.reshape(len(work), steps, -1)
                yield len(customers.wait)

    def _count(self, job: _Job, customers: CustomerArrays, batches: Floats, *, ends: bool) -> None:
        """Take in the customers of some replications, and say whether those end here."""
        rows, steps, _ = batches.shape
        seen = customers.wait, customers.slack, customers.service, customers.blocked
        by_row = (each.reshape(rows, len(each) // rows) for each in seen)
        for row, (wait, offered, service, blocked) in enumerate(zip(*by_row, strict=True)):
            by_step = (each.reshape(steps, len(each) // steps) for each in (wait, offered, blocked))
            batches[row, :, :OUTCOMES] += job.tally.count(*by_step)
            if ends:
                job.tally.end_replication()
            if job.times is not None and self._stride is not None:
                job.times.count_times_in_system(wait, offered, service, blocked, self._stride)
                if ends:
                    job.times.end_replication()
