"""Which customers of a queue with patience count as long, and the law of the work they bring.

Any thresholds give exact draws, as long as the environment's load is below 1. Low ones let the
envelope start sooner.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from perfectq.arrays import Floats
from perfectq.laws import Law, interface
from perfectq.laws.variates import Sampler, above, by_rejection, mixed
from perfectq.queue import Queue
from perfectq.sampler.engine.setup import Split

_SPEED = 0.8
"""The environment's work in a slot, as a share of a usual gap."""
_USUAL_GAP_CAP = 10
"""In mean gaps. Rare, huge gaps add to the mean but would do little to pull the walk down."""
_LOAD = 0.3
"""The environment's load κ. A higher one means lower thresholds, but a larger credit."""
_MOST_LONG = 0.1
"""The largest share of customers that either threshold makes long."""
_BISECTIONS = 7
"""They find a threshold to within 1%."""
_OFF_ATOMS = 1 + math.pi / 1000
"""Moves a threshold off the atom it may rest on, where a change of unit could blur it."""


@dataclass(frozen=True)
class LongCustomers:
    """Those with more work than `split.bound`, or with more patience than `most_patience`."""

    split: Split
    most_patience: float
    p_patient: float
    """The chance of more patience than that."""


def _least(holds: Callable[[float], bool], scale: float) -> float:
    """Roughly the least threshold for which a condition holds, or infinity beyond all reach."""
    low, high = 0.0, scale
    while not holds(high):
        low, high = high, 2 * high
        if high > 1e15 * scale:
            return math.inf
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high * _OFF_ATOMS


def choose_long_customers(queue: Queue) -> LongCustomers:
    """Let each kind of long customer bring half of the environment's load."""
    gaps, service, patience = queue.interarrival, queue.service, queue.patience
    assert patience is not None
    speed = _SPEED * (gaps.mean - interface.mean_excess(gaps, _USUAL_GAP_CAP * gaps.mean))
    allowed = _LOAD * speed / 2
    most_work = _least(
        lambda b: interface.tail_mean(service, b) <= allowed and float(service.sf(b)) <= _MOST_LONG,
        service.mean,
    )
    rare = min(allowed / service.mean, _MOST_LONG)
    most_patience = _least(lambda k: float(patience.sf(k)) <= rare, patience.mean)
    p_patient = float(patience.sf(most_patience))
    probability = sum(_weights(float(service.sf(most_work)), 1.0, p_patient))
    if probability == 0 or math.isinf(most_work):
        return LongCustomers(Split(most_work, speed=speed), most_patience, 0.0)
    work = sum(_weights(interface.tail_mean(service, most_work), service.mean, p_patient))
    arrival = -math.log1p(-probability)
    split = Split(most_work, probability, arrival, speed, arrival * work / probability / speed)
    return LongCustomers(split, most_patience, p_patient)


def _weights(beyond: float, whole: float, p_patient: float) -> tuple[float, float]:
    """Of a measure on service times, the parts that are long by their work, and by patience."""
    return beyond, p_patient * max(whole - beyond, 0.0)


def long_work(service: Law, long: LongCustomers, *, length_biased: bool) -> Sampler:
    """Sampler of the service time of a long customer."""
    bound = long.split.bound
    draw, beyond = (
        (interface.length_biased(service), interface.tail_mean(service, bound) / service.mean)
        if length_biased
        else (service.draw, float(service.sf(bound)))
    )

    def short(rng: np.random.Generator, n: int) -> Floats:
        proposed = draw(rng, n)
        return proposed.compress(proposed <= bound)

    longer = above(draw, bound, beyond) if length_biased else interface.beyond(service, bound)
    parts: list[Sampler] = [longer, partial(by_rejection, short)]
    return mixed(parts, np.array(_weights(beyond, 1.0, long.p_patient)))
