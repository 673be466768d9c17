"""The constants of the envelope for one queue, and the samplers of its variates."""

import math
from typing import NamedTuple

import numpy as np

from perfectq.arrays import Floats
from perfectq.laws import interface
from perfectq.laws.variates import Sampler
from perfectq.queue import arrivals_of, chain_of, station_of
from perfectq.sampler.engine.clock import Clock, clock_for
from perfectq.sampler.engine.schedule import schedule_of
from perfectq.sampler.engine.setup import STANDARD_SAMPLERS, Setup
from perfectq.sampler.envelope.bound_by_patience import BoundByPatience
from perfectq.sampler.envelope.bound_by_work import BoundByWork
from perfectq.sampler.envelope.kernel.history import ENVELOPE_CONSTANTS
from perfectq.sampler.envelope.kernel.starting_bound import Cumulative, StartingBound, Weights
from perfectq.sampler.envelope.starting_bound import Bound, fluid_backlog, gaps_of, patience_of
from perfectq.sampler.envelope.stream import StreamWalk, size_samplers, stream_walk, with_stream
from perfectq.sampler.envelope.workspace import EnvelopeConstants, EnvelopeWorkspace
from perfectq.sampler.kernel import supplies
from perfectq.sampler.kernel.compiling import Record, Records
from perfectq.sampler.vacation.kernel.walks import WALK
from perfectq.sampler.vacation.tilts import tilt_arrival_walk

ENVELOPE = "envelope"
"""The name of the method."""
_TILTED_STEPS = 8
"""A first guess at the tilted steps that one walk takes in a draw."""


class StartRule(NamedTuple):
    """Where the envelope starts, in customers back. It steers cost, never the result."""

    first: int
    growth: float
    mean: float
    """A forecast of the start that succeeds."""


def set_up_envelope(
    bound: Bound, rule: StartRule, at: float | None, clock: Clock | None = None
) -> Setup:
    """Put a bound in the kernel's unit of time, and solve for the tilts of its walks.

    On a schedule, `at` is the time of the cycle to draw, or None for a uniform one. The clock is by
    default that of the bound's queue.
    """
    queue, clock = bound.queue, clock or clock_for(bound.queue)
    stream = walk_of_stream(bound)
    walks, gap_tilt = _walks(bound, clock, stream)
    samplers = STANDARD_SAMPLERS | _gap_samplers(bound, clock, gap_tilt) | bound.samplers(clock)
    usual_use = _usual_use(bound, rule.mean)
    if stream is not None:
        samplers |= size_samplers(stream)
        usual_use = with_stream(usual_use, stream)
    return Setup(
        queue=queue,
        method=ENVELOPE,
        clock=clock,
        split=bound.split,
        constants=EnvelopeConstants(
            _constants(bound, clock, rule, at), walks, _starting_bound(bound, clock), stream
        ),
        samplers=samplers,
        workspace=EnvelopeWorkspace,
        renewals=2 * rule.mean,
        usual_use=usual_use,
        reserve=np.zeros(len(usual_use)),
    )


def _constants(bound: Bound, clock: Clock, rule: StartRule, at: float | None) -> Record:
    constants = np.zeros(1, ENVELOPE_CONSTANTS)[0]
    constants["most_work"] = bound.split.bound * clock.ticks
    constants["gap_unit"] = bound.allowance * clock.ticks
    if isinstance(bound, BoundByPatience):
        constants["most_patience"] = bound.most_patience * clock.ticks
    if isinstance(bound, BoundByWork):
        constants["by_work"], constants["service_unit"] = True, bound.short_allowance * clock.ticks
    constants["step"], constants["tie"] = clock.step, clock.tie
    constants["at"] = math.nan if at is None else at
    constants["has_patience"] = patience_of(bound.queue) is not None
    station = station_of(bound.queue)
    constants["has_room"] = station.waiting_room is not None
    # On a schedule, customer 0 is an extra one, and the age is that of customer 1.
    constants["first_arrivals"] = max(rule.first, 1 if station.cycle is None else 2)
    constants["growth"] = rule.growth
    return constants


def walk_of_stream(bound: Bound) -> StreamWalk | None:
    """None if the gaps are independent."""
    chain = chain_of(bound.queue)
    return stream_walk(chain, bound.per_gap / bound.allowance) if chain else None


def _walks(bound: Bound, clock: Clock, stream: StreamWalk | None) -> tuple[Records, float]:
    """A `WALK` for the gaps and, by work, one for the short service times; and the gaps' tilt.

    Each counts in its allowance. So the first has the steps 1 − kA / allowance, as the paper's walk
    for the arrivals has 1 − aA, and the second has the steps V / allowance − 1.
    """
    spacing = bound.allowance / bound.per_gap
    if stream is None:
        gamma, log_mgf = tilt_arrival_walk(gaps_of(bound.queue), 1 / spacing)
        gap_tilt = -gamma / spacing
    else:
        gamma, log_mgf, gap_tilt = stream.tilt.eta, stream.tilt.log_phi, stream.stay_tilt
    moves = [(-1 / (spacing * clock.ticks), 1, gamma, log_mgf)]
    if isinstance(bound, BoundByWork):
        eta, log_phi = bound.short_tilt()
        allowance = bound.short_allowance
        moves.append((1 / (allowance * clock.ticks), -1, eta * allowance, log_phi))
    walks = np.zeros(len(moves), WALK)
    walks[["slope", "jump", "gamma", "log_mgf"]] = moves
    return walks, gap_tilt


def _starting_bound(bound: Bound, clock: Clock) -> StartingBound:
    queue = bound.queue
    _, speeds, every = arrivals_of(queue).time_change

    def cumulative(rates: Floats) -> Cumulative:
        return Cumulative(np.append(0.0, np.cumsum(rates * every)), rates)

    # A customer whose offer is within the tolerance of its deadline stays.
    floors = bound.floors * clock.ticks + clock.tie
    knots, at_knots, slopes = bound.weights()
    return StartingBound(
        schedule=schedule_of(queue),
        arrivals=cumulative(np.array(speeds)),
        capacity=cumulative(bound.capacity),
        backlog=fluid_backlog(queue, bound.capacity, floors, bound.per_gap),
        weights=Weights(knots * clock.ticks, at_knots * clock.ticks, slopes),
        residuals=bound.residuals() * clock.ticks,
    )


def _gap_samplers(bound: Bound, clock: Clock, tilt: float) -> dict[np.integer, Sampler]:
    gaps = gaps_of(bound.queue)
    return {
        supplies.GAP: clock.in_ticks(gaps.draw),
        supplies.TILTED_GAP: clock.in_ticks(interface.tilted(gaps, tilt)),
        supplies.COVERING_GAP: clock.in_ticks(interface.length_biased(gaps)),
    }


def _usual_use(bound: Bound, customers: float) -> Floats:
    """A first guess at what one draw takes from each supply. Measured use soon replaces it."""
    used, long = np.zeros(supplies.SUPPLY_COUNT), bound.split.arrival * customers
    used[[supplies.GAP, supplies.SERVICE]] = customers
    used[[supplies.TILTED_GAP, supplies.COVERING_GAP, supplies.UNIFORM]] = _TILTED_STEPS, 1, 3
    used[[supplies.LONG, supplies.EXPONENTIAL]] = long, long + 4
    used[supplies.COVERING_LONG] = bound.split.load
    if patience_of(bound.queue) is not None:
        used[supplies.PATIENCE] = customers
    if isinstance(bound, BoundByWork):
        used[supplies.TILTED_SERVICE] = _TILTED_STEPS
    return used
