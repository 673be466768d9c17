"""The replay of the log that a steady queue's arrivals come from."""

import math
from collections.abc import Callable

import numpy as np

from perfectq.analysis.replays.log_replay import Replay
from perfectq.analysis.replays.traffic import Source, Traffic
from perfectq.analysis.timetables.clock import SECOND
from perfectq.analysis.timetables.timeline import ONE_PERIOD
from perfectq.arrays import Floats
from perfectq.laws import Law, Mixture, interface
from perfectq.laws.by_class import LawByClass
from perfectq.laws.record import LogRecord
from perfectq.queue import AnyQueue, Queue, arrivals_of, classes_of, gap_law_of
from perfectq.readers.logs.patience import Patience
from perfectq.readers.options import SECONDS_IN


def record_of(queue: AnyQueue) -> LogRecord | None:
    """The log whose arrivals the queue has. Its waits say nothing of any other demand."""
    gaps = arrivals_of(queue).gap_law
    return None if gaps is None else interface.log_record(gaps)


def replay_of(queue: Queue, within: float | None, rng: np.random.Generator) -> Replay:
    """The log's arrivals, without closed or unselected time, and with the queue's other laws."""
    record = record_of(queue)
    assert record is not None

    def is_service(law: Law) -> bool:
        return interface.log_record(law) is record

    service = _own(queue, record, queue.service, record.service, is_service)
    patience = _own(queue, record, queue.patience, record.wait, lambda x: isinstance(x, Patience))
    source = Source(
        record,
        service or queue.service,
        patience or queue.patience,
        is_own_service=service is not None,
        is_own_patience=patience is not None,
        classes=queue.classes,
        order=queue.order,
    )
    if unit := interface.unit(gap_law_of(queue)):
        ticks = SECONDS_IN[unit] * SECOND
    else:  # For plain numbers, a tick is the decimal place at about a millionth of the mean gap.
        ticks = 10.0 ** (6 - math.floor(math.log10(queue.interarrival.mean)))
    arrival = np.append(0.0, np.round(record.gaps * ticks).cumsum())
    traffic = Traffic.drawn(source, arrival, ticks, rng)
    return Replay(
        traffic, ONE_PERIOD, record.day, within, waiting_room=queue.waiting_room, source=source
    )


def _own(
    queue: Queue,
    record: LogRecord,
    law: Law | None,
    times: Floats | None,
    is_of_log: Callable[[Law], bool],
) -> Law | None:
    """The queue's law as the log gave it, if it was made from just these times of the log.

    A queue without classes holds a log's laws by class as a mixture, in the log's order.
    """
    if law is None or times is None:
        return None

    def is_made_from(part: Law, own: Floats) -> bool:
        return is_of_log(part) and interface.observations(part) == np.sum(~np.isnan(own))

    if record.classes is None:
        return law if is_made_from(law, times) else None
    if isinstance(law, LawByClass):
        parts = dict(law) if dict(classes_of(queue)) == record.classes else {}
    else:
        parts = dict(
            zip(record.classes, law.laws if isinstance(law, Mixture) else [], strict=False)
        )
    rows = record.rows_by_class()
    if all(name in parts and is_made_from(parts[name], times[rows[name]]) for name in rows):
        return LawByClass(parts, record.classes)
    return None
