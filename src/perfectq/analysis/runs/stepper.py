"""All that the runner needs of a model: to advance a state, and say what its customers met."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from perfectq.analysis.measures.visits import Visits
from perfectq.analysis.runs.controls import Controls
from perfectq.analysis.runs.effort import CUSTOMERS_AT_ONCE, Effort
from perfectq.arrays import Floats, Ints
from perfectq.queue import AnyQueue, station_of

_ONE_GROUP = np.empty(0, np.int64)


class Stretch(NamedTuple):
    """Successive customers: all those of some short replications, or a part of a long one.

    Attributes
    ----------
    rows
        The replications, which have equal parts of `visits`.
    ends
        Whether they end here.
    groups
        Each customer's group. It is empty if there is only one.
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
    groups: Ints = _ONE_GROUP
    further_totals: Floats | None = None
    steps: range = range(1)
    inputs: Any = None


class Stepper(ABC):
    """A queue that can be run forward many times, and from any thread.

    A *state* is a row of `width` times: each server's workload, and then how much longer the
    customer in each place of a waiting room waits. A row of zeros is the empty queue.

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
    has_controls
        Whether `controls` can give any.
    """

    per_unit: float = 1
    groups = 1
    start_time: float | None = None
    starts_to_plan_for = 2000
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
        self, states: Floats, effort: Effort, rng: np.random.Generator
    ) -> Iterator[Stretch]:
        """Run a replication from the state in each row, which is updated to where it ends."""

    def controls(self, pilot: Sequence[Stretch], customers: int, *, exact: bool) -> Controls | None:
        """The control variates for a run of so many customers, whose starts may be `exact`."""
        return None

    def reachable(self, states: Floats) -> Floats:
        """The nearest states that the queue can reach from empty."""
        return states

    def units_for(self, customers: float) -> int:
        """The fewest units in which so many customers are expected."""
        return math.ceil(customers / self.per_unit)

    def run_on(self, state: Floats, units: int, rng: np.random.Generator) -> Iterator[Visits]:
        """Run one state on for exactly so many units."""
        at_once = self.units_for(CUSTOMERS_AT_ONCE)
        for left in range(units, 0, -at_once):
            effort = Effort(1, step=min(left, at_once), per_unit=self.per_unit)
            yield from (each.visits for each in self.advance(state[np.newaxis], effort, rng))
