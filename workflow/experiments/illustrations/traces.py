"""Trace draws of the paper's method, and keep the most legible one for each figure.

They only illustrate: no statistic uses them.

Each figure takes the draw with the lowest penalty. The targets and weights in the penalties are
matters of appearance only.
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

# The draws to choose from.
CANDIDATES = 1000
MATCHED = 10  # The customers that the figure of the matching shows.
STEPS = 30  # The renewals of a random walk that are shown.


def record(traces: Path, queue: Case, seed: int) -> None:
    """Write what each of the three figures needs."""
    built = queue_from(mmc(queue))
    streams = (seed_for(seed, "illustrations", k) for k in range(CANDIDATES))
    candidates = [trace(built, rng=rng, method="paper") for rng in streams]
    figures = {
        "matching": _matching(min(candidates, key=_matching_penalty)),
        "walks": _walks(min(candidates, key=_walks_penalty)),
        "bounds": _bounds(min(candidates, key=_bounds_penalty)),
    }
    write_json(traces, figures)


def _matching(traced: Trace) -> Row:
    return {
        "servers": traced.draw.queue.servers,
        "path": asdict(traced.path),
        "vacation_queue": traced.vacation_queue,
        "activity_ends": traced.activity_ends,
        "customers": {key: values[:MATCHED] for key, values in asdict(traced.customers).items()},
        "start": traced.inspections[-1].time,
    }


def _matching_penalty(traced: Trace) -> float:
    """Low if there are a few vacations, and room to number each arrival and each service."""
    arrival, service = traced.customers.arrival[:MATCHED], traced.customers.service[:MATCHED]
    span = traced.customers.vacation_start[:MATCHED].max() - arrival[0]
    if len(arrival) < MATCHED or not np.isfinite(span):
        return np.inf
    near = slice(len(traced.vacation_queue))
    idle = (traced.path.process[near] > 0) & (traced.vacation_queue == 0)
    vacations = (idle & (traced.path.time[near] < arrival[-1])).sum()
    crowded = (np.diff(arrival) < 0.03 * span).sum()
    return float(abs(vacations - 3) + crowded + 0.1 * span / service.min())


def _walk(traced: Trace, process: int) -> tuple[Floats, Floats]:
    """A process's renewal times, counted backward, and its random walk at those times.

    With a the drift rate, the walk is N(t) − at for the arrivals (process 0), and (a / c) t − N(t)
    for a server, where N counts renewals. Both drift downward.
    """
    times = -traced.path.time[traced.path.process == process]
    earlier = np.arange(len(times))
    if process == 0:
        return times, earlier + 1 - traced.drift_rate * times
    return times, traced.drift_rate / len(traced.activity_ends) * times - earlier


def _walks(traced: Trace) -> Row:
    row: Row = {"drift_rate": traced.drift_rate, "servers": traced.draw.queue.servers}
    for name, process in (("arrivals", 0), ("server", 1)):
        times, walk = _walk(traced, process)
        highest = np.maximum.accumulate(walk[::-1])[::-1]
        row[name] = {"time": times[:STEPS], "walk": walk[:STEPS], "highest": highest[:STEPS]}
    return row


def _walks_penalty(traced: Trace) -> float:
    """Low if both walks peak early and then fall, on a path that runs well beyond the figure."""
    penalty = 0.0
    for process in (0, 1):
        walk = _walk(traced, process)[1]
        if len(walk) == 0:
            return np.inf
        penalty += abs(walk.argmax() - STEPS / 4) + max(2 * STEPS - len(walk), 0)
        penalty += 3 * max(walk[STEPS - 5 :].max(initial=-np.inf) + 3, 0)
    return float(penalty)


def _bounds(traced: Trace) -> Row:
    customers, start = traced.customers, traced.inspections[-1].time
    ends = np.array([customers.lower_start, customers.upper_start]) + customers.service
    events = np.array([start, 0, *traced.activity_ends, *customers.arrival, *ends.flat])
    times = np.unique(events[(events >= start) & (events <= 0)])
    lower, upper = traced.in_system(times)
    return {"time": times, "lower": lower, "upper": upper, "met": traced.coalescence_time}


def _bounds_penalty(traced: Trace) -> float:
    """Low if the bounds start well apart and meet with a third of a short path left."""
    waiting = np.isnan(traced.customers.lower_start).sum()
    left = traced.coalescence_time / traced.inspections[-1].time
    return float(abs(len(traced.customers.arrival) - 25) + abs(waiting - 5) + 20 * abs(left - 0.35))
