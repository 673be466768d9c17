"""Draws come in blocks of a fixed size, each from its own random stream.

Threads share out whole blocks, so the draws do not depend on how many threads there are.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import SeedSequence
from numpy.typing import NDArray

from perfectq.output.storage import array_types, array_widths
from perfectq.queue import chain_of
from perfectq.sampler.engine import seeds
from perfectq.sampler.engine.budget import check_use
from perfectq.sampler.engine.setup import Setup
from perfectq.sampler.engine.variate_buffers import VariateBuffers
from perfectq.sampler.kernel.compiling import announcing_compilation
from perfectq.sampler.kernel.observation import Output
from perfectq.sampler.kernel.supplies import OutOfRoom, OutOfVariates

_RENEWALS_PER_BLOCK = 2**21
"""About a tenth of a second's work."""
_MOST_RENEWALS_PER_BLOCK = 2**24
_USUAL_FEWEST_DRAWS = 128
"""A block wastes about two draws' variates, so it holds this many unless they are very long."""
_VARIATES_PER_BATCH = 2**18
"""Enough that the Python between batches is negligible, and few enough to stay in the cache."""
_FIRST_BATCH, _BATCH_GROWTH = 32, 16
"""In draws. Batches start small, until the variates that a draw takes have been measured."""
_VECTORS = ("residuals", "workload")
_TIMES = ("age", "wait", "offered_wait", "waiting", "at", *_VECTORS)


def block_size(setup: Setup) -> int:
    """Draws in a block. It depends on the setup alone, and so not on `n` or `workers`."""
    fewest = min(_USUAL_FEWEST_DRAWS, _MOST_RENEWALS_PER_BLOCK / setup.renewals)
    return math.ceil(max(fewest, _RENEWALS_PER_BLOCK / setup.renewals))


def new_output(setup: Setup, n: int, *, vectors: bool) -> Output:
    """Room for n draws. A field that the queue does not have gets no rows."""
    fields, widths = set(array_types(setup.queue)), array_widths(setup.queue)
    if chain_of(setup.queue):
        fields.add("stream_state")
    if not vectors:
        widths |= dict.fromkeys((*_VECTORS, "waiting"), 0)
    kinds: dict[str, type] = {"blocked": bool, **dict.fromkeys(_TIMES, float)}

    def empty(name: str) -> NDArray[Any]:
        rows = n if name in fields else 0
        return np.zeros((rows, widths[name]) if name in widths else rows, kinds.get(name, np.int64))

    return Output._make(map(empty, Output._fields))


def load_kernel(setup: Setup) -> None:
    """Compile the method, or load it from the cache, in the calling thread."""
    supplies = VariateBuffers(setup, np.random.default_rng(0)).supplies
    with announcing_compilation():
        setup.workspace(setup, new_output(setup, 0, vectors=False)).draw(supplies, 0)


class Block:
    """One block's share of an output."""

    def __init__(self, setup: Setup, root: SeedSequence, index: int, output: Output) -> None:
        size = block_size(setup)
        self._setup = setup
        self._output = Output._make(field[index * size : (index + 1) * size] for field in output)
        self._buffers = VariateBuffers(setup, seeds.generator(seeds.child(root, index)))
        self.workspace = setup.workspace(setup, self._output)

    def fill(self, max_memory: float) -> Iterator[int]:
        """Make the draws a batch at a time, yielding how many each batch completed.

        A draw that runs short is run again on the same variates, so it is the same draw.
        """
        buffers, workspace, size = self._buffers, self.workspace, block_size(self._setup)
        done, at_least = 0, buffers.settle(0)
        while done < len(self._output.wait):
            affordable = math.ceil(_VARIATES_PER_BATCH / buffers.per_draw)
            batch = min(size - done, affordable, _FIRST_BATCH + _BATCH_GROWTH * done)
            buffers.refill(batch, at_least)
            full_array = None
            try:
                workspace.draw(buffers.supplies, min(done + batch, len(self._output.wait)))
            except OutOfVariates:
                pass
            except OutOfRoom as shortage:
                full_array = shortage.args[0]
                workspace.enlarge(full_array)
            completed = int(workspace.status["row"]) - done
            at_least = buffers.settle(completed)
            if completed < batch and done + completed < len(self._output.wait):
                check_use(workspace.nbytes, int(at_least.sum()), max_memory)
            if full_array:
                workspace.allocate()
            done += completed
            yield completed
        self._finish()

    def _finish(self) -> None:
        """Sort the vectors, and put all times in the user's unit."""
        for name in _VECTORS:
            getattr(self._output, name).sort(axis=1)
        self._output.waiting[:, ::-1].sort(axis=1)  # Longest first, so that zeros end the list.
        for name in _TIMES:
            self._setup.clock.from_ticks(getattr(self._output, name))
