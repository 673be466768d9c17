"""Coupling from the past with the envelope: go back until it closes in time."""

from typing import NamedTuple

import numpy as np

from perfectq.sampler.envelope.kernel.bounds import ADMITTED, Envelope, run_closed, run_envelope
from perfectq.sampler.envelope.kernel.history import (
    History,
    customers_certified,
    deadline,
    extend_history,
    open_history,
)
from perfectq.sampler.envelope.kernel.stream import Stream, typical_state
from perfectq.sampler.kernel.compiling import Record, Records, choose, compiled, entry_point
from perfectq.sampler.kernel.observation import Output, observe, observe_on_arrival
from perfectq.sampler.kernel.room import list_waiting
from perfectq.sampler.kernel.supplies import OutOfRoom, mark_all

SLOWEST_GROWTH = 1.2
MOST_INSPECTIONS = 128
"""Even at the slowest growth, a history would outgrow its 32-bit index before."""
_LEAST_STEP = 24
"""In customers. Any fewer would cost less than the certificate that comes with them."""


class EnvelopeCoupling(NamedTuple):
    status: Record
    inspections: Records
    envelope: Envelope
    present: Records
    """Those whom customer 0 finds, and itself, with times counted from its arrival."""
    output: Output


@compiled
def _list_present(coupling: EnvelopeCoupling, history: History, customers: int) -> int:
    """List who is present as customer 0 arrives, and return how many are.

    One who leaves unserved is listed as starting, at that moment, a service of no length. Those
    whose fate the envelope left open have gone under either fate, so the lower bound can decide it.
    """
    constants, present = history.constants, coupling.present
    count, now = 0, history.visits[0].arrival
    for index in range(customers - 1, -1, -1):
        visit = history.visits[np.uint64(index)]
        stays = visit.lower_start <= deadline(constants, visit)
        start = choose(stays, visit.lower_start, visit.arrival + visit.patience)
        service = choose(stays, visit.service, 0.0)
        if start + service > now or index == 0:
            if constants.has_room and coupling.envelope.admissions[index] != ADMITTED:
                if index > 0:
                    continue
                start, service = now, 0.0
            if count == len(present):
                raise OutOfRoom("present")
            present[count].lower_start = start - now
            present[count].service = service
            count += 1
    return count


@compiled
def _record(coupling: EnvelopeCoupling, history: History, customers: int) -> None:
    output, row, tie = coupling.output, coupling.status.row, history.constants.tie
    head, envelope, now = history.walks.path.head, coupling.envelope, history.visits[0].arrival
    present = coupling.present[: _list_present(coupling, history, customers)]
    if history.bound.schedule.cycle > 0:
        output.at[row], output.age[row] = now, now - history.visits[1].arrival
        observe_on_arrival(output, row, present, envelope.upper.on_duty, tie)
    else:
        observe(output, row, present, envelope.lower.on_duty, head.age, tie)
    offered = history.visits[0].lower_start - now
    if len(output.offered_wait):
        output.offered_wait[row] = offered if offered > tie else 0.0
    if history.constants.has_room:
        output.blocked[row] = envelope.admissions[0] != ADMITTED
        if output.waiting.shape[1] > 0:
            list_waiting(envelope.lower_room, output.waiting[row], now, tie)
    output.inspection_index[row] = customers
    output.renewals[row] = output.inspection_renewals[row] = head.renewals


@compiled
def next_start(history: History, customers: int) -> int:
    """How many customers back to try after a failure."""
    further = max(int(history.constants.growth * customers), customers + _LEAST_STEP)
    return max(further, customers_certified(history))


@entry_point
def draw_envelope(
    coupling: EnvelopeCoupling, history: History, stream: Stream | None, stop: int
) -> None:
    """Fill the rows up to `stop`, keeping all that was drawn after a failed inspection."""
    status = coupling.status
    while status.row < stop:
        open_history(history, stream)
        status.inspections = 0
        customers = history.constants.first_arrivals
        while True:
            inspection = coupling.inspections[status.inspections]
            status.inspections += 1
            inspection.customers = customers
            inspection.waits_over = extend_history(history, stream, customers)
            if run_envelope(coupling.envelope, history, inspection):
                break
            customers = next_start(history, customers)
        run_closed(coupling.envelope, history, inspection)
        _record(coupling, history, customers)
        if stream is not None:
            coupling.output.stream_state[status.row] = typical_state(stream)
        mark_all(history.walks.supplies)
        status.row += 1
