"""One way to size, run and measure a queue, with or without a schedule."""

from typing import Any

from numpy.random import SeedSequence

from perfectq.analysis.statistics.effort import Effort
from perfectq.analysis.statistics.measures import Measures
from perfectq.analysis.statistics.periodic.measures import CycleMeasures
from perfectq.analysis.statistics.periodic.simulator import CycleEffort, CycleSimulator
from perfectq.analysis.statistics.simulator import RunOptions, Simulator
from perfectq.queue import AnyQueue, Queue

AnyEffort = Effort | CycleEffort


class Runs:
    """The runs of one queue. Making it decides whether their starts are exact draws."""

    def __init__(
        self, queue: AnyQueue, options: RunOptions, confidence: float, seed: SeedSequence
    ) -> None:
        self.queue, self.within, self._confidence = queue, options.within, confidence
        self._simulator: Any = (
            Simulator(queue, options, seed)
            if isinstance(queue, Queue)
            else CycleSimulator(queue, options, seed)
        )

    @property
    def warm_up(self) -> int | None:
        """The fewest customers in a warm-up, or None if the starts are exact."""
        return None if self._simulator.warm_up is None else self._simulator.warm_up.length

    def split(self, customers: int) -> AnyEffort:
        """The replications for about so many customers."""
        return self._simulator.split(customers)

    def grown(self, effort: AnyEffort, factor: float) -> AnyEffort:
        """A run whose variance is that of this one over the factor."""
        return self._simulator.grown(effort, factor)

    def measure(self, effort: AnyEffort, seed: SeedSequence, *, pilot: bool = False) -> Measures:
        """Make a run. A `pilot` may start where the last one ended."""
        if isinstance(self.queue, Queue):
            return Measures(self._simulator.run(effort, seed, resume=pilot), self._confidence)
        return CycleMeasures(self._simulator.run(effort, seed), self._confidence, self.within)
