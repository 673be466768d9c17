"""A plain replay of a queue with a schedule or a room. It shares no code with the kernel."""

import math
from typing import NamedTuple

import numpy as np

import perfectq as pq

ROUNDING = 1e-8


class Replayed(NamedTuple):
    offers: np.ndarray
    stops_waiting: np.ndarray
    departures: np.ndarray
    served: np.ndarray
    blocked: np.ndarray


def servers_at(queue, time):
    """The count in force, and when it may next change."""
    if isinstance(queue, pq.Queue):
        return queue.servers, math.inf
    period = math.floor((time + ROUNDING) / queue.every)
    return queue.servers[period % len(queue.servers)], (period + 1) * queue.every


def first_free_moment(queue, ends, time):
    while True:
        ahead = [end for end in ends if end > time + ROUNDING]
        count, change = servers_at(queue, time)
        if len(ahead) < count:
            return time
        time = min([change, *sorted(ahead)[-count:][:1]] if count else [change])


def replay(queue, arrivals, services, patiences, ends=(), waiting=()):
    """Serve customers after earlier ones whose services end, and waits stop, at the given times."""
    ends, waiting, rows = list(ends), list(waiting), []
    for arrival, service, patience in zip(arrivals, services, patiences, strict=True):
        ends = [end for end in ends if end > arrival + ROUNDING]
        waiting = [until for until in waiting if until > arrival + ROUNDING]
        offer = first_free_moment(queue, ends, arrival)
        room_is_full = queue.waiting_room is not None and len(waiting) >= queue.waiting_room
        blocked = offer > arrival + ROUNDING and room_is_full
        served = not blocked and offer <= arrival + patience + ROUNDING
        stops = arrival if blocked else min(offer, arrival + patience)
        waiting.append(stops)
        if served:
            ends.append(offer + service)
        rows.append((offer, stops, offer + service if served else stops, served, blocked))
    return Replayed(*map(np.array, zip(*rows, strict=True)))
