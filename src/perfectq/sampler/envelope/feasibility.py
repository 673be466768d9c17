"""Whether the envelope can draw a queue, decided before any draw.

The decision rests on the laws and on a pilot with a fixed stream. It never sees the user's seed,
so it selects queues and not draws.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence

from perfectq.arrays import Ints
from perfectq.laws import interface
from perfectq.messages import argument
from perfectq.queue import AnyQueue, arrivals_of, chain_of, most_servers, station_of
from perfectq.sampler.engine.blocks import Block, block_size, load_kernel, new_output
from perfectq.sampler.engine.budget import customers_within
from perfectq.sampler.engine.setup import Setup, Workspace
from perfectq.sampler.engine.threads import progress_bar, run_tasks
from perfectq.sampler.envelope.bound_by_patience import BoundByPatience, bound_by_patience
from perfectq.sampler.envelope.bound_by_work import bound_by_work
from perfectq.sampler.envelope.kernel.coupling import SLOWEST_GROWTH
from perfectq.sampler.envelope.setup import StartRule, set_up_envelope, walk_of_stream
from perfectq.sampler.envelope.starting_bound import Bound, gap_variability, gaps_of, mean_gap
from perfectq.sampler.envelope.stream import NoWeights

_PILOT_SEED = 0x9E3779B97F4A7C15
"""Any fixed number would do. These are the first bits of the golden ratio."""
_PILOT_MEMORY = 2**28
"""A quarter of the default budget."""
_PILOT_DRAWS = 128
_FEWEST_PILOT_DRAWS = 16
_PILOT_CUSTOMERS = 4_000_000
"""The pilot may stop once it has drawn this many, which takes about half a second."""
_ALIKE = 1.5
"""Starts within this factor of each other need no more draws to show their spread."""
_FURTHEST = 1_000_000
"""About how many customers back the pilot's memory reaches."""
_WIDEST_SPREAD = 300_000
"""Of the pilot's starts. Their tail is about exponential, and must stay far from the budget."""
_MOST_RISK = 0.1
"""The chance that a heavy service tail takes some draw of a run over the budget."""
_VIEWS = 2
"""The paths in a draw with a stream: for the typical arrival, and for the random time."""
_NEARLY_CONSTANT, _ERRATIC = 0.1, 10
"""Squared coefficients of variation. They only choose which cause a refusal names."""
_PILOT_HEAD_START = 0.5
"""With the bound by work, the pilot first tries this share of the forecast start."""
_FIRST_QUANTILE = 0.2
"""The first start is placed where this share of the pilot's draws had closed."""
_GROWTH = 1.3
"""Running the envelope again costs far less than drawing more customers, so it is small."""


class EnvelopeStaysOpen(ValueError):
    """The two bounds of this queue do not meet, or not within reach, so it has no exact draws."""


class Trial(NamedTuple):
    """How far back each of the pilot's draws started, what it cost, and where they were made."""

    starts: Ints
    renewals: Ints
    workspace: Workspace


def set_up_if_feasible(
    queue: AnyQueue, at: float | None, first_inspection: int | None, draws: int, max_memory: float
) -> Setup:
    """Set up for this many draws with the first starting bound that will do, or refuse."""
    refusals = []
    for choice, bound in enumerate(starting_bounds(queue)):
        try:
            starts = _trial_starts(bound, choice, at, draws, max_memory)
        except EnvelopeStaysOpen as error:
            refusals.append(error)
            continue
        first = first_inspection or int(np.quantile(starts, _FIRST_QUANTILE))
        return set_up_envelope(bound, StartRule(first, _GROWTH, _mean_start(starts, first)), at)
    raise refusals[0] if refusals else no_bound(queue)


def no_bound(queue: AnyQueue) -> EnvelopeStaysOpen:
    """The refusal of a queue for which no starting bound holds."""
    if queue.utilisation < 1:
        return refusal(
            f"the service times have too heavy a tail for its spare capacity "
            f"(ρ = {queue.utilisation:.10g})"
        )
    return refusal(
        f"it has no spare capacity (ρ = {queue.utilisation:.4g}) and nobody gives up, so nothing "
        "shows that its waiting room has ever forgotten the past"
    )


def starting_bounds(queue: AnyQueue) -> list[Bound]:
    """The bounds that hold for a queue, the one with the nearest start first."""
    found: list[Bound | None] = [bound_by_patience(queue)]
    station = station_of(queue)
    if station.cycle is not None or station.waiting_room or chain_of(queue):
        found.append(bound_by_work(queue))
    return sorted(filter(None, found), key=lambda bound: bound.nearest_start)


def check_reach(bound: Bound, draws: int, max_memory: float) -> None:
    """Refuse what the laws alone show to be out of reach."""
    if chain_of(bound.queue):
        _check_stream(bound, draws, max_memory)
    if bound.nearest_start > _FURTHEST:
        raise refusal(_too_long(bound))
    _check_tail(bound, draws, max_memory)


def _trial_starts(
    bound: Bound, choice: int, at: float | None, draws: int, max_memory: float
) -> Ints:
    """The starts at which the pilot's draws closed, unless they are out of reach."""
    check_reach(bound, draws, max_memory)
    starts = _pilot(bound.queue, choice, at)
    if starts is None:
        long_anyway = bound.nearest_start > _FURTHEST / 10
        raise refusal(_too_long(bound) if long_anyway else _stays_open(bound.queue))
    return starts


@lru_cache(maxsize=32)
def _pilot(queue: AnyQueue, choice: int, at: float | None) -> Ints | None:
    """How many customers back some draws start, or None if that is too far."""
    bound = starting_bounds(queue)[choice]
    nearest = bound.nearest_start
    first = nearest if isinstance(bound, BoundByPatience) else _PILOT_HEAD_START * nearest + 1
    setup = set_up_envelope(bound, StartRule(int(first), SLOWEST_GROWTH, nearest), at)
    trial = run_pilot(setup)
    return trial and trial.starts


def run_pilot(setup: Setup, most_renewals: float = math.inf) -> Trial | None:
    """Make some draws on the fixed stream. None if they go back too far."""
    load_kernel(setup)
    output = new_output(setup, min(_PILOT_DRAWS, block_size(setup)), vectors=False)
    block = Block(setup, SeedSequence(_PILOT_SEED), 0, output)

    def so_far() -> tuple[Ints, Ints]:
        done = block.workspace.status["row"]
        return output.inspection_index[:done], output.renewals[:done]

    def fill(_: int) -> Iterator[int]:
        for completed in block.fill(_PILOT_MEMORY):
            starts, renewals = so_far()
            if _is_enough(starts) or renewals.sum() > most_renewals:
                return
            yield completed

    try:  # On a thread, so that Ctrl-C need not wait for a long draw.
        run_tasks(fill, 1, 1, progress_bar(0, "draw", progress=False))
    except MemoryError:
        return None
    starts, renewals = so_far()
    if np.quantile(starts, 0.75) - starts.min() > _WIDEST_SPREAD:
        return None
    return Trial(starts, renewals, block.workspace)


def _is_enough(starts: Ints) -> bool:
    """Expensive draws end the pilot early, and sooner still if they are much alike."""
    if starts.sum() < _PILOT_CUSTOMERS:
        return False
    return len(starts) >= _FEWEST_PILOT_DRAWS or starts.max() < _ALIKE * starts.min()


def _mean_start(starts: Ints, first: int) -> float:
    """The mean of the successful starts, had the pilot's inspections begun at `first`."""
    failures = np.ceil(np.log(np.maximum(starts / first, 1)) / np.log(_GROWTH))
    return float(first * np.mean(_GROWTH**failures))


def _check_tail(bound: Bound, draws: int, max_memory: float) -> None:
    """Refuse a service tail so heavy that some draw is likely to outgrow its memory.

    A draw must go back to the start of any service that may still be under way. The environment
    holds a job with more than x done with a chance of about E max(V − x, 0) / (δ (1 − κ)).
    """
    split = bound.split
    if split.probability == 0:
        return
    chance = bound.work_beyond(customers_within(max_memory)) / (split.speed * (1 - split.load))
    _check_risk("service times", chance, draws)


def _check_risk(what: str, chance: float, draws: int) -> None:
    if draws * chance > _MOST_RISK:
        raise refusal(
            f"the {what} have so heavy a tail that about one draw in {max(1 / chance, 1):,.0f} "
            f"would outgrow {argument('max_memory')}, which is too many for a run of {draws:,}"
        )


def _check_stream(bound: Bound, draws: int, max_memory: float) -> None:
    """Refuse a stream whose walk takes too many steps to leave its maximum behind.

    The walk falls by `drift` for each customer, and must fall by about 1 / γ, and by as much as any
    batch that the environment holds. Those are as likely as the services of `_check_tail`.
    """
    drift = mean_gap(bound.queue) * bound.per_gap / bound.allowance - 1
    walk = None
    if gap_variability(bound.queue) < _FURTHEST * drift:
        with suppress(NoWeights):
            walk = walk_of_stream(bound)
    if walk is None or walk.tilt.eta * drift * _FURTHEST < 1:
        raise refusal(
            f"its batches or bursts are so large, or leave so little to spare (ρ = "
            f"{bound.queue.utilisation:.6g}), that a draw would go back {_FURTHEST:,} customers"
        )
    chain, split = walk.chain, walk.tilt.split
    if chain.customers_per_step * _FURTHEST < bound.nearest_start < _FURTHEST:
        raise refusal(
            f"its stream changes phase about {1 / chain.customers_per_step:,.0f} times for each "
            "arrival, and a draw must follow every change"
        )
    if split.probability > 0:
        beyond = interface.tail_mean(chain.size, customers_within(max_memory) * min(drift, 1))
        chance = beyond / (split.speed * (1 - split.load))
        _check_risk("sizes of the batches", _VIEWS * chance, draws)


def refusal(reason: str) -> EnvelopeStaysOpen:
    """The error for a queue without exact draws."""
    return EnvelopeStaysOpen(
        f"this queue is beyond the reach of exact draws: {reason}. "
        "estimate and staff still answer, from a warm-up"
    )


def _too_long(bound: Bound) -> str:
    advice = ""
    too_patient = isinstance(bound, BoundByPatience) and bound.most_patience > bound.split.bound
    if too_patient and bound.queue.utilisation < 1:
        advice = " (if hardly anyone gives up, leave the patience out)"
    return (
        f"{bound.why_far()} through so many arrivals that a draw would go back "
        f"{_FURTHEST:,} customers or more{advice}"
    )


def _stays_open(queue: AnyQueue) -> str:
    load, causes = queue.utilisation, []
    squared_cvs = [law.variance / law.mean**2 for law in (gaps_of(queue), queue.service)]
    if load > 1:
        causes.append(f"overload (here ρ = {load:.4g}, c = {most_servers(queue):,})")
    elif load > 0.9 and max(squared_cvs) >= _NEARLY_CONSTANT:
        unless = "" if queue.patience is None else " if few customers give up"
        causes.append(f"a load near 1 (here ρ = {load:.4g}){unless}")
    if len(arrivals_of(queue).rates) > 1:
        causes.append("a peak whose backlog takes very many customers to clear")
    if chain_of(queue) and gap_variability(queue) > _ERRATIC:
        causes.append("large batches or long bursts")
    if max(squared_cvs) < _NEARLY_CONSTANT:
        causes.append("nearly constant times, which can allow several steady states")
    if max(squared_cvs) > _ERRATIC:
        causes.append("rare, very long times")
    if not causes:
        patience = "" if queue.patience is None else ", or for such long patience"
        causes.append(f"too little idle time for so many servers{patience}")
    return (
        "in a trial, the bounds that enclose its steady state were still apart after hundreds of "
        f"thousands of customers. The usual cause is {', or '.join(causes)}"
    )
