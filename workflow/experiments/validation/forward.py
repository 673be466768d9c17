"""Plain NumPy simulation from a draw onward. It uses none of the library's simulation code."""

import numpy as np
from numpy.typing import NDArray

from perfectq.arrays import Floats
from perfectq.queue import Queue

# Times closer than this many mean gaps are a tie: far above rounding error, far below any lattice.
TIE = 1e-8


def run_forward(queue: Queue, workload: Floats, customers: int, rng: np.random.Generator) -> Floats:
    """The Kiefer-Wolfowitz vectors seen so many customers after those in `workload`.

    Each server is kept as the time at which it falls free, which saves sorting at every step.
    """
    free, now, rows = workload.copy(), np.zeros(len(workload)), np.arange(len(workload))
    for _ in range(customers):
        first = free.argmin(axis=1)
        start = np.maximum(free[rows, first], now)
        free[rows, first] = start + _work_brought(queue, start - now, rng)
        now += queue.interarrival.draw(rng, len(rows))
    left = np.sort(free - now[:, None], axis=1)
    return np.where(left > TIE * queue.interarrival.mean, left, 0.0)


def wait_or_leave(
    queue: Queue, offered: Floats, rng: np.random.Generator
) -> tuple[Floats, NDArray[np.bool_]]:
    """How long new customers wait when offered these waits, and whether they give up."""
    if queue.patience is None:
        return offered, np.zeros(len(offered), bool)
    patience = queue.patience.draw(rng, len(offered))
    leaves = offered > patience + TIE * queue.interarrival.mean
    return np.where(leaves, patience, offered), leaves


def _work_brought(queue: Queue, offered: Floats, rng: np.random.Generator) -> Floats:
    leaves = wait_or_leave(queue, offered, rng)[1]
    return np.where(leaves, 0.0, queue.service.draw(rng, len(offered)))


def busy_after(
    queue: Queue, workload: Floats, age: Floats, rng: np.random.Generator
) -> NDArray[np.int64]:
    """The servers still busy a time `age` after a customer joins `workload`."""
    own = workload[:, 0] + _work_brought(queue, workload[:, 0], rng) > age
    return own + (workload[:, 1:] > age[:, None]).sum(axis=1)


def still_waiting(
    queue: Queue, offered: Floats, age: Floats, most: int, rng: np.random.Generator
) -> Floats:
    """How many of `age`, `age` + A₁, … are below `offered` and a new patience, up to `most`."""
    count, rows = np.zeros(len(age)), np.arange(len(age))
    ago = age + TIE * queue.interarrival.mean
    while (pending := (ago < offered[rows]) & (count[rows] < most)).any():
        rows, ago = rows[pending], ago[pending]
        count[rows] += 1 if queue.patience is None else queue.patience.draw(rng, len(rows)) > ago
        ago += queue.interarrival.draw(rng, len(rows))
    return count
