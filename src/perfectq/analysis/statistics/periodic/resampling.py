"""The bootstrap on a schedule. Its arrival rates are taken as given."""

import math

import numpy as np

from perfectq.analysis.statistics.periodic.cycles import Cycles, arrivals_per_cycle
from perfectq.analysis.statistics.resampling import Copies
from perfectq.arrays import Bools, Floats
from perfectq.laws import Law
from perfectq.queue import PeriodicQueue


class CycleCopies(Copies[PeriodicQueue]):
    """Copies that are ranked by runs of whole cycles."""

    def utilisation(self, laws: dict[str, Law]) -> float:
        return self._queue.utilisation * laws["service"].mean / self._queue.service.mean

    def _customers(
        self, queue: PeriodicQueue, rng: np.random.Generator
    ) -> tuple[Floats, Floats, Floats, Bools]:
        """Of a cycle that is far longer than a ranking run, only every few customers are kept."""
        per_cycle = arrivals_per_cycle(queue)
        stride = max(math.floor(per_cycle / self._length), 1)
        batches = Cycles(queue).run(math.ceil(self._length / per_cycle), rng)
        kept = [[each[::stride].copy() for each in visits] for _, visits in batches]
        wait, offered, service, blocked = map(np.concatenate, zip(*kept, strict=True))
        return wait, offered, service, blocked
