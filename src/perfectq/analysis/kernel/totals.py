"""Adds up the outcomes of customers, by group."""

from typing import Any

import numpy as np

from perfectq.analysis.kernel.outcomes import OUTCOMES, WAIT, outcome
from perfectq.arrays import Floats
from perfectq.sampler.kernel.compiling import entry_point, vectorised

ARRIVALS, CARRIED_OVER, WAITING, BUSY, COLUMNS = range(OUTCOMES, OUTCOMES + 5)
"""The columns of a group's totals that follow its outcomes, and the number of all the columns.

ARRIVALS counts its customers. The others are filled by some steppers only. On a schedule,
CARRIED_OVER counts those of a period's arrivals who still wait when it ends, and WAITING and BUSY
are the time that any customers spend in the period, waiting and in service. Where customers may be
overtaken, WAITING is the time that a class spends waiting during the replication.
"""


@entry_point
def add_outcomes(visits: Any, deadline: float, totals: Floats) -> None:
    """Share `Visits` equally among the rows of `totals`, whose other axes are group and column.

    It is quick if neighbours are mostly of one group.
    """
    length, groups = len(visits.wait) // len(totals), visits.group
    for row in range(len(totals)):
        first, end = row * length, (row + 1) * length
        while first < end:
            group, stop = 0, end
            if len(groups):
                group, stop = groups[first], first + 1
                while stop < end and groups[stop] == group:
                    stop += 1
            _add_neighbours(visits, first, stop, deadline, totals[row, group])
            first = stop


@vectorised
def _add_neighbours(visits: Any, first: int, stop: int, deadline: float, totals: Floats) -> None:
    """Add successive customers of one group, in loops that use vector instructions."""
    wait, offered, blocked = visits.wait, visits.offered, visits.blocked
    totals[ARRIVALS] += stop - first
    time = 0.0
    for i in range(np.uint64(first), np.uint64(stop)):
        time += outcome(WAIT, wait[i], offered[i], False, deadline)
    totals[WAIT] += time
    for which in range(WAIT + 1, OUTCOMES):
        count = 0
        for i in range(np.uint64(first), np.uint64(stop)):
            is_blocked = len(blocked) > 0 and blocked[i]
            count += outcome(which, wait[i], offered[i], is_blocked, deadline) != 0
        totals[which] += count
