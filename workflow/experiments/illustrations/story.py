"""Trace a draw of the paper's method that is short enough to be drawn."""

from dataclasses import asdict
from pathlib import Path

import numpy as np

from experiments.plan import mmc, seed_for
from experiments.records import write_json
from experiments.sampling import queue_from
from experiments.systems import Case
from perfectq.tracing import Trace, trace

CANDIDATES = 200
CUSTOMERS, WAITING, VACATIONS = 22, 2, 3  # What a legible draw has.
MATCHED = 10  # The customers that the figure of the matching shows.


def record(story: Path, queue: Case, seed: int) -> None:
    """Write the most legible of some traces. It only illustrates: no statistic uses it."""
    built = queue_from(mmc(queue))
    streams = (seed_for(seed, "illustrations", k) for k in range(CANDIDATES))
    chosen = min((trace(built, rng=rng, method="paper") for rng in streams), key=_clutter)
    customers, start = chosen.customers, chosen.inspections[-1]
    ends = np.array([customers.lower_start, customers.upper_start]) + customers.service
    events = np.array([start.time, 0, *chosen.activity_ends, *customers.arrival, *ends.flat])
    times = np.unique(events[(events >= start.time) & (events <= 0)])
    lower, upper = chosen.in_system(times)
    write_json(
        story,
        {
            "queue": queue,
            "path": asdict(chosen.path),
            "vacation_queue": chosen.vacation_queue,
            "activity_ends": chosen.activity_ends,
            "customers": {key: values[:MATCHED] for key, values in asdict(customers).items()},
            "start": start.time,
            "bounds": {"time": times, "lower": lower, "upper": upper},
            "coalescence_time": chosen.coalescence_time,
            "drift_rate": chosen.drift_rate,
        },
    )


def _clutter(story: Trace) -> float:
    """How far a trace is from showing a queue, some vacations, and bounds that meet in time."""
    customers, start = story.customers, story.inspections[-1].time
    waiting = np.isnan(customers.lower_start).sum()
    near = slice(len(story.vacation_queue))
    vacations = (
        (story.path.process[near] > 0)
        & (story.vacation_queue == 0)
        & (story.path.time[near] < customers.arrival[:MATCHED][-1])
    ).sum()
    shortest = customers.service[:MATCHED].min() * story.draw.queue.arrival_rate
    return float(
        abs(len(customers.arrival) - CUSTOMERS)
        + abs(waiting - WAITING)
        + abs(vacations - VACATIONS)
        + 10 * abs(story.coalescence_time / start - 0.3)
        + 0.5 / shortest
    )
