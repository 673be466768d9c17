"""Serves given customers, first come first served, with a number of servers that changes."""

import numpy as np

from perfectq.arrays import Bools, Floats
from perfectq.sampler.kernel.compiling import choose, entry_point
from perfectq.sampler.kernel.room import Room, fill_room, has_place, occupy_place
from perfectq.sampler.kernel.servers import Schedule, Servers, occupy_server, offer, open_servers
from perfectq.sampler.kernel.tournament import leaf


@entry_point
def start_from(
    schedule: Schedule, servers: Servers, room: Room, now: float, workload: Floats, waiting: Floats
) -> None:
    """Take on a state whose services end, and whose waits stop, so much later than now."""
    for server in range(len(servers.off_duty)):
        leaf(servers.on_duty, server).time = now + workload[server]
    open_servers(servers, schedule, now)
    fill_room(room, waiting, now)


@entry_point
def serve(
    schedule: Schedule,
    servers: Servers,
    room: Room,
    arrival: Floats,
    service: Floats,
    patience: Floats,
    offered: Floats,
    blocked: Bools,
) -> None:
    """Fill in each customer's offered wait, and whether it is blocked.

    `patience` is empty if nobody gives up, and `blocked` if the room has no limit.
    """
    tie = schedule.tie
    for index in range(np.uint64(0), np.uint64(len(arrival))):
        now = arrival[index]
        start = offer(servers, schedule, now)
        wait = offered[index] = choose(start - now > tie, start - now, 0.0)
        limit = patience[index] if len(patience) else np.inf
        if len(blocked):
            blocked[index] = wait > 0 and not has_place(room, now + tie)
            if blocked[index]:
                continue
            occupy_place(room, now + tie, min(start, now + limit))
        occupy_server(servers, schedule, choose(wait > limit, start, start + service[index]))
