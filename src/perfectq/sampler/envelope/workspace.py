"""The arrays that the envelope works in. They grow when a draw needs more room."""

import numpy as np

from perfectq.sampler.engine import budget
from perfectq.sampler.engine.setup import FIRST_JOBS, Setup, Workspace
from perfectq.sampler.envelope.kernel.bounds import INSPECTION, Envelope
from perfectq.sampler.envelope.kernel.coupling import MOST_INSPECTIONS, Coupling, draw_envelope
from perfectq.sampler.envelope.kernel.history import VISIT, History
from perfectq.sampler.kernel.environment import JOB, SLOT
from perfectq.sampler.kernel.observation import CUSTOMER, Output
from perfectq.sampler.kernel.supplies import Supplies
from perfectq.sampler.kernel.tournament import new_tournament
from perfectq.sampler.vacation.kernel.walks import STEP, Walks
from perfectq.sampler.vacation.workspace import new_path


class EnvelopeWorkspace(Workspace):
    """It borrows the paper's walk for the arrivals, whose path here holds counts and no event."""

    def __init__(self, setup: Setup, output: Output) -> None:
        customers = int(budget.LONG_DRAW * setup.renewals / 2) + 64
        present = 2 * setup.queue.servers + 64
        room = {"arrival_steps": customers, "jobs": FIRST_JOBS, "present": present}
        super().__init__(setup, output, room)

    @property
    def nbytes(self) -> int:
        room = self._room
        return (
            room["arrival_steps"] * (VISIT.itemsize + STEP.itemsize + SLOT.itemsize)
            + room["jobs"] * JOB.itemsize
            + room["present"] * CUSTOMER.itemsize
        )

    def allocate(self) -> None:
        setup, room, servers = self._setup, self._room, self._setup.queue.servers
        customers = room["arrival_steps"]
        self.path = new_path(0, 0)
        self.path.clocks["time"] = 0.0
        self.visits = np.empty(customers, VISIT)
        self._walk, self._steps = setup.constants[1].copy(), np.empty(customers, STEP)
        self._walk["room"] = customers
        self._environments = self._new_environments(1, customers + 1)
        self.coupling = Coupling(
            self.status,
            np.zeros(MOST_INSPECTIONS, INSPECTION),
            Envelope(servers, new_tournament(servers), new_tournament(servers)),
            np.empty(room["present"], CUSTOMER),
            self._output,
        )

    def draw(self, variates: Supplies, stop: int) -> None:
        walks = Walks(self._walk, self._steps, self.path, self._environments, variates)
        history = History(self._setup.constants[0][0], self.visits, walks)
        draw_envelope(self.coupling, history, stop)
