"""Makes one draw, and reads its story out of the kernel's arrays."""

import numpy as np

from perfectq.laws.base import Floats
from perfectq.queue import Queue
from perfectq.sampler import seeds
from perfectq.sampler.blocks import Block, load_kernel, new_output
from perfectq.sampler.budget import DEFAULT_MAX_MEMORY
from perfectq.sampler.draws import Draws
from perfectq.sampler.kernel.compiling import Records
from perfectq.sampler.plan import Plan, drift_rate
from perfectq.sampler.sample import as_draws, prepare, warn_of_costs
from perfectq.sampler.story import BackwardPath, Customers, Inspection, Integers, Trace
from perfectq.sampler.workspace import EnvelopeWorkspace, SandwichWorkspace


def trace(
    queue: Queue,
    *,
    rng: seeds.Seed = None,
    method: str = "pooled",
    first_inspection: int | None = None,
    max_memory: float = DEFAULT_MAX_MEMORY,
) -> Trace:
    """Make one exact draw, and return it with its path, its customers and its two bounds.

    The arguments are those of `sample`.
    """
    root = seeds.root_seed(rng)
    plan = prepare(queue, method, first_inspection, max_memory, 1)
    warn_of_costs(queue)
    output = new_output(plan, 1, queue.servers)
    load_kernel(plan)
    block = Block(plan, root, 0, output)
    for _ in block.fill(max_memory):
        pass
    draw, workspace = as_draws(plan, root, output), block.workspace
    if isinstance(workspace, EnvelopeWorkspace):
        return _EnvelopeReader(plan, workspace).trace(draw)
    assert isinstance(workspace, SandwichWorkspace)
    return _SandwichReader(plan, workspace).trace(draw)


def _whole_path(workspace: SandwichWorkspace) -> Records:
    """All the events, with those beyond the last start that the kernel only counted."""
    head = workspace.path.head
    events, counted = workspace.path.events[: head["events"]], slice(head["ordered"], head["piled"])
    events[counted] = workspace.strides.pile.drawn[: counted.stop - counted.start]
    events = events[np.argsort(events["time"], kind="stable")]
    events["x"] = np.cumsum(np.where(events["process"] == 0, 1, -1))
    return events


class _SandwichReader:
    """Reads a finished draw out of the kernel's arrays."""

    def __init__(self, plan: Plan, workspace: SandwichWorkspace) -> None:
        self._plan = plan
        self._head = workspace.path.head
        self._processes = workspace.path.processes
        self._events = _whole_path(workspace)
        self._inspections = workspace.coupling.inspections[: workspace.progress["inspections"]]
        self._last = self._inspections[-1]
        self._customers = workspace.coupling.sandwich.customers[: self._last["customers"]]
        self._replayed = self._events[: self._last["start"] + 1]

    def _time(self, since_last_arrival: Floats) -> Floats:
        return (since_last_arrival - self._head["age"]) / self._plan.clock.ticks

    def trace(self, draw: Draws) -> Trace:
        events = self._events
        path = BackwardPath(
            time=self._time(-events["time"]),
            process=events["process"].astype(np.int64),
            length=events["length"] / self._plan.clock.ticks,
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
            drift_rate=drift_rate(self._plan.queue),
        )

    def _read_customers(self, path: BackwardPath, vacation_queue: Integers) -> Customers:
        customers = self._customers
        serving = np.flatnonzero((self._replayed["process"] > 0) & (vacation_queue > 0))[::-1]
        vacation_start = np.full(len(customers), np.inf)
        vacation_start[: len(serving)] = path.time[serving]
        lower, upper = customers["lower_start"].copy(), customers["upper_start"].copy()
        lower[: self._last["waiting"]] = np.nan
        upper[self._last["merged"] :] = lower[self._last["merged"] :]
        service = customers["service"] / self._plan.clock.ticks
        return Customers(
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


class _EnvelopeReader:
    """The same for a queue with patience."""

    def __init__(self, plan: Plan, workspace: EnvelopeWorkspace) -> None:
        self._plan = plan
        self._age = workspace.path.head["age"]
        self._enclosures = workspace.closing.enclosures[: workspace.progress["inspections"]]
        self._last = self._enclosures[-1]
        self._visits = workspace.visits[: self._last["customers"]]

    def _time(self, since_last_arrival: Floats) -> Floats:
        return (since_last_arrival - self._age) / self._plan.clock.ticks

    def trace(self, draw: Draws) -> Trace:
        arrivals, count = self._visits["arrival"], len(self._visits)
        path = BackwardPath(
            time=self._time(arrivals),
            process=np.zeros(count, np.int64),
            length=np.diff(-arrivals, prepend=-self._age) / self._plan.clock.ticks,
            x=np.arange(1, count + 1),
        )
        inspections = tuple(
            Inspection(back - 1, float(path.time[back - 1]), back, back, float(self._time(clear)))
            for back, clear in self._enclosures[["customers", "clear_by"]].tolist()
        )
        return Trace(
            draw=draw,
            path=path,
            inspections=inspections,
            customers=self._read_customers(),
            vacation_queue=np.empty(0, np.int64),
            activity_ends=np.full(self._plan.queue.servers, self._time(self._last["clear_by"])),
            coalescence_time=float(self._time(self._last["agree_from"])),
            drift_rate=1 / self._plan.split.speed,
        )

    def _read_customers(self) -> Customers:
        clock, visits = self._plan.clock, self._visits[::-1]
        arrival, service, patience = visits["arrival"], visits["service"], visits["patience"]
        lower, upper = visits["lower_start"], visits["upper_start"].copy()
        closed = slice(-1 - self._last["merged"], None)
        upper[closed] = lower[closed]
        leaves = arrival + patience
        limit = arrival + patience // clock.step * clock.step if clock.step else leaves + clock.tie
        may_stay, will_stay = lower <= limit, upper <= limit
        earliest = np.minimum(lower + service, np.where(will_stay, np.inf, leaves))
        latest = np.where(will_stay, upper + service, np.maximum(limit + service, leaves))
        return Customers(
            arrival=self._time(arrival),
            service=service / clock.ticks,
            patience=patience / clock.ticks,
            vacation_start=np.full(len(visits), np.nan),
            upper_start=self._time(upper),
            lower_start=self._time(lower),
            upper_departure=self._time(np.where(may_stay, latest, leaves)),
            lower_departure=self._time(np.where(may_stay, earliest, leaves)),
        )
