"""The starting bound that rests on customers giving up: Lemma 6 of docs/method.md. Any ρ will do.

A customer is *long* if it brings more than b of work or more than K of patience. A short one has
gone K + b after it came, so only the long ones can pile up, and they are bounded as if they had one
server between them. The capacity is the time in which the queue is open.

Any thresholds give exact draws, as long as the environment's load is below 1. Low ones let the
envelope start sooner.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from perfectq.arrays import Bools, Floats
from perfectq.laws import Law, interface
from perfectq.laws.variates import Sampler, above, by_rejection, mixed
from perfectq.queue import AnyQueue, arrivals_of, station_of
from perfectq.sampler.engine.clock import Clock
from perfectq.sampler.engine.setup import Split
from perfectq.sampler.envelope.kernel.history import PADDING
from perfectq.sampler.envelope.starting_bound import (
    MOST_LONG,
    OFF_ATOMS,
    Bound,
    fluid_backlog,
    gaps_of,
    mean_gap,
    patience_of,
)
from perfectq.sampler.kernel import supplies

_SPEED = 0.8
"""The environment's work in a slot, as a share of a usual gap."""
_USUAL_GAP_CAP = 10
"""In mean gaps. Rare, huge gaps add to the mean but would do little to pull the walk down."""
_LOAD = 0.3
"""The environment's load κ. A higher one means lower thresholds, but a larger credit."""
_BISECTIONS = 7
"""They find a threshold to within 1%."""


@dataclass(frozen=True, kw_only=True)
class BoundByPatience(Bound):
    """`most_patience` is K, and `p_patient` the chance of more patience than that."""

    patience: Law
    most_patience: float
    p_patient: float

    def samplers(self, clock: Clock) -> dict[np.integer, Sampler]:
        samplers: dict[np.integer, Sampler] = {
            supplies.SERVICE: clock.in_ticks(self.queue.service.draw),
            supplies.PATIENCE: clock.patience_in_ticks(self.patience.draw),
        }
        if self.split.probability > 0:
            job = clock.in_ticks(self._long_services(length_biased=False))
            samplers[supplies.LONG] = lambda rng, n: job(rng, n) + PADDING
        if self.split.load > 0:
            covering = self._long_services(length_biased=True)
            samplers[supplies.COVERING_LONG] = clock.in_ticks(covering)
        if self.p_patient > 0:
            patient = interface.beyond(self.patience, self.most_patience)
            samplers[supplies.LONG_PATIENCE] = clock.patience_in_ticks(patient)
        return samplers

    def _long_services(self, *, length_biased: bool) -> Sampler:
        """Sampler of the service time of a long customer."""
        service, bound = self.queue.service, self.split.bound
        if length_biased:
            draw = interface.length_biased(service)
            beyond = interface.tail_mean(service, bound) / service.mean
            longer = above(draw, bound, beyond)
        else:
            draw, beyond = service.draw, float(service.sf(bound))
            longer = interface.beyond(service, bound)

        def short(rng: np.random.Generator, n: int) -> Floats:
            proposed = draw(rng, n)
            return proposed.compress(proposed <= bound)

        parts: list[Sampler] = [longer, partial(by_rejection, short)]
        return mixed(parts, np.array(_long_parts(beyond, 1.0, self.p_patient)))

    def work_beyond(self, customers: float) -> float:
        open_time = customers * self.per_gap * mean_gap(self.queue)
        return interface.mean_excess(self.queue.service, open_time)

    def why_far(self) -> str:
        if self.most_patience <= self.split.bound:
            return "the longest services last"
        return "the most patient customers would wait"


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
    return high * OFF_ATOMS


def bound_by_patience(queue: AnyQueue) -> BoundByPatience | None:
    """Each kind of long customer brings half of the environment's load. None without patience."""
    gaps, service, patience = gaps_of(queue), queue.service, patience_of(queue)
    if patience is None:
        return None
    is_open = np.array(station_of(queue).servers) > 0
    per_gap = _open_time_per_gap(np.array(arrivals_of(queue).time_change.speeds), is_open)
    usual_gap = gaps.mean - interface.mean_excess(gaps, _USUAL_GAP_CAP * gaps.mean)
    usual_gap *= mean_gap(queue) / gaps.mean  # A stream's customers do not have a step each.
    speed = _SPEED * usual_gap * per_gap
    allowed = _LOAD * speed / 2
    most_work = _least(
        lambda b: interface.tail_mean(service, b) <= allowed and float(service.sf(b)) <= MOST_LONG,
        service.mean,
    )
    rare = min(allowed / service.mean, MOST_LONG)
    most_patience = _least(lambda k: float(patience.sf(k)) <= rare, patience.mean)
    p_patient = float(patience.sf(most_patience))
    probability = sum(_long_parts(float(service.sf(most_work)), 1.0, p_patient))
    if probability == 0 or math.isinf(most_work):
        split, p_patient = Split(most_work, speed=speed), 0.0
    else:
        work = sum(_long_parts(interface.tail_mean(service, most_work), service.mean, p_patient))
        arrival = -math.log1p(-probability)
        split = Split(most_work, probability, arrival, speed, arrival * work / probability / speed)
    capacity, floors = is_open.astype(float), np.full(len(is_open), most_patience + most_work)
    nearest = math.inf
    if math.isfinite(floors[0]):
        needed = fluid_backlog(queue, capacity, floors, per_gap)["first"].min()
        nearest = float(needed * queue.arrival_rate / is_open.mean() + 1)
    return BoundByPatience(
        queue=queue,
        split=split,
        capacity=capacity,
        floors=floors,
        per_gap=per_gap,
        allowance=speed,
        nearest_start=nearest,
        patience=patience,
        most_patience=most_patience,
        p_patient=p_patient,
    )


def _open_time_per_gap(speeds: Floats, is_open: Bools) -> float:
    """k: at most a cycle's open time for each arrival, and so little that no open period lags.

    It is 1 where nothing follows a schedule, since operational time is then the real time.
    """
    while_open = speeds[is_open]
    return 1 / max(float(while_open.max()), float(speeds.sum()) / len(while_open))


def _long_parts(beyond: float, whole: float, p_patient: float) -> tuple[float, float]:
    """Of a measure on service times, the parts that are long by their work, and by patience."""
    return beyond, p_patient * max(whole - beyond, 0.0)
