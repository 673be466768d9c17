"""Where replications start: at exact draws or, if a queue has none, after a warm-up."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import SeedSequence

from perfectq.analysis.statistics.effort import CUSTOMERS_AT_ONCE
from perfectq.analysis.statistics.intervals import Floats
from perfectq.sampler.forward import Forward
from perfectq.sampler.running import progress_bar, run_tasks
from perfectq.sampler.seeds import child, generator

Starts = Callable[[int, SeedSequence], Floats]
"""Gives that many independent workloads, one to a row."""

DISAGREEMENT = 4.0
"""The standard errors by which runs from an empty and from a full queue may differ."""
_TWINS = 24
_MARGIN = 3
_DOUBLINGS = 6
_LONGEST = 2**21


class WarmUp:
    """Starts for a queue with patience whose envelope does not close.

    One half of a run warms up from an empty queue and the other from a full one, so that the run
    itself shows whether they have forgotten the difference.
    """

    def __init__(self, forward: Forward, seed: SeedSequence, workers: int) -> None:
        queue = forward.queue
        assert queue.patience is not None
        self._forward, self._workers = forward, workers
        self._longest_wait = queue.patience._upper_quantile(0.01)
        span = self._longest_wait + queue.service._upper_quantile(0.01 / queue.servers)
        self.length = min(math.ceil(100 + span * queue.arrival_rate), _LONGEST)
        self._lengthen(seed)

    def from_empty(self, n: int, seed: SeedSequence) -> Floats:
        """Workloads after the warm-up, from an empty queue."""
        return self._warm(np.zeros((n, self._forward.queue.servers)), seed)

    def from_full(self, n: int, seed: SeedSequence) -> Floats:
        """The same from a queue in which almost nobody would wait to be served."""
        return self._warm(self._full(n, seed), seed)

    def _full(self, n: int, seed: SeedSequence) -> Floats:
        queue, rng = self._forward.queue, generator(seed)
        left = queue.service._draw_length_biased(rng, n * queue.servers).reshape(n, -1)
        return self._longest_wait + left * rng.random(left.shape)

    def _lengthen(self, seed: SeedSequence) -> None:
        """Double the warm-up until twins from both ends look alike, and then add a margin."""
        twins = np.zeros((_TWINS, self._forward.queue.servers)), self._full(_TWINS, seed)
        for stage in range(_DOUBLINGS):
            empty, full = (self._work(twin, child(seed, stage)) for twin in twins)
            gap = full - empty
            alike = abs(gap.mean()) <= 2 * gap.std() / math.sqrt(_TWINS) + 1e-9 * full.mean()
            if (alike and stage > 0) or 2 * self.length > _LONGEST:
                break
            self.length *= 2
        self.length *= _MARGIN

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
                yield 0

        run_tasks(task, len(workload), self._workers, progress_bar(0, "", False))
        return totals

    def _warm(self, workload: Floats, seed: SeedSequence) -> Floats:
        """Each row gets a length of its own, since a queue with constant times runs in cycles."""

        def task(index: int) -> Iterator[int]:
            rng = generator(child(seed, index))
            length = self.length + int(rng.integers(self.length))
            for left in range(length, 0, -CUSTOMERS_AT_ONCE):
                self._forward.run(workload[index : index + 1], min(left, CUSTOMERS_AT_ONCE), rng)
                yield 0

        run_tasks(task, len(workload), self._workers, progress_bar(0, "", False))
        return workload
