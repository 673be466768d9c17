"""The bootstrap, for the error that comes from measuring a law by a finite sample.

Running every bootstrap copy of a queue well would take minutes, and only the copies at the two ends
of an interval matter. So all are ranked by short runs on the same random numbers, and the caller
then runs the few at those ends with care.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import SeedSequence
from scipy import special

from perfectq.analysis.statistics.effort import correlation_length
from perfectq.analysis.statistics.intervals import Sums, average
from perfectq.analysis.statistics.measures import carried_load, queue_length, time_in_system
from perfectq.analysis.statistics.simulator import RunOptions
from perfectq.analysis.statistics.tally import GAVE_UP, LATE, WAITED, Tally
from perfectq.arrays import Floats
from perfectq.laws import Law, interface
from perfectq.queue import Queue, fewest_stable_servers, laws_of
from perfectq.sampler.engine.seeds import child, generator
from perfectq.sampler.engine.threads import run_tasks
from perfectq.sampler.forward.simulation import Forward

_MOST_COPIES, _FEWEST_COPIES = 799, 199
"""With these, (copies + 1) × 2.5% is a whole number, so a 95% interval ends exactly at a rank."""
_BUDGET = 25_000_000
"""The customers simulated, and observations drawn, for all the copies: about a second's work."""
_CORRELATION_LENGTHS = 20
_SHORTEST, _LONGEST = 20_000, 200_000
"""A ranking run is so many correlation lengths long, within these numbers of customers. These are
judgements: with common random numbers, a short run ranks the copies well."""
_NEAR_ENOUGH = 0.06
"""A copy that is already in use serves another end if it lies within this of its normal score.
That is 3% of a 95% interval's half-width, and saves a run."""
_COLLINEAR = 1e-9
"""The cut-off for singular values, since the moments of a law without data do not vary."""
_LAWS, _CUSTOMERS = range(2)
"""The keys of the random streams."""

Name = str | float
"""A measure's name, or the level of a quantile."""


class Copies:
    """Bootstrap copies of a queue's laws, ranked by each of some measures from best to worst."""

    def __init__(
        self, queue: Queue, names: Sequence[Name], options: RunOptions, seed: SeedSequence
    ) -> None:
        self._queue, self._names, self._seed, self._within = queue, names, seed, options.within
        self._length = int(
            np.clip(_CORRELATION_LENGTHS * correlation_length(queue), _SHORTEST, _LONGEST)
        )
        each = self._length + sum(interface.observations(law) for law in laws_of(queue).values())
        count = int(np.clip(_BUDGET // each, _FEWEST_COPIES, _MOST_COPIES))
        self._values = np.empty((count, len(names)))
        self._moments = np.empty((count, 2 * len(laws_of(queue))))
        self._loads = np.empty(count)
        self._signs = np.array([-1 if name == "service_level" else 1 for name in names])
        """With these, a larger value is worse for every measure."""
        self._in_use: list[int] = []
        options.progress.total = options.progress.n + count * self._length
        run_tasks(self._rank_run, count, options.workers, options.progress)

    def laws(self, copy: int) -> dict[str, Law]:
        """The laws of one copy. They are made again when asked for, since data can be large."""
        rng = generator(child(self._seed, _LAWS, copy))
        laws = {name: interface.resampled(law, rng) for name, law in laws_of(self._queue).items()}
        # Data that are nearly all zero can give a copy that is no queue at all.
        return {name: law if law.mean else laws_of(self._queue)[name] for name, law in laws.items()}

    def ends(self, name: Name, confidence: float) -> tuple[int, int]:
        """The copies at the good and at the bad end of a measure's interval.

        A small sample of a skewed law usually lacks its long times, and its copies do too. So the
        end on that side moves out, as in Efron's accelerated bootstrap. With a skewness γ, its
        acceleration and its bias correction are both γ / 6 to first order, which moves the normal
        score z by γ (z² + 2) / 6. Here γ is the skewness of the linear combination of the laws'
        means and variances that best explains the ranks. The other end stays where it is.
        """
        order = np.lexsort((self._loads, self._values[:, self._names.index(name)]))
        scores = np.empty(len(order))
        scores[order] = special.ndtri(np.arange(1, len(order) + 1) / (len(order) + 1))
        moments = self._moments - self._moments.mean(axis=0)
        explained = moments @ np.linalg.lstsq(moments, scores, rcond=_COLLINEAR)[0]
        skew = float(average(Sums.of(explained), len(order)).skew * np.sqrt(len(order)))
        z = special.ndtri((1 + confidence) / 2)
        shift = skew * (z**2 + 2) / 6
        return self._nearest(scores, min(shift, 0) - z), self._nearest(scores, max(shift, 0) + z)

    def _nearest(self, scores: Floats, score: float) -> int:
        """The copy whose normal score is nearest, or near enough and already in use."""
        distances = np.abs(scores - score)
        near = [copy for copy in self._in_use if distances[copy] <= _NEAR_ENOUGH]
        if not near:
            self._in_use.append(int(distances.argmin()))
        return near[0] if near else self._in_use[-1]

    def _rank_run(self, copy: int) -> Iterator[int]:
        """Record one copy's moments, its load, which breaks ties, and its measures."""
        laws, servers = self.laws(copy), self._queue.servers
        for column, (name, law) in enumerate(laws.items()):
            unit = laws_of(self._queue)[name].mean or 1.0
            variance = (
                law.variance if interface.observations(law) and np.isfinite(law.variance) else 0.0
            )
            self._moments[copy, 2 * column :][:2] = law.mean / unit, variance / unit**2
        self._loads[copy] = laws["service"].mean / laws["interarrival"].mean / servers
        if is_stable(laws, servers):
            queue = Queue(**laws, servers=servers)
            self._values[copy] = self._measures(queue) * self._signs
        else:
            self._values[copy] = np.inf
        yield self._length

    def _measures(self, queue: Queue) -> Floats:
        """The measures in one short run from empty, on random numbers that all copies share."""
        rng = generator(child(self._seed, _CUSTOMERS))
        served, _ = Forward(queue).run(np.zeros((1, queue.servers)), self._length, rng, states=True)
        tally = Tally(queue.service.mean, self._within)
        shares = tally.count(served.wait.reshape(1, -1), served.slack.reshape(1, -1))[0]
        waits = np.sort(served.wait)
        mean_wait, p_served = float(waits.mean()), 1 - shares[GAVE_UP]
        named = {
            "mean_wait": mean_wait,
            "p_wait": shares[WAITED],
            "service_level": 1 - shares[LATE],
            "p_abandon": shares[GAVE_UP],
            "mean_queue_length": queue_length(queue, mean_wait),
            "utilisation": carried_load(queue, p_served),
            "mean_time_in_system": time_in_system(queue, mean_wait, p_served),
        }
        return np.array(
            [named[n] if isinstance(n, str) else waits[int(n * len(waits))] for n in self._names]
        )


def is_stable(laws: dict[str, Law], servers: int) -> bool:
    """Whether these laws have a steady state with so many servers."""
    return "patience" in laws or servers >= fewest_stable_servers(**laws)
