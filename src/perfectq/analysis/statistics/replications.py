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
_JOBS_PER_WORKER = 4


class Replications:
    """Runs replications and keeps what they saw. Jobs and their streams do not depend on `workers`.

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
        self._in_a_row = math.ceil(effort.replications / MOST_BATCHES)
        rows = 0 if controls is None else math.ceil(effort.replications / self._in_a_row)
        self.tally = self._new_tally()
        self.records = np.zeros(
            (rows, effort.batches, OUTCOMES + (controls.size if controls else 0))
        )

    def run(self, starts: Floats, seed: SeedSequence, workers: int, bar: Any) -> None:
        """Add a replication for each start, which is updated to where the replication ends."""
        per_job = max(_CUSTOMERS_PER_JOB // self._effort.length, 1)
        jobs = [(starts[i : i + per_job], child(seed, i)) for i in range(0, len(starts), per_job)]
        at_once = _JOBS_PER_WORKER * workers
        for first in range(0, len(jobs), at_once):
            self._finish(jobs[first : first + at_once], workers, bar)

    def _new_tally(self) -> Tally:
        return Tally(self._forward.queue.service.mean, self._within)

    def _finish(self, jobs: list[tuple[Floats, SeedSequence]], workers: int, bar: Any) -> None:
        tallies = [self._new_tally() for _ in jobs]
        records = [np.zeros((len(starts), *self.records.shape[1:])) for starts, _ in jobs]
        run_tasks(lambda i: self._work(*jobs[i], tallies[i], records[i]), len(jobs), workers, bar)
        for tally, record in zip(tallies, records, strict=True):
            if self._controls is not None:
                rows = (self.tally.replications + np.arange(len(record))) // self._in_a_row
                sizes = np.minimum(
                    self._in_a_row, self._effort.replications - rows * self._in_a_row
                )
                for row, size, batches in zip(rows, sizes, record, strict=True):
                    self.records[row] += batches / (size * self._effort.steps)
            self.tally.merge(tally)

    def _work(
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
