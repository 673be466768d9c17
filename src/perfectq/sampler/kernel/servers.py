"""Servers whose number follows a schedule. A fixed number is a schedule of one endless period.

A service may start only while fewer are under way than the period has servers, and none is
interrupted. So a customer is offered the first time, from its arrival on, at which fewer than c(t)
of the earlier customers' services end later. Only the latest ends can matter, one for each server
of the largest count. The latest c(t) of them are *on duty*, in a tournament whose winner is the
offer. The others wait on a stack, latest on top, until the count rises.
"""

from typing import NamedTuple

import numpy as np

from perfectq.arrays import Floats, Ints
from perfectq.sampler.kernel.compiling import Record, Records, choose, compiled, inlined
from perfectq.sampler.kernel.tournament import (
    NODE,
    new_tournament,
    postpone_earliest,
    rebuild,
    set_clock,
)

PLACE = np.dtype(
    [
        ("period", "i8"),
        ("cycles", "f8"),  # whole ones before it
        ("begins", "f8"),
        ("ends", "f8"),  # less the tolerance for ties
        ("off_duty", "i8"),  # the height of the stack
    ],
    align=True,
)
"""Where in the schedule the last offer fell. Offers never go back."""


class Schedule(NamedTuple):
    """Period k has `servers[k]` from `edges[k]` up to `edges[k + 1]`.

    It repeats after `cycle`. If that is 0 it does not, and the outer edges are infinite. A time
    within `tie` before an edge counts as on it, since ten services of 0.1 must fill a period of 1.
    Rounding would outgrow that in a long chain of services. So if the edges and some service times
    are multiples of a `step`, an end that comes so near to a multiple is put on it.
    """

    edges: Floats
    servers: Ints
    cycle: float
    tie: float
    step: float = 0.0


class Servers(NamedTuple):
    """When services end, those not yet begun included."""

    on_duty: Records
    off_duty: Records
    place: Record


def fixed_schedule(servers: int) -> Schedule:
    """The same number of servers for ever."""
    return Schedule(np.array([-np.inf, np.inf]), np.array([servers], np.int64), 0.0, 0.0)


def new_servers(schedule: Schedule) -> Servers:
    """Allocate the servers of a schedule. Set every leaf of `on_duty`, then `open_servers`."""
    most = max(int(schedule.servers.max()), 1)
    return Servers(new_tournament(most), np.zeros(most, NODE), np.zeros(1, PLACE)[0])


@compiled
def last_at_most(values: Floats, value: float) -> int:
    """The last index of sorted edges whose value is at most this one; never the final index."""
    low, high = 0, len(values) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if values[middle] <= value else (low, middle)
    return low


@compiled
def period_at(schedule: Schedule, time: float) -> tuple[int, float]:
    """The period in force at a time, and the whole cycles before it."""
    cycles = np.floor(time / schedule.cycle) if schedule.cycle > 0 else 0.0
    return last_at_most(schedule.edges, time - cycles * schedule.cycle), cycles


@compiled
def _enter(servers: Servers, schedule: Schedule, period: int, cycles: float) -> None:
    """Move to a period, taking the earliest ends off duty or putting the latest back."""
    on_duty, off_duty, place = servers
    place.period, place.cycles = period, cycles
    place.begins = cycles * schedule.cycle + schedule.edges[period]
    place.ends = cycles * schedule.cycle + schedule.edges[period + 1] - schedule.tie
    wanted = len(off_duty) - schedule.servers[period]
    while place.off_duty < wanted:
        top = off_duty[place.off_duty]
        top.time, top.owner = on_duty[1].time, on_duty[1].owner
        postpone_earliest(on_duty, np.inf)
        place.off_duty += 1
    while place.off_duty > wanted:
        place.off_duty -= 1
        set_clock(on_duty, off_duty[place.off_duty].owner, off_duty[place.off_duty].time)


@compiled
def open_servers(servers: Servers, schedule: Schedule, now: float) -> None:
    """Start at a time, with the ends that the leaves of `on_duty` hold."""
    rebuild(servers.on_duty)
    servers.place.off_duty = 0
    period, cycles = period_at(schedule, now)
    _enter(servers, schedule, period, cycles)


@compiled
def _offer_in_any_period(servers: Servers, schedule: Schedule, arrival: float) -> float:
    place = servers.place
    first_end = servers.off_duty[0].time if place.off_duty else servers.on_duty[1].time
    nothing_before = max(arrival, first_end)
    if nothing_before - place.ends > schedule.cycle > 0:  # Skip whole cycles without an offer.
        skipped = np.floor((nothing_before - place.ends) / schedule.cycle)
        _enter(servers, schedule, place.period, place.cycles + skipped)
    while True:
        start = max(servers.on_duty[1].time, arrival, place.begins)
        if start < place.ends or place.ends == np.inf:
            return start
        wraps = place.period + 1 == len(schedule.servers)
        _enter(servers, schedule, 0 if wraps else place.period + 1, place.cycles + wraps)


@inlined
def offer(servers: Servers, schedule: Schedule, arrival: float) -> float:
    """When the next customer could start. Customers must come in order of arrival."""
    free = servers.on_duty[1].time
    start = choose(free > arrival, free, arrival)
    if servers.place.begins <= start < servers.place.ends:
        return start
    return _offer_in_any_period(servers, schedule, arrival)


@inlined
def occupy_server(servers: Servers, schedule: Schedule, end: float) -> None:
    """Keep the server just offered busy until a time. The offer itself leaves it free."""
    if schedule.step > 0:
        nearest = np.rint(end / schedule.step) * schedule.step
        end = choose(abs(end - nearest) <= schedule.tie, nearest, end)
    postpone_earliest(servers.on_duty, end)
