"""Everything about a queue and a method that is worked out once, before any draw."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from perfectq.laws import Law
from perfectq.laws.base import Sampler
from perfectq.queue import Queue
from perfectq.sampler import horizon
from perfectq.sampler.clock import Clock, clock_for
from perfectq.sampler.kernel import supplies
from perfectq.sampler.kernel.pooled import POOLED_PLAN
from perfectq.sampler.kernel.walks import WALK
from perfectq.sampler.tilts import (
    STRONGEST_DOWNWARD,
    ServiceTilt,
    Split,
    above,
    long_services,
    short_services,
    strongest_tilt,
    tilt_service,
)

METHODS = ("pooled", "paper")
ENVELOPE = "envelope"
"""The method for a queue with patience."""
PAPERS_FIRST_INSPECTION = 10
STANDARD_SAMPLERS: dict[np.integer, Sampler] = {
    supplies.UNIFORM: np.random.Generator.random,
    supplies.EXPONENTIAL: np.random.Generator.standard_exponential,
}


@dataclass(frozen=True)
class Plan:
    """The constants and the samplers that the kernel runs on."""

    queue: Queue
    method: str
    clock: Clock
    split: Split
    constants: Any
    """In the kernel's unit of time: one `POOLED_PLAN`, one `WALK` a process, or an
    `ENVELOPE_PLAN` and a `WALK`."""
    first_arrival: int
    samplers: dict[np.integer, Sampler]
    renewals: float
    """A rough forecast for one draw."""


def make_plan(queue: Queue, method: str, first_inspection: int | None) -> Plan:
    """Solve for the tilts, and choose where to inspect first unless the user has."""
    clock = clock_for(queue)
    if method == "pooled":
        first_arrival = first_inspection or 1
        tilt, gap_tilt, constants = _pooled_constants(queue, clock, first_inspection)
        theta = constants["theta"][0]
    else:
        first_arrival = first_inspection or PAPERS_FIRST_INSPECTION
        tilt, gap_tilt, constants = _walk_constants(queue, clock)
        theta = constants["gamma"].min()
    samplers = _samplers(queue, method, clock, gap_tilt, tilt)
    renewals = horizon.forecast_renewals(queue, method, first_arrival, float(theta))
    return Plan(queue, method, clock, tilt.split, constants, first_arrival, samplers, renewals)


def _pooled_constants(
    queue: Queue, clock: Clock, first_inspection: int | None
) -> tuple[ServiceTilt, float, Any]:
    def theta(eta: float) -> float:
        return -queue.interarrival._log_mgf(-queue.servers * eta)

    tilt = tilt_service(queue.service, queue.servers * queue.interarrival.mean, theta)
    plan = np.zeros(1, POOLED_PLAN)
    plan["eta"] = tilt.eta / clock.ticks
    plan["theta"] = theta(tilt.eta)
    plan["log_phi"] = tilt.log_phi
    plan["log_threshold"] = horizon.log_threshold(queue, tilt.eta)
    if first_inspection is None:
        chosen = horizon.first_horizon(queue)
    else:
        chosen = horizon.Horizon(vacations=0, next_vacations=1, stride=0)
    plan["first_arrivals"] = first_inspection or 1
    plan["outlast"] = first_inspection is None
    plan["first_vacations"] = chosen.vacations
    plan["next_vacations"] = chosen.next_vacations
    plan["stride"] = chosen.stride
    plan["gap"] = queue.interarrival.mean * clock.ticks
    plan["descent"] = clock.ticks / (plan["theta"] * horizon.vacation_rate(queue))
    return tilt, -queue.servers * tilt.eta, plan


def drift_rate(queue: Queue) -> float:
    """The paper's a, halfway between λ and cμ."""
    return (queue.arrival_rate + queue.servers / queue.service.mean) / 2


def arrival_walk(gaps: Law, a: float) -> tuple[float, float]:
    """The tilt γ of the walk whose steps are 1 − aA, and log E exp(−γaA)."""
    gamma = strongest_tilt(
        lambda gamma: gamma + gaps._log_mgf(-gamma * a), STRONGEST_DOWNWARD / (a * gaps.mean)
    )
    return gamma, gaps._log_mgf(-gamma * a)


def _walk_constants(queue: Queue, clock: Clock) -> tuple[ServiceTilt, float, Any]:
    a = drift_rate(queue)
    gamma, log_mgf = arrival_walk(queue.interarrival, a)
    spacing = queue.servers / a
    tilt = tilt_service(queue.service, spacing, lambda eta: eta * spacing)
    walks = np.zeros(queue.servers + 1, WALK)
    moves = walks[["slope", "jump", "gamma", "log_mgf"]]
    moves[0] = (-a / clock.ticks, 1, gamma, log_mgf)
    moves[1:] = (1 / (spacing * clock.ticks), -1, tilt.eta * spacing, tilt.log_phi)
    return tilt, -gamma * a, walks


def _samplers(
    queue: Queue, method: str, clock: Clock, gap_tilt: float, tilt: ServiceTilt
) -> dict[np.integer, Sampler]:
    gaps, service, split = queue.interarrival, queue.service, tilt.split
    durations: dict[np.integer, Sampler] = {
        supplies.GAP: gaps.draw,
        supplies.SERVICE: service.draw,
        supplies.TILTED_GAP: gaps._tilted(gap_tilt),
        supplies.TILTED_SERVICE: service._tilted(tilt.eta, split.bound),
        supplies.COVERING_GAP: gaps._draw_length_biased,
        supplies.COVERING_SERVICE: service._draw_length_biased,
        supplies.FRESH_SERVICE: service.draw,
    }
    if split.probability > 0:
        durations |= _split_samplers(service, split, method)
    in_ticks = {supply: clock.in_ticks(sampler) for supply, sampler in durations.items()}
    return in_ticks | STANDARD_SAMPLERS


def _split_samplers(service: Law, split: Split, method: str) -> dict[np.integer, Sampler]:
    share_of_work = service._tail_mean(split.bound) / service.mean
    short, long = short_services(service, split.bound), long_services(service, split)
    if method == "paper":  # Slower, but a seed gives the same draws in every release.
        short, long = (
            service._tilted(0.0, split.bound),
            above(service.draw, split.bound, split.probability),
        )
    return {
        supplies.SERVICE: short,
        supplies.LONG: long,
        supplies.COVERING_LONG: above(service._draw_length_biased, split.bound, share_of_work),
    }
