"""The replay of the log that a steady queue's arrivals come from."""

import math

import numpy as np

from perfectq.analysis.replays.log_replay import Replay
from perfectq.analysis.replays.traffic import Source, Traffic
from perfectq.analysis.timetables.days import SECOND
from perfectq.analysis.timetables.timeline import ONE_PERIOD
from perfectq.laws import interface
from perfectq.laws.record import LogRecord
from perfectq.queue import AnyQueue, Queue, is_first_come
from perfectq.readers.logs.patience import Patience
from perfectq.readers.options import SECONDS_IN


def record_of(queue: AnyQueue) -> LogRecord | None:
    """The log whose arrivals the queue has, if a replay in order of arrival stands for the queue.

    Its waits say nothing of any other demand.
    """
    if isinstance(queue, Queue) and is_first_come(queue):
        return interface.log_record(queue.interarrival)
    return None


def replay_of(queue: Queue, within: float | None, rng: np.random.Generator) -> Replay:
    """The log's arrivals, without closed or unselected time, and with the queue's other laws."""
    record, patience = record_of(queue), queue.patience
    assert record is not None
    waits = 0 if record.wait is None else np.count_nonzero(~np.isnan(record.wait))
    is_estimated = isinstance(patience, Patience) and interface.observations(patience) == waits
    source = Source(
        record,
        queue.service,
        patience,
        is_own_service=interface.log_record(queue.service) is record,
        is_own_patience=is_estimated,
    )
    if unit := interface.unit(queue.interarrival):
        ticks = SECONDS_IN[unit] * SECOND
    else:  # For plain numbers, a tick is the decimal place at about a millionth of the mean gap.
        ticks = 10.0 ** (6 - math.floor(math.log10(queue.interarrival.mean)))
    arrival = np.append(0.0, np.round(record.gaps * ticks).cumsum())
    traffic = Traffic.drawn(source, arrival, ticks, rng)
    return Replay(
        traffic, ONE_PERIOD, record.day, within, waiting_room=queue.waiting_room, source=source
    )
