"""Independent runs of a fixed number of customers, each started from an exact draw."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import SeedSequence

from perfectq.analysis.statistics.intervals import Floats
from perfectq.analysis.statistics.tally import Tally
from perfectq.laws import Law
from perfectq.queue import Queue
from perfectq.sampler.forward import run_forward
from perfectq.sampler.running import run_tasks
from perfectq.sampler.sample import prepare, sample
from perfectq.sampler.seeds import child

FEWEST_REPLICATIONS = 100

_STARTS_AT_ONCE = 1024
_WORKLOAD_ENTRIES = 2**21
_CUSTOMERS_PER_JOB = 2**18
_CUSTOMERS_AT_ONCE = 2**16
_JOBS_PER_WORKER = 8
_START, _FORWARD = 0, 1


class Effort(NamedTuple):
    """So many replications of so many customers each."""

    replications: int
    length: int

    @property
    def customers(self) -> int:
        return self.replications * self.length


def share_out(queue: Queue, customers: int, at_least: int = FEWEST_REPLICATIONS) -> Effort:
    """Split customers into replications, long enough if possible to dwarf the cost of a start."""
    ample = 4000 + 1000 * queue.servers + 50 * relaxation(queue)
    replications = min(at_least, customers)
    while 2 * replications * ample <= customers:
        replications *= 2
    return Effort(replications, customers // replications)


def relaxation(queue: Queue) -> float:
    """Roughly, the customers it takes a heavily loaded queue to forget its state."""
    laws = (queue.interarrival, queue.service)
    return sum(min(squared_cv(law), 100.0) for law in laws) / 2 / (1 - queue.utilisation) ** 2


def squared_cv(law: Law) -> float:
    """The squared coefficient of variation."""
    return law.variance / law.mean**2


@dataclass(kw_only=True)
class Runner:
    """Runs replications, with the options of `sample`, and counts customers on a progress bar."""

    method: str
    workers: int
    max_memory: float
    bar: Any
    _warned: bool = field(default=False, init=False)

    def run(
        self,
        queue: Queue,
        effort: Effort,
        seed: SeedSequence,
        *,
        within: float | None = None,
        from_empty: bool = False,
    ) -> Tally:
        """Tally the replications. Batches, jobs and their streams do not depend on `workers`."""
        self.bar.total = self.bar.n + effort.customers
        new_tally = partial(Tally, queue.service.mean, math.inf if within is None else within)
        tally = new_tally()
        size = min(_STARTS_AT_ONCE, max(_WORKLOAD_ENTRIES // queue.servers, 1))
        per_job = max(_CUSTOMERS_PER_JOB // effort.length, 1)
        for done in range(0, effort.replications, size):
            n = min(size, effort.replications - done)
            if from_empty:
                starts = np.zeros((n, queue.servers))
            else:
                starts = self._exact_starts(queue, n, child(seed, _START, done))
            jobs = [
                _Job(queue, starts[i : i + per_job], effort.length, child(seed, _FORWARD, done + i))
                for i in range(0, n, per_job)
            ]
            at_once = _JOBS_PER_WORKER * self.workers
            for first in range(0, len(jobs), at_once):
                for part in self._finish(jobs[first : first + at_once], new_tally):
                    tally.merge(part)
        return tally

    def check(self, queue: Queue) -> None:
        """Raise the error, if any, with which `sample` would refuse this queue."""
        with self._warning_once():
            prepare(queue, self.method, None, self.max_memory)

    @contextmanager
    def _warning_once(self) -> Iterator[None]:
        """The sampler warns of infinite variance at each call, and one study makes many."""
        with warnings.catch_warnings():
            if self._warned:
                warnings.filterwarnings("ignore", ".* law has infinite variance", RuntimeWarning)
            self._warned = True
            yield

    def _exact_starts(self, queue: Queue, n: int, seed: SeedSequence) -> Floats:
        with self._warning_once():
            workload = sample(
                queue,
                n,
                rng=seed,
                method=self.method,
                workers=self.workers,
                vectors=True,
                max_memory=self.max_memory,
                progress=False,
            ).workload
        assert workload is not None
        return workload

    def _finish(self, jobs: list["_Job"], new_tally: Callable[[], Tally]) -> list[Tally]:
        parts = [new_tally() for _ in jobs]
        run_tasks(lambda index: jobs[index].fill(parts[index]), len(jobs), self.workers, self.bar)
        return parts


@dataclass(frozen=True)
class _Job:
    """A few replications that share a thread and a random stream."""

    queue: Queue
    starts: Floats
    length: int
    seed: SeedSequence

    def fill(self, tally: Tally) -> Iterator[int]:
        """Run several short replications at a time, or a long one in steps; yield the customers."""
        rng = np.random.Generator(np.random.SFC64(self.seed))
        together = max(_CUSTOMERS_AT_ONCE // self.length, 1)
        for first in range(0, len(self.starts), together):
            workload = self.starts[first : first + together]
            for left in range(self.length, 0, -_CUSTOMERS_AT_ONCE):
                waits = run_forward(self.queue, workload, min(left, _CUSTOMERS_AT_ONCE), rng)
                for stretch in waits:
                    tally.count(stretch)
                    if left <= _CUSTOMERS_AT_ONCE:
                        tally.end_replication()
                yield waits.size
