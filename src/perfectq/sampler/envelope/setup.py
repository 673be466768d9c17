"""The constants of the envelope for one queue, and the samplers of its variates."""

from typing import NamedTuple

import numpy as np

from perfectq.arrays import Floats
from perfectq.laws import interface
from perfectq.laws.variates import Sampler
from perfectq.queue import Queue
from perfectq.sampler.engine.clock import Clock, clock_for
from perfectq.sampler.engine.setup import STANDARD_SAMPLERS, Setup, Split
from perfectq.sampler.envelope.kernel.history import ENVELOPE_CONSTANTS, PADDING
from perfectq.sampler.envelope.long_customers import LongCustomers, long_work
from perfectq.sampler.envelope.workspace import EnvelopeWorkspace
from perfectq.sampler.kernel import supplies
from perfectq.sampler.vacation.kernel.walks import WALK
from perfectq.sampler.vacation.tilts import tilt_arrival_walk

ENVELOPE = "envelope"
"""The name of the method."""


class StartRule(NamedTuple):
    """Where the envelope starts, in customers back. It steers cost, never the result."""

    first: int
    growth: float
    mean: float
    """A forecast of the start that succeeds."""


def set_up_envelope(queue: Queue, long: LongCustomers, rule: StartRule) -> Setup:
    """Put the thresholds in the kernel's unit of time, and solve for the tilt of the gaps."""
    clock = clock_for(queue)
    constants = np.zeros(1, ENVELOPE_CONSTANTS)
    constants["most_work"] = long.split.bound * clock.ticks
    constants["most_patience"] = long.most_patience * clock.ticks
    constants["step"], constants["tie"] = clock.step, clock.tie
    constants["first_arrivals"], constants["growth"] = rule.first, rule.growth
    speed = long.split.speed
    gamma, log_mgf = tilt_arrival_walk(queue.interarrival, 1 / speed)
    walk = np.zeros(1, WALK)
    walk[["slope", "jump", "gamma", "log_mgf"]] = (-1 / (speed * clock.ticks), 1, gamma, log_mgf)
    return Setup(
        queue=queue,
        method=ENVELOPE,
        clock=clock,
        split=long.split,
        constants=(constants, walk),
        samplers=_samplers(queue, long, clock, -gamma / speed),
        workspace=EnvelopeWorkspace,
        renewals=2 * rule.mean,
        usual_use=_usual_use(long.split, rule.mean),
    )


def _usual_use(split: Split, customers: float) -> Floats:
    """A first guess at what one draw takes from each supply. Measured use soon replaces it."""
    used, long = np.zeros(supplies.SUPPLY_COUNT), split.arrival * customers
    used[[supplies.GAP, supplies.SERVICE, supplies.PATIENCE]] = customers
    used[[supplies.TILTED_GAP, supplies.COVERING_GAP, supplies.UNIFORM]] = 8, 1, 3
    used[[supplies.LONG, supplies.EXPONENTIAL, supplies.COVERING_LONG]] = long, long + 4, split.load
    return used


def _samplers(
    queue: Queue, long: LongCustomers, clock: Clock, gap_tilt: float
) -> dict[np.integer, Sampler]:
    gaps, service, patience = queue.interarrival, queue.service, queue.patience
    assert patience is not None
    samplers = STANDARD_SAMPLERS | {
        supplies.GAP: clock.in_ticks(gaps.draw),
        supplies.TILTED_GAP: clock.in_ticks(interface.tilted(gaps, gap_tilt)),
        supplies.COVERING_GAP: clock.in_ticks(interface.length_biased(gaps)),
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
        patient = interface.beyond(patience, long.most_patience)
        samplers[supplies.LONG_PATIENCE] = clock.patience_in_ticks(patient)
    return samplers
