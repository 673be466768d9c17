"""Whether a queue with patience can be drawn exactly, decided before any draw.

The decision rests on the laws and on a pilot with a fixed stream. It never sees the user's seed,
so it selects queues and not draws.
"""

from functools import lru_cache

import numpy as np
from numpy.random import SeedSequence
from numpy.typing import NDArray

from perfectq.laws import interface
from perfectq.queue import Queue
from perfectq.sampler.engine.blocks import Block, block_size, load_kernel, new_output
from perfectq.sampler.engine.budget import customers_within
from perfectq.sampler.engine.setup import Setup
from perfectq.sampler.envelope.kernel.coupling import SLOWEST_GROWTH
from perfectq.sampler.envelope.long_customers import LongCustomers, choose_long_customers
from perfectq.sampler.envelope.setup import StartRule, set_up_envelope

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
_NEARLY_CONSTANT, _ERRATIC = 0.1, 10
"""Squared coefficients of variation. They only choose which cause a refusal names."""
_FIRST_QUANTILE = 0.2
"""The first start is placed where this share of the pilot's draws had closed."""
_GROWTH = 1.3
"""Running the envelope again costs far less than drawing more customers, so it is small."""


class EnvelopeStaysOpen(ValueError):
    """The envelope of this queue does not close, or not within reach, so it has no exact draws."""


def set_up_if_feasible(
    queue: Queue, first_inspection: int | None, draws: int, max_memory: float
) -> Setup:
    """Set up for this many draws of a queue with patience, or refuse it."""
    long = choose_long_customers(queue)
    if _nearest_start(queue, long) > _FURTHEST:
        raise _refusal(_too_long(queue, long))
    _check_tail(queue, long, draws, max_memory)
    starts = _pilot(queue)
    if starts is None:
        long_anyway = _nearest_start(queue, long) > _FURTHEST / 10
        raise _refusal(_too_long(queue, long) if long_anyway else _stays_open(queue))
    first = first_inspection or int(np.quantile(starts, _FIRST_QUANTILE))
    return set_up_envelope(queue, long, StartRule(first, _GROWTH, _mean_start(starts, first)))


def _nearest_start(queue: Queue, long: LongCustomers) -> float:
    """About how many customers arrive before the starting bound has passed."""
    return (long.most_patience + long.split.bound) * queue.arrival_rate + 1


@lru_cache(maxsize=32)
def _pilot(queue: Queue) -> NDArray[np.int64] | None:
    """How many customers back some draws start, or None if that is too far."""
    long = choose_long_customers(queue)
    nearest = _nearest_start(queue, long)
    setup = set_up_envelope(queue, long, StartRule(int(nearest), SLOWEST_GROWTH, nearest))
    load_kernel(setup)
    output, done = new_output(setup, min(_PILOT_DRAWS, block_size(setup)), 0), 0
    try:
        for completed in Block(setup, SeedSequence(_PILOT_SEED), 0, output).fill(_PILOT_MEMORY):
            done += completed
            starts = output.inspection_index[:done]
            if _is_enough(starts):
                break
    except MemoryError:
        return None
    return starts if np.quantile(starts, 0.75) - starts.min() <= _WIDEST_SPREAD else None


def _is_enough(starts: NDArray[np.int64]) -> bool:
    """Expensive draws end the pilot early, and sooner still if they are much alike."""
    if starts.sum() < _PILOT_CUSTOMERS:
        return False
    return len(starts) >= _FEWEST_PILOT_DRAWS or starts.max() < _ALIKE * starts.min()


def _mean_start(starts: NDArray[np.int64], first: int) -> float:
    """The mean of the successful starts, had the pilot's inspections begun at `first`."""
    failures = np.ceil(np.log(np.maximum(starts / first, 1)) / np.log(_GROWTH))
    return float(first * np.mean(_GROWTH**failures))


def _check_tail(queue: Queue, long: LongCustomers, draws: int, max_memory: float) -> None:
    """Refuse a service tail so heavy that some draw is likely to outgrow its memory.

    A draw must go back to the start of any service that may still be under way. The environment
    holds a job with more than x done with a chance of about E max(V − x, 0) / (δ (1 − κ)).
    """
    split = long.split
    reach = customers_within(max_memory) * queue.interarrival.mean
    chance = interface.mean_excess(queue.service, reach) / (split.speed * (1 - split.load))
    if draws * chance > _MOST_RISK:
        raise _refusal(
            f"the service times have so heavy a tail that about one draw in {1 / chance:,.0f} "
            f"would outgrow max_memory, which is too many for a run of {draws:,}"
        )


def _refusal(reason: str) -> EnvelopeStaysOpen:
    return EnvelopeStaysOpen(
        f"this queue is beyond the reach of exact draws: {reason}. "
        "estimate and staff still answer, from a warm-up"
    )


def _too_long(queue: Queue, long: LongCustomers) -> str:
    cause, advice = "the longest services last", ""
    if long.most_patience > long.split.bound:
        cause = "the most patient customers would wait"
        if queue.utilisation < 1:
            advice = " (if hardly anyone gives up, leave the patience out)"
    return (
        f"{cause} through so many arrivals that a draw would go back "
        f"{_FURTHEST:,} customers or more{advice}"
    )


def _stays_open(queue: Queue) -> str:
    load, causes = queue.utilisation, []
    squared_cvs = [law.variance / law.mean**2 for law in (queue.interarrival, queue.service)]
    if load > 1:
        causes.append(f"overload (here ρ = {load:.4g}, c = {queue.servers:,})")
    elif load > 0.9 and max(squared_cvs) >= _NEARLY_CONSTANT:
        causes.append(f"a load near 1 (here ρ = {load:.4g}) if few customers give up")
    if max(squared_cvs) < _NEARLY_CONSTANT:
        causes.append("nearly constant times, which can allow several steady states")
    if max(squared_cvs) > _ERRATIC:
        causes.append("rare, very long times")
    causes = causes or ["too little idle time for so many servers, or for such long patience"]
    return (
        "in a trial, the bounds that enclose its steady state were still apart after hundreds of "
        f"thousands of customers. The usual cause is {', or '.join(causes)}"
    )
