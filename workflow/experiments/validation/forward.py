"""Plain NumPy simulation from a draw onward. It uses none of the library's simulation code."""

import numpy as np
from numpy.typing import NDArray

from perfectq.queue import Queue

Floats = NDArray[np.float64]

# Times closer than this many mean gaps are a tie: far above rounding error, far below any lattice.
TIE = 1e-8


def run_forward(queue: Queue, workload: Floats, customers: int, rng: np.random.Generator) -> Floats:
    """The Kiefer-Wolfowitz vectors seen so many customers after those in `workload`.

    Each server is kept as the time at which it falls free, which saves sorting at every step.
    """
    free, now, rows = workload.copy(), np.zeros(len(workload)), np.arange(len(workload))
    for _ in range(customers):
        first = free.argmin(axis=1)
        free[rows, first] = np.maximum(free[rows, first], now) + queue.service.draw(rng, len(rows))
        now += queue.interarrival.draw(rng, len(rows))
    left = np.sort(free - now[:, None], axis=1)
    return np.where(left > TIE * queue.interarrival.mean, left, 0.0)


def busy_after(
    queue: Queue, workload: Floats, age: Floats, rng: np.random.Generator
) -> NDArray[np.int64]:
    """The servers still busy a time `age` after a customer joins `workload`."""
    own = workload[:, 0] + queue.service.draw(rng, len(age)) > age
    return own + (workload[:, 1:] > age[:, None]).sum(axis=1)


def arrivals_within(queue: Queue, time: Floats, most: int, rng: np.random.Generator) -> Floats:
    """How many of the arrivals at 0, A₁, A₁ + A₂, … come strictly before `time`, up to `most`."""
    count, left = np.zeros(len(time)), time - TIE * queue.interarrival.mean
    rows = np.arange(len(time))
    for _ in range(most):
        rows, left = rows[left > 0], left[left > 0]
        if not len(rows):
            break
        count[rows] += 1
        left -= queue.interarrival.draw(rng, len(rows))
    return count
