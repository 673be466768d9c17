"""Keeps the kernel's supplies of variates filled."""

import numpy as np
from numpy.typing import NDArray

from perfectq.sampler.kernel import supplies as kinds
from perfectq.sampler.kernel.supplies import CURSOR, SUPPLY_COUNT, Supplies
from perfectq.sampler.plan import ENVELOPE, Plan

_SPARE_DRAWS = 2


class Stock:
    """The supplies of one random stream.

    How much is drawn, and when, depends only on the plan and on the stream's own past. So the
    draws do not depend on how many are asked for.
    """

    def __init__(self, plan: Plan, rng: np.random.Generator) -> None:
        self._plan = plan
        self._rng = rng
        self._used = _envelope_forecast(plan) if plan.method == ENVELOPE else _forecast(plan)
        self._draws = 1
        self._starts = np.zeros(SUPPLY_COUNT, np.int64)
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
        expected = self._used / self._draws * (draws + _SPARE_DRAWS)
        wanted = np.maximum(at_least, expected + 8 * np.sqrt(expected)).astype(np.int64).tolist()
        variates, cursors = self.supplies
        left = [variates[start:end].copy() for start, end, *_ in cursors.tolist()]
        sizes = [max(count, len(kept)) for count, kept in zip(wanted, left, strict=True)]
        if sum(sizes) > len(variates):
            variates = np.empty(sum(sizes) * 9 // 8)
        end = 0
        for supply, sampler in self._plan.samplers.items():
            start, end = end, end + sizes[supply]
            new = start + len(left[supply])
            variates[start:new] = left[supply]
            if new < end:
                variates[new:end] = sampler(self._rng, end - new)
            cursors[supply] = (start, end, start, 0)
            self._starts[supply] = start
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


def _envelope_forecast(plan: Plan) -> NDArray[np.float64]:
    customers, long = plan.renewals / 2, plan.split.arrival * plan.renewals / 2
    used = np.zeros(SUPPLY_COUNT)
    used[[kinds.GAP, kinds.SERVICE, kinds.PATIENCE]] = customers
    used[[kinds.TILTED_GAP, kinds.COVERING_GAP, kinds.UNIFORM]] = 8, 1, 3
    used[[kinds.LONG, kinds.EXPONENTIAL, kinds.COVERING_LONG]] = long, long + 4, plan.split.load
    return used
