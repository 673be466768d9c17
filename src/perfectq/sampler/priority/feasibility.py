"""Whether a queue with classes or another order of service is drawn, decided before any draw.

As for the envelope, the decision rests on the laws and on a pilot with a fixed stream. It never
sees the user's seed, so it selects queues and not draws.
"""

import math
from functools import lru_cache
from typing import cast

import numpy as np

from perfectq.queue import Queue, customers_of
from perfectq.sampler.engine.setup import Setup
from perfectq.sampler.envelope.feasibility import check_reach, no_bound, refusal, run_pilot
from perfectq.sampler.envelope.setup import StartRule
from perfectq.sampler.priority.kernel.branches import TooManyChildren
from perfectq.sampler.priority.setup import Effort, needs_branches, set_up_priority, starting_bound
from perfectq.sampler.priority.tags import TaggedBound
from perfectq.sampler.priority.workspace import PriorityWorkspace

_MOST_CHILDREN = 2**26
"""In one draw of the pilot: about ten seconds of work."""
_SPREAD = 2.5
"""The heads of the branches spread over this many times the arrivals in the time b. It is fitted to
the table of reach in docs/background/performance.md."""
_FORECAST_ERROR, _ERROR_WITH_PATIENCE = 4, 64
"""The forecast may be this many times too high. It knows nothing of customers who give up."""
_PILOT_RENEWALS = 4_000_000
"""The pilot stops once its draws have cost this much, which takes about half a second."""
_FIRST_BRANCHES = 256
_RERUN_START, _RERUN_QUANTILE, _RERUN_GROWTH = 0.5, 0.4, 1.3
_BRANCH_START, _BRANCH_QUANTILE, _BRANCH_GROWTH = 2.0, 0.9, 2.0
"""For each way: the pilot's first start, as a multiple of the forecast one; the share of its draws
that the first start of real draws would have served; and the growth after a failure. Branches cost
far more than customers and run only until they close, so they start where they seldom fail."""


def set_up_if_within_reach(
    queue: Queue, first_inspection: int | None, draws: int, max_memory: float, most_renewals: float
) -> Setup:
    """Set up for this many draws, or raise `EnvelopeStaysOpen`.

    A caller that has no use for draws which cost far more than `most_renewals` is spared the pilot.
    """
    bound = _proven_bound(queue)
    check_reach(bound, draws, max_memory)
    error = _FORECAST_ERROR if queue.patience is None else _ERROR_WITH_PATIENCE
    affordable = error * min(most_renewals, _MOST_CHILDREN)
    hopeless = needs_branches(queue) and _forecast_children(queue, bound) > affordable
    if hopeless or (effort := _pilot(queue)) is None:
        raise refusal(_too_costly(queue))
    start = effort.start._replace(first=first_inspection or effort.start.first)
    return set_up_priority(queue, bound, effort._replace(start=start))


def _proven_bound(queue: Queue) -> TaggedBound:
    """The starting bound, unless the queue is of a kind for which no way to a start is proved."""
    if needs_branches(queue):
        cause = "patience" if queue.patience is not None else "a service law for each class"
        cause = f"with several servers and {cause}, no bound is known on"
        if queue.order != "fcfs":
            raise refusal(f"{cause} any order but first come first served within a class")
        if queue.waiting_room is not None:
            raise refusal(f"{cause} classes that share a waiting room")
    if round(queue.utilisation, 12) >= 1:
        raise refusal(
            f"it has no spare capacity (ρ = {queue.utilisation:.4g}), and where later customers "
            "overtake earlier ones, only spare capacity shows that the past has been forgotten"
        )
    if (bound := starting_bound(queue)) is None:
        raise no_bound(queue)
    return bound


def _forecast_children(queue: Queue, bound: TaggedBound) -> float:
    """The offers until the branches close, times the ways to place the heads in their order.

    The largest class is left out, since the number of offers fixes one head.
    """
    spread = _SPREAD * bound.split.bound * queue.arrival_rate
    shares = sorted(each.share for each in bound.classes)[:-1]
    ways = math.prod(1 + spread * share / rank for rank, share in enumerate(reversed(shares), 1))
    return bound.nearest_start * ways


@lru_cache(maxsize=32)
def _pilot(queue: Queue) -> Effort | None:
    """What some draws took, or None if that is too much."""
    bound = _proven_bound(queue)
    head_start, quantile, growth = _RERUN_START, _RERUN_QUANTILE, _RERUN_GROWTH
    if needs_branches(queue):
        head_start, quantile, growth = _BRANCH_START, _BRANCH_QUANTILE, _BRANCH_GROWTH
    guess = StartRule(int(head_start * bound.nearest_start) + 1, growth, bound.nearest_start)
    effort = Effort(guess, 2 * guess.mean, _FIRST_BRANCHES, _MOST_CHILDREN)
    try:
        trial = run_pilot(set_up_priority(queue, bound, effort), _PILOT_RENEWALS)
    except TooManyChildren:
        return None
    if trial is None:
        return None
    first = int(np.quantile(trial.starts, quantile, method="higher"))
    start = StartRule(first, growth, float(np.maximum(trial.starts, first).mean()))
    branches = cast(PriorityWorkspace, trial.workspace).room_for_branches
    return Effort(start, float(trial.renewals.mean()), branches)


def _too_costly(queue: Queue) -> str:
    size = f"c = {queue.servers:,}, ρ = {queue.utilisation:.4g}"
    if not needs_branches(queue):
        return (
            "in a trial, no moment with a known state and nobody waiting was found within "
            f"hundreds of thousands of customers (here {size})"
        )
    return (
        "a draw would have to follow too many orders in which the classes might have been "
        "served. Their number grows with the classes, the servers and the load (here "
        f"{len(customers_of(queue).classes)} classes, {size})"
    )
