"""Intervals for the queue that the data came from."""

import math
from functools import cache

from numpy.random import SeedSequence

from perfectq.analysis.statistics.effort import relaxation, share_out
from perfectq.analysis.statistics.intervals import Interval, hull
from perfectq.analysis.statistics.measures import Measures
from perfectq.analysis.statistics.resampling import Copies, Name, is_stable
from perfectq.analysis.statistics.simulator import Options, Simulator
from perfectq.queue import Queue
from perfectq.sampler.engine.seeds import child

_MOST_CUSTOMERS = 1_000_000
_LONGEST_RELAXATION = 50_000
"""A copy that is slower than this, and than the queue itself by far, counts as unstable."""


def data_intervals(
    run: Measures,
    seen: dict[Name, Interval],
    confidence: float,
    options: Options,
    seed: SeedSequence,
) -> dict[Name, Interval]:
    """Widen each interval to those of the bootstrap copies at its two ends."""
    queue, customers = run.run.queue, min(run.run.effort.customers, _MOST_CUSTOMERS)
    copies = Copies(queue, list(seen), options, child(seed, 0))

    @cache
    def measures(copy: int) -> Measures | float:
        """Those of a copy, or its load if it has no steady state within reach."""
        laws = copies.laws(copy)
        load = laws["service"].mean / laws["interarrival"].mean / queue.servers
        if not is_stable(laws, queue.servers):
            return load
        other, own = Queue(**laws, servers=queue.servers), child(seed, 1, copy)
        if relaxation(other) > max(_LONGEST_RELAXATION, 10 * relaxation(queue)):
            return load
        try:
            simulator = Simulator(other, options, own)
        except ValueError:  # Its exact draws would not fit in memory.
            return load
        return Measures(simulator.run(share_out(other, customers), own), confidence)

    def at(copy: int, name: Name) -> Interval:
        found = measures(copy)
        if isinstance(found, Measures):
            return found[name]
        worst: dict[Name, float] = {"p_wait": 1.0, "service_level": 0.0, "utilisation": found}
        return Interval(*[worst.get(name, math.inf)] * 3)

    return {
        name: hull(interval, *(at(copy, name) for copy in copies.ends(name, confidence)))
        for name, interval in seen.items()
    }
