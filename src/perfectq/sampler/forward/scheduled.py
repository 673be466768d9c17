"""Runs a queue forward on a schedule. Estimates, replays of a log and plans all use it."""

from typing import NamedTuple

import numpy as np

from perfectq.arrays import Bools, Floats
from perfectq.sampler.forward.kernel.scheduled import serve, start_from
from perfectq.sampler.kernel.room import new_room
from perfectq.sampler.kernel.servers import Schedule, new_servers


class Offers(NamedTuple):
    """What customers met. One who is not blocked is served if `wait` is at most its patience."""

    wait: Floats
    """The offered wait. It is infinite if no server will ever be on duty again."""
    blocked: Bools
    """Empty if the waiting room has no limit."""


class ScheduledQueue:
    """The state of one run, which serves the customers that it is given. One thread may use it.

    Parameters
    ----------
    schedule
        Made by `engine.schedule.schedule_of` for a `PeriodicQueue`, or directly for periods that
        do not repeat.
    waiting_room
        The places for waiting, or None for no limit.
    """

    def __init__(self, schedule: Schedule, waiting_room: int | None = None) -> None:
        self._schedule = Schedule(
            np.ascontiguousarray(schedule.edges, float),
            np.ascontiguousarray(schedule.servers, np.int64),
            float(schedule.cycle),
            float(schedule.tie),
            float(schedule.step),
        )
        self._servers, self._room = new_servers(self._schedule), new_room(waiting_room)
        self._has_room = waiting_room is not None

    def start(
        self, now: float, workload: Floats | None = None, waiting: Floats | None = None
    ) -> None:
        """Begin at a time: empty, or in the state of one draw's `workload` and `waiting`."""
        most = len(self._servers.off_duty)
        workload = np.zeros(most) if workload is None else _vector(workload)
        if len(workload) != most:
            raise ValueError(f"workload must have {most} entries, not {len(workload)}")
        start_from(
            self._schedule, self._servers, self._room, float(now), workload, _vector(waiting)
        )

    def serve(self, arrival: Floats, service: Floats, patience: Floats | None = None) -> Offers:
        """Serve the next customers. Their arrival times must not decrease, across calls too."""
        n = len(arrival)
        if len(service) != n or (patience is not None and len(patience) != n):
            raise ValueError("every customer needs an arrival, a service time and a patience")
        offers = Offers(np.empty(n), np.empty(n if self._has_room else 0, bool))
        customers = _vector(arrival), _vector(service), _vector(patience)
        serve(self._schedule, self._servers, self._room, *customers, *offers)
        return offers

    def read_state(self, now: float, state: Floats) -> None:
        """The inverse of `start`: fill a row with the workloads, and then the waits in the room."""
        on_duty, off_duty, place = self._servers
        ends = on_duty["time"][len(on_duty) // 2 :][: len(off_duty)].copy()
        away = off_duty[: place["off_duty"]]
        ends[away["owner"]] = away["time"]
        waiting = self._room.until[: self._room.filled["places"]] - now
        waiting = waiting[waiting > self._schedule.tie]
        state[: len(ends)], state[len(ends) :] = np.maximum(ends - now, 0.0), 0.0
        state[len(ends) :][: len(waiting)] = waiting

    def rewind(self, cycles: int) -> None:
        """Count time from so many cycles later, which keeps rounding small in a long run."""
        shift, (on_duty, off_duty, place) = cycles * self._schedule.cycle, self._servers
        on_duty["time"] -= shift
        off_duty["time"] -= shift
        self._room.until[: self._room.filled["places"]] -= shift
        place["cycles"] -= cycles
        place["begins"] -= shift
        place["ends"] -= shift


def _vector(values: Floats | None) -> Floats:
    """As the kernel was compiled for: contiguous and writable, and empty for None."""
    vector = np.empty(0) if values is None else np.ascontiguousarray(values, float)
    return vector if vector.flags.writeable else vector.copy()
