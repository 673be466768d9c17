"""Draws come in blocks of a fixed size, each from its own random stream."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.random import SeedSequence

from perfectq.sampler import seeds
from perfectq.sampler.budget import check_use
from perfectq.sampler.kernel.compiling import announcing_compilation
from perfectq.sampler.kernel.observation import Output
from perfectq.sampler.kernel.supplies import OutOfRoom, OutOfVariates
from perfectq.sampler.plan import Plan
from perfectq.sampler.stock import Stock
from perfectq.sampler.workspace import new_workspace

_RENEWALS_PER_BLOCK = 2**21
_MOST_RENEWALS_PER_BLOCK = 2**24
_USUAL_FEWEST_DRAWS = 128
"""A block wastes about two draws' variates, so it holds this many unless they are very long."""
_VARIATES_PER_BATCH = 2**18
"""Enough that the Python between batches is negligible, and few enough to stay in the cache."""
_FIRST_BATCH = 32
_VECTORS = ("residuals", "workload")
_TIMES = ("age", "wait", "offered_wait", *_VECTORS)


def block_size(plan: Plan) -> int:
    """Draws in a block. It depends on the plan alone, and so not on `n` or `workers`."""
    fewest = min(_USUAL_FEWEST_DRAWS, _MOST_RENEWALS_PER_BLOCK / plan.renewals)
    return math.ceil(max(fewest, _RENEWALS_PER_BLOCK / plan.renewals))


def new_output(plan: Plan, n: int, columns: int) -> Output:
    """Room for n draws, with vectors of this length."""
    shapes: dict[str, tuple[int, ...]] = dict.fromkeys(_VECTORS, (n, columns))
    if plan.queue.patience is None:
        shapes["offered_wait"] = (0,)
    return Output._make(
        np.empty(shapes.get(name, n), float if name in _TIMES else np.int64)
        for name in Output._fields
    )


def load_kernel(plan: Plan) -> None:
    """Compile the method, or load it from the cache, in the calling thread."""
    supplies = Stock(plan, np.random.default_rng(0)).supplies
    with announcing_compilation():
        new_workspace(plan, new_output(plan, 0, 0)).draw(supplies, 0)


class Block:
    """One block's share of an output."""

    def __init__(self, plan: Plan, root: SeedSequence, index: int, output: Output) -> None:
        size = block_size(plan)
        self._plan = plan
        self._output = Output._make(field[index * size : (index + 1) * size] for field in output)
        self._stock = Stock(plan, seeds.generator(seeds.child(root, index)))
        self.workspace = new_workspace(plan, self._output)

    def fill(self, max_memory: float) -> Iterator[int]:
        """Make the draws a batch at a time, yielding how many each batch completed.

        A draw that runs short is run again on the same variates, so it is the same draw.
        """
        stock, workspace, size = self._stock, self.workspace, block_size(self._plan)
        done, at_least = 0, stock.take_stock(0)
        while done < len(self._output.wait):
            affordable = math.ceil(_VARIATES_PER_BATCH / stock.per_draw)
            batch = min(size - done, affordable, _FIRST_BATCH + 16 * done)
            stock.refill(batch, at_least)
            full = None
            try:
                workspace.draw(stock.supplies, min(done + batch, len(self._output.wait)))
            except OutOfVariates:
                pass
            except OutOfRoom as shortage:
                full = shortage.args[0]
                workspace.enlarge(full)
            completed = int(workspace.progress["row"]) - done
            at_least = stock.take_stock(completed)
            if completed < batch and done + completed < len(self._output.wait):
                check_use(workspace.nbytes, int(at_least.sum()), max_memory)
            if full:
                workspace.allocate()
            done += completed
            yield completed
        self._finish()

    def _finish(self) -> None:
        for name in _VECTORS:
            getattr(self._output, name).sort(axis=1)
        for name in _TIMES:
            self._plan.clock.from_ticks(getattr(self._output, name))
