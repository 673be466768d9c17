"""The customers of a queue with patience, drawn backward, and a bound on all who came earlier.

Customer 0 is the last arrival before time 0, and comes at 0. A customer is long if it brings more
than b of work or more than K of patience. Long customers' service times come from an environment,
one slot a customer, and the gaps from a certified walk. The proof is in docs/method.md.
"""

from typing import Any, NamedTuple

import numpy as np

from perfectq.sampler.kernel.compiling import Record, Records, compiled, inlined
from perfectq.sampler.kernel.environment import credit_at, long_service, open_environments
from perfectq.sampler.kernel.supplies import (
    COVERING_GAP,
    LONG_PATIENCE,
    PATIENCE,
    SERVICE,
    UNIFORM,
    Supplies,
    take,
)
from perfectq.sampler.vacation.kernel.walks import Walks, lower_ceiling, open_walks

ENVELOPE_CONSTANTS = np.dtype(
    [
        ("most_work", "f8"),  # b
        ("most_patience", "f8"),  # K
        ("step", "f8"),  # of the lattice of offered waits, or 0
        ("tie", "f8"),
        # The rest steers cost alone.
        ("first_arrivals", "i8"),  # the first inspection starts at least this many arrivals back,
        ("growth", "f8"),  # and each later one this many times as far
    ],
    align=True,
)
VISIT = np.dtype(
    [
        ("arrival", "f8"),
        ("service", "f8"),
        ("patience", "f8"),
        ("lower_start", "f8"),  # bounds on when it is offered a server
        ("upper_start", "f8"),
    ],
    align=True,
)
PADDING = 1e-300
"""Added to a job's size, since a size of 0 means no job. Any other service time absorbs it."""
_ARRIVALS: Any = np.int64(0)
"""The only walk, and the only environment."""


class History(NamedTuple):
    constants: Record
    visits: Records
    """Latest first, with as much room as the walk has."""
    walks: Walks


@inlined
def deadline(constants: Record, visit: Record) -> float:
    """The latest start of service that a customer accepts."""
    if constants.step > 0:
        return visit.arrival + np.floor(visit.patience / constants.step) * constants.step
    return visit.arrival + visit.patience + constants.tie


@compiled
def open_history(history: History) -> None:
    """Begin a draw, with the age of the last arrival and no customer yet."""
    walks = history.walks
    head = walks.path.head
    head.events = 0
    head.renewals = 1
    head.age = take(walks.supplies, COVERING_GAP) * take(walks.supplies, UNIFORM)
    open_walks(walks)
    walks.steps[0].length = 0.0
    if walks.environments.rates.arrival > 0:
        open_environments(walks.environments, walks.supplies)


@inlined
def _take_at_most(supplies: Supplies, supply: np.integer, most: float) -> float:
    variate = take(supplies, supply)
    while variate > most:
        variate = take(supplies, supply)
    return variate


@inlined
def _draw_service_and_patience(history: History, index: int) -> None:
    """Give a customer its service time and its patience, given whether it is long."""
    constants, supplies, visit = history.constants, history.walks.supplies, history.visits[index]
    job = long_service(history.walks.environments, supplies, _ARRIVALS, index)
    if job == 0:
        visit.service = _take_at_most(supplies, SERVICE, constants.most_work)
        visit.patience = _take_at_most(supplies, PATIENCE, constants.most_patience)
    else:
        visit.service = job - PADDING
        visit.patience = take(
            supplies, PATIENCE if visit.service > constants.most_work else LONG_PATIENCE
        )


@compiled
def extend_history(history: History, count: int) -> float:
    """Draw back to `count` customers, and return a time by which all earlier ones have gone.

    The walk must not have more than `count` steps yet.
    """
    constants, walks = history.constants, history.walks
    head = walks.path.head
    climb = lower_ceiling(walks, _ARRIVALS, count) * walks.environments.rates.speed
    arrival = history.visits[head.events - 1].arrival if head.events > 0 else 0.0
    for index in range(head.events, count):
        arrival -= walks.steps[index].length
        history.visits[index].arrival = arrival
        _draw_service_and_patience(history, index)
    head.renewals += count - head.events
    head.events = count
    credit = credit_at(walks.environments, _ARRIVALS, count)
    clear_by = (
        arrival + constants.most_patience + constants.tie + constants.most_work + credit + climb
    )
    return np.rint(clear_by / constants.step) * constants.step if constants.step > 0 else clear_by
