"""Plain forward simulation of a first-come-first-served queue."""

import numpy as np
from numpy.typing import NDArray

from perfectq.kernel.compiling import Records, entry_point, inlined
from perfectq.kernel.sandwich import serve
from perfectq.kernel.tournament import leaf, rebuild


@inlined
def _run_stretch(
    servers: Records,
    workload: NDArray[np.float64],
    gaps: NDArray[np.float64],
    times: NDArray[np.float64],
    tie: float,
) -> None:
    for server in range(len(workload)):
        leaf(servers, server).time = workload[server]
    rebuild(servers)
    now = 0.0
    for customer in range(len(times)):
        wait = serve(servers, now, times[customer]) - now
        times[customer] = wait * (wait > tie)
        now += gaps[customer]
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

    The clock restarts at 0 every so often, which keeps rounding errors small.
    """
    stretch = 256 + 8 * workload.shape[1]
    for row in range(len(workload)):
        for first in range(0, times.shape[1], stretch):
            part = slice(first, first + stretch)
            _run_stretch(servers, workload[row], gaps[row, part], times[row, part], tie)
