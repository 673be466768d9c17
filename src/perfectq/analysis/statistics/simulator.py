"""Makes the runs of one queue: their starts, their controls and their replications."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import SeedSequence

from perfectq.analysis.statistics.adjustment import adjust
from perfectq.analysis.statistics.controls import Controls, choose_controls
from perfectq.analysis.statistics.effort import Effort
from perfectq.analysis.statistics.intervals import Average
from perfectq.analysis.statistics.replications import Replications
from perfectq.analysis.statistics.starts import Starts, WarmUp
from perfectq.analysis.statistics.tally import OUTCOMES, Tally
from perfectq.arrays import Floats
from perfectq.queue import Queue
from perfectq.sampler.engine.seeds import child, generator
from perfectq.sampler.engine.setup import Setup
from perfectq.sampler.envelope.feasibility import EnvelopeStaysOpen
from perfectq.sampler.forward.simulation import Forward
from perfectq.sampler.kernel.compiling import announcing_compilation
from perfectq.sampler.sample import draw_with, prepare

PILOT_SHARE = 0.02
"""Of a run's customers, at most this many more go to choosing its controls."""
_LARGEST_PILOT = 2**17
_PILOT_STARTS = 10
_FEWEST_FOR_CONTROLS = 50_000
_SHORTEST_FOR_CONTROLS = 50
_STARTS_AT_ONCE = 1024
_WORKLOAD_ENTRIES = 2**21
_STARTS_TO_PLAN_FOR = 2000
_START, _FORWARD, _PILOT, _WARM_UP = range(4)


class Options(NamedTuple):
    """What `estimate` and `staff` pass on to every run, and the bar that counts customers."""

    method: str
    workers: int
    max_memory: float
    control_variates: bool
    within: float | None
    bar: Any


class Run(NamedTuple):
    """What a run saw.

    After a warm-up, `halves` are the tallies from an empty and a full queue. It is `unsettled` if
    its pilot never saw the two alike.
    """

    queue: Queue
    effort: Effort
    tally: Tally
    adjusted: Average | None = None
    halves: tuple[Tally, ...] = ()
    unsettled: bool = False


class Simulator:
    """Runs one queue from exact draws or, if it has patience and no such draws, after a warm-up.

    With `from_empty` it does neither, and its runs understate the waits of a patient queue.

    Attributes
    ----------
    setup, warm_up
        How it gets its starts. The other is None.
    """

    def __init__(
        self, queue: Queue, options: Options, seed: SeedSequence, *, from_empty: bool = False
    ) -> None:
        self.queue, self._options, self._forward = queue, options, Forward(queue)
        self.from_empty = from_empty
        self.setup: Setup | None = None
        self.warm_up: WarmUp | None = None
        self._sources: list[Starts] = [lambda n, _: np.zeros((n, queue.servers))]
        if not from_empty:
            try:
                self.setup = prepare(
                    queue, options.method, None, options.max_memory, _STARTS_TO_PLAN_FOR
                )
                self._sources = [partial(self._exact_starts, self.setup)]
            except EnvelopeStaysOpen:
                self.warm_up = WarmUp(
                    self._forward, child(seed, _WARM_UP), options.workers, options.bar
                )
                self._sources = [self.warm_up.from_empty, self.warm_up.from_full]
        self._ends = [np.empty((0, queue.servers)) for _ in self._sources]

    def run(self, effort: Effort, seed: SeedSequence, *, go_on: bool = False) -> Run:
        """Make a run. With `go_on` it starts where the last one ended, which saves new starts.

        Those states are stationary too, but the two runs are then not quite independent.
        """
        if not go_on:
            self._ends = [ends[:0] for ends in self._ends]
        share = effort._replace(replications=effort.replications // len(self._sources))
        with announcing_compilation():
            first = [self._first_starts(i, share, child(seed, i)) for i in range(len(self._ends))]
            pilot = np.vstack([starts[:_PILOT_STARTS] for starts in first])
            controls = self._controls(effort, pilot, child(seed, _PILOT))
            parts = [
                self._replicate(i, share, controls, starts[_PILOT_STARTS:], child(seed, i))
                for i, starts in enumerate(first)
            ]
        tally = Tally(self.queue.service.mean, self._options.within)
        for part in parts:
            tally.merge(part.tally)
        adjusted = None
        if controls is not None:
            records = np.concatenate([part.records for part in parts])
            adjusted = adjust(records[..., :OUTCOMES], records[..., OUTCOMES:], controls.basic)
        if self.warm_up is None:
            return Run(self.queue, effort, tally, adjusted)
        halves = tuple(part.tally for part in parts)
        return Run(self.queue, effort, tally, adjusted, halves, not self.warm_up.settled)

    @property
    def _at_once(self) -> int:
        return min(_STARTS_AT_ONCE, max(_WORKLOAD_ENTRIES // self.queue.servers, 1))

    def _exact_starts(self, setup: Setup, n: int, seed: SeedSequence) -> Floats:
        workers, max_memory = self._options.workers, self._options.max_memory
        workload = draw_with(
            setup, n, seed, workers=workers, max_memory=max_memory, vectors=True, progress=False
        ).workload
        assert workload is not None
        return workload

    def _first_starts(self, source: int, effort: Effort, seed: SeedSequence) -> Floats:
        """Those of the pilot and of the first replications. Running them updates `_ends`."""
        wanted = _PILOT_STARTS + min(effort.replications, self._at_once)
        if (missing := wanted - len(self._ends[source])) > 0:
            new = self._sources[source](missing, child(seed, _START, 0))
            self._ends[source] = np.vstack([self._ends[source], new])
        return self._ends[source][:wanted]

    def _controls(self, effort: Effort, starts: Floats, seed: SeedSequence) -> Controls | None:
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
        controls: Controls | None,
        starts: Floats,
        seed: SeedSequence,
    ) -> Replications:
        options = self._options
        options.bar.total = options.bar.n + effort.customers
        replications = Replications(self._forward, effort, options.within, controls)
        for done in range(0, effort.replications, self._at_once):
            if done:
                n = min(self._at_once, effort.replications - done)
                starts = self._sources[source](n, child(seed, _START, done))
            replications.run(starts, child(seed, _FORWARD, done), options.workers, options.bar)
        return replications
