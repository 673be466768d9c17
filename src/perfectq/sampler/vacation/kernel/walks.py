"""The paper's certificate: c + 1 random walks, each simulated with its future maximum.

For a rate a between λ and cμ, X(s) = (N₀(s) − as) + Σ (as/c − Nᵢ(s)). Each term drifts down and
peaks at its own renewals, where it is a random walk. The sum of the walks' future maxima bounds
the future of X. This shares no logic with the pooled certificate, so each checks the other.
"""

from typing import Any, NamedTuple

import numpy as np

from perfectq.sampler.kernel.compiling import Record, Records, compiled, inlined
from perfectq.sampler.kernel.environment import Environments, credit_at, long_service
from perfectq.sampler.kernel.supplies import EXPONENTIAL, PLAIN, TILTED, OutOfRoom, Supplies, take
from perfectq.sampler.kernel.tournament import leaf
from perfectq.sampler.vacation.kernel.path import Path, next_process, renew

WALK = np.dtype(
    [
        # An interval of length L moves the walk by slope × L + jump.
        ("slope", "f8"),
        ("jump", "f8"),
        ("gamma", "f8"),  # the tilt of a move
        ("log_mgf", "f8"),  # log E exp(gamma × slope × L), over short L
        ("first", "u4"),  # its stretch of `Walks.steps`
        ("room", "u4"),
        ("drawn", "u4"),
        ("settled", "u4"),  # steps whose future maximum is known
        ("merged", "u4"),  # steps that have become events of the path
        ("value", "f8"),  # after the last step drawn
        ("ceiling", "f8"),  # never exceeded after the last step drawn
    ],
    align=True,
)
STEP = np.dtype([("length", "f8"), ("peak", "f8")], align=True)
"""An interval, and the walk's value after it; once settled, its maximum from there on."""
LOG_THRESHOLD = -1.0
"""Decide once Lundberg's bound is below 1/e. Any level under 1 is exact; this one is quick."""
_NO_STEPS: Any = np.int64(0)


class Walks(NamedTuple):
    walks: Records
    steps: Records
    path: Path
    environments: Environments
    supplies: Supplies


@inlined
def _step_at(walks: Walks, walk: Record, index: int) -> Record:
    return walks.steps[walk.first + index]


@compiled
def open_walks(walks: Walks) -> None:
    """Start each walk at the first renewal of its process."""
    for process in range(len(walks.walks)):
        walk = walks.walks[process]
        walk.value = walk.slope * leaf(walks.path.clocks, process).time + (process == 0)
        walks.steps[walk.first].peak = walk.value
        walk.drawn = 1
        walk.settled = walk.merged = 0
        walk.ceiling = np.inf


@inlined
def _move(walks: Walks, process: int, pair: np.integer) -> float:
    """Draw one step of a walk, and return its log likelihood ratio."""
    walk = walks.walks[process]
    if walk.drawn == walk.room:
        if process == 0:
            raise OutOfRoom("arrival_steps")
        raise OutOfRoom("server_steps")
    walks.path.head.renewals += 1
    length = log_factor = 0.0
    if process > 0:
        length = long_service(walks.environments, walks.supplies, process - 1, walk.drawn - 1)
    if length == 0:
        length = take(walks.supplies, pair + (process > 0))
        log_factor = walk.log_mgf - walk.gamma * walk.slope * length
    walk.value += walk.slope * length + walk.jump
    step = _step_at(walks, walk, walk.drawn)
    step.length = length
    step.peak = walk.value
    walk.drawn += 1
    return log_factor


@inlined
def _log_lundberg(walks: Walks, process: int, level: float) -> float:
    """Lundberg's bound on the chance that a walk ever exceeds the level."""
    walk = walks.walks[process]
    credit = credit_at(walks.environments, process - 1, walk.drawn - 1) if process > 0 else 0.0
    return walk.gamma * (walk.value + walk.slope * credit - level)


@compiled
def _sets_record(walks: Walks, process: int, level: float) -> bool:
    """Decide whether a walk ever exceeds the level. If so, carry it on to the step that does."""
    walk = walks.walks[process]
    drawn, value = walk.drawn, walk.value
    log_uniform = -take(walks.supplies, EXPONENTIAL)
    log_ratio = 0.0
    while walk.value <= level and log_ratio + _log_lundberg(walks, process, level) > log_uniform:
        log_ratio += _move(walks, process, TILTED)
    if walk.value > level and log_ratio > log_uniform:
        return True
    walk.drawn, walk.value = drawn, value
    return False


@compiled
def _propose_maximum(walks: Walks, process: int) -> float:
    """Extend a walk, unconditioned, and return its maximum over all steps not yet drawn.

    Stops early, with a value above the ceiling, if the walk breaks its ceiling.
    """
    walk = walks.walks[process]
    level = -np.inf
    while level <= walk.ceiling:
        if _log_lundberg(walks, process, level) > LOG_THRESHOLD:
            _move(walks, process, PLAIN)
        elif not _sets_record(walks, process, level):
            break
        level = max(level, walk.value)
    return level


@compiled
def lower_ceiling(walks: Walks, process: int, steps: int) -> float:
    """Extend a walk under its ceiling to at least so many steps, and on to its maximum after them.

    That maximum is the new ceiling. Return how far the walk climbs to it.
    """
    walk = walks.walks[process]
    drawn, value = walk.drawn, walk.value
    while True:
        while walk.drawn < steps and walk.value <= walk.ceiling:
            _move(walks, process, PLAIN)
        reached = walk.value
        if reached <= walk.ceiling:
            maximum = _propose_maximum(walks, process)
            if maximum <= walk.ceiling:
                walk.ceiling = maximum
                return maximum - reached
        walk.drawn, walk.value = drawn, value


@compiled
def _settle(walks: Walks, process: int) -> None:
    """Extend a walk under its ceiling, and learn the future maximum of all earlier steps."""
    walk = walks.walks[process]
    lower_ceiling(walks, process, _NO_STEPS)
    maximum = walk.ceiling
    highest = walk.drawn - 1
    while _step_at(walks, walk, highest).peak < maximum:
        highest -= 1
    for index in range(highest, walk.settled - 1, -1):
        step = _step_at(walks, walk, index)
        step.peak = maximum = max(maximum, step.peak)
    walk.settled = highest + 1


@inlined
def _pending_step(walks: Walks, process: int) -> Record:
    """The step that ends at a process's next renewal, with its future maximum."""
    walk = walks.walks[process]
    if walk.merged >= walk.settled:
        _settle(walks, process)
    return _step_at(walks, walk, walk.merged)


@compiled
def merge_events(walks: Walks, count: int) -> None:
    """Extend the path with the walks' intervals."""
    for _ in range(count):
        process = next_process(walks.path)
        walks.walks[process].merged += 1
        renew(walks.path, _pending_step(walks, process).length)


@compiled
def _future_bound(walks: Walks) -> float:
    """The sum of the c + 1 future maxima: at least X, everywhere beyond the path's far end."""
    arrivals, path = walks.walks[0], walks.path
    now = arrivals.merged + arrivals.slope * path.events[path.head.events - 1].time
    bound = max(now, _pending_step(walks, 0).peak)
    for server in range(1, len(walks.walks)):
        bound += _pending_step(walks, server).peak
    return bound


@compiled
def certified_maximum(walks: Walks, start: int) -> int:
    """The paper's Fact I: the maximum of X from an event on, over the whole infinite past."""
    path = walks.path
    level = path.events[start].x
    seen = start
    while True:
        for index in range(seen, path.head.events):
            level = max(level, path.events[index].x)
        seen = path.head.events
        if _future_bound(walks) <= level:
            return level
        merge_events(walks, len(walks.walks))
