"""Two sets of times at which servers come free, which enclose those of a queue with patience.

More work turns a customer away, and so leaves less work later. Neither set is a queue, therefore:
where a customer's fate is open, each takes the worst case for its side.
"""

from typing import NamedTuple

import numpy as np

from perfectq.sampler.envelope.kernel.history import History, deadline
from perfectq.sampler.kernel.compiling import Record, Records, choose, compiled, inlined
from perfectq.sampler.kernel.tournament import leaf, postpone_earliest, rebuild

INSPECTION = np.dtype(
    [
        ("customers", "i8"),  # the envelope starts just before the earliest of these
        ("clear_by", "f8"),  # all before them have gone by then
        ("merged", "i8"),  # the first customer to find the bounds equal
        ("agree_from", "f8"),
    ],
    align=True,
)
"""One inspection."""


class Envelope(NamedTuple):
    servers: int
    lower: Records
    upper: Records


@inlined
def _offer(servers: Records, visit: Record) -> float:
    return choose(servers[1].time > visit.arrival, servers[1].time, visit.arrival)


@inlined
def _admit(envelope: Envelope, constants: Record, visit: Record) -> float:
    """Pass one customer through both bounds. Return until when it can make them differ."""
    limit = deadline(constants, visit)
    low = visit.lower_start = _offer(envelope.lower, visit)
    high = visit.upper_start = _offer(envelope.upper, visit)
    may_stay, will_stay = low <= limit, high <= limit
    earliest = min(low + visit.service, choose(will_stay, np.inf, limit + constants.step))
    latest = max(min(high, limit) + visit.service, high)
    postpone_earliest(envelope.lower, choose(may_stay, earliest, low))
    postpone_earliest(envelope.upper, choose(may_stay, latest, high))
    return choose(may_stay & (low < high), latest, -np.inf)


@compiled
def run_envelope(envelope: Envelope, history: History, inspection: Record) -> bool:
    """Whether the last arrival finds the bounds equal, and everyone then present settled.

    The run stops at the first customer to find them so, or once none can.
    """
    for server in range(envelope.servers):
        leaf(envelope.lower, server).time = -np.inf
        leaf(envelope.upper, server).time = inspection.clear_by
    rebuild(envelope.lower)
    rebuild(envelope.upper)
    agree_from, index = inspection.clear_by, inspection.customers - 1
    while history.visits[np.uint64(index)].arrival < agree_from <= 0 and index > 0:
        visit = history.visits[np.uint64(index)]
        agree_from = max(agree_from, _admit(envelope, history.constants, visit))
        index -= 1
    inspection.merged = index
    inspection.agree_from = agree_from
    return agree_from <= 0


@compiled
def run_closed(envelope: Envelope, history: History, inspection: Record) -> None:
    """Carry the common queue on, and leave its servers as the last arrival finds them."""
    for index in range(inspection.merged, -1, -1):
        visit = history.visits[np.uint64(index)]
        start = visit.lower_start = _offer(envelope.lower, visit)
        if index > 0:
            stays = start <= deadline(history.constants, visit)
            postpone_earliest(envelope.lower, choose(stays, start + visit.service, start))
