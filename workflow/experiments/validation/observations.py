"""Reduce each draw to the few numbers that the checks need, reading one piece at a time.

A name that ends in "_implied" is a quantity rebuilt from other fields and new variates, and one
that ends in "_later" is taken after a further simulation. If the draws are stationary, each has the
same law as the quantity without that ending.
"""

from collections.abc import Iterable

import numpy as np
from toolkit.shards import Arrays

from experiments.validation.forward import busy_after, run_forward, still_waiting, wait_or_leave
from perfectq.queue import Queue

LONGEST_QUEUE = 2000
"""Little's law is checked on queue lengths cut off here, so that heavy tails cannot upset it."""

RESIDUAL_LIMITS = (0.0, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0)
"""In mean service times."""


def observe(
    queue: Queue, pieces: Iterable[Arrays], customers: int, rng: np.random.Generator
) -> Arrays:
    """One array a quantity, one row a draw. `customers` is the length of the run forward."""
    parts = [_observe_piece(queue, piece, customers, rng) for piece in pieces]
    return {key: np.concatenate([part.pop(key) for part in parts]) for key in list(parts[0])}


def offered_field(queue: Queue) -> str:
    """The field that holds what an arrival would wait if it stayed."""
    return "wait" if queue.patience is None else "offered_wait"


def _observe_piece(queue: Queue, draws: Arrays, customers: int, rng: np.random.Generator) -> Arrays:
    age, workload, residuals = (draws[k] for k in ("age", "workload", "residuals"))
    offered = draws[offered_field(queue)]
    later = run_forward(queue, workload, customers, rng)
    next_gap = queue.interarrival.draw(rng, len(age))
    longer = [(residuals > x * queue.service.mean).sum(axis=1) for x in RESIDUAL_LIMITS]
    return {
        **{field: draws[field] for field in ("in_system", "found", "wait", "age")},
        offered_field(queue): offered,
        "residual_work": residuals.sum(axis=1),
        "residuals_over": np.stack(longer, axis=1).astype(np.int32),
        "busy": np.minimum(draws["in_system"], queue.servers),
        "busy_implied": busy_after(queue, workload, age, rng),
        "in_queue": np.minimum(draws["in_queue"], LONGEST_QUEUE),
        "in_queue_implied": still_waiting(queue, offered, age, LONGEST_QUEUE, rng),
        "found_in_queue": np.clip(draws["found"] - queue.servers, 0, LONGEST_QUEUE),
        "found_in_queue_implied": still_waiting(queue, offered, next_gap, LONGEST_QUEUE, rng),
        f"{offered_field(queue)}_later": later[:, 0].copy(),
        "work": workload.sum(axis=1),
        "work_later": later.sum(axis=1),
        "found_busy": (workload > 0).sum(axis=1),
        "found_busy_later": (later > 0).sum(axis=1),
        "consistent": _consistent(draws, offered, queue.servers),
        **({} if queue.patience is None else _abandonment(queue, draws, rng)),
    }


def _abandonment(queue: Queue, draws: Arrays, rng: np.random.Generator) -> Arrays:
    wait, leaves = wait_or_leave(queue, draws["offered_wait"], rng)
    return {"abandoned": draws["abandoned"], "abandoned_implied": leaves, "wait_implied": wait}


def _consistent(draws: Arrays, offered: np.ndarray, servers: int) -> np.ndarray:
    """Whether the fields of each draw describe one state."""
    workload, residuals = draws["workload"], draws["residuals"]
    return (
        (draws["in_queue"] == np.maximum(draws["in_system"] - servers, 0))
        & ((residuals > 0).sum(axis=1) == np.minimum(draws["in_system"], servers))
        & ((workload > 0).sum(axis=1) == np.minimum(draws["found"], servers))
        & (offered == workload.min(axis=1))
        & (draws["wait"] <= offered)
        & ((draws["wait"] < offered) == draws.get("abandoned", False))
        & (np.minimum(draws["wait"], draws["age"]) >= 0)
    )
