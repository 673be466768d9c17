"""Reads a finished draw of the envelope out of the kernel's arrays."""

import numpy as np

from perfectq.arrays import Floats
from perfectq.sampler.draws import Draws
from perfectq.sampler.engine.setup import Setup
from perfectq.sampler.envelope.workspace import EnvelopeWorkspace
from perfectq.sampler.trace_result import BackwardPath, Inspection, Trace, TracedCustomers


class EnvelopeReader:
    """Converts the kernel's times, which count from the last arrival, to those of a `Trace`."""

    def __init__(self, setup: Setup, workspace: EnvelopeWorkspace) -> None:
        self._setup = setup
        self._age = workspace.path.head["age"]
        self._inspections = workspace.coupling.inspections[: workspace.status["inspections"]]
        self._last = self._inspections[-1]
        self._visits = workspace.visits[: self._last["customers"]]

    def _time(self, since_last_arrival: Floats) -> Floats:
        return (since_last_arrival - self._age) / self._setup.clock.ticks

    def trace(self, draw: Draws) -> Trace:
        arrivals, count = self._visits["arrival"], len(self._visits)
        path = BackwardPath(
            time=self._time(arrivals),
            process=np.zeros(count, np.int64),
            length=np.diff(-arrivals, prepend=-self._age) / self._setup.clock.ticks,
            x=np.arange(1, count + 1),
        )
        inspections = tuple(
            Inspection(back - 1, float(path.time[back - 1]), back, back, float(self._time(clear)))
            for back, clear in self._inspections[["customers", "clear_by"]].tolist()
        )
        return Trace(
            draw=draw,
            path=path,
            inspections=inspections,
            customers=self._read_customers(),
            vacation_queue=np.empty(0, np.int64),
            activity_ends=np.full(self._setup.queue.servers, self._time(self._last["clear_by"])),
            coalescence_time=float(self._time(self._last["agree_from"])),
            drift_rate=1 / self._setup.split.speed,
        )

    def _read_customers(self) -> TracedCustomers:
        clock, visits = self._setup.clock, self._visits[::-1]
        arrival, service, patience = visits["arrival"], visits["service"], visits["patience"]
        lower, upper = visits["lower_start"], visits["upper_start"].copy()
        closed = slice(-1 - self._last["merged"], None)
        upper[closed] = lower[closed]
        leaves = arrival + patience
        limit = arrival + patience // clock.step * clock.step if clock.step else leaves + clock.tie
        may_stay, will_stay = lower <= limit, upper <= limit
        earliest = np.minimum(lower + service, np.where(will_stay, np.inf, leaves))
        latest = np.where(will_stay, upper + service, np.maximum(limit + service, leaves))
        return TracedCustomers(
            arrival=self._time(arrival),
            service=service / clock.ticks,
            patience=patience / clock.ticks,
            vacation_start=np.full(len(visits), np.nan),
            upper_start=self._time(upper),
            lower_start=self._time(lower),
            upper_departure=self._time(np.where(may_stay, latest, leaves)),
            lower_departure=self._time(np.where(may_stay, earliest, leaves)),
        )
