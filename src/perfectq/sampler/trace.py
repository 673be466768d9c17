"""One draw's whole story, for figures, notebooks and tests.

All times here run forward, in the user's unit, and time 0 is the random time of the draw.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from perfectq.laws.base import Floats
from perfectq.queue import Queue
from perfectq.sampler import seeds
from perfectq.sampler.blocks import Block, load_kernel, new_output
from perfectq.sampler.budget import DEFAULT_MAX_MEMORY
from perfectq.sampler.draws import Draws
from perfectq.sampler.plan import Plan, drift_rate
from perfectq.sampler.sample import as_draws, prepare
from perfectq.sampler.workspace import Workspace

Integers = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class BackwardPath:
    """The renewals of the arrival process and of the servers, latest first.

    The paper's method has every renewal before time 0 (unless the gaps have infinite variance).
    The pooled method has no need of those after the last arrival, and starts with that arrival.

    Attributes
    ----------
    time
        When each renewal happens.
    process
        0 for an arrival, or the server, 1 … c, that begins an activity.
    length
        The gap or activity that begins then.
    x
        Arrivals less server renewals, among this renewal and all later ones.
    """

    time: Floats
    process: Integers
    length: Floats
    x: Integers


@dataclass(frozen=True)
class Inspection:
    """One start of the two bounds.

    Attributes
    ----------
    start, time
        The bounds start just before this renewal of the path, which happens at this time.
    level, path_length
        The certificate: from `start` on, x never exceeds `level`. It was issued when the path had
        `path_length` renewals.
    """

    start: int
    time: float
    level: int
    path_length: int


@dataclass(frozen=True, eq=False)
class Customers:
    """The customers of the last inspection, in order. The last one is the typical arrival.

    Attributes
    ----------
    arrival, service
        When each arrives, and the service time that the vacation system gives it.
    vacation_start
        When it leaves the vacation queue; infinite if that is beyond the path's near end.
    upper_start, lower_start
        When its service starts in each bound. Customers who were already in the vacation queue
        as the bounds started come first. They count as arriving then, and as they are no part of
        the lower bound, their `lower_start` is NaN.
    """

    arrival: Floats
    service: Floats
    vacation_start: Floats
    upper_start: Floats
    lower_start: Floats


@dataclass(frozen=True, eq=False)
class Trace:
    """How one exact draw was made.

    Attributes
    ----------
    draw
        The draw, with vectors: the first that `sample` gives for the same arguments.
    path, inspections, customers
        The backward path; the inspections, of which only the last succeeded; and its customers.
    vacation_queue
        The vacation queue's length just before each renewal of the path, back to the last start.
    activity_ends
        When each server finishes the activity that it is in at the last start.
    coalescence_time
        The two bounds agree from this time on.
    drift_rate
        The paper's a, between λ and cμ, which turns the renewal processes into random walks.
    """

    draw: Draws
    path: BackwardPath
    inspections: tuple[Inspection, ...]
    customers: Customers
    vacation_queue: Integers
    activity_ends: Floats
    coalescence_time: float
    drift_rate: float

    def in_system(self, times: Floats) -> tuple[Integers, Integers]:
        """The customers in the lower and in the upper bound, at times from the last start to 0.

        In the upper bound, an activity that was under way at the start counts as a customer.
        """
        customers = self.customers

        def count(events: Floats) -> Integers:
            return np.searchsorted(np.sort(events), times, side="right")

        shared = ~np.isnan(customers.lower_start)
        lower_ends = (customers.lower_start + customers.service)[shared]
        upper_ends = np.append(self.activity_ends, customers.upper_start + customers.service)
        lower = count(customers.arrival[shared]) - count(lower_ends)
        return lower, len(self.activity_ends) + count(customers.arrival) - count(upper_ends)


def trace(
    queue: Queue,
    *,
    rng: seeds.Seed = None,
    method: str = "pooled",
    first_inspection: int | None = None,
    max_memory: float = DEFAULT_MAX_MEMORY,
) -> Trace:
    """Make one exact draw, and return it with its path, its vacation system and its two bounds.

    The arguments are those of `sample`.
    """
    root = seeds.root_seed(rng)
    plan = prepare(queue, method, first_inspection, max_memory)
    output = new_output(1, queue.servers)
    load_kernel(plan)
    block = Block(plan, root, 0, output)
    for _ in block.fill(max_memory):
        pass
    return _Reader(plan, block.workspace).trace(as_draws(plan, root, output))


class _Reader:
    """Reads a finished draw out of the kernel's arrays."""

    def __init__(self, plan: Plan, workspace: Workspace) -> None:
        self._plan = plan
        self._head = workspace.path.head
        self._processes = workspace.path.processes
        self._events = workspace.path.events[: self._head["events"]]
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
        return Customers(
            arrival=self._time(customers["arrival"]),
            service=customers["service"] / self._plan.clock.ticks,
            vacation_start=vacation_start,
            upper_start=self._time(upper),
            lower_start=self._time(lower),
        )

    def _activity_ends(self) -> Floats:
        ends = self._processes["first_ahead"].copy()
        np.minimum.at(ends, self._replayed["process"], -self._replayed["time"])
        return self._time(ends[1:])
