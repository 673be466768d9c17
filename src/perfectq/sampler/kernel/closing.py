"""Coupling from the past for a queue with patience: go back until the envelope closes in time."""

from typing import NamedTuple

import numpy as np

from perfectq.sampler.kernel.compiling import Record, Records, choose, compiled, entry_point
from perfectq.sampler.kernel.envelope import Envelope, run_closed, run_envelope
from perfectq.sampler.kernel.history import History, deadline, extend_history, open_history
from perfectq.sampler.kernel.observation import Output, observe
from perfectq.sampler.kernel.supplies import OutOfRoom, mark_all

SLOWEST_GROWTH = 1.2
MOST_ENCLOSURES = 128
"""Even at the slowest growth, a history would outgrow its 32-bit index before."""
_LEAST_STEP = 24
"""In customers. Any fewer would cost less than the certificate that comes with them."""


class Closing(NamedTuple):
    progress: Record
    enclosures: Records
    envelope: Envelope
    present: Records
    """Those whom the last arrival finds, and itself."""
    output: Output


@compiled
def _call_roll(present: Records, history: History, customers: int) -> int:
    """List who is present as the last customer arrives, and return how many are.

    One who gives up is listed as starting, at that moment, a service of no length. Those whose
    fate the envelope left open have gone under either fate, so the lower bound can decide it.
    """
    count = 0
    for index in range(customers - 1, -1, -1):
        visit = history.visits[np.uint64(index)]
        stays = visit.lower_start <= deadline(history.plan, visit)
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
def _record(closing: Closing, history: History, customers: int) -> None:
    output, row, tie = closing.output, closing.progress.row, history.plan.tie
    head = history.walks.path.head
    count = _call_roll(closing.present, history, customers)
    observe(output, row, closing.present[:count], closing.envelope.lower, head.age, tie)
    offered = history.visits[0].lower_start
    output.offered_wait[row] = offered if offered > tie else 0.0
    output.inspection_index[row] = customers
    output.renewals[row] = output.inspection_renewals[row] = head.renewals


@entry_point
def draw_envelope(closing: Closing, history: History, stop: int) -> None:
    """Fill the rows up to `stop`, keeping all that was drawn after a failed inspection."""
    progress, walks = closing.progress, history.walks
    while progress.row < stop:
        open_history(history)
        progress.inspections = 0
        customers = history.plan.first_arrivals
        while True:
            enclosure = closing.enclosures[progress.inspections]
            progress.inspections += 1
            enclosure.customers = customers
            enclosure.clear_by = extend_history(history, customers)
            if run_envelope(closing.envelope, history, enclosure):
                break
            further = max(int(history.plan.growth * customers), customers + _LEAST_STEP)
            customers = max(further, walks.walks[0].drawn)
        run_closed(closing.envelope, history, enclosure)
        _record(closing, history, customers)
        mark_all(walks.supplies)
        progress.row += 1
