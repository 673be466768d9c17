"""Serves given customers by priority or in another order, with a number of servers that changes.

The servers are those of a first come, first served run on a schedule, and the lines are those of
the forward simulator with priorities. Times are whole ticks, so ties need no tolerance.
"""

import numpy as np

from perfectq.arrays import Bools, Floats
from perfectq.sampler.forward.kernel.ordered import Everybody, Hall, _join, _lay_out_lines, _pick
from perfectq.sampler.kernel.compiling import entry_point
from perfectq.sampler.kernel.servers import Schedule, Servers, occupy_server, offer, open_servers
from perfectq.sampler.kernel.tournament import rebuild, set_clock


@entry_point
def serve_on_schedule(
    schedule: Schedule,
    servers: Servers,
    hall: Hall,
    everybody: Everybody,
    arrival: Floats,
    is_held: Bools,
    order: int,
) -> None:
    """Fill in the offered wait of each whose turn comes, even if it has left, and who is blocked.

    A server that comes free at the very moment of an arrival first takes one who was waiting
    already. Those who were held at the door count as such, so they all join before any is served.
    """
    open_servers(servers, schedule, arrival[0])
    rebuild(hall.places)
    _lay_out_lines(hall.lines, everybody.customer_class)
    has_room, in_line, picks = len(everybody.blocked) > 0, 0, 0
    for index in range(len(arrival)):
        now = arrival[index]
        if has_room and offer(servers, schedule, now) == now:  # It needs no place.
            everybody.offered[index] = 0.0
            occupy_server(servers, schedule, now + everybody.service[index])
        elif has_room and hall.places[1].time > now:
            everybody.blocked[index] = True
        else:
            _join(hall, everybody, index, now)
            in_line += 1
        is_last = index + 1 == len(arrival)
        until = np.inf if is_last else arrival[index + 1]
        while in_line:
            start = offer(servers, schedule, now)
            if start > until or (start == until and (is_last or is_held[index + 1])):
                break
            picked = _pick(hall, order, everybody.luck, picks)
            in_line, picks = in_line - 1, picks + 1
            everybody.offered[picked] = start - arrival[picked]
            if everybody.offered[picked] <= everybody.patience[picked]:
                occupy_server(servers, schedule, start + everybody.service[picked])
                if has_room:
                    set_clock(hall.places, hall.place_of[picked], 0.0)
