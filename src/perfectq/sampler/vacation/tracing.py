"""Reads a finished draw of the paper's algorithm out of the kernel's arrays."""

import numpy as np

from perfectq.arrays import Floats, Ints
from perfectq.sampler.draws import Draws
from perfectq.sampler.engine.setup import Setup
from perfectq.sampler.kernel.compiling import Records
from perfectq.sampler.trace_result import BackwardPath, Inspection, Trace, TracedCustomers
from perfectq.sampler.vacation.setup import drift_rate
from perfectq.sampler.vacation.workspace import VacationWorkspace


def _whole_path(workspace: VacationWorkspace) -> Records:
    """All the events, with those beyond the last start that the kernel only counted."""
    head = workspace.path.head
    events, counted = workspace.path.events[: head["events"]], slice(head["ordered"], head["piled"])
    events[counted] = workspace.strides.pile.drawn[: counted.stop - counted.start]
    events = events[np.argsort(events["time"], kind="stable")]
    events["x"] = np.cumsum(np.where(events["process"] == 0, 1, -1))
    return events


class VacationReader:
    """Converts the kernel's times, which count from the last arrival, to those of a `Trace`."""

    def __init__(self, setup: Setup, workspace: VacationWorkspace) -> None:
        self._setup = setup
        self._head = workspace.path.head
        self._processes = workspace.path.processes
        self._events = _whole_path(workspace)
        self._inspections = workspace.coupling.inspections[: workspace.status["inspections"]]
        self._last = self._inspections[-1]
        self._customers = workspace.coupling.sandwich.customers[: self._last["customers"]]
        self._replayed = self._events[: self._last["start"] + 1]

    def _time(self, since_last_arrival: Floats) -> Floats:
        return (since_last_arrival - self._head["age"]) / self._setup.clock.ticks

    def trace(self, draw: Draws) -> Trace:
        events = self._events
        path = BackwardPath(
            time=self._time(-events["time"]),
            process=events["process"].astype(np.int64),
            length=events["length"] / self._setup.clock.ticks,
            x=events["x"].astype(np.int64),
        )
        inspections = tuple(
            Inspection(start, float(path.time[start]), level, length)
            for start, level, length in self._inspections[["start", "level", "events"]].tolist()
        )
        x = path.x[: len(self._replayed)]
        vacation_queue = np.maximum.accumulate(np.append(x, self._last["level"])[::-1])[:0:-1] - x
        return Trace(
            draw=draw,
            path=path,
            inspections=inspections,
            customers=self._read_customers(path, vacation_queue),
            vacation_queue=vacation_queue,
            activity_ends=self._activity_ends(),
            coalescence_time=float(self._time(self._last["agree_from"])),
            drift_rate=drift_rate(self._setup.queue),
        )

    def _read_customers(self, path: BackwardPath, vacation_queue: Ints) -> TracedCustomers:
        customers = self._customers
        serving = np.flatnonzero((self._replayed["process"] > 0) & (vacation_queue > 0))[::-1]
        vacation_start = np.full(len(customers), np.inf)
        vacation_start[: len(serving)] = path.time[serving]
        lower, upper = customers["lower_start"].copy(), customers["upper_start"].copy()
        lower[: self._last["waiting"]] = np.nan
        upper[self._last["merged"] :] = lower[self._last["merged"] :]
        service = customers["service"] / self._setup.clock.ticks
        return TracedCustomers(
            arrival=self._time(customers["arrival"]),
            service=service,
            patience=np.full(len(customers), np.inf),
            vacation_start=vacation_start,
            upper_start=self._time(upper),
            lower_start=self._time(lower),
            upper_departure=self._time(upper) + service,
            lower_departure=self._time(lower) + service,
        )

    def _activity_ends(self) -> Floats:
        ends = self._processes["first_ahead"].copy()
        np.minimum.at(ends, self._replayed["process"], -self._replayed["time"])
        return self._time(ends[1:])
