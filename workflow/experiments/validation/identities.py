"""What must hold in every single draw, if its fields describe one state."""

import numpy as np
from toolkit.shards import Arrays

from experiments.validation.forward import tie_of
from experiments.validation.forward_on_schedule import offered_wait, period_of
from perfectq.queue import AnyQueue, PeriodicQueue, Queue
from perfectq.theory._durations import duration_of
from perfectq.theory._specs import spec_of


def consistent(queue: AnyQueue, draws: Arrays) -> np.ndarray:
    """Whether each draw satisfies every identity."""
    offered = draws.get("offered_wait", draws["wait"])
    if isinstance(queue, PeriodicQueue):
        return _fits_fate(draws, offered) & _fits_schedule(queue, draws)
    fits_order = _fits_workload if "workload" in draws else _fits_classes
    return (
        _fits_fate(draws, offered)
        & _fits_servers(draws, queue.servers)
        & fits_order(queue, draws, offered)
    )


def _fits_fate(draws: Arrays, offered: np.ndarray) -> np.ndarray:
    """Whether the wait and the fate of each arrival fit the state that it finds."""
    wait, abandoned, blocked = (
        draws["wait"],
        draws.get("abandoned", False),
        draws.get("blocked", False),
    )
    return (
        (wait <= offered)
        & ((wait < offered) == (abandoned | blocked))
        & ~(blocked & (abandoned | (wait > 0)))
        & (np.minimum(wait, draws["age"]) >= 0)
    )


def _fits_servers(draws: Arrays, servers: int) -> np.ndarray:
    """Whether what a random time sees is one state of so many servers."""
    busy = np.minimum(draws["in_system"], servers)
    return np.asarray(
        (draws["in_queue"] == draws["in_system"] - busy)
        & ((draws["residuals"] > 0).sum(axis=1) == busy)
    )


def _fits_workload(queue: Queue, draws: Arrays, offered: np.ndarray) -> np.ndarray:
    """Whether what an arrival finds is one state of a first-come queue."""
    workload = draws["workload"]
    return np.asarray(
        ((workload > 0).sum(axis=1) == np.minimum(draws["found"], queue.servers))
        & (offered == workload.min(axis=1))
        & _fits_room(draws, offered, np.maximum(draws["found"] - queue.servers, 0))
    )


def _fits_classes(queue: Queue, draws: Arrays, offered: np.ndarray) -> np.ndarray:
    """Whether the classes add up, and the number found decides who waits and who is blocked."""
    most = queue.servers + (np.inf if queue.waiting_room is None else queue.waiting_room)
    return np.asarray(
        (draws["in_system_by_class"].sum(axis=1) == draws["in_system"])
        & ((offered > 0) == (draws["found"] >= queue.servers))
        & (draws.get("blocked", False) == (draws["found"] == most))
        & (np.maximum(draws["found"], draws["in_system"]) <= most)
    )


def _fits_schedule(queue: PeriodicQueue, draws: Arrays) -> np.ndarray:
    """The same on a schedule, where both views are of one moment."""
    workload, offered, tie = draws["workload"], draws["offered_wait"], tie_of(queue)
    busy, in_queue = (draws["residuals"] > 0).sum(axis=1), draws["in_queue"]
    ends, most = (workload > 0).sum(axis=1), np.minimum(draws["in_system"], workload.shape[1])
    # One who will give up has no end in `workload`, and one whose service takes no time needs none.
    service = duration_of("service", spec_of("service", queue.service))
    all_have_ends = queue.patience is None and not (service.atoms == 0).any()
    planned = np.take(queue.servers, period_of(queue, draws["at"]))
    return (
        (draws["found"] == draws["in_system"])
        & (busy + in_queue == draws["in_system"])
        & ((offered > 0) == (busy >= planned))
        & ((offered > 0) | (in_queue == 0))
        & ((ends == most) if all_have_ends else (busy <= ends) & (ends <= most))
        & (workload >= draws["residuals"] - tie).all(axis=1)
        & (abs(offered - offered_wait(queue, draws["at"], workload)) <= tie)
        & _fits_room(draws, offered, in_queue)
    )


def _fits_room(draws: Arrays, offered: np.ndarray, found_waiting: np.ndarray) -> np.ndarray | bool:
    """Whether the room holds all who wait, and blocks an arrival exactly when it is full."""
    if "waiting" not in draws:
        return np.logical_not(draws.get("blocked", False))
    taken = draws["waiting"] > 0
    return np.asarray(
        (taken.sum(axis=1) == found_waiting)
        & (draws["in_queue"] <= taken.shape[1])
        & (draws["blocked"] == (offered > 0) & taken.all(axis=1))
    )
