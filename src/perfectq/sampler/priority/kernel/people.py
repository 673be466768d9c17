"""The customers of the envelope's history, with their classes and their patience.

The history draws service times from the mixture over the classes, through tilted walks and the
environment. Those copy a variate and never change it. So each one carries its class as a *tag* in
its last bits, and the two stay together whatever is kept or discarded.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perfectq.arrays import Floats
from perfectq.sampler.envelope.kernel.history import History, deadline, long_job
from perfectq.sampler.kernel.compiling import Records, compiled, inlined
from perfectq.sampler.kernel.supplies import SUPPLY_COUNT, UNIFORM, Supplies, take

PERSON = np.dtype(
    [
        ("arrival", "f8"),
        ("service", "f8"),
        ("patience", "f8"),
        ("deadline", "f8"),  # the latest start that it accepts
        ("weighted_work", "f8"),  # f(V)
        ("work_found", "f8"),  # at most, if the first slack moment is in the gap before it
        ("kind", "i8"),  # its class
        ("follower", "u4"),  # the next customer of that class, or 0
    ],
    align=True,
)
FIRST_OWN_SUPPLY = SUPPLY_COUNT
"""After the usual supplies, each class has two: its service times, and its patience."""


class Classes(NamedTuple):
    shares_so_far: Floats
    """For each class but the last, the share of the arrivals that it and the higher ones have."""
    tag_mask: int
    have_patience: bool
    earliest: NDArray[np.uint32]
    """Each class's earliest customer in the history so far, or 0."""


@inlined
def new_class(classes: Classes, supplies: Supplies) -> int:
    """The class of a further arrival."""
    uniform, kind = take(supplies, UNIFORM), 0
    for share in classes.shares_so_far:
        kind += share <= uniform
    return kind


@inlined
def new_service(supplies: Supplies, kind: int) -> float:
    """A service time of a class."""
    return take(supplies, np.int64(FIRST_OWN_SUPPLY + 2 * kind))


@inlined
def new_patience(classes: Classes, supplies: Supplies, kind: int) -> float:
    """A patience of a class."""
    if not classes.have_patience:
        return np.inf
    return take(supplies, np.int64(FIRST_OWN_SUPPLY + 2 * kind + 1))


@compiled
def meet_people(people: Records, classes: Classes, history: History, first: int, stop: int) -> None:
    """Copy new customers from the history, and take the tags off their service times there too."""
    if first == 0:
        classes.earliest[:] = 0
    for index in range(first, stop):
        visit, person = history.visits[np.uint64(index)], people[np.uint64(index)]
        job = long_job(history, index)
        bits = np.float64(job if job > 0 else visit.service).view(np.int64)
        kind = int(bits) & classes.tag_mask
        if job == 0:
            visit.service = np.int64(bits - kind).view(np.float64)
        person.arrival, person.service = visit.arrival, visit.service
        person.weighted_work = max(job, visit.service)
        person.patience = new_patience(classes, history.walks.supplies, kind)
        person.deadline = deadline(history.constants, person)
        person.kind, person.follower = kind, classes.earliest[kind]
        classes.earliest[kind] = index
