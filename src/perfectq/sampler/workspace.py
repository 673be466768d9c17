"""The kernel's work arrays, which grow when a draw needs more room."""

import math
from typing import Any

import numpy as np

from perfectq.sampler.budget import LONG_DRAW
from perfectq.sampler.kernel.coupling import (
    MOST_INSPECTIONS,
    PROGRESS,
    Coupling,
    draw_paper,
    draw_pooled,
)
from perfectq.sampler.kernel.environment import JOB, RATES, SLOT, STACK, Environments
from perfectq.sampler.kernel.observation import Output
from perfectq.sampler.kernel.path import EVENT, HEAD, PROCESS, Path
from perfectq.sampler.kernel.pooled import Pooled
from perfectq.sampler.kernel.sandwich import INSPECTION, Sandwich
from perfectq.sampler.kernel.supplies import Supplies
from perfectq.sampler.kernel.tournament import new_tournament
from perfectq.sampler.kernel.vacation import CUSTOMER
from perfectq.sampler.kernel.walks import STEP, Walks
from perfectq.sampler.plan import Plan


def _record(dtype: np.dtype[Any], *values: Any) -> Any:
    return (np.array([values], dtype) if values else np.zeros(1, dtype))[0]


class Workspace:
    """The state of one thread's kernel. After a draw it holds that draw's whole story."""

    def __init__(self, plan: Plan, output: Output) -> None:
        self._plan = plan
        self._output = output
        servers = plan.queue.servers
        self._rows = 0 if plan.split.arrival == 0 else 1 if plan.method == "pooled" else servers
        # Memory that is never touched costs nothing, while running out costs a draw's work again.
        events = int(LONG_DRAW * plan.renewals)
        self._room = {
            "events": events,
            "customers": events // 2,
            "jobs": 32,
            "slots": events // max(2 * self._rows, 1) + 16,
            "arrival_steps": events // 2 if plan.method == "paper" else 0,
            "server_steps": events // (2 * servers) + 16 if plan.method == "paper" else 0,
        }
        self.progress = _record(PROGRESS, 0, 0, plan.clock.tie)
        self.allocate()

    @property
    def nbytes(self) -> int:
        """The memory that `allocate` takes, apart from a few numbers a server."""
        room = self._room
        return (
            room["events"] * EVENT.itemsize
            + room["customers"] * CUSTOMER.itemsize
            + self._rows * (room["jobs"] * JOB.itemsize + room["slots"] * SLOT.itemsize)
            + self._steps * STEP.itemsize
        )

    @property
    def _steps(self) -> int:
        return self._room["arrival_steps"] + self._plan.queue.servers * self._room["server_steps"]

    def enlarge(self, array: str) -> None:
        """Double one array at the next `allocate`."""
        self._room[array] *= 2

    def allocate(self) -> None:
        """Make new arrays. Nothing is copied, since the unfinished draw starts again."""
        plan, room, servers = self._plan, self._room, self._plan.queue.servers
        self.path = Path(
            head=_record(HEAD),
            events=np.empty(room["events"], EVENT),
            processes=np.empty(servers + 1, PROCESS),
            clocks=new_tournament(servers + 1),
        )
        split = plan.split
        self._environments = Environments(
            rates=_record(RATES, split.arrival, split.speed * plan.clock.ticks, split.load),
            stacks=np.zeros(self._rows, STACK),
            jobs=np.empty((self._rows, room["jobs"]), JOB),
            slots=np.empty((self._rows, room["slots"]), SLOT),
        )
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
        """Fill the output's rows up to `stop`, or raise the kernel's shortage."""
        plan, shared = self._plan, (self.path, self._environments, supplies)
        if plan.method == "pooled":
            draw_pooled(self.coupling, Pooled(plan.constants[0], *shared), stop)
        else:
            walks = Walks(self._walks, self._walk_steps, *shared)
            # With infinite variance the last arrival's age has no mean. The paper excludes that
            # case, so we are free to skip the servers' renewals since that arrival.
            from_time_zero = math.isfinite(plan.queue.interarrival.variance)
            draw_paper(self.coupling, walks, plan.first_arrival, from_time_zero, stop)
