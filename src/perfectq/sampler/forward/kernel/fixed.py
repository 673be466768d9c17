"""Plain forward simulation with a fixed number of servers, whose customers may leave unserved.

It takes gaps and not arrival times, and restarts its clock, so that a run can be of any length.
"""

from typing import NamedTuple

import numpy as np

from perfectq.arrays import Bools, Floats
from perfectq.sampler.kernel.compiling import Records, choose, entry_point, inlined
from perfectq.sampler.kernel.room import Room, fill_room, has_place, list_waiting, occupy_place
from perfectq.sampler.kernel.tournament import leaf, postpone_earliest, rebuild

_SHORTEST_STRETCH, _STRETCH_PER_SERVER = 256, 8
"""Customers between restarts of the clock. A restart touches every server, so it must be rare."""


class CustomerArrays(NamedTuple):
    """Successive customers: what they bring, and what they meet. Unwanted arrays are empty.

    `slack` is the time until a server is free: the offered wait or, if negative, how long one has
    been idle. `backlog` is the sum of such times over the servers. A blocked customer waits 0.
    """

    gap: Floats
    service: Floats
    patience: Floats
    wait: Floats
    slack: Floats
    backlog: Floats
    blocked: Bools


@inlined
def _run_stretch(
    servers: Records,
    room: Room,
    state: Floats,
    customers: CustomerArrays,
    first: int,
    stop: int,
    tie: float,
) -> None:
    now = empty_from = total = 0.0
    workload, waiting = state[: len(state) - len(room.until)], state[len(state) - len(room.until) :]
    fill_room(room, waiting, now)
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
        if len(customers.blocked):
            is_blocked = start - now > tie and not has_place(room, now + tie)
            customers.blocked[index] = is_blocked
            end, wait = choose(is_blocked, free, end), choose(is_blocked, 0.0, wait)
            occupy_place(room, now + tie, now + wait)
        postpone_earliest(servers, end)
        customers.wait[index] = wait
        total += end - free
        empty_from = max(empty_from, end)
        now = min(now + customers.gap[index], empty_from)
    for server in range(len(workload)):
        left = leaf(servers, server).time - now
        workload[server] = left if left > tie else 0.0
    list_waiting(room, waiting, now, tie)


@entry_point
def advance(
    servers: Records,
    room: Room,
    states: Floats,
    customers: CustomerArrays,
    work: Floats,
    tie: float,
) -> None:
    """Run each row of `states` on through its share of the customers, in equal steps.

    A row of `work` receives the total workload before each step and after the last. The clock
    stops while the queue is empty and restarts at 0 every so often, which keeps rounding errors
    small beside a service time.
    """
    count, steps = states.shape[1] - len(room.until), work.shape[1] - 1
    stretch = _SHORTEST_STRETCH + _STRETCH_PER_SERVER * states.shape[1]
    length = len(customers.gap) // max(len(states) * steps, 1)
    for row in range(len(states)):
        work[row, 0] = states[row, :count].sum()
        for step in range(steps):
            begin = (row * steps + step) * length
            for first in range(begin, begin + length, stretch):
                stop = min(first + stretch, begin + length)
                _run_stretch(servers, room, states[row], customers, first, stop, tie)
            work[row, step + 1] = states[row, :count].sum()
