"""The arrays that the paper's algorithm works in. They grow when a draw needs more room."""

from typing import NamedTuple

import numpy as np

from perfectq.queue import most_servers
from perfectq.sampler.engine import budget
from perfectq.sampler.engine.setup import FIRST_JOBS, Setup, Workspace, new_record
from perfectq.sampler.kernel.compiling import Records
from perfectq.sampler.kernel.environment import JOB, SLOT
from perfectq.sampler.kernel.observation import CUSTOMER, Output
from perfectq.sampler.kernel.supplies import Supplies
from perfectq.sampler.kernel.tournament import new_tournament
from perfectq.sampler.vacation.kernel.coupling import (
    MOST_INSPECTIONS,
    Coupling,
    draw_paper,
    draw_pooled,
)
from perfectq.sampler.vacation.kernel.ordering import BYTES_AN_EVENT, new_pile
from perfectq.sampler.vacation.kernel.path import EVENT, HEAD, PROCESS, Path
from perfectq.sampler.vacation.kernel.pooled import Pooled
from perfectq.sampler.vacation.kernel.sandwich import INSPECTION, Sandwich
from perfectq.sampler.vacation.kernel.strides import Strides
from perfectq.sampler.vacation.kernel.walks import STEP, Walks


class PaperConstants(NamedTuple):
    """One `WALK` for each renewal process, and how many arrivals back to inspect first."""

    walks: Records
    first_arrival: int
    from_time_zero: bool
    """Whether to draw the servers' renewals since the last arrival too."""


def new_path(events: int, servers: int) -> Path:
    """Room for so many events of the arrivals and so many servers."""
    processes = np.empty(servers + 1, PROCESS)
    return Path(new_record(HEAD), np.empty(events, EVENT), processes, new_tournament(servers + 1))


class VacationWorkspace(Workspace):
    """For both methods: the pooled one has one environment, and the paper's one for each server."""

    def __init__(self, setup: Setup, output: Output) -> None:
        servers, is_paper = most_servers(setup.queue), setup.method == "paper"
        self._servers, self._environment_count = servers, 0
        if setup.split.arrival > 0:
            self._environment_count = servers if is_paper else 1
        self._takes_strides = not is_paper and setup.constants["stride"][0] > 0
        # Memory that is never touched costs nothing, while running out costs a draw's work again.
        events = int(budget.LONG_DRAW * setup.renewals)
        room = {
            "events": events,
            "customers": events // 2,
            "jobs": FIRST_JOBS,
            "slots": events // max(2 * self._environment_count, 1) + 16,
            "arrival_steps": events // 2 if is_paper else 0,
            "server_steps": events // (2 * servers) + 16 if is_paper else 0,
        }
        super().__init__(setup, output, room)

    @property
    def nbytes(self) -> int:
        room = self._room
        environment = room["jobs"] * JOB.itemsize + room["slots"] * SLOT.itemsize
        return (
            room["events"] * EVENT.itemsize
            + self._piled_events * BYTES_AN_EVENT
            + room["customers"] * CUSTOMER.itemsize
            + self._environment_count * environment
            + self._steps * STEP.itemsize
        )

    @property
    def _piled_events(self) -> int:
        return self._room["events"] if self._takes_strides else 0

    @property
    def _steps(self) -> int:
        return self._room["arrival_steps"] + self._servers * self._room["server_steps"]

    def allocate(self) -> None:
        setup, room, servers = self._setup, self._room, self._servers
        self.path = new_path(room["events"], servers)
        self.strides = Strides(new_pile(self._piled_events), np.empty(servers, np.uint32))
        self._environments = self._new_environments(self._environment_count, room["slots"])
        sandwich = Sandwich(
            np.empty(room["customers"], CUSTOMER), new_tournament(servers), new_tournament(servers)
        )
        inspections = np.zeros(MOST_INSPECTIONS, INSPECTION)
        self.coupling = Coupling(self.status, inspections, sandwich, self._output)
        if setup.method == "paper":
            self._walks = walks = setup.constants.walks.copy()
            walks["room"] = [room["arrival_steps"]] + servers * [room["server_steps"]]
            walks["first"] = np.cumsum(walks["room"]) - walks["room"]
            self._walk_steps = np.empty(self._steps, STEP)

    def draw(self, variates: Supplies, stop: int) -> None:
        setup, shared = self._setup, (self.path, self._environments, variates)
        if setup.method == "pooled":
            draw_pooled(self.coupling, Pooled(setup.constants[0], *shared), self.strides, stop)
        else:
            walks = Walks(self._walks, self._walk_steps, *shared)
            _, first_arrival, from_time_zero = setup.constants
            draw_paper(self.coupling, walks, first_arrival, from_time_zero, stop)
