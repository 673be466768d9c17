"""What long waits that a run hardly saw may add to the tail of the time in system.

A long time in system comes from a long service or from a long wait. Every replication has long
services, so the tail looks well seen far out. But long waits come together, in backlogs that few
replications meet, and the spread between replications says nothing of those that none met.
"""

import numpy as np

from perfectq.analysis.statistics.tail import Tail
from perfectq.laws import Law

_REACH = 3
"""Waits that are not well seen are taken to reach this many times the longest that was seen. A
judgement, which the coverage study tests with far quantiles."""
_STEPS, _POINTS = 16, 256
"""Of the grids on which waits and service times are taken. The allowance needs no finer ones."""


def with_unseen_waits(times: Tail, waits: Tail, service: Law, admitted: float) -> Tail:
    """Raise the upper ends of the tail of the time in system, to allow for those waits.

    The wait W is independent of the service time V, so P(W + V > t) is the mean of P(W > t − V).
    Where the wait's tail is not well seen, it may lie as high as its own upper end. That excess is
    carried through the mean. `admitted` is the share who are not blocked, since the waits are those
    of all arrivals. One who gives up gets no service, so with patience this errs on the wide side.
    """
    rare, longest = waits.last[waits.well_seen], waits.last[-1]
    if rare == longest:  # Nobody waited, or the longest wait is a common one.
        return times
    edges = np.append(np.linspace(rare, longest, _STEPS), _REACH * longest)
    bins = waits.last.searchsorted(edges[:-1], "right") - 1
    excess = (waits.high[bins] - waits.share[bins]) / admitted
    grid = np.linspace(0, times.last[-1], _POINTS)
    outlasts = np.interp(times.last[:, np.newaxis] - edges, grid, service.sf(grid), left=1.0)
    high = np.minimum(times.share + np.diff(outlasts, axis=1) @ excess, 1.0)
    return times._replace(high=np.maximum(times.high, high))
