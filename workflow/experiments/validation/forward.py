"""Plain NumPy simulation from a draw onward. It uses none of the library's simulation code."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from perfectq.arrays import Bools, Floats, Ints
from perfectq.laws import Law
from perfectq.queue import AnyQueue, Queue, gap_law_of

# Times closer than this many mean gaps are a tie: far above rounding error, far below any lattice.
TIE = 1e-8


class Outcome(NamedTuple):
    """What becomes of one new customer in each row."""

    wait: Floats
    abandoned: Bools
    blocked: Bools

    @property
    def served(self) -> Bools:
        return ~(self.abandoned | self.blocked)


def tie_of(queue: AnyQueue) -> float:
    """The difference below which two times are equal."""
    return TIE / queue.arrival_rate


def by_class(laws: Sequence[Law | None], kind: Ints, rng: np.random.Generator) -> Floats:
    """A new time for each customer from the law of its class, or infinity if there is none."""
    times = np.full(len(kind), np.inf)
    for k, law in enumerate(laws):
        if law is not None:
            times[kind == k] = law.draw(rng, int((kind == k).sum()))
    return times


def outcome(
    queue: AnyQueue, offered: Floats, waiting: Floats | None, rng: np.random.Generator
) -> Outcome:
    """New customers are offered these waits, and find the places of a room taken for so long."""
    tie, nobody = tie_of(queue), np.zeros(len(offered), bool)
    blocked = nobody if waiting is None else (offered > tie) & (waiting > tie).all(axis=1)
    if queue.patience is None:
        return Outcome(np.where(blocked, 0.0, offered), nobody, blocked)
    return with_patience(queue.patience.draw(rng, len(offered)), offered, blocked, tie)


def with_patience(patience: Floats, offered: Floats, blocked: Bools, tie: float) -> Outcome:
    """Those who are not blocked give up if the offered wait exceeds their patience."""
    leaves = ~blocked & (offered > patience + tie)
    return Outcome(np.select([blocked, leaves], [0.0, patience], offered), leaves, blocked)


def seated(waiting: Floats, wait: Floats) -> Floats:
    """The room once a customer with this wait has taken the place that is free soonest."""
    return np.sort(np.column_stack([waiting, wait]), axis=1)[:, 1:]


def left_after(times: Floats, elapsed: Floats | float, tie: float) -> Floats:
    """What is left of each row of times once so much has elapsed, ascending."""
    left = np.sort(times - np.reshape(elapsed, (-1, 1)), axis=1)
    return np.where(left > tie, left, 0.0)


def run_forward(
    queue: Queue, workload: Floats, waiting: Floats | None, customers: int, rng: np.random.Generator
) -> tuple[Floats, Floats | None]:
    """The Kiefer-Wolfowitz vectors and the rooms seen so many customers after those given.

    Each server is kept as the time at which it falls free, which saves sorting at every step.
    """
    free, now, rows = workload.copy(), np.zeros(len(workload)), np.arange(len(workload))
    for _ in range(customers):
        first = free.argmin(axis=1)
        start = np.maximum(free[rows, first], now)
        customer = outcome(queue, start - now, waiting, rng)
        free[rows, first] = start + customer.served * queue.service.draw(rng, len(rows))
        gap = gap_law_of(queue).draw(rng, len(rows))
        now += gap
        if waiting is not None:
            waiting = left_after(seated(waiting, customer.wait), gap, tie_of(queue))
    return left_after(free, now, tie_of(queue)), waiting


def busy_after(
    queue: Queue, workload: Floats, waiting: Floats | None, age: Floats, rng: np.random.Generator
) -> Floats:
    """The servers still busy a time `age` after a customer joins `workload`."""
    served = outcome(queue, workload[:, 0], waiting, rng).served
    own = workload[:, 0] + served * queue.service.draw(rng, len(age)) > age
    return own + (workload[:, 1:] > age[:, None]).sum(axis=1)


def still_waiting(
    queue: Queue, offered: Floats, age: Floats, most: int, rng: np.random.Generator
) -> Floats:
    """How many of `age`, `age` + A₁, … are below `offered` and a new patience, up to `most`."""
    count, rows = np.zeros(len(age)), np.arange(len(age))
    ago = age + tie_of(queue)
    while (pending := (ago < offered[rows]) & (count[rows] < most)).any():
        rows, ago = rows[pending], ago[pending]
        count[rows] += 1 if queue.patience is None else queue.patience.draw(rng, len(rows)) > ago
        ago += gap_law_of(queue).draw(rng, len(rows))
    return count
