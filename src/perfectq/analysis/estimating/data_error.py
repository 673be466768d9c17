"""Intervals that allow for having only a sample of each measured law."""

import math
from functools import cache

from numpy.random import SeedSequence

from perfectq.analysis.statistics.effort import relaxation_time, split_effort
from perfectq.analysis.statistics.intervals import Interval, hull
from perfectq.analysis.statistics.measures import Measures
from perfectq.analysis.statistics.names import Name
from perfectq.analysis.statistics.resampling import Copies
from perfectq.analysis.statistics.simulator import RunOptions, Simulator
from perfectq.sampler.engine.seeds import child

_MOST_CUSTOMERS = 1_000_000
"""For each copy. The data's error is far larger than that of a run of this size."""
_LONGEST_RELAXATION, _MUCH_SLOWER = 50_000, 10
"""A copy counts as unstable if its relaxation time is over this many customers, and this many times
the queue's own. With exponential times, that is a load within about 0.5% of 1."""
_RANKING, _RUNS = range(2)
"""The keys of the random streams."""


def data_intervals(
    run: Measures,
    seen: dict[Name, Interval],
    confidence: float,
    options: RunOptions,
    seed: SeedSequence,
) -> dict[Name, Interval]:
    """Widen each interval to those of the bootstrap copies at its two ends."""
    queue, customers = run.run.queue, min(run.run.effort.customers, _MOST_CUSTOMERS)
    copies = Copies(queue, list(seen), options, child(seed, _RANKING))

    @cache
    def measures(copy: int) -> Measures | float:
        """The measures of a copy, or its load if it has no steady state within reach."""
        laws = copies.laws(copy)
        other, load, own = copies.queue(laws), copies.utilisation(laws), child(seed, _RUNS, copy)
        if other is None:
            return load
        slowest = max(_LONGEST_RELAXATION, _MUCH_SLOWER * relaxation_time(queue))
        if queue.waiting_room is None and relaxation_time(other) > slowest:
            return load
        try:
            simulator = Simulator(other, options, own)
        except ValueError:  # Its exact draws would not fit in memory.
            return load
        return Measures(simulator.run(split_effort(other, customers), own), confidence)

    def interval_of(copy: int, name: Name) -> Interval:
        found = measures(copy)
        if isinstance(found, Measures):
            return found[name]
        # In an overloaded queue everybody waits, and without end.
        overloaded: dict[Name, float] = {"service_level": 0.0, "utilisation": found}
        overloaded |= dict.fromkeys(("p_wait", "p_abandon", "p_blocked"), 1.0)
        return Interval(*[overloaded.get(name, math.inf)] * 3)

    return {
        name: hull(interval, *(interval_of(copy, name) for copy in copies.ends(name, confidence)))
        for name, interval in seen.items()
    }
