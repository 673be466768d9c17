"""Keeps the kernel's supplies of variates filled."""

import numpy as np

from perfectq.arrays import Ints
from perfectq.sampler.engine.setup import Setup
from perfectq.sampler.kernel.supplies import CURSOR, Supplies

_SPARE_DRAWS = 2
_SPARE_DEVIATIONS = 8
"""A supply gets its expected use and this many square roots of it, so it seldom runs out."""
_LEAST_ROOM = 2**14
"""So that a supply which is seldom used seldom makes them all move. Untouched, it is free."""


class VariateBuffers:
    """The supplies of one random stream.

    How much is drawn, and when, depends only on the setup and on the stream's own past. So the
    draws do not depend on how many are asked for.
    """

    def __init__(self, setup: Setup, rng: np.random.Generator) -> None:
        self._setup = setup
        self._rng = rng
        self._used = setup.usual_use.copy()  # The forecast counts as one draw.
        self._draws = 1
        self._starts = np.zeros(len(self._used), np.int64)
        self._room = np.zeros(len(self._used), np.int64)
        self.supplies = Supplies(np.empty(0), np.zeros(len(self._used), CURSOR))

    @property
    def per_draw(self) -> float:
        """The variates that a draw uses, on average so far."""
        return float(self._used.sum() / self._draws)

    def settle(self, completed: int) -> Ints:
        """Account for completed draws, and give back the variates that an unfinished one took.

        Return what each supply must hold for that draw to get further when it is run again. A
        supply that was not asked for gets nothing, since a variate costs as much as it is rare.
        """
        cursors = self.supplies.cursors
        marks = cursors["mark"].astype(np.int64)
        self._used += marks - self._starts
        self._draws += completed
        self._starts = marks
        taken = cursors["next"] - marks
        cursors["next"] = marks
        return 2 * taken + cursors["short"]

    def refill(self, draws: int, at_least: Ints) -> None:
        """Top up for this many draws. Variates not yet used stay first in line."""
        expected = self._used / self._draws * (draws + _SPARE_DRAWS) + self._setup.reserve
        ample = expected + _SPARE_DEVIATIONS * np.sqrt(expected)
        wanted = np.maximum(at_least, ample).astype(np.int64)
        variates, cursors = self.supplies
        left = [variates[start:end] for start, end, *_ in cursors.tolist()]
        sizes = np.maximum(wanted, [len(kept) for kept in left])
        if np.any(sizes > self._room):
            self._room = sizes * 5 // 4 + _LEAST_ROOM
            variates = np.empty(self._room.sum())
        starts = np.cumsum(self._room) - self._room
        for supply, sampler in self._setup.samplers.items():
            start = self._starts[supply] = int(starts[supply])
            new, end = start + len(left[supply]), start + int(sizes[supply])
            variates[start:new] = left[supply]
            if new < end:
                variates[new:end] = sampler(self._rng, end - new)
            cursors[supply] = (start, end, start, 0)
        self.supplies = Supplies(variates, cursors)
