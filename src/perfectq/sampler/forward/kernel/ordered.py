"""Forward simulation with priorities, and in any order of service.

A wait then depends on who comes later, so customers stand in a line for their class until a server
takes them. One whose patience has run out is found out only when its turn comes. A server that
comes free at the very moment of an arrival first takes one of those who were waiting already.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perfectq.arrays import Bools, Floats, Ints
from perfectq.sampler.kernel.compiling import Records, choose, compiled, entry_point, inlined
from perfectq.sampler.kernel.tournament import leaf, postpone_earliest, rebuild, set_clock

FIRST_COME, LAST_COME, AT_RANDOM = range(3)
LINE = np.dtype([("front", "u8"), ("back", "u8")])
"""The customers of a class stand in `standing[front:back]`."""


class Everybody(NamedTuple):
    """Those who wait at time 0 and then those who come. Unwanted arrays are empty.

    Attributes
    ----------
    customer_class, service, patience
        What they bring. At the end, `patience` is what is left of it for those who still wait.
    luck
        For a random order: a uniform variate, by which one pick is made.
    wait, offered, blocked
        What they meet, as in `Fates`. While a customer stands in line, `wait` holds its arrival.
    """

    customer_class: Ints
    service: Floats
    patience: Floats
    luck: Floats
    wait: Floats
    offered: Floats
    blocked: Bools


class Hall(NamedTuple):
    """Where customers wait and are served.

    Attributes
    ----------
    servers, places
        Tournaments of the times at which servers, and the places of a waiting room, come free.
    lines, standing
        The line of each class, and the customers in all of them.
    place_of
        With a waiting room, the place that each customer takes.
    """

    servers: Records
    places: Records
    lines: Records
    standing: Ints
    place_of: NDArray[np.uint32]


@compiled
def _lay_out_lines(lines: Records, customer_class: Ints) -> None:
    """Give each line as much room as its class has customers."""
    for each in customer_class:
        lines[np.uint64(each)].back += np.uint64(1)
    front = np.uint64(0)
    for line in lines:
        size = line.back
        line.front = line.back = front
        front += size


@inlined
def _join(hall: Hall, everybody: Everybody, index: int, now: float) -> None:
    line = hall.lines[np.uint64(everybody.customer_class[index])]
    hall.standing[line.back] = index
    line.back += np.uint64(1)
    everybody.wait[index] = now
    if len(everybody.blocked):
        hall.place_of[index] = hall.places[1].owner
        patience = everybody.patience[index] if len(everybody.patience) else np.inf
        postpone_earliest(hall.places, now + patience)


@inlined
def _pick(hall: Hall, order: int, luck: Floats, picks: int) -> int:
    """Take the next customer out of the highest line that has any."""
    one, highest = np.uint64(1), np.uint64(0)
    while hall.lines[highest].front == hall.lines[highest].back:
        highest += one
    line, standing = hall.lines[highest], hall.standing
    if order == FIRST_COME:
        line.front += one
        return np.uint64(standing[line.front - one])  # type: ignore[return-value]
    at = last = line.back - one
    if order == AT_RANDOM:
        at = min(line.front + np.uint64(luck[picks] * (line.back - line.front)), last)
    picked = standing[at]
    standing[at], line.back = standing[last], last
    return np.uint64(picked)  # type: ignore[return-value]


@inlined
def _offer(hall: Hall, everybody: Everybody, index: int, tie: float) -> float:
    """Offer the earliest server to one who stood in line. Return when it is next free."""
    free = hall.servers[1].time
    wait = free - everybody.wait[index]
    if len(everybody.patience) and wait > everybody.patience[index] + tie:
        everybody.wait[index], everybody.offered[index] = everybody.patience[index], np.inf
        return free
    everybody.wait[index] = everybody.offered[index] = wait
    if len(everybody.blocked):
        set_clock(hall.places, hall.place_of[index], 0.0)
    end = free + everybody.service[index]
    postpone_earliest(hall.servers, end)
    return end


@compiled
def _close(hall: Hall, everybody: Everybody, busy: Floats, now: float, tie: float) -> None:
    """Read off the state, and note who still waits and who has given up meanwhile."""
    for server in range(len(busy)):
        left = leaf(hall.servers, server).time - now
        busy[server] = left if left > tie else 0.0
    for line in hall.lines:
        for index in hall.standing[line.front : line.back]:
            wait = now - everybody.wait[index]
            everybody.wait[index], everybody.offered[index] = wait, np.nan
            if len(everybody.patience):
                if everybody.patience[index] - wait > tie:
                    everybody.patience[index] -= wait
                else:
                    everybody.wait[index] = everybody.patience[index]
                    everybody.offered[index] = np.inf


@entry_point
def serve_in_order(
    hall: Hall, everybody: Everybody, busy: Floats, gap: Floats, order: int, tie: float
) -> None:
    """Run from the arrival before the first gap to the end of the last, and update `busy`.

    `hall` must be new. The clock stops while the queue is empty, which keeps rounding errors small
    beside a service time.
    """
    servers, first = hall.servers, len(everybody.wait) - len(gap)
    now = empty_from = 0.0
    for server in range(len(busy)):
        leaf(servers, server).time = busy[server]
        empty_from = max(empty_from, busy[server])
    rebuild(servers)
    rebuild(hall.places)
    _lay_out_lines(hall.lines, everybody.customer_class)
    for index in range(np.uint64(0), np.uint64(first)):
        _join(hall, everybody, index, 0.0)
    in_line, picks = first, 0
    for index in range(np.uint64(first), np.uint64(len(everybody.wait))):
        if servers[1].time <= now + tie:
            end = now + everybody.service[index]
            postpone_earliest(servers, end)
            everybody.wait[index] = everybody.offered[index] = 0.0
            empty_from = max(empty_from, end)
        elif len(everybody.blocked) and hall.places[1].time > now + tie:
            everybody.wait[index], everybody.offered[index] = 0.0, np.inf
            everybody.blocked[index] = True
        else:
            _join(hall, everybody, index, now)
            in_line += 1
        now += gap[index - np.uint64(first)]
        while in_line and servers[1].time <= now + tie:
            picked = _pick(hall, order, everybody.luck, picks)
            empty_from = max(empty_from, _offer(hall, everybody, picked, tie))
            in_line, picks = in_line - 1, picks + 1
        now = choose(empty_from < now, empty_from, now)
    _close(hall, everybody, busy, now, tie)
