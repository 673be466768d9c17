"""Plain forward simulation of a first-come-first-served queue, whose customers may give up."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perfectq.sampler.kernel.compiling import Records, choose, entry_point, inlined
from perfectq.sampler.kernel.tournament import leaf, postpone_earliest, rebuild

_SHORTEST_STRETCH, _STRETCH_PER_SERVER = 256, 8
"""Customers between restarts of the clock. A restart touches every server, so it must be rare."""


class CustomerArrays(NamedTuple):
    """Successive customers: what they bring, and what they meet. Unwanted arrays are empty.

    `slack` is the time until a server is free: the offered wait or, if negative, how long one has
    been idle. `backlog` is the sum of such times over the servers.
    """

    gap: NDArray[np.float64]
    service: NDArray[np.float64]
    patience: NDArray[np.float64]
    wait: NDArray[np.float64]
    slack: NDArray[np.float64]
    backlog: NDArray[np.float64]


@inlined
def _run_stretch(
    servers: Records,
    workload: NDArray[np.float64],
    customers: CustomerArrays,
    first: int,
    stop: int,
    tie: float,
) -> None:
    now = empty_from = total = 0.0
    for server in range(len(workload)):
        leaf(servers, server).time = workload[server]
        empty_from = max(empty_from, workload[server])
        total += workload[server]
    rebuild(servers)
    for index in range(np.uint64(first), np.uint64(stop)):
        free = servers[1].time
        start = choose(free > now, free, now)
        end, wait = start + customers.service[index], start - now
        wait *= wait > tie
        if len(customers.slack):
            customers.slack[index] = wait + (free - start)
            customers.backlog[index] = total - len(workload) * now
        if len(customers.patience):
            leaves = wait > customers.patience[index] + tie
            end, wait = choose(leaves, free, end), choose(leaves, customers.patience[index], wait)
        postpone_earliest(servers, end)
        customers.wait[index] = wait
        total += end - free
        empty_from = max(empty_from, end)
        now = min(now + customers.gap[index], empty_from)
    for server in range(len(workload)):
        left = leaf(servers, server).time - now
        workload[server] = left if left > tie else 0.0


@entry_point
def advance(
    servers: Records,
    workload: NDArray[np.float64],
    customers: CustomerArrays,
    work: NDArray[np.float64],
    tie: float,
) -> None:
    """Run each row of `workload` on through its share of the customers, in equal steps.

    A row of `work` receives the total workload before each step and after the last. The clock
    stops while the queue is empty and restarts at 0 every so often, which keeps rounding errors
    small beside a service time.
    """
    stretch, steps = _SHORTEST_STRETCH + _STRETCH_PER_SERVER * workload.shape[1], work.shape[1] - 1
    length = len(customers.gap) // max(len(workload) * steps, 1)
    for row in range(len(workload)):
        work[row, 0] = workload[row].sum()
        for step in range(steps):
            begin = (row * steps + step) * length
            for first in range(begin, begin + length, stretch):
                stop = min(first + stretch, begin + length)
                _run_stretch(servers, workload[row], customers, first, stop, tie)
            work[row, step + 1] = workload[row].sum()
