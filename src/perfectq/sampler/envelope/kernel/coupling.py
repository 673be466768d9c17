"""Coupling from the past for a queue with patience: go back until the envelope closes in time."""

from typing import NamedTuple

import numpy as np

from perfectq.sampler.envelope.kernel.bounds import Envelope, run_closed, run_envelope
from perfectq.sampler.envelope.kernel.history import History, deadline, extend_history, open_history
from perfectq.sampler.kernel.compiling import Record, Records, choose, compiled, entry_point
from perfectq.sampler.kernel.observation import Output, observe
from perfectq.sampler.kernel.supplies import OutOfRoom, mark_all

SLOWEST_GROWTH = 1.2
MOST_INSPECTIONS = 128
"""Even at the slowest growth, a history would outgrow its 32-bit index before."""
LEAST_STEP = 24
"""In customers. Any fewer would cost less than the certificate that comes with them."""


class Coupling(NamedTuple):
    status: Record
    inspections: Records
    envelope: Envelope
    present: Records
    """Those whom the last arrival finds, and itself."""
    output: Output


@compiled
def _list_present(present: Records, history: History, customers: int) -> int:
    """List who is present as the last customer arrives, and return how many are.

    One who gives up is listed as starting, at that moment, a service of no length. Those whose
    fate the envelope left open have gone under either fate, so the lower bound can decide it.
    """
    count = 0
    for index in range(customers - 1, -1, -1):
        visit = history.visits[np.uint64(index)]
        stays = visit.lower_start <= deadline(history.constants, visit)
        start = choose(stays, visit.lower_start, visit.arrival + visit.patience)
        service = choose(stays, visit.service, 0.0)
        if start + service > 0 or index == 0:
            if count == len(present):
                raise OutOfRoom("present")
            present[count].lower_start = start
            present[count].service = service
            count += 1
    return count


@compiled
def _record(coupling: Coupling, history: History, customers: int) -> None:
    output, row, tie = coupling.output, coupling.status.row, history.constants.tie
    head = history.walks.path.head
    count = _list_present(coupling.present, history, customers)
    observe(output, row, coupling.present[:count], coupling.envelope.lower, head.age, tie)
    offered = history.visits[0].lower_start
    output.offered_wait[row] = offered if offered > tie else 0.0
    output.inspection_index[row] = customers
    output.renewals[row] = output.inspection_renewals[row] = head.renewals


@entry_point
def draw_envelope(coupling: Coupling, history: History, stop: int) -> None:
    """Fill the rows up to `stop`, keeping all that was drawn after a failed inspection."""
    status, walks = coupling.status, history.walks
    while status.row < stop:
        open_history(history)
        status.inspections = 0
        customers = history.constants.first_arrivals
        while True:
            inspection = coupling.inspections[status.inspections]
            status.inspections += 1
            inspection.customers = customers
            inspection.clear_by = extend_history(history, customers)
            if run_envelope(coupling.envelope, history, inspection):
                break
            further = max(int(history.constants.growth * customers), customers + LEAST_STEP)
            customers = max(further, walks.walks[0].drawn)
        run_closed(coupling.envelope, history, inspection)
        _record(coupling, history, customers)
        mark_all(walks.supplies)
        status.row += 1
