"""Runs a queue forward in time from given states."""

import numpy as np

from perfectq.laws.base import Floats
from perfectq.queue import Queue
from perfectq.sampler.clock import clock_for
from perfectq.sampler.kernel.compiling import announcing_compilation
from perfectq.sampler.kernel.forward import advance
from perfectq.sampler.kernel.tournament import new_tournament


def run_forward(queue: Queue, workload: Floats, customers: int, rng: np.random.Generator) -> Floats:
    """Return the waits of the next customers, one row for each row of `workload`.

    A row of `workload` is the Kiefer-Wolfowitz vector that the first customer sees. It is updated
    to what the customer after the last will see. Every gap is a new, ordinary one.
    """
    if workload.ndim != 2 or workload.shape[1] != queue.servers:
        raise ValueError(f"workload must have {queue.servers} columns, not shape {workload.shape}")
    clock = clock_for(queue)
    shape = (len(workload), customers)
    gaps, times = (
        clock.in_ticks(law.draw)(rng, shape[0] * shape[1]).reshape(shape)
        for law in (queue.interarrival, queue.service)
    )
    clock.to_ticks(workload)
    with announcing_compilation():
        advance(new_tournament(queue.servers), workload, gaps, times, clock.tie)
    workload.sort(axis=1)
    clock.from_ticks(workload)
    clock.from_ticks(times)
    return times
