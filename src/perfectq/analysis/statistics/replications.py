"""Independent runs of a fixed number of customers from given starts."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import SeedSequence

from perfectq.analysis.statistics.controls import Controls
from perfectq.analysis.statistics.effort import CUSTOMERS_AT_ONCE, MOST_BATCHES, Effort
from perfectq.analysis.statistics.tally import OUTCOMES, Tally
from perfectq.arrays import Floats
from perfectq.sampler.engine.seeds import child, generator
from perfectq.sampler.engine.threads import run_tasks
from perfectq.sampler.forward.simulation import Forward

_CUSTOMERS_PER_JOB = 2**19
"""A job has its own random stream and tally. This many customers outweigh the cost of those."""
_JOBS_PER_WORKER = 4
"""Jobs are run in rounds of this many for each worker, which limits the tallies in memory."""


class Replications:
    """Runs replications and keeps what they saw. The result does not depend on `workers`.

    Attributes
    ----------
    tally
        The plain sums.
    records
        With controls: each batch's outcomes and then its controls, by replication and batch. Where
        replications are very many, a row holds the average of several.
    """

    def __init__(
        self, forward: Forward, effort: Effort, within: float | None, controls: Controls | None
    ) -> None:
        self._forward, self._effort, self._within = forward, effort, within
        self._controls = controls
        self._per_record = math.ceil(effort.replications / MOST_BATCHES)
        rows = 0 if controls is None else math.ceil(effort.replications / self._per_record)
        self.tally = self._new_tally()
        self.records = np.zeros(
            (rows, effort.batches, OUTCOMES + (controls.size if controls else 0))
        )

    def run(self, starts: Floats, seed: SeedSequence, workers: int, progress: Any) -> None:
        """Add a replication for each start, which is updated to where the replication ends."""
        per_job = max(_CUSTOMERS_PER_JOB // self._effort.length, 1)
        jobs = [(starts[i : i + per_job], child(seed, i)) for i in range(0, len(starts), per_job)]
        at_once = _JOBS_PER_WORKER * workers
        for first in range(0, len(jobs), at_once):
            self._run_jobs(jobs[first : first + at_once], workers, progress)

    def _new_tally(self) -> Tally:
        return Tally(self._forward.queue.service.mean, self._within)

    def _run_jobs(
        self, jobs: list[tuple[Floats, SeedSequence]], workers: int, progress: Any
    ) -> None:
        """Run the jobs on threads, and merge their results in a fixed order."""
        tallies = [self._new_tally() for _ in jobs]
        records = [np.zeros((len(starts), *self.records.shape[1:])) for starts, _ in jobs]
        run_tasks(
            lambda i: self._run_job(*jobs[i], tallies[i], records[i]), len(jobs), workers, progress
        )
        for tally, record in zip(tallies, records, strict=True):
            if self._controls is not None:
                rows = (self.tally.replications + np.arange(len(record))) // self._per_record
                sizes = np.minimum(
                    self._per_record, self._effort.replications - rows * self._per_record
                )
                for row, size, batches in zip(rows, sizes, record, strict=True):
                    self.records[row] += batches / (size * self._effort.steps)
            self.tally.merge(tally)

    def _run_job(
        self, starts: Floats, seed: SeedSequence, tally: Tally, records: Floats
    ) -> Iterator[int]:
        """Run several short replications at a time, or a long one in parts; yield the customers."""
        effort, rng = self._effort, generator(seed)
        together = max(CUSTOMERS_AT_ONCE // effort.length, 1)
        at_once = max(CUSTOMERS_AT_ONCE // effort.step, 1) if effort.steps == 1 else 1
        for first in range(0, len(starts), together):
            rows = slice(first, first + together)
            for done in range(0, effort.batches * effort.steps, at_once):
                steps = min(at_once, effort.batches * effort.steps - done)
                customers, work = self._forward.run(
                    starts[rows], effort.step, rng, steps=steps, states=True
                )
                shape = (len(work), steps, -1)
                batches = records[rows, done // effort.steps :][:, :steps]
                waits, offered = customers.wait.reshape(shape), customers.slack.reshape(shape)
                for row in range(len(work)):
                    batches[row, :, :OUTCOMES] += tally.count(waits[row], offered[row])
                    if done + steps == effort.batches * effort.steps:
                        tally.end_replication()
                if self._controls is not None:
                    batches[..., OUTCOMES:] += self._controls.averages(customers, work).reshape(
                        shape
                    )
                yield len(customers.wait)
