"""Plain forward simulation of a first-come-first-served queue."""

import numpy as np
from numpy.typing import NDArray

from perfectq.sampler.kernel.compiling import Records, entry_point, inlined
from perfectq.sampler.kernel.sandwich import serve
from perfectq.sampler.kernel.tournament import leaf, rebuild


@inlined
def _run_stretch(
    servers: Records,
    workload: NDArray[np.float64],
    gaps: NDArray[np.float64],
    times: NDArray[np.float64],
    tie: float,
) -> None:
    now = empty_from = 0.0
    for server in range(len(workload)):
        leaf(servers, server).time = workload[server]
        empty_from = max(empty_from, workload[server])
    rebuild(servers)
    for customer in range(len(times)):
        start = serve(servers, now, times[customer])
        empty_from = max(empty_from, start + times[customer])
        wait = start - now
        times[customer] = wait * (wait > tie)
        now = min(now + gaps[customer], empty_from)
    for server in range(len(workload)):
        left = leaf(servers, server).time - now
        workload[server] = left if left > tie else 0.0


@entry_point
def advance(
    servers: Records,
    workload: NDArray[np.float64],
    gaps: NDArray[np.float64],
    times: NDArray[np.float64],
    tie: float,
) -> None:
    """Run each row on from its workload, replacing the service `times` with the waits.

    The clock stops while the queue is empty and restarts at 0 every so often, which keeps
    rounding errors small beside a service time.
    """
    stretch = 256 + 8 * workload.shape[1]
    for row in range(len(workload)):
        for first in range(0, times.shape[1], stretch):
            part = slice(first, first + stretch)
            _run_stretch(servers, workload[row], gaps[row, part], times[row, part], tie)
