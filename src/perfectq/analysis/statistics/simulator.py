"""Makes the runs of one queue: their starts, their controls and their replications."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import SeedSequence

from perfectq.analysis.statistics.adjustment import adjust
from perfectq.analysis.statistics.controls import Controls, choose_controls
from perfectq.analysis.statistics.effort import FEWEST_REPLICATIONS, Effort, split_effort
from perfectq.analysis.statistics.histogram import Histogram, stride_for
from perfectq.analysis.statistics.intervals import Average
from perfectq.analysis.statistics.replications import Replications
from perfectq.analysis.statistics.tally import OUTCOMES, OutcomeSums
from perfectq.analysis.statistics.warm_up import WarmUp
from perfectq.arrays import Floats
from perfectq.queue import AnyQueue, Queue
from perfectq.sampler.engine.seeds import child, generator
from perfectq.sampler.engine.setup import Setup
from perfectq.sampler.envelope.feasibility import EnvelopeStaysOpen
from perfectq.sampler.forward.simulation import Forward
from perfectq.sampler.kernel.compiling import announcing_compilation
from perfectq.sampler.sample import draw_with, prepare

PILOT_SHARE = 0.02
"""Of a run's customers, at most this many more go to choosing its controls."""
_LARGEST_PILOT = 2**17
"""In customers. It only has to place a few quantiles of the state."""
_PILOT_STARTS = 10
"""The pilot has its own starts, so that the choice of controls is independent of the run."""
_FEWEST_FOR_CONTROLS = 50_000
"""A run with fewer customers has too few batches to fit controls to. A judgement."""
_SHORTEST_FOR_CONTROLS = 50
"""In a step with fewer customers, the controls would cost more time than they save."""
_STARTS_AT_ONCE, _STATE_ENTRIES_AT_ONCE = 1024, 2**21
"""Starts are drawn in groups within both limits, so that they take at most 16 MiB."""
_STARTS_TO_PLAN_FOR = 2000
"""Whether a queue has exact draws is decided for this many, whatever the size of the run."""
_START, _FORWARD, _PILOT, _WARM_UP = range(4)
"""The keys of the random streams."""

Starts = Callable[[int, SeedSequence], Floats]
"""A source of starts. It gives that many independent states, one to a row."""


class RunOptions(NamedTuple):
    """What `estimate` and `staff` pass on to every run.

    `progress` is a bar of customers. Times in system are counted only if `quantiles` has levels.
    """

    method: str
    workers: int
    max_memory: float
    control_variates: bool
    within: float | None
    progress: Any
    quantiles: tuple[float, ...] = ()

    def stride(self, queue: AnyQueue, customers: float) -> int | None:
        """One in how many customers of a run should have its time in system counted, if any."""
        if not self.quantiles:
            return None
        admitted = 1 if queue.waiting_room is None else 1 / max(queue.utilisation, 1)
        return stride_for(customers * admitted, self.quantiles)


class Run(NamedTuple):
    """What a run saw.

    Attributes
    ----------
    tally, adjusted
        The plain sums, and each outcome's average with control variates if the run had any.
    times
        The times in system, if quantiles were asked for.
    halves
        After a warm-up: the plain runs of the replications from an empty and from a full queue.
    unsettled
        Whether the warm-up's pilot never saw those two alike.
    """

    queue: AnyQueue
    customers: int
    tally: OutcomeSums
    adjusted: Average | None = None
    times: Histogram | None = None
    halves: tuple["Run", ...] = ()
    unsettled: bool = False


def starts_at_once(width: int) -> int:
    """How many states of this width to hold at a time."""
    return min(_STARTS_AT_ONCE, max(_STATE_ENTRIES_AT_ONCE // width, 1))


def exact_states(setup: Setup, n: int, seed: SeedSequence, options: RunOptions) -> Floats:
    """n exact draws, each a row: the servers' workloads, and then the waits in a waiting room."""
    draws = draw_with(
        setup,
        n,
        seed,
        workers=options.workers,
        max_memory=options.max_memory,
        vectors=True,
        progress=False,
    )
    return np.hstack([each for each in (draws.workload, draws.waiting) if each is not None])


class Simulator:
    """Runs one queue from exact draws or, if it has none, after a warm-up.

    With `from_empty` it does neither. If all customers stay, such runs understate the waits, so
    they give a bound.

    Attributes
    ----------
    setup, warm_up
        The exact sampler, or the warm-up. The other is None.
    """

    def __init__(
        self, queue: Queue, options: RunOptions, seed: SeedSequence, *, from_empty: bool = False
    ) -> None:
        self.queue, self._options, self._forward = queue, options, Forward(queue)
        self.from_empty, self._at_once = from_empty, starts_at_once(self._forward.width)
        self.setup: Setup | None = None
        self.warm_up: WarmUp | None = None
        self._sources: list[Starts] = [lambda n, _: np.zeros((n, self._forward.width))]
        if not from_empty:
            try:
                self.setup = prepare(
                    queue, options.method, None, options.max_memory, _STARTS_TO_PLAN_FOR
                )
                self._sources = [partial(self._exact_starts, self.setup)]
            except EnvelopeStaysOpen:
                self.warm_up = WarmUp(
                    self._forward, child(seed, _WARM_UP), options.workers, options.progress
                )
                self._sources = [self.warm_up.from_empty, self.warm_up.from_full]
        self._last_states = [np.empty((0, self._forward.width)) for _ in self._sources]

    def split(self, customers: int) -> Effort:
        """The run with at most so many customers."""
        return split_effort(self.queue, customers)

    def grown(self, effort: Effort, factor: float) -> Effort:
        """A run with so many times the replications, so that the variance scales exactly."""
        # An even number, since a warm-up divides the replications into two halves.
        pairs = math.ceil(max(factor * effort.replications, FEWEST_REPLICATIONS) / 2)
        return effort._replace(replications=2 * pairs)

    def run(self, effort: Effort, seed: SeedSequence, *, resume: bool = False) -> Run:
        """Make a run. With `resume` it starts where the last one ended, which saves new starts.

        Those states are stationary too, but the two runs are then not quite independent.
        """
        if not resume:
            self._last_states = [states[:0] for states in self._last_states]
        per_source = effort._replace(replications=effort.replications // len(self._sources))
        with announcing_compilation():
            first = [
                self._first_starts(i, per_source, child(seed, i))
                for i in range(len(self._last_states))
            ]
            pilot = np.vstack([starts[:_PILOT_STARTS] for starts in first])
            controls = self._controls(effort, pilot, child(seed, _PILOT))
            stride = self._options.stride(self.queue, effort.customers)
            parts = [
                Replications(self._forward, per_source, self._options.within, controls, stride)
                for _ in first
            ]
            for i, (part, starts) in enumerate(zip(parts, first, strict=True)):
                self._replicate(i, per_source, part, starts[_PILOT_STARTS:], child(seed, i))
        adjusted = None
        if controls is not None:
            records = np.concatenate([part.records for part in parts])
            adjusted = adjust(records[..., :OUTCOMES], records[..., OUTCOMES:], controls.basic)
        if self.warm_up is None:
            return Run(self.queue, effort.customers, parts[0].tally, adjusted, parts[0].times)
        whole = Replications(self._forward, effort, self._options.within, None, stride)
        for part in parts:
            whole.merge(part.tally, part.times)
        halves = tuple(
            Run(self.queue, effort.customers, part.tally, times=part.times) for part in parts
        )
        unsettled = not self.warm_up.settled
        return Run(
            self.queue, effort.customers, whole.tally, adjusted, whole.times, halves, unsettled
        )

    def _exact_starts(self, setup: Setup, n: int, seed: SeedSequence) -> Floats:
        return exact_states(setup, n, seed, self._options)

    def _first_starts(self, source: int, effort: Effort, seed: SeedSequence) -> Floats:
        """The starts of the pilot and of the first replications, as a view of `_last_states`."""
        wanted = _PILOT_STARTS + min(effort.replications, self._at_once)
        if (missing := wanted - len(self._last_states[source])) > 0:
            new = self._sources[source](missing, child(seed, _START, 0))
            self._last_states[source] = np.vstack([self._last_states[source], new])
        return self._last_states[source][:wanted]

    def _controls(self, effort: Effort, starts: Floats, seed: SeedSequence) -> Controls | None:
        """Run the pilot and choose the control variates, if the run is to have any."""
        enough = effort.customers >= _FEWEST_FOR_CONTROLS and effort.step >= _SHORTEST_FOR_CONTROLS
        if not (self._options.control_variates and enough):
            return None
        length = int(min(PILOT_SHARE * effort.customers, _LARGEST_PILOT) / len(starts))
        pilot, _ = self._forward.run(starts, length, generator(seed), states=True)
        return choose_controls(self.queue, effort.customers, pilot, exact=self.setup is not None)

    def _replicate(
        self,
        source: int,
        effort: Effort,
        replications: Replications,
        starts: Floats,
        seed: SeedSequence,
    ) -> None:
        """Run one source's replications: from the given starts, and then from new ones."""
        options = self._options
        options.progress.total = options.progress.n + effort.customers
        for done in range(0, effort.replications, self._at_once):
            if done:
                n = min(self._at_once, effort.replications - done)
                starts = self._sources[source](n, child(seed, _START, done))
            replications.run(starts, child(seed, _FORWARD, done), options.workers, options.progress)
