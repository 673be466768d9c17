"""One exact draw, with all that went into it."""

from perfectq.queue import Queue
from perfectq.sampler.engine import seeds
from perfectq.sampler.engine.blocks import Block, load_kernel, new_output
from perfectq.sampler.engine.budget import DEFAULT_MAX_MEMORY
from perfectq.sampler.envelope.tracing import EnvelopeReader
from perfectq.sampler.envelope.workspace import EnvelopeWorkspace
from perfectq.sampler.sample import as_draws, prepare, warn_of_costs
from perfectq.sampler.trace_result import Trace
from perfectq.sampler.vacation.tracing import VacationReader
from perfectq.sampler.vacation.workspace import VacationWorkspace


def trace(
    queue: Queue,
    *,
    rng: seeds.Seed = None,
    method: str = "pooled",
    first_inspection: int | None = None,
    max_memory: float = DEFAULT_MAX_MEMORY,
) -> Trace:
    """Make one exact draw, and return it with its path, its customers and its two bounds.

    The arguments are those of `sample`.
    """
    root = seeds.root_seed(rng)
    setup = prepare(queue, method, first_inspection, max_memory, 1)
    warn_of_costs(queue)
    output = new_output(setup, 1, queue.servers)
    load_kernel(setup)
    block = Block(setup, root, 0, output)
    for _ in block.fill(max_memory):
        pass
    draw, workspace = as_draws(setup, root, output), block.workspace
    if isinstance(workspace, EnvelopeWorkspace):
        return EnvelopeReader(setup, workspace).trace(draw)
    assert isinstance(workspace, VacationWorkspace)
    return VacationReader(setup, workspace).trace(draw)
