"""Long service times, for laws with no usable upward tilt.

They are the departures of a stationary M/G/1 queue that serves last come first, with pre-emption,
on a clock that ticks once for each service interval drawn (a slot). The work already done on its
jobs, the credit, bounds the long work to come: at most credit + speed × k in the next k slots.
An environment is generated about as far as it is read, and is never tilted or redrawn.
"""

import math
from typing import NamedTuple

import numpy as np

from perfectq.sampler.kernel.compiling import Record, Records, compiled, inlined
from perfectq.sampler.kernel.supplies import (
    COVERING_LONG,
    EXPONENTIAL,
    LONG,
    UNIFORM,
    OutOfRoom,
    Supplies,
    take,
)

RATES = np.dtype([("arrival", "f8"), ("speed", "f8"), ("load", "f8")], align=True)
"""Per slot. An arrival rate of 0 means that no service time counts as long."""
STACK = np.dtype([("depth", "u4"), ("slots", "u4"), ("until_arrival", "f8")], align=True)
JOB = np.dtype([("size", "f8"), ("until_done", "f8")], align=True)
SLOT = np.dtype([("credit", "f8"), ("long", "f8")], align=True)
"""The credit as the slot begins, and its long service time, or 0 if it takes a short one."""
_MOST_QUIET = 64
"""Slots generated ahead at most, since a draw may never read them."""


class Environments(NamedTuple):
    """Independent environments, one a row."""

    rates: Record
    stacks: Records
    jobs: Records
    slots: Records


@inlined
def _push(environments: Environments, row: int, size: float, done: float) -> None:
    stack = environments.stacks[row]
    if stack.depth == environments.jobs.shape[1]:
        raise OutOfRoom("jobs")
    job = environments.jobs[row, stack.depth]
    job.size = size
    job.until_done = (size - done) / environments.rates.speed
    stack.depth += 1


@compiled
def open_environments(environments: Environments, supplies: Supplies) -> None:
    """Start each stack in its steady state: geometrically many length-biased jobs, part done."""
    for row in range(len(environments.stacks)):
        stack = environments.stacks[row]
        stack.depth = stack.slots = 0
        credit = 0.0
        while take(supplies, UNIFORM) < environments.rates.load:
            size = take(supplies, COVERING_LONG)
            done = size * take(supplies, UNIFORM)
            _push(environments, row, size, done)
            credit += done
        environments.slots[row, 0].credit = credit
        stack.until_arrival = take(supplies, EXPONENTIAL) / environments.rates.arrival


@inlined
def _generate_slot(environments: Environments, supplies: Supplies, row: int) -> None:
    """Run one stack for one unit of its clock."""
    stack = environments.stacks[row]
    if stack.slots + 1 == environments.slots.shape[1]:
        raise OutOfRoom("slots")
    slot = environments.slots[row, stack.slots]
    slot.long = 0.0
    credit = slot.credit
    left = 1.0
    while left > 0:
        elapsed = min(left, stack.until_arrival)
        if stack.depth > 0:
            job = environments.jobs[row, stack.depth - 1]
            elapsed = min(elapsed, job.until_done)
            job.until_done -= elapsed
            credit += elapsed * environments.rates.speed
            if job.until_done == 0:
                stack.depth -= 1
                credit = max(credit - job.size, 0.0) if stack.depth > 0 else 0.0
                if slot.long == 0:
                    slot.long = job.size
        left -= elapsed
        stack.until_arrival -= elapsed
        if stack.until_arrival == 0:
            _push(environments, row, take(supplies, LONG), 0.0)
            stack.until_arrival = take(supplies, EXPONENTIAL) / environments.rates.arrival
    stack.slots += 1
    environments.slots[row, stack.slots].credit = credit


@inlined
def _generate_quiet_slots(environments: Environments, row: int) -> None:
    """Run one stack on through some slots in which no job comes or goes. That takes no variate."""
    stack = environments.stacks[row]
    slots = environments.slots[row, stack.slots :]
    job = environments.jobs[row, max(stack.depth - 1, 0)]
    quiet, speed = min(stack.until_arrival, _MOST_QUIET, len(slots)), 0.0
    if stack.depth > 0:
        quiet, speed = min(quiet, job.until_done), environments.rates.speed
    count = max(math.ceil(quiet) - 1, 0)
    credit = slots[0].credit
    for index in range(count):
        credit += speed
        slots[index].long, slots[index + 1].credit = 0.0, credit
    if stack.depth > 0:
        job.until_done -= count
    stack.until_arrival -= count
    stack.slots += count


@inlined
def generate_slots(environments: Environments, supplies: Supplies, row: int, count: int) -> None:
    """Run one stack on until it has at least this many slots."""
    while environments.stacks[row].slots < count:
        _generate_slot(environments, supplies, row)
        _generate_quiet_slots(environments, row)


@inlined
def long_service(environments: Environments, supplies: Supplies, row: int, slot: int) -> float:
    """The long service time of a slot, or 0."""
    if environments.rates.arrival == 0:
        return 0.0
    generate_slots(environments, supplies, row, slot + 1)
    return environments.slots[row, np.uint64(slot)].long


@inlined
def credit_at(environments: Environments, row: int, slot: int) -> float:
    """The credit H as a slot begins. The slot before it must have been read."""
    if environments.rates.arrival == 0:
        return 0.0
    return environments.slots[row, slot].credit
