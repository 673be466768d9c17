"""Puts events that were drawn in bulk in order of time, at a cost that does not grow with c."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perfectq.sampler.kernel.compiling import Record, Records, compiled, inlined
from perfectq.sampler.vacation.kernel.path import Path

DRAWN = np.dtype([("time", "f8"), ("length", "f8"), ("process", "u4"), ("span", "u4")], align=True)
"""An event whose X is not yet known, and the short span of time that it is sorted into."""
_SPANS_AN_EVENT = 2
"""With twice as many spans as events, few events share one."""
BYTES_AN_EVENT = DRAWN.itemsize + 4 * _SPANS_AN_EVENT


class Pile(NamedTuple):
    """The path's unsorted events, from `head.ordered` to `head.piled`, as they were drawn.

    Each process's own events are in order, and each stride's follow those of the one before.
    """

    drawn: Records
    places: NDArray[np.uint32]


def new_pile(events: int) -> Pile:
    """Room for this many events."""
    return Pile(np.empty(events, DRAWN), np.empty(_SPANS_AN_EVENT * events + 2, np.uint32))


@inlined
def write(event: Record, time: float, length: float, process: int) -> None:
    """Fill in an event, all but its X."""
    event.time = time
    event.length = length
    event.process = process


@inlined
def _counting_sort(
    drawn: Records, events: Records, places: Records, since: float, until: float
) -> None:
    """Copy events nearly in order, by a counting sort on their spans."""
    spans = _SPANS_AN_EVENT * len(drawn)
    scale = min(spans / (until - since), 1e300)
    places[: spans + 2] = 0
    for index in range(len(drawn)):
        drawn[index].span = np.int32((drawn[index].time - since) * scale)
        places[np.uint32(drawn[index].span + 1)] += 1
    total = 0
    for span in range(spans + 1):
        total += places[span]
        places[span] = total
    for index in range(len(drawn)):
        event = drawn[index]
        span, place = event.span, places[event.span]
        write(events[place], event.time, event.length, event.process)
        places[span] = place + 1


@inlined
def _insert_earlier(events: Records, place: np.uint64) -> None:
    """Move an event back past those with a greater time, and past none with an equal one."""
    time, length, process = events[place].time, events[place].length, events[place].process
    one = np.uint64(1)
    while place > 0 and events[place - one].time > time:
        passed = events[place - one]
        write(events[place], passed.time, passed.length, passed.process)
        place -= one
    write(events[place], time, length, process)


@compiled
def put_in_order(path: Path, pile: Pile, until: float) -> None:
    """Move the pile's events, none of which is after `until`, to their places in the path."""
    first, stop = path.head.ordered, path.head.piled
    since, x = (path.events[first - 1].time, path.events[first - 1].x) if first else (0.0, 0)
    events = path.events[first:stop]
    _counting_sort(pile.drawn[: len(events)], events, pile.places, since, until)
    for index in range(len(events)):
        if events[index].time < since:
            _insert_earlier(events, np.uint64(index))
        since = events[index].time
    for index in range(len(events)):
        x += 2 * (events[index].process == 0) - 1
        events[index].x = x
    path.head.ordered = stop
