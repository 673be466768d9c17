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


def with_unseen_waits(times: Tail, waits: Tail, service: Law, admitted: float) -> Tail:
    """Raise the upper ends of the tail of the time in system, to allow for those waits.

    Let w be the first wait that few replications saw exceeded, and g the upper end of the share who
    exceed it. The run says little of how much longer they wait. If they all wait r and not w, the
    share beyond t grows by g P(t − r < V ≤ t − w). `admitted` is the share who are not blocked,
    since the waits are those of all arrivals. The rule is our own.
    """
    rare, share = waits.last[waits.well_seen], waits.high[waits.well_seen] / admitted
    reach = _REACH * waits.last[-1] if waits.last[-1] > rare else rare
    pushed_over = service.sf(times.last - reach) - service.sf(times.last - rare)
    high = np.maximum(times.high, np.minimum(times.share + share * pushed_over, 1.0))
    return times._replace(high=high)
