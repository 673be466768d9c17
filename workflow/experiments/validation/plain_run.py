"""A long plain simulation in any order of service, with none of the library's simulation code.

It is observed so seldom that what it shows is as good as independent. Departures come before
arrivals at the same moment, and a wait that equals the patience is served.
"""

import math

import numpy as np
from numba import njit
from toolkit.shards import Arrays

from experiments.validation.forward import by_class, tie_of, with_patience
from experiments.validation.plain_streams import gaps_before
from perfectq.arrays import Floats, Ints
from perfectq.queue import Queue, customers_of

# Customers in one run. Its clock then stays small enough for ties to be told from rounding.
_RUN_LENGTH = 200_000
# So many spacings at each end of a run are not observed: it starts empty, and its arrivals stop.
_MARGIN = 10


def plain_draws(queue: Queue, n: int, spacing: int, rng: np.random.Generator) -> Arrays:
    """The fields of n draws, `spacing` customers apart."""
    each = min(max(_RUN_LENGTH // spacing, 10 * _MARGIN), n)
    runs = [_one_run(queue, each, spacing, rng) for _ in range(math.ceil(n / each))]
    return {field: np.concatenate([run[field] for run in runs])[:n] for field in runs[0]}


def _one_run(queue: Queue, n: int, spacing: int, rng: np.random.Generator) -> Arrays:
    classes, tie, size = customers_of(queue).classes, tie_of(queue), (n + 2 * _MARGIN) * spacing
    arrival = np.cumsum(gaps_before(queue.interarrival, size, rng))
    kind = rng.choice(len(classes), size, p=[each.share for each in classes])
    service = by_class([each.service for each in classes], kind, rng)
    patience = by_class([each.patience for each in classes], kind, rng)
    places = math.inf if queue.waiting_room is None else float(queue.waiting_room)
    offer = _offers(arrival, kind, service, patience, queue.servers, places, queue.order, tie, rng)

    blocked = np.isnan(offer)
    offered = np.where(offer - arrival <= tie, 0.0, offer - arrival)
    wait, abandoned, _ = with_patience(patience, offered, blocked, tie)
    start = arrival + wait
    leave = start + ~(blocked | abandoned) * service

    # Evenly spaced customers could all have the same place in their batches.
    typical = (_MARGIN + np.arange(n)) * spacing + rng.integers(spacing, size=n)
    first, last = arrival[_MARGIN * spacing], arrival[-_MARGIN * spacing]
    times = first + (last - first) * (np.arange(n) + rng.random(n)) / n
    came = np.searchsorted(arrival, times)
    stays = (start, leave, np.maximum.accumulate(leave), kind, len(classes), queue.servers)
    found = _present(arrival[typical] + tie, typical, *stays)[0]
    in_system, residuals = _present(times, came, *stays)
    return {
        "in_system": in_system.sum(axis=1),
        "in_system_by_class": in_system,
        "in_queue": in_system.sum(axis=1) - (residuals > 0).sum(axis=1),
        "residuals": residuals,
        "age": times - arrival[came - 1],
        "found": found.sum(axis=1),
        "customer_class": kind[typical],
        "wait": wait[typical],
        # The blocked get no offer. With a room, only whether this is 0 is that of a draw.
        "offered_wait": np.where(blocked[typical], np.inf, offered[typical]),
        "abandoned": abandoned[typical],
        "blocked": blocked[typical],
    }


@njit(cache=True)
def _offers(
    arrival: Floats,
    kind: Ints,
    service: Floats,
    patience: Floats,
    servers: int,
    places: float,
    order: str,
    tie: float,
    rng: np.random.Generator,
) -> Floats:
    """When each customer is offered a server, or NaN if it is blocked.

    One who has given up stays in the line until its offer, but takes no place in the room.
    """
    size, last_come, at_random = len(arrival), order == "lcfs", order == "random"
    offer, free = np.full(size, np.nan), np.zeros(servers)
    line, length = np.empty(size, np.int64), 0  # By class, and then by arrival.
    for new in range(size + 1):
        now = arrival[new] if new < size else np.inf
        while length and free.min() <= now + tie:
            rivals = 1
            while rivals < length and kind[line[rivals]] == kind[line[0]]:
                rivals += 1
            place = rivals - 1 if last_come else int(rng.random() * rivals) if at_random else 0
            chosen, server, length = line[place], free.argmin(), length - 1
            for behind in range(place, length):
                line[behind] = line[behind + 1]
            offer[chosen] = free[server]
            if free[server] <= arrival[chosen] + patience[chosen] + tie:
                free[server] += service[chosen]
        if new == size:
            break
        if free.min() <= now + tie:
            offer[new], free[free.argmin()] = now, now + service[new]
            continue
        waiting = 0
        for place in range(length):
            waiting += arrival[line[place]] + patience[line[place]] > now + tie
        if waiting < places:
            place, length = length, length + 1
            while place and kind[line[place - 1]] > kind[new]:
                line[place], place = line[place - 1], place - 1
            line[place] = new
    return offer


@njit(cache=True)
def _present(
    times: Floats,
    came: Ints,
    start: Floats,
    leave: Floats,
    all_gone: Floats,
    kind: Ints,
    classes: int,
    servers: int,
) -> tuple[Ints, Floats]:
    """The counts by class and the remaining services at each time, among the first so many."""
    counts, residuals = np.zeros((len(times), classes), np.int64), np.zeros((len(times), servers))
    for row, time in enumerate(times):
        earlier, busy = came[row] - 1, 0
        while earlier >= 0 and all_gone[earlier] > time:
            if leave[earlier] > time:
                counts[row, kind[earlier]] += 1
                if start[earlier] <= time:
                    residuals[row, busy], busy = leave[earlier] - time, busy + 1
            earlier -= 1
    return counts, residuals
