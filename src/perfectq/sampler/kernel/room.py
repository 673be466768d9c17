"""A waiting room with m places: a heap of the m latest times at which customers stop waiting.

A place is free if fewer than m of those times lie ahead. A time that has passed is overwritten by
the next customer, so the heap grows only as far as the queue does, however large the room is.
"""

from typing import NamedTuple

import numpy as np

from perfectq.arrays import Floats
from perfectq.sampler.kernel.compiling import Record, compiled, inlined

_FILLED = np.dtype([("places", "i8")])


class Room(NamedTuple):
    """`until` has an entry for each place, of which the first `filled.places` are the heap."""

    until: Floats
    filled: Record


def new_room(places: int | None) -> Room:
    """An empty room. Without a limit it has no places, and the kernels never ask it."""
    return Room(np.empty(places or 0), np.zeros(1, _FILLED)[0])


@inlined
def has_place(room: Room, now: float) -> bool:
    """Whether fewer than m wait beyond this time."""
    return room.filled.places < len(room.until) or (len(room.until) > 0 and room.until[0] <= now)


@inlined
def _push(heap: Floats, size: int, time: float) -> None:
    at = size
    while at > 0 and heap[(at - 1) >> 1] > time:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at] = time


@inlined
def _replace_earliest(heap: Floats, size: int, time: float) -> None:
    at = np.int64(0)
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= time:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = time


@compiled
def occupy_place(room: Room, now: float, until: float) -> None:
    """Note a customer who waits from now until a time."""
    heap, size = room.until, room.filled.places
    if until <= now:
        return
    if size < len(heap) and (size == 0 or heap[0] > now):
        room.filled.places += 1
        _push(heap, size, until)
    elif size > 0 and until > heap[0]:
        _replace_earliest(heap, size, until)


@compiled
def fill_room(room: Room, waiting: Floats, now: float) -> None:
    """Start from those who wait so much longer than now. The first 0 ends the list."""
    room.filled.places = 0
    for left in waiting:
        if left <= 0:
            break
        occupy_place(room, now, now + left)


@compiled
def list_waiting(room: Room, waiting: Floats, now: float, tie: float) -> None:
    """The inverse of `fill_room`. Beyond its list, `waiting` must hold zeros already."""
    count = 0
    for until in room.until[: room.filled.places]:
        if until - now > tie:
            waiting[count] = until - now
            count += 1
    while count < len(waiting) and waiting[count] > 0:
        waiting[count] = 0.0
        count += 1
