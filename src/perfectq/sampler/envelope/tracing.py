"""Reads a finished draw of the envelope out of the kernel's arrays."""

import numpy as np

from perfectq.arrays import Floats
from perfectq.sampler.draws import Draws
from perfectq.sampler.engine.setup import Setup
from perfectq.sampler.envelope.kernel.bounds import ADMITTED, BLOCKED
from perfectq.sampler.envelope.workspace import EnvelopeWorkspace
from perfectq.sampler.trace_result import BackwardPath, Inspection, Trace, TracedCustomers


class EnvelopeReader:
    """Converts the kernel's times to those of a `Trace`, which count from the time of the draw."""

    def __init__(self, setup: Setup, workspace: EnvelopeWorkspace) -> None:
        self._setup, self._clock = setup, setup.clock
        self._inspections = workspace.coupling.inspections[: workspace.status["inspections"]]
        self._last = self._inspections[-1]
        self._visits = workspace.visits[: self._last["customers"]]
        self._now = self._visits[0]["arrival"] + workspace.path.head["age"]
        self._admissions = np.full(len(self._visits), ADMITTED)
        if setup.queue.waiting_room is not None:
            self._admissions[:] = workspace.coupling.envelope.admissions[: len(self._visits)]

    def _time(self, kernel_times: Floats) -> Floats:
        return (kernel_times - self._now) / self._clock.ticks

    def _first_ends(self, waits_over: float) -> Floats:
        """When the services end that the upper state starts with, latest first."""
        ends, step = waits_over + self._setup.constants.bound.residuals, self._clock.step
        return self._time(np.rint(ends / step) * step if step else ends)

    def trace(self, draw: Draws) -> Trace:
        arrivals, count = self._visits["arrival"], len(self._visits)
        path = BackwardPath(
            time=self._time(arrivals),
            process=np.zeros(count, np.int64),
            length=np.diff(-arrivals, prepend=-self._now) / self._clock.ticks,
            x=np.arange(1, count + 1),
        )
        inspections = tuple(
            Inspection(n - 1, float(path.time[n - 1]), n, n, float(self._first_ends(over)[0]))
            for n, over in self._inspections[["customers", "waits_over"]].tolist()
        )
        return Trace(
            draw=draw,
            path=path,
            inspections=inspections,
            customers=self._read_customers(),
            vacation_queue=np.empty(0, np.int64),
            activity_ends=self._first_ends(self._last["waits_over"]),
            coalescence_time=float(self._time(self._last["agree_from"])),
            drift_rate=-float(self._setup.constants.walks["slope"][0] * self._clock.ticks),
        )

    def _read_customers(self) -> TracedCustomers:
        clock, visits, admissions = self._clock, self._visits[::-1], self._admissions[::-1]
        arrival, service, patience = visits["arrival"], visits["service"], visits["patience"]
        lower, upper = visits["lower_start"], visits["upper_start"].copy()
        closed = slice(-1 - self._last["merged"], None)
        upper[closed] = lower[closed]
        leaves = arrival + patience
        limit = leaves + clock.tie
        if clock.step:
            limit = arrival + np.floor(patience / clock.step) * clock.step
        may_stay, will_stay = lower <= limit, upper <= limit
        earliest = np.minimum(lower + service, np.where(will_stay, np.inf, leaves))
        latest = np.where(will_stay, upper + service, np.maximum(limit + service, leaves))
        earliest, latest = np.where(may_stay, [earliest, latest], leaves)
        return TracedCustomers(
            arrival=self._time(arrival),
            service=service / clock.ticks,
            patience=patience / clock.ticks,
            vacation_start=np.full(len(visits), np.nan),
            upper_start=self._time(upper),
            lower_start=self._time(lower),
            upper_departure=self._time(np.where(admissions == BLOCKED, arrival, latest)),
            lower_departure=self._time(np.where(admissions == ADMITTED, earliest, arrival)),
        )
