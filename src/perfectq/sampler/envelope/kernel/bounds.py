"""A lower and an upper state, which enclose that of a queue whose customers may leave unserved.

More work turns a customer away, and so leaves less work later. Neither state is a queue, therefore:
where a customer's fate is open, each takes the worst case for its side (Lemmas 5 and 7 of
docs/method.md). If all customers stay, no fate is open, and these are the paper's two queues.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perfectq.sampler.envelope.kernel.history import History, deadline, on_lattice
from perfectq.sampler.kernel.compiling import Record, choose, compiled, inlined
from perfectq.sampler.kernel.room import Room, has_place, occupy_place
from perfectq.sampler.kernel.servers import Servers, occupy_server, offer, open_servers
from perfectq.sampler.kernel.tournament import leaf

INSPECTION = np.dtype(
    [
        ("customers", "i8"),  # the envelope starts just before the earliest of these
        ("waits_over", "f8"),  # nobody before them waits beyond this time
        ("merged", "i8"),  # the first customer to find the bounds equal
        ("agree_from", "f8"),
    ],
    align=True,
)
BLOCKED, PERHAPS_ADMITTED, ADMITTED = range(3)


class Envelope(NamedTuple):
    lower: Servers
    upper: Servers
    lower_room: Room
    """Those who are surely admitted, for as long as they surely wait."""
    upper_room: Room
    """Those who are perhaps admitted, for as long as they perhaps wait."""
    admissions: NDArray[np.int8]
    """With a waiting room: what is known of each customer's admission."""


@inlined
def _enter_room(room: Room, constants: Record, visit: Record, start: float) -> None:
    stops_waiting = min(start, visit.arrival + visit.patience)
    occupy_place(room, visit.arrival + constants.tie, stops_waiting)


@inlined
def _admission(envelope: Envelope, constants: Record, visit: Record, waits_over: float) -> int:
    """Whether a customer gets in, given its two offers. It enters the rooms accordingly."""
    now = visit.arrival + constants.tie
    if visit.upper_start <= now:
        return ADMITTED
    if visit.lower_start > now and not has_place(envelope.lower_room, now):
        return BLOCKED
    is_sure = now >= waits_over and has_place(envelope.upper_room, now)
    _enter_room(envelope.upper_room, constants, visit, visit.upper_start)
    if not is_sure:
        return PERHAPS_ADMITTED
    _enter_room(envelope.lower_room, constants, visit, visit.lower_start)
    return ADMITTED


@inlined
def pass_through(envelope: Envelope, history: History, index: int, waits_over: float) -> float:
    """Pass one customer through both bounds. Return until when it can make them differ."""
    constants, visit = history.constants, history.visits[np.uint64(index)]
    schedule, limit = history.bound.schedule, deadline(constants, visit)
    low = visit.lower_start = offer(envelope.lower, schedule, visit.arrival)
    high = visit.upper_start = offer(envelope.upper, schedule, visit.arrival)
    may_stay, will_stay = low <= limit, high <= limit
    earliest = min(low + visit.service, choose(will_stay, np.inf, limit + constants.step))
    latest = max(min(high, limit) + visit.service, high)
    unsettled_until = choose(may_stay & (low < high), latest, -np.inf)
    if constants.has_room:
        admission = _admission(envelope, constants, visit, waits_over)
        envelope.admissions[index] = admission
        if admission == BLOCKED:
            return -np.inf
        if admission == PERHAPS_ADMITTED:
            earliest = low
            unsettled_until = latest if may_stay else visit.arrival + visit.patience
    occupy_server(envelope.lower, schedule, choose(may_stay, earliest, low))
    occupy_server(envelope.upper, schedule, choose(may_stay, latest, high))
    return unsettled_until


@compiled
def _open_envelope(envelope: Envelope, history: History, inspection: Record) -> float:
    """Start the lower state empty and the upper at the starting bound. Return its latest end."""
    bound, start = history.bound, history.visits[inspection.customers - 1].arrival
    for server in range(len(bound.residuals)):
        end = on_lattice(history.constants, inspection.waits_over + bound.residuals[server])
        leaf(envelope.lower.on_duty, server).time = -np.inf
        leaf(envelope.upper.on_duty, server).time = end
    latest = leaf(envelope.upper.on_duty, 0).time
    open_servers(envelope.lower, bound.schedule, start)
    open_servers(envelope.upper, bound.schedule, start)
    envelope.lower_room.filled.places = envelope.upper_room.filled.places = 0
    return latest


@compiled
def run_envelope(envelope: Envelope, history: History, inspection: Record) -> bool:
    """Whether customer 0 finds the bounds equal, and everyone then present settled.

    The run stops at the first customer to find them so, or once none can.
    """
    agree_from, index = _open_envelope(envelope, history, inspection), inspection.customers - 1
    now, waits_over = (
        history.visits[0].arrival,
        on_lattice(history.constants, inspection.waits_over),
    )
    while history.visits[np.uint64(index)].arrival < agree_from <= now and index > 0:
        agree_from = max(agree_from, pass_through(envelope, history, index, waits_over))
        index -= 1
    inspection.merged = index
    inspection.agree_from = agree_from
    return agree_from <= now


@compiled
def run_closed(envelope: Envelope, history: History, inspection: Record) -> None:
    """Carry the common queue on, and leave its servers and its room as customer 0 finds them."""
    constants, schedule, room = history.constants, history.bound.schedule, envelope.lower_room
    for index in range(inspection.merged, -1, -1):
        visit = history.visits[np.uint64(index)]
        start = visit.lower_start = offer(envelope.lower, schedule, visit.arrival)
        if constants.has_room:
            now = visit.arrival + constants.tie
            is_blocked = start > now and not has_place(room, now)
            envelope.admissions[index] = BLOCKED if is_blocked else ADMITTED
            if is_blocked:
                continue
            if index > 0:
                _enter_room(room, constants, visit, start)
        if index > 0:
            stays = start <= deadline(constants, visit)
            occupy_server(envelope.lower, schedule, choose(stays, start + visit.service, start))
