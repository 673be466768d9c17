"""Where replications start: at exact draws or, if a queue has none, after a warm-up."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.random import SeedSequence

from perfectq.analysis.statistics.effort import CUSTOMERS_AT_ONCE, squared_cv
from perfectq.arrays import Floats
from perfectq.laws import interface
from perfectq.sampler.engine.seeds import child, generator
from perfectq.sampler.engine.threads import run_tasks
from perfectq.sampler.forward.simulation import Forward

Starts = Callable[[int, SeedSequence], Floats]
"""Gives that many independent workloads, one to a row."""

DISAGREEMENT = 4.0
"""The standard errors by which runs from an empty and from a full queue may differ."""
_TWINS = 24
_MARGIN = 3
_DOUBLINGS = 10
_LONGEST = 2**19


class WarmUp:
    """Starts for a queue with patience whose envelope does not close.

    One half of a run warms up from an empty queue and the other from a full one, so that the run
    itself shows whether they have forgotten the difference.
    """

    def __init__(self, forward: Forward, seed: SeedSequence, workers: int, bar: Any) -> None:
        queue = forward.queue
        assert queue.patience is not None
        self._forward, self._workers, self._bar = forward, workers, bar
        self._longest_wait = interface.upper_quantile(queue.patience, 0.01)
        if (spare := 1 - queue.utilisation) > 0:  # Far more than even patient customers would wait.
            noise = min(squared_cv(queue.interarrival) + squared_cv(queue.service), 100)
            heavy = 10 * (1 + noise) * queue.service.mean / (queue.servers * spare)
            self._longest_wait = min(self._longest_wait, heavy)
        span = self._longest_wait + interface.upper_quantile(queue.service, 0.01 / queue.servers)
        self.length = min(math.ceil(100 + span * queue.arrival_rate), _LONGEST)
        self.settled = self._lengthen(seed)

    def from_empty(self, n: int, seed: SeedSequence) -> Floats:
        """Workloads after the warm-up, from an empty queue."""
        return self._warm(np.zeros((n, self._forward.queue.servers)), seed)

    def from_full(self, n: int, seed: SeedSequence) -> Floats:
        """The same from a queue that is about as full as it ever gets."""
        return self._warm(self._full(n, seed), seed)

    def _full(self, n: int, seed: SeedSequence) -> Floats:
        queue, rng = self._forward.queue, generator(seed)
        left = interface.length_biased(queue.service)(rng, n * queue.servers).reshape(n, -1)
        workload, clock = self._longest_wait + left * rng.random(left.shape), self._forward.clock
        # Off the lattice, the queue would stay in states that an empty one never reaches.
        step = clock.step / clock.ticks
        return np.rint(workload / step) * step if step else workload

    def _lengthen(self, seed: SeedSequence) -> bool:
        """Double the warm-up, and then add a margin. Return whether twins came to look alike."""
        twins = np.zeros((_TWINS, self._forward.queue.servers)), self._full(_TWINS, seed)
        for stage in range(_DOUBLINGS):
            empty, full = (self._work(twin, child(seed, stage)) for twin in twins)
            gap = full - empty
            alike = abs(gap.mean()) <= 2 * gap.std() / math.sqrt(_TWINS) + 1e-9 * full.mean()
            if stage > 0 and (alike or 2 * self.length > _LONGEST):
                break
            self.length = min(2 * self.length, _LONGEST)
        self.length *= _MARGIN
        return bool(alike)

    def _work(self, workload: Floats, seed: SeedSequence) -> Floats:
        """Each row's mean total workload over one more warm-up, or a little longer."""
        totals = np.zeros(len(workload))

        def task(index: int) -> Iterator[int]:
            rng, rows = generator(child(seed, index)), slice(index, index + 1)
            steps = math.ceil(self.length / CUSTOMERS_AT_ONCE)
            for _ in range(steps):
                step = math.ceil(self.length / steps / 16)
                _, work = self._forward.run(workload[rows], step, rng, steps=16)
                totals[index] += work.mean() / steps
                yield 16 * step

        self._bar.total = self._bar.n + len(workload) * self.length
        run_tasks(task, len(workload), self._workers, self._bar)
        return totals

    def _warm(self, workload: Floats, seed: SeedSequence) -> Floats:
        """Each row gets a length of its own, since a queue with constant times runs in cycles."""

        def task(index: int) -> Iterator[int]:
            rng = generator(child(seed, index))
            length = self.length + int(rng.integers(self.length))
            for left in range(length, 0, -CUSTOMERS_AT_ONCE):
                self._forward.run(workload[index : index + 1], min(left, CUSTOMERS_AT_ONCE), rng)
                yield min(left, CUSTOMERS_AT_ONCE)

        self._bar.total = self._bar.n + len(workload) * self.length * 3 // 2
        run_tasks(task, len(workload), self._workers, self._bar)
        return workload
