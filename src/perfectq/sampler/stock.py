"""Keeps the kernel's supplies of variates filled."""

import numpy as np
from numpy.typing import NDArray

from perfectq.sampler.kernel import supplies as kinds
from perfectq.sampler.kernel.supplies import CURSOR, SUPPLY_COUNT, Supplies
from perfectq.sampler.plan import ENVELOPE, Plan

_SPARE_DRAWS = 2
_LEAST_ROOM = 2**14
"""So that a supply which is seldom used seldom makes them all move. Untouched, it is free."""


class Stock:
    """The supplies of one random stream.

    How much is drawn, and when, depends only on the plan and on the stream's own past. So the
    draws do not depend on how many are asked for.
    """

    def __init__(self, plan: Plan, rng: np.random.Generator) -> None:
        self._plan = plan
        self._rng = rng
        self._used = _envelope_forecast(plan) if plan.method == ENVELOPE else _forecast(plan)
        self._reserve = _reserve(plan)
        self._draws = 1
        self._starts = np.zeros(SUPPLY_COUNT, np.int64)
        self._room = np.zeros(SUPPLY_COUNT, np.int64)
        self.supplies = Supplies(np.empty(0), np.zeros(SUPPLY_COUNT, CURSOR))

    @property
    def per_draw(self) -> float:
        """The variates that a draw uses, on average so far."""
        return float(self._used.sum() / self._draws)

    def take_stock(self, completed: int) -> NDArray[np.int64]:
        """Account for completed draws, and give back what an unfinished one took.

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

    def refill(self, draws: int, at_least: NDArray[np.int64]) -> None:
        """Top up for this many draws. Variates not yet used stay first in line."""
        expected = self._used / self._draws * (draws + _SPARE_DRAWS) + self._reserve
        wanted = np.maximum(at_least, expected + 8 * np.sqrt(expected)).astype(np.int64)
        variates, cursors = self.supplies
        left = [variates[start:end] for start, end, *_ in cursors.tolist()]
        sizes = np.maximum(wanted, [len(kept) for kept in left])
        if np.any(sizes > self._room):
            self._room = sizes * 5 // 4 + _LEAST_ROOM
            variates = np.empty(self._room.sum())
        starts = np.cumsum(self._room) - self._room
        for supply, sampler in self._plan.samplers.items():
            start = self._starts[supply] = int(starts[supply])
            new, end = start + len(left[supply]), start + int(sizes[supply])
            variates[start:new] = left[supply]
            if new < end:
                variates[new:end] = sampler(self._rng, end - new)
            cursors[supply] = (start, end, start, 0)
        self.supplies = Supplies(variates, cursors)


def _forecast(plan: Plan) -> NDArray[np.float64]:
    """A first guess at what one draw takes from each supply."""
    load, servers = plan.queue.utilisation, plan.queue.servers
    used = np.zeros(SUPPLY_COUNT)
    used[[kinds.GAP, kinds.SERVICE]] = plan.renewals * np.array([load, 1]) / (1 + load)
    used[[kinds.TILTED_GAP, kinds.TILTED_SERVICE]] = plan.renewals / 16
    used[[kinds.COVERING_GAP, kinds.COVERING_SERVICE, kinds.UNIFORM]] = 1, servers, servers + 1
    used[[kinds.FRESH_SERVICE, kinds.EXPONENTIAL]] = 1 / (1 - load), 2
    used[[kinds.LONG, kinds.COVERING_LONG]] = plan.split.arrival * plan.renewals, plan.split.load
    return used


def _reserve(plan: Plan) -> NDArray[np.float64]:
    """What a draw seldom takes, but then all at once. Running out would cost its work again."""
    reserve = np.zeros(SUPPLY_COUNT)
    if plan.method == "pooled":
        reserve[[kinds.TILTED_GAP, kinds.TILTED_SERVICE]] = plan.renewals / 3
        reserve[[kinds.FRESH_SERVICE, kinds.EXPONENTIAL]] = plan.renewals / 100
    return reserve


def _envelope_forecast(plan: Plan) -> NDArray[np.float64]:
    customers, long = plan.renewals / 2, plan.split.arrival * plan.renewals / 2
    used = np.zeros(SUPPLY_COUNT)
    used[[kinds.GAP, kinds.SERVICE, kinds.PATIENCE]] = customers
    used[[kinds.TILTED_GAP, kinds.COVERING_GAP, kinds.UNIFORM]] = 8, 1, 3
    used[[kinds.LONG, kinds.EXPONENTIAL, kinds.COVERING_LONG]] = long, long + 4, plan.split.load
    return used
