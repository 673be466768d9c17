"""The way back to the first decision in strides: many events at once, counted and not ordered.

Only the events up to the inspection's start need an order. Beyond it, a stride with too few
arrivals to lift X to the level cannot hold that start, whatever the order of its events.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perfectq.sampler.kernel.compiling import Record, Records, choose, compiled, inlined
from perfectq.sampler.kernel.environment import generate_slots
from perfectq.sampler.kernel.supplies import GAP, SERVICE, OutOfRoom, take, take_many
from perfectq.sampler.kernel.tournament import leaf, rebuild
from perfectq.sampler.vacation.kernel.ordering import Pile, put_in_order, write
from perfectq.sampler.vacation.kernel.path import Path, services_drawn
from perfectq.sampler.vacation.kernel.pooled import Pooled, first_depth, lead_of

_LONGEST = 8
"""In shortest strides. The events of a longer one would be scattered too widely for the cache."""


class Strides(NamedTuple):
    pile: Pile
    due: NDArray[np.uint32]
    """The servers that have yet to reach the end of the stride."""


@inlined
def _count(path: Path, events: int, each: int) -> None:
    path.head.events += events
    path.head.renewals += events
    path.head.x += each * events


@inlined
def _add_arrivals(pooled: Pooled, drawn: Records, until: float, most: int) -> float:
    """Add those before a time, up to a number. Return the sum of the gaps drawn."""
    path = pooled.path
    clock, process = leaf(path.clocks, 0), path.processes[0]
    first, time, length, count = clock.time, clock.time, process.length, 0
    while time < until and count < most:
        if count == len(drawn):
            raise OutOfRoom("events")
        write(drawn[np.uint64(count)], time, length, 0)
        length = take(pooled.supplies, GAP)
        time += length
        count += 1
    clock.time, process.length = time, length
    _count(path, count, 1)
    return time - first


@inlined
def _add_round(
    pooled: Pooled, drawn: Records, due: Records, until: float
) -> tuple[np.int64, float]:
    """Renew each of these servers once, and move those that are still due to the front.

    Return their number, and the sum of the activities drawn.
    """
    _, path, environments, supplies = pooled
    if len(due) > len(drawn):
        raise OutOfRoom("events")
    short = supplies.variates[take_many(supplies, SERVICE, len(due)) :]
    split, slot = environments.rates.arrival > 0, services_drawn(path)
    if split:
        generate_slots(environments, supplies, 0, slot + len(due))
    count, total = np.uint64(0), 0.0
    for index in range(len(due)):
        server, length = due[index], short[index]
        if split:
            long = environments.slots[0, np.uint64(slot + index)].long
            length = choose(long > 0, long, length)
        clock, process = leaf(path.clocks, server), path.processes[server]
        time = clock.time
        write(drawn[index], time, process.length, server)
        clock.time, process.length = time + length, length
        total += length
        due[count] = server
        count += np.uint64(time + length < until)
    _count(path, len(due), -1)
    return np.int64(count), total


@compiled
def _stride(pooled: Pooled, strides: Strides, until: float, arrivals: int) -> tuple[float, float]:
    """Add all events before a time, but stop short of any more arrivals than these.

    Return the time reached, and the change in T₁ + … + T_c − c T₀.
    """
    path, drawn, due = pooled.path, strides.pile.drawn, strides.due
    gain = -len(due) * _add_arrivals(
        pooled, drawn[path.head.events - path.head.ordered :], until, arrivals
    )
    until = min(until, leaf(path.clocks, 0).time)
    count = np.int64(0)
    for server in range(1, len(path.processes)):
        due[np.uint64(count)] = server
        count += leaf(path.clocks, server).time < until
    while count > 0:
        count, total = _add_round(
            pooled, drawn[path.head.events - path.head.ordered :], due[:count], until
        )
        gain += total
    if path.head.events > len(path.events):
        raise OutOfRoom("events")
    path.head.piled = path.head.events
    return until, gain


@inlined
def _time_left(constants: Record, lead: float, below: int) -> float:
    """About how long until B is small enough, with X this far below the level.

    It must not read the credit. That foretells long slots, and strides decide who gets each slot.
    """
    return constants.descent * (
        constants.eta * lead - constants.theta * below - constants.log_threshold
    )


@compiled
def stride_back(pooled: Pooled, strides: Strides) -> int:
    """Run back past the first horizon, and on until B is nearly small enough. Return the level.

    The path is left in order through every stride in which X may be at that level or above.
    """
    constants, path, head = pooled.constants, pooled.path, pooled.path.head
    now, depth, lead = 0.0, first_depth(pooled), lead_of(path)
    while now < depth:
        now, gain = _stride(pooled, strides, depth, _LONGEST * constants.stride)
        lead += gain
        put_in_order(path, strides.pile, now)
    level = head.x - constants.first_vacations
    while _time_left(constants, lead, level - head.x) > constants.stride * constants.gap:
        below = level - head.x
        arrivals = max(below - 1, -2 * below, constants.stride)
        now, gain = _stride(pooled, strides, now + _time_left(constants, lead, below), arrivals)
        lead += gain
        if arrivals >= below:
            put_in_order(path, strides.pile, now)
            level = max(level, head.x - constants.first_vacations)
    rebuild(path.clocks)
    return level


@inlined
def order_all(path: Path, strides: Strides) -> None:
    """Put in order what is left of the strides, once single events have followed them."""
    if path.head.ordered < path.head.piled:
        put_in_order(path, strides.pile, path.events[path.head.piled].time)


@inlined
def order_to_level(path: Path, strides: Strides, level: int) -> None:
    """The same, but only if one of those single events is at the level."""
    if path.head.ordered < path.head.piled:
        for index in range(path.head.piled, path.head.events):
            if path.events[index].x >= level:
                order_all(path, strides)
                return
