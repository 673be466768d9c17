"""All that the runner needs of a model: to advance a state, and say what its customers met."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.random import SeedSequence
from numpy.typing import NDArray

from perfectq.analysis.measures.visits import Visits
from perfectq.analysis.runs.controls import Controls
from perfectq.analysis.runs.effort import CUSTOMERS_AT_ONCE, Effort
from perfectq.arrays import Floats
from perfectq.queue import AnyQueue, station_of
from perfectq.sampler.engine.setup import Setup
from perfectq.sampler.sample import filled_output

States = NDArray[Any]
"""Some states, along the first axis. Only their stepper looks inside one."""


class Stretch(NamedTuple):
    """Successive customers: all those of some short replications, or a part of a long one.

    Attributes
    ----------
    rows
        The replications, which have equal parts of `visits`.
    ends
        Whether they end here.
    further_totals
        What the stepper itself adds to one replication's totals, by group and column.
    steps
        Which of the replications' steps these are. Each has an equal part of their customers.
    inputs
        What the stepper's `Controls` need to know of these customers.
    """

    rows: slice
    visits: Visits
    ends: bool
    further_totals: Floats | None = None
    steps: range = range(1)
    inputs: Any = None


class Stepper(ABC):
    """A queue that can be run forward many times, and from any thread.

    By default a *state* is a row of `width` times: each server's workload, and then how much longer
    the customer in each place of a waiting room waits. A row of zeros is the empty queue.

    Attributes
    ----------
    per_unit
        Replications are measured in *units*, such as a customer or a cycle. This many customers are
        expected in one.
    groups
        How many groups of customers have measures of their own.
    start_time
        The time of the cycle at which replications start, if there is a cycle.
    starts_to_plan_for
        Whether the queue has exact draws is decided for this many, whatever the size of the run.
    dearest_start
        The most renewals that an exact draw may cost. Beyond that, replications are warmed up.
    has_controls
        Whether `controls` can give any.
    """

    per_unit: float = 1
    groups = 1
    start_time: float | None = None
    starts_to_plan_for = 2000
    dearest_start = math.inf
    has_controls = False

    def __init__(self, queue: AnyQueue) -> None:
        station = station_of(queue)
        self.queue, self.width = queue, station.most_servers + (station.waiting_room or 0)

    @abstractmethod
    def split(self, customers: float, at_least: int, cost_of_start: float) -> Effort:
        """The run with at most so many customers, in `at_least` replications if they allow it."""

    @abstractmethod
    def grown(self, effort: Effort, factor: float, cost_of_start: float) -> Effort:
        """A run whose variance is that of this one over the factor."""

    @abstractmethod
    def advance(
        self, states: States, effort: Effort, rng: np.random.Generator
    ) -> Iterator[Stretch]:
        """Run a replication from each state, which is updated to where it ends."""

    def controls(self, pilot: Sequence[Stretch], customers: int, *, exact: bool) -> Controls | None:
        """The control variates for a run of so many customers, whose starts may be `exact`."""
        return None

    def reachable(self, rows: Floats) -> States:
        """The states nearest to such rows, among those that the queue can reach from empty."""
        return rows

    def empty(self, n: int) -> States:
        """n states of an empty queue."""
        return self.reachable(np.zeros((n, self.width)))

    def exact_states(
        self, setup: Setup, n: int, seed: SeedSequence, *, workers: int, max_memory: float
    ) -> States:
        """n independent draws of the state in which a replication starts."""
        output = filled_output(
            setup, n, seed, workers=workers, max_memory=max_memory, vectors=True, progress=False
        )
        columns = (output.workload, output.waiting, output.stream_state)
        return np.column_stack([each for each in columns if each.size])

    def units_for(self, customers: float) -> int:
        """The fewest units in which so many customers are expected."""
        return math.ceil(customers / self.per_unit)

    def run_on(self, state: States, units: int, rng: np.random.Generator) -> Iterator[Visits]:
        """Run an array of one state on for exactly so many units."""
        at_once = self.units_for(CUSTOMERS_AT_ONCE)
        for left in range(units, 0, -at_once):
            effort = Effort(1, step=min(left, at_once), per_unit=self.per_unit)
            yield from (each.visits for each in self.advance(state, effort, rng))

    def warm(
        self, state: States, units: int, rng: np.random.Generator
    ) -> Iterator[tuple[int, float]]:
        """The same for a warm-up. It gives only numbers of customers, with their total waiting."""
        for visits in self.run_on(state, units, rng):
            yield len(visits.wait), float(np.maximum(visits.offered, 0).sum())
