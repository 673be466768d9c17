"""Trace draws of the paper's method, and keep the most legible one for each figure.

They only illustrate: no statistic uses them.
"""

from dataclasses import asdict
from pathlib import Path

import numpy as np
from toolkit.plan import mmc, seed_for
from toolkit.records import Row, write_json
from toolkit.sampling import queue_from
from toolkit.systems import Case

from perfectq.arrays import Floats
from perfectq.sampler.trace import Trace, trace

CANDIDATES = 1000
MATCHED = 10  # The customers that the figure of the matching shows.
STEPS = 30  # The renewals of a random walk that are shown.


def record(story: Path, queue: Case, seed: int) -> None:
    """Write what each of the three figures needs."""
    built = queue_from(mmc(queue))
    streams = (seed_for(seed, "illustrations", k) for k in range(CANDIDATES))
    traces = [trace(built, rng=rng, method="paper") for rng in streams]
    figures = {
        "matching": _matching(min(traces, key=_matching_clutter)),
        "walks": _walks(min(traces, key=_walks_clutter)),
        "bounds": _bounds(min(traces, key=_bounds_clutter)),
    }
    write_json(story, figures)


def _matching(story: Trace) -> Row:
    return {
        "servers": story.draw.queue.servers,
        "path": asdict(story.path),
        "vacation_queue": story.vacation_queue,
        "activity_ends": story.activity_ends,
        "customers": {key: values[:MATCHED] for key, values in asdict(story.customers).items()},
        "start": story.inspections[-1].time,
    }


def _matching_clutter(story: Trace) -> float:
    """Low if there are a few vacations, and room to number each arrival and each service."""
    arrival, service = story.customers.arrival[:MATCHED], story.customers.service[:MATCHED]
    span = story.customers.vacation_start[:MATCHED].max() - arrival[0]
    if len(arrival) < MATCHED or not np.isfinite(span):
        return np.inf
    near = slice(len(story.vacation_queue))
    idle = (story.path.process[near] > 0) & (story.vacation_queue == 0)
    vacations = (idle & (story.path.time[near] < arrival[-1])).sum()
    crowded = (np.diff(arrival) < 0.03 * span).sum()
    return float(abs(vacations - 3) + crowded + 0.1 * span / service.min())


def _walk(story: Trace, process: int) -> tuple[Floats, Floats]:
    """A process's renewal times, counted backward, and its random walk at those times."""
    times = -story.path.time[story.path.process == process]
    earlier = np.arange(len(times))
    if process == 0:
        return times, earlier + 1 - story.drift_rate * times
    return times, story.drift_rate / story.draw.queue.servers * times - earlier


def _walks(story: Trace) -> Row:
    row: Row = {"drift_rate": story.drift_rate, "servers": story.draw.queue.servers}
    for name, process in (("arrivals", 0), ("server", 1)):
        times, walk = _walk(story, process)
        highest = np.maximum.accumulate(walk[::-1])[::-1]
        row[name] = {"time": times[:STEPS], "walk": walk[:STEPS], "highest": highest[:STEPS]}
    return row


def _walks_clutter(story: Trace) -> float:
    """Low if both walks peak early and then fall, on a path that runs well beyond the figure."""
    clutter = 0.0
    for process in (0, 1):
        walk = _walk(story, process)[1]
        if len(walk) == 0:
            return np.inf
        clutter += abs(walk.argmax() - STEPS / 4) + max(2 * STEPS - len(walk), 0)
        clutter += 3 * max(walk[STEPS - 5 :].max(initial=-np.inf) + 3, 0)
    return float(clutter)


def _bounds(story: Trace) -> Row:
    customers, start = story.customers, story.inspections[-1].time
    ends = np.array([customers.lower_start, customers.upper_start]) + customers.service
    events = np.array([start, 0, *story.activity_ends, *customers.arrival, *ends.flat])
    times = np.unique(events[(events >= start) & (events <= 0)])
    lower, upper = story.in_system(times)
    return {"time": times, "lower": lower, "upper": upper, "met": story.coalescence_time}


def _bounds_clutter(story: Trace) -> float:
    """Low if the bounds start well apart and meet with a third of a short path left."""
    waiting = np.isnan(story.customers.lower_start).sum()
    left = story.coalescence_time / story.inspections[-1].time
    return float(abs(len(story.customers.arrival) - 25) + abs(waiting - 5) + 20 * abs(left - 0.35))
