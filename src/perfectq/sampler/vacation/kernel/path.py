"""The backward path: c + 1 stationary renewal processes, merged in order of time.

Process 0 is the arrivals and 1 … c are the servers. Here time counts backward from the last
arrival before time 0, so that arrival times are plain sums of gaps, exact on a lattice.
"""

from typing import NamedTuple

import numpy as np

from perfectq.sampler.kernel.compiling import Record, Records, compiled, inlined
from perfectq.sampler.kernel.supplies import (
    COVERING_GAP,
    COVERING_SERVICE,
    UNIFORM,
    OutOfRoom,
    Supplies,
    take,
)
from perfectq.sampler.kernel.tournament import leaf, postpone_earliest, rebuild

EVENT = np.dtype([("time", "f8"), ("length", "f8"), ("process", "u4"), ("x", "i4")], align=True)
"""A renewal, the interval that it begins in forward time, and X (arrivals − renewals) after it."""
PROCESS = np.dtype([("length", "f8"), ("first_ahead", "f8"), ("ahead", "f8")], align=True)
"""The interval drawn last, and in forward time the first renewal after the path's near end and
after an inspection's start."""
HEAD = np.dtype(
    [
        ("events", "u4"),  # the path's length
        ("x", "i4"),  # at its far end
        ("ordered", "u4"),  # the events from here
        ("piled", "u4"),  # to here are counted, but still in a stride's pile
        ("renewals", "i8"),  # the intervals drawn so far
        ("age", "f8"),  # of the last arrival
    ],
    align=True,
)


class Path(NamedTuple):
    head: Record
    events: Records
    processes: Records
    clocks: Records
    """Each process's next renewal: drawn already, and not yet an event."""


@compiled
def open_path(path: Path, supplies: Supplies, from_time_zero: bool) -> None:
    """Give each process its covering interval: length-biased, and cut at a uniform point.

    The servers are stationary and independent of the arrivals, so they can be cut at time 0, as
    in the paper, or at the last arrival, which saves simulating the stretch in between.
    """
    head = path.head
    head.events = head.x = head.ordered = head.piled = 0
    head.renewals = len(path.processes)
    gap = take(supplies, COVERING_GAP)
    head.age = gap * take(supplies, UNIFORM)
    path.processes[0].length = path.processes[0].first_ahead = gap
    leaf(path.clocks, 0).time = 0.0
    cut = head.age if from_time_zero else 0.0
    for server in range(1, len(path.processes)):
        length = take(supplies, COVERING_SERVICE)
        behind = length * take(supplies, UNIFORM) - cut
        path.processes[server].length = length
        path.processes[server].first_ahead = length - behind
        leaf(path.clocks, server).time = behind
    rebuild(path.clocks)


@inlined
def next_process(path: Path) -> int:
    """The process that renews next."""
    return path.clocks[1].owner


@inlined
def arrivals_among(events: int, x: int) -> int:
    """How many of the first `events` events are arrivals, given X after them."""
    return (events + x) >> 1


@inlined
def services_drawn(path: Path) -> int:
    """How many service intervals the path has drawn after the covering ones."""
    return path.head.events - arrivals_among(path.head.events, path.head.x)


@inlined
def renew(path: Path, length: float) -> None:
    """Make the next renewal an event, and give its process a further interval."""
    head = path.head
    if head.events == len(path.events):
        raise OutOfRoom("events")
    time, process = path.clocks[1].time, next_process(path)
    head.x += 2 * (process == 0) - 1
    event = path.events[head.events]
    event.time = time
    event.length = path.processes[process].length
    event.process = process
    event.x = head.x
    head.events += 1
    path.processes[process].length = length
    postpone_earliest(path.clocks, time + length)


@compiled
def rewind(path: Path, events: int) -> None:
    """Discard all but the first `events` events, and the intervals they drew."""
    for index in range(path.head.events - 1, events - 1, -1):
        event = path.events[index]
        path.processes[event.process].length = event.length
        leaf(path.clocks, event.process).time = event.time
        path.head.x -= 2 * (event.process == 0) - 1
    path.head.events = events
    rebuild(path.clocks)
