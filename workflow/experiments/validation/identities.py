"""What must hold in every single draw, if its fields describe one state."""

import numpy as np
from toolkit.shards import Arrays

from experiments.validation.forward import tie_of
from experiments.validation.forward_on_schedule import offered_wait, period_of
from perfectq.queue import AnyQueue, PeriodicQueue
from perfectq.theory._durations import duration_of
from perfectq.theory._specs import spec_of


def consistent(queue: AnyQueue, draws: Arrays) -> np.ndarray:
    """Whether each draw satisfies every identity."""
    offered = draws.get("offered_wait", draws["wait"])
    if isinstance(queue, PeriodicQueue):
        return _fits_fate(draws, offered) & _fits_schedule(queue, draws)
    return _fits_fate(draws, offered) & _fits_servers(draws, offered, queue.servers)


def _fits_fate(draws: Arrays, offered: np.ndarray) -> np.ndarray:
    """Whether the wait and the fate of each arrival fit the state that it finds."""
    wait, abandoned, blocked = (
        draws["wait"],
        draws.get("abandoned", False),
        draws.get("blocked", False),
    )
    turned_away = "waiting" in draws and (offered > 0) & (draws["waiting"] > 0).all(axis=1)
    return (
        (wait <= offered)
        & ((wait < offered) == (abandoned | blocked))
        & (blocked == turned_away)
        & ~(blocked & (abandoned | (wait > 0)))
        & (np.minimum(wait, draws["age"]) >= 0)
    )


def _fits_servers(draws: Arrays, offered: np.ndarray, servers: int) -> np.ndarray:
    """Whether the counts and the vectors of each draw describe one state of so many servers."""
    workload, residuals = draws["workload"], draws["residuals"]
    return (
        (draws["in_queue"] == np.maximum(draws["in_system"] - servers, 0))
        & ((residuals > 0).sum(axis=1) == np.minimum(draws["in_system"], servers))
        & ((workload > 0).sum(axis=1) == np.minimum(draws["found"], servers))
        & (offered == workload.min(axis=1))
        & _fits_room(draws, np.maximum(draws["found"] - servers, 0))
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
        & _fits_room(draws, in_queue)
    )


def _fits_room(draws: Arrays, found_waiting: np.ndarray) -> np.ndarray | bool:
    """Whether the room holds those found waiting, and has a place for all who ever wait."""
    if "waiting" not in draws:
        return True
    waiting = draws["waiting"]
    return ((waiting > 0).sum(axis=1) == found_waiting) & (draws["in_queue"] <= waiting.shape[1])
