"""The plan for a queue with patience."""

from typing import NamedTuple

import numpy as np

from perfectq.laws.base import Sampler
from perfectq.queue import Queue
from perfectq.sampler.clock import Clock, clock_for
from perfectq.sampler.kernel import supplies
from perfectq.sampler.kernel.history import ENVELOPE_PLAN, PADDING
from perfectq.sampler.kernel.walks import WALK
from perfectq.sampler.long_customers import LongCustomers, long_work
from perfectq.sampler.plan import ENVELOPE, STANDARD_SAMPLERS, Plan, arrival_walk


class Schedule(NamedTuple):
    """Where the envelope starts, in customers back. It steers cost, never the result."""

    first: int
    growth: float
    mean: float
    """A forecast of the start that succeeds."""


def make_envelope_plan(queue: Queue, long: LongCustomers, schedule: Schedule) -> Plan:
    """Put the thresholds in the kernel's unit of time, and solve for the tilt of the gaps."""
    clock = clock_for(queue)
    constants = np.zeros(1, ENVELOPE_PLAN)
    constants["most_work"] = long.split.bound * clock.ticks
    constants["most_patience"] = long.most_patience * clock.ticks
    constants["step"], constants["tie"] = clock.step, clock.tie
    constants["first_arrivals"], constants["growth"] = schedule.first, schedule.growth
    speed = long.split.speed
    gamma, log_mgf = arrival_walk(queue.interarrival, 1 / speed)
    walk = np.zeros(1, WALK)
    walk[["slope", "jump", "gamma", "log_mgf"]] = (-1 / (speed * clock.ticks), 1, gamma, log_mgf)
    samplers = _samplers(queue, long, clock, -gamma / speed)
    first, renewals = schedule.first, 2 * schedule.mean
    return Plan(queue, ENVELOPE, clock, long.split, (constants, walk), first, samplers, renewals)


def _samplers(
    queue: Queue, long: LongCustomers, clock: Clock, gap_tilt: float
) -> dict[np.integer, Sampler]:
    gaps, service, patience = queue.interarrival, queue.service, queue.patience
    assert patience is not None
    samplers = STANDARD_SAMPLERS | {
        supplies.GAP: clock.in_ticks(gaps.draw),
        supplies.TILTED_GAP: clock.in_ticks(gaps._tilted(gap_tilt)),
        supplies.COVERING_GAP: clock.in_ticks(gaps._draw_length_biased),
        supplies.SERVICE: clock.in_ticks(service.draw),
        supplies.PATIENCE: clock.patience_in_ticks(patience.draw),
    }
    if long.split.probability > 0:
        job = clock.in_ticks(long_work(service, long, length_biased=False))
        samplers[supplies.LONG] = lambda rng, n: job(rng, n) + PADDING
    if long.split.load > 0:
        covering = long_work(service, long, length_biased=True)
        samplers[supplies.COVERING_LONG] = clock.in_ticks(covering)
    if long.p_patient > 0:
        patient = patience._beyond(long.most_patience)
        samplers[supplies.LONG_PATIENCE] = clock.patience_in_ticks(patient)
    return samplers
