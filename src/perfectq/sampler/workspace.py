"""The kernel's work arrays, which grow when a draw needs more room."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from perfectq.sampler.budget import LONG_DRAW
from perfectq.sampler.kernel.closing import MOST_ENCLOSURES, Closing, draw_envelope
from perfectq.sampler.kernel.coupling import (
    MOST_INSPECTIONS,
    PROGRESS,
    Coupling,
    draw_paper,
    draw_pooled,
)
from perfectq.sampler.kernel.envelope import ENCLOSURE, Envelope
from perfectq.sampler.kernel.environment import JOB, RATES, SLOT, STACK, Environments
from perfectq.sampler.kernel.history import VISIT, History
from perfectq.sampler.kernel.observation import Output
from perfectq.sampler.kernel.ordering import BYTES_AN_EVENT, new_pile
from perfectq.sampler.kernel.path import EVENT, HEAD, PROCESS, Path
from perfectq.sampler.kernel.pooled import Pooled
from perfectq.sampler.kernel.sandwich import INSPECTION, Sandwich
from perfectq.sampler.kernel.strides import Strides
from perfectq.sampler.kernel.supplies import Supplies
from perfectq.sampler.kernel.tournament import new_tournament
from perfectq.sampler.kernel.vacation import CUSTOMER
from perfectq.sampler.kernel.walks import STEP, Walks
from perfectq.sampler.plan import ENVELOPE, Plan


def _record(dtype: np.dtype[Any], *values: Any) -> Any:
    return (np.array([values], dtype) if values else np.zeros(1, dtype))[0]


def _new_path(events: int, servers: int) -> Path:
    processes = np.empty(servers + 1, PROCESS)
    return Path(_record(HEAD), np.empty(events, EVENT), processes, new_tournament(servers + 1))


def _new_environments(plan: Plan, rows: int, jobs: int, slots: int) -> Environments:
    split = plan.split
    return Environments(
        rates=_record(RATES, split.arrival, split.speed * plan.clock.ticks, split.load),
        stacks=np.zeros(rows, STACK),
        jobs=np.empty((rows, jobs), JOB),
        slots=np.empty((rows, slots), SLOT),
    )


class Workspace(ABC):
    """The state of one thread's kernel. After a draw it holds that draw's whole story."""

    def __init__(self, plan: Plan, output: Output, room: dict[str, int]) -> None:
        self._plan = plan
        self._output = output
        self._room = room
        self.progress = _record(PROGRESS, 0, 0, plan.clock.tie)
        self.allocate()

    def enlarge(self, array: str) -> None:
        """Double one array at the next `allocate`."""
        self._room[array] *= 2

    @property
    @abstractmethod
    def nbytes(self) -> int:
        """The memory that `allocate` takes, apart from a few numbers a server."""

    @abstractmethod
    def allocate(self) -> None:
        """Make new arrays. Nothing is copied, since the unfinished draw starts again."""

    @abstractmethod
    def draw(self, supplies: Supplies, stop: int) -> None:
        """Fill the output's rows up to `stop`, or raise the kernel's shortage."""


def new_workspace(plan: Plan, output: Output) -> Workspace:
    """The workspace of the plan's method."""
    return (EnvelopeWorkspace if plan.method == ENVELOPE else SandwichWorkspace)(plan, output)


class SandwichWorkspace(Workspace):
    """For a queue without patience."""

    def __init__(self, plan: Plan, output: Output) -> None:
        servers = plan.queue.servers
        self._rows = 0 if plan.split.arrival == 0 else 1 if plan.method == "pooled" else servers
        # Memory that is never touched costs nothing, while running out costs a draw's work again.
        events = int(LONG_DRAW * plan.renewals)
        self._piles = plan.method == "pooled" and plan.constants["stride"][0] > 0
        room = {
            "events": events,
            "customers": events // 2,
            "jobs": 32,
            "slots": events // max(2 * self._rows, 1) + 16,
            "arrival_steps": events // 2 if plan.method == "paper" else 0,
            "server_steps": events // (2 * servers) + 16 if plan.method == "paper" else 0,
        }
        super().__init__(plan, output, room)

    @property
    def nbytes(self) -> int:
        room = self._room
        return (
            room["events"] * (EVENT.itemsize + self._piles * BYTES_AN_EVENT)
            + room["customers"] * CUSTOMER.itemsize
            + self._rows * (room["jobs"] * JOB.itemsize + room["slots"] * SLOT.itemsize)
            + self._steps * STEP.itemsize
        )

    @property
    def _steps(self) -> int:
        return self._room["arrival_steps"] + self._plan.queue.servers * self._room["server_steps"]

    def allocate(self) -> None:
        plan, room, servers = self._plan, self._room, self._plan.queue.servers
        self.path = _new_path(room["events"], servers)
        self.strides = Strides(new_pile(self._piles * room["events"]), np.empty(servers, np.uint32))
        self._environments = _new_environments(plan, self._rows, room["jobs"], room["slots"])
        sandwich = Sandwich(
            np.empty(room["customers"], CUSTOMER), new_tournament(servers), new_tournament(servers)
        )
        inspections = np.zeros(MOST_INSPECTIONS, INSPECTION)
        self.coupling = Coupling(self.progress, inspections, sandwich, self._output)
        if plan.method == "paper":
            self._walks = walks = plan.constants.copy()
            walks["room"] = [room["arrival_steps"]] + servers * [room["server_steps"]]
            walks["first"] = np.cumsum(walks["room"]) - walks["room"]
            self._walk_steps = np.empty(self._steps, STEP)

    def draw(self, supplies: Supplies, stop: int) -> None:
        plan, shared = self._plan, (self.path, self._environments, supplies)
        if plan.method == "pooled":
            draw_pooled(self.coupling, Pooled(plan.constants[0], *shared), self.strides, stop)
        else:
            walks = Walks(self._walks, self._walk_steps, *shared)
            # With infinite variance the last arrival's age has no mean. The paper excludes that
            # case, so we are free to skip the servers' renewals since that arrival.
            from_time_zero = math.isfinite(plan.queue.interarrival.variance)
            draw_paper(self.coupling, walks, plan.first_arrival, from_time_zero, stop)


class EnvelopeWorkspace(Workspace):
    """For a queue with patience. Its path holds only the counts and the age, and no event."""

    def __init__(self, plan: Plan, output: Output) -> None:
        customers = int(LONG_DRAW * plan.renewals / 2) + 64
        room = {"arrival_steps": customers, "jobs": 32, "present": 2 * plan.queue.servers + 64}
        super().__init__(plan, output, room)

    @property
    def nbytes(self) -> int:
        room = self._room
        return (
            room["arrival_steps"] * (VISIT.itemsize + STEP.itemsize + SLOT.itemsize)
            + room["jobs"] * JOB.itemsize
            + room["present"] * CUSTOMER.itemsize
        )

    def allocate(self) -> None:
        plan, room, servers = self._plan, self._room, self._plan.queue.servers
        customers = room["arrival_steps"]
        self.path = _new_path(0, 0)
        self.path.clocks["time"] = 0.0
        self.visits = np.empty(customers, VISIT)
        self._walk, self._steps = plan.constants[1].copy(), np.empty(customers, STEP)
        self._walk["room"] = customers
        self._environments = _new_environments(plan, 1, room["jobs"], customers + 1)
        self.closing = Closing(
            self.progress,
            np.zeros(MOST_ENCLOSURES, ENCLOSURE),
            Envelope(servers, new_tournament(servers), new_tournament(servers)),
            np.empty(room["present"], CUSTOMER),
            self._output,
        )

    def draw(self, supplies: Supplies, stop: int) -> None:
        walks = Walks(self._walk, self._steps, self.path, self._environments, supplies)
        draw_envelope(self.closing, History(self._plan.constants[0][0], self.visits, walks), stop)
