"""The time by which the customers before the envelope's start have stopped waiting.

Both starting bounds of docs/method.md, by patience (Lemma 6) and by work (Lemma 8), say that those
customers need at most so much *capacity*: open time for the first, and server-time for the second.
That amount is a part that the schedule fixes, plus an `excess` that the random past brings.
"""

from typing import NamedTuple

import numpy as np

from perfectq.arrays import Floats
from perfectq.sampler.kernel.compiling import Records, compiled, inlined
from perfectq.sampler.kernel.servers import Schedule, last_at_most, period_at

BACKLOG = np.dtype([("first", "f8"), ("growth", "f8"), ("floor", "f8")], align=True)
"""The fixed part in one period: it starts at `first`, grows at a rate, and stays above `floor`."""


class Cumulative(NamedTuple):
    """The integral of a rate that is constant on each period, such as Λ(t) or C(t)."""

    at_edges: Floats
    rates: Floats


class Weights(NamedTuple):
    """The weighted work f of a long service: piecewise linear, with these slopes from its knots."""

    knots: Floats
    at_knots: Floats
    slopes: Floats


class StartingBound(NamedTuple):
    schedule: Schedule
    arrivals: Cumulative
    capacity: Cumulative
    backlog: Records
    weights: Weights
    residuals: Floats
    """Bounds on how much longer the earlier services last, longest first, once nobody waits."""


@compiled
def value_at(schedule: Schedule, cumulative: Cumulative, time: float) -> float:
    """The integral from the start of cycle 0 to a time."""
    period, cycles = period_at(schedule, time)
    elapsed = time - cycles * schedule.cycle - schedule.edges[period]
    within = cumulative.at_edges[period] + cumulative.rates[period] * elapsed
    return cycles * cumulative.at_edges[-1] + within


@compiled
def segment_at(
    schedule: Schedule, cumulative: Cumulative, value: float
) -> tuple[float, float, float]:
    """The period in which the integral rises past a value: its start, its value then, its rate."""
    whole = cumulative.at_edges[-1]
    cycles = np.floor(value / whole)
    rest = min(max(value - cycles * whole, 0.0), np.nextafter(whole, 0.0))
    period = last_at_most(cumulative.at_edges, rest)
    return (
        cycles * schedule.cycle + schedule.edges[period],
        cycles * whole + cumulative.at_edges[period],
        cumulative.rates[period],
    )


@compiled
def time_to_clear(bound: StartingBound, start: float, excess: float) -> float:
    """The last time until which the capacity since `start` is at most what may be needed."""
    schedule = bound.schedule
    if schedule.cycle == 0:
        return start + (bound.backlog[0].floor + excess) / bound.capacity.rates[0]
    period, cycles = period_at(schedule, start)
    backlog = bound.backlog[period]
    elapsed = start - cycles * schedule.cycle - schedule.edges[period]
    needed = max(backlog.first + backlog.growth * elapsed, backlog.floor) + excess
    target = value_at(schedule, bound.capacity, start) + needed
    begins, value, rate = segment_at(schedule, bound.capacity, target)
    return max(begins + (target - value) / rate, start)


@inlined
def unweighted(weights: Weights, work: float) -> float:
    """The long service time whose weighted work is this."""
    piece = len(weights.knots) - 1
    while piece > 0 and weights.at_knots[piece] > work:
        piece -= 1
    return weights.knots[piece] + (work - weights.at_knots[piece]) / weights.slopes[piece]
