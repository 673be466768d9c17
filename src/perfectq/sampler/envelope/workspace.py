"""The arrays that the envelope works in. They grow when a draw needs more room."""

from typing import NamedTuple

import numpy as np

from perfectq.queue import most_servers
from perfectq.sampler.engine import budget
from perfectq.sampler.engine.setup import FIRST_JOBS, Setup, Workspace, new_record
from perfectq.sampler.envelope.kernel.bounds import INSPECTION, Envelope
from perfectq.sampler.envelope.kernel.coupling import (
    MOST_INSPECTIONS,
    EnvelopeCoupling,
    draw_envelope,
)
from perfectq.sampler.envelope.kernel.history import REACH, VISIT, History
from perfectq.sampler.envelope.kernel.starting_bound import StartingBound
from perfectq.sampler.envelope.kernel.stream import STREAM, Stream
from perfectq.sampler.envelope.stream import StreamWalk
from perfectq.sampler.kernel.compiling import Record, Records
from perfectq.sampler.kernel.environment import JOB, RATES, SLOT
from perfectq.sampler.kernel.observation import CUSTOMER, Output
from perfectq.sampler.kernel.room import new_room
from perfectq.sampler.kernel.servers import new_servers
from perfectq.sampler.kernel.supplies import Supplies
from perfectq.sampler.vacation.kernel.walks import STEP, Walks
from perfectq.sampler.vacation.workspace import new_path


class EnvelopeConstants(NamedTuple):
    """One `ENVELOPE_CONSTANTS`, a `WALK` for each walk, the starting bound, and any stream."""

    record: Record
    walks: Records
    bound: StartingBound
    stream: StreamWalk | None


class EnvelopeWorkspace(Workspace):
    """It borrows the paper's walks, whose path here holds only counts and the age."""

    def __init__(self, setup: Setup, output: Output) -> None:
        customers = int(budget.LONG_DRAW * setup.renewals / 2) + 64
        present = 2 * most_servers(setup.queue) + 64
        room = {"customers": customers, "jobs": FIRST_JOBS, "present": present}
        super().__init__(setup, output, room)

    def enlarge(self, array: str) -> None:
        """Each walk has a step for each customer."""
        super().enlarge("customers" if array in ("arrival_steps", "server_steps") else array)

    @property
    def customers(self) -> int:
        """How many the history has room for."""
        return self._room["customers"]

    @property
    def nbytes(self) -> int:
        room, walks = self._room, len(self._setup.constants.walks)
        environments = 1 if self.stream is None else 2
        return (
            room["customers"] * (VISIT.itemsize + walks * STEP.itemsize)
            + environments * (room["customers"] * SLOT.itemsize + room["jobs"] * JOB.itemsize)
            + room["present"] * CUSTOMER.itemsize
        )

    def allocate(self) -> None:
        constants, customers = self._setup.constants, self._room["customers"]
        schedule, places = constants.bound.schedule, self._setup.queue.waiting_room
        self._walks = walks = constants.walks.copy()
        walks["room"], walks["first"] = customers, customers * np.arange(len(walks))
        self._steps = np.empty(len(walks) * customers, STEP)
        self.path = new_path(0, len(walks) - 1)
        self.path.clocks["time"] = 0.0
        self.visits = np.empty(customers, VISIT)
        self._environment = self._new_environments(1, customers + 1)
        self.stream = None if constants.stream is None else self._new_stream(constants.stream)
        envelope = Envelope(
            lower=new_servers(schedule),
            upper=new_servers(schedule),
            lower_room=new_room(places),
            upper_room=new_room(places),
            admissions=np.empty(customers, np.int8),
        )
        inspections = np.zeros(MOST_INSPECTIONS, INSPECTION)
        present = np.empty(self._room["present"], CUSTOMER)
        self.coupling = EnvelopeCoupling(self.status, inspections, envelope, present, self._output)

    def _new_stream(self, walk: StreamWalk) -> Stream:
        state, split = new_record(STREAM), walk.tilt.split
        state["has_batches"] = walk.chain.has_batches
        state["at_random_time"] = self._setup.at_random_time
        large = self._new_environments(1, self.customers + 1)
        rates = new_record(RATES, split.arrival, split.speed, split.load)
        return Stream(state, walk.moves, walk.log_weights, large._replace(rates=rates))

    def history(self, variates: Supplies) -> History:
        """A history that lives in these arrays, and takes these variates."""
        record, _, bound, _ = self._setup.constants
        # The walk of the service times holds only short ones, so its environment stays empty.
        no_long_ones = self._environment._replace(rates=new_record(RATES))
        walks = Walks(self._walks, self._steps, self.path, no_long_ones, variates)
        return History(record, new_record(REACH), self.visits, walks, self._environment, bound)

    def draw(self, variates: Supplies, stop: int) -> None:
        draw_envelope(self.coupling, self.history(variates), self.stream, stop)
