"""What times too rare for a run add to each measure, worked out from the laws.

A run's spread cannot speak for what the run never met. Rare long services tie servers up, so the
queue spends a known share of its time one server short, or several. Rare long gaps empty it, and
rare long patience waits on. These allowances are approximations that lean to the safe side.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from perfectq.analysis.statistics.effort import squared_cv
from perfectq.analysis.statistics.intervals import Floats
from perfectq.laws import Law
from perfectq.queue import Queue

_FEW = 10
"""A time that a run expects less often than this is rare."""
_SAFETY = 1.25
_MOST_TIED = 60
_GRID = 1.1 ** np.arange(65)
_ROUNDING = 1 + 1e-12


class FarTail(NamedTuple):
    """A law beyond `bound`: at each of the `ages`, a part of E[(X − bound)⁺].

    It is `abrupt` if it reaches further beyond the bound than the bound lies beyond the median. A
    tail that does not is of a piece with the times that a run sees.
    """

    bound: float
    ages: Floats
    parts: Floats
    abrupt: bool

    @classmethod
    def of(cls, law: Law, customers: float) -> "FarTail":
        """The part of a law that a run of this size hardly sees."""
        bound = law._upper_quantile(_FEW / customers)
        spread = max(bound - law._upper_quantile(0.5), 0.0)
        width, beyond, parts = (spread or law.mean) / 20, [np.zeros(1)], [np.zeros(1)]
        while len(parts) < 12:
            edges = (beyond[-1][-1] + width) * _GRID - width
            survival = law.sf(bound + edges)
            beyond.append(edges[1:])
            parts.append((survival[1:] + survival[:-1]) / 2 * np.diff(edges))
            excess, part = np.concatenate(beyond), np.concatenate(parts)
            if law._tail_mean(bound + edges[-1]) * edges[-1] <= 1e-3 * (excess @ part):
                break
        return cls(bound, bound + excess, part, bool(excess @ part > 1.05 * spread * part.sum()))

    def up_to(self, span: float) -> float:
        """E[min((X − bound)⁺, span)]."""
        return float(np.interp(self.bound + span, self.ages, np.cumsum(self.parts)))


def _bulk(law: Law, bound: float) -> tuple[float, float]:
    """The mean and the squared coefficient of variation of a law cut off at a bound."""
    mean = law.mean - law._tail_mean(bound) + bound * float(law.sf(bound))
    if mean <= 1e-9 * law.mean:
        return 1e-9 * law.mean, 1.0
    edges = np.append(0, bound / _GRID[::-1] ** 2)
    second = float(law.sf((edges[1:] + edges[:-1]) / 2) @ np.diff((edges / mean) ** 2))
    return mean, max(second - 1, 0.0)


class Unseen:
    """The allowances for one run, in which the share `p_abandon` gave up.

    Attributes
    ----------
    tails
        The far tail of each law, by its name in the queue.
    """

    def __init__(self, queue: Queue, customers: int, replications: int, p_abandon: float) -> None:
        self._queue = queue
        self.tails = {name: FarTail.of(law, customers) for name, law in queue._laws.items()}
        # Each start is a draw from the steady state, so states more common than this were seen.
        self._most = 5 / replications
        services = self.tails["service"]
        self._load = queue.servers * queue.utilisation
        beyond = queue.arrival_rate * np.cumsum(services.parts[::-1])[::-1]
        self._long = float(beyond[0])
        self._idle = max(queue.servers - (self._load - self._long) * (1 - p_abandon), 1e-9)
        self._tied = np.arange(1, min(queue.servers, _MOST_TIED) + 1)[:, np.newaxis]
        # The share of time with k long services under way, the youngest at each age.
        older = np.exp(special.xlogy(self._tied - 1, beyond) - beyond - special.gammaln(self._tied))
        self._time = _SAFETY * queue.arrival_rate * services.parts * older * self._aftermath()

    def _aftermath(self) -> Floats:
        """How many times as long a queue suffers as its servers are tied up."""
        queue, services = self._queue, self.tails["service"]
        clearing = np.maximum(self._tied / self._idle, 1.0)
        # A backlog that took several to build outlasts the others too.
        clearing *= np.where(self._tied > max(self._idle, 1), 2.5, 1.0)
        if queue.patience is None or not services.parts.any():
            return clearing
        lasting = np.average(services.ages, weights=services.parts)
        return np.minimum(clearing, 1 + 2 * (queue.patience.mean + queue.service.mean) / lasting)

    def _when_short(self, share: Floats | float) -> Floats:
        """A share of customers who wait, with each number of servers tied up.

        Its logarithm falls from 0 no faster than as the square of the idle servers.
        """
        return share ** (np.maximum(1 - self._tied / self._idle, 0.0) ** 2)

    def added_share(self, share: Floats) -> Floats:
        """What long services add to shares of customers who wait, or wait long."""
        if not self.tails["service"].abrupt:
            return np.zeros_like(share)
        added = self._time.sum(axis=1) @ (self._when_short(share) - share)
        return np.minimum(np.minimum(added, self._most), 1 - share)

    def added_abandonment(self, share: Floats) -> Floats:
        """A server that is tied up turns away at most the customers that it would have served."""
        return np.minimum(self.added_share(share), _SAFETY * self._long / self._load)

    def added_wait(self, wait: float, p_wait: float) -> float:
        """What long services add to the mean wait.

        While servers are tied up, the backlog drifts and diffuses until it reaches the steady state
        of the rest, if they have one. With one server, the drift gives Pollaczek's formula.
        """
        queue, services = self._queue, self.tails["service"]
        if not services.parts.any() or (queue.patience is not None and not services.abrupt):
            return 0.0
        noise = _bulk(queue.service, services.bound)[1] + min(squared_cv(queue.interarrival), 100)
        drift = np.maximum(self._tied - self._idle, 0.0) * services.ages
        diffusion = 0.8 * np.sqrt(self._load * queue.service.mean * noise * services.ages)
        growing = wait + (drift + diffusion * (self._tied < queue.servers)) / self._load
        delay = max(wait / p_wait * self._idle, queue.service.mean * noise / 2)
        with np.errstate(divide="ignore", invalid="ignore"):
            steady = self._when_short(p_wait) * delay / np.maximum(self._idle - self._tied, 0.0)
        longest = math.inf if queue.patience is None else queue.patience.mean
        return float(np.sum(self._time * np.minimum(np.fmin(growing, steady), longest)))

    def added_by_patience(self, p_wait: float) -> float:
        """What long patience adds to the mean wait: at most a long service time for each."""
        patience = self.tails.get("patience")
        if patience is None or not patience.abrupt:
            return 0.0
        return _SAFETY * p_wait * patience.up_to(self.tails["service"].bound)

    def relief(self) -> float:
        """The share of customers who come so soon after a long gap that they hardly wait."""
        queue, gaps = self._queue, self.tails["interarrival"]
        if not gaps.abrupt:
            return 0.0
        gap, variability = _bulk(queue.interarrival, gaps.bound)
        drift = max(abs(1 - queue.service.mean / gap / queue.servers), 1e-3)
        noise = variability + min(squared_cv(queue.service), 100)
        waiting = 0.0 if queue.patience is None else queue.patience.mean / gap
        refilling = 3 * queue.servers + noise / drift**2 + waiting / drift
        return min(_SAFETY * gaps.up_to(refilling * drift * gap) / gap / drift, self._most)


def enough_customers(law: Law, customers: int, shrink: float) -> float:
    """A run that sees a law's far tail, or all but this share of its weight. Infinite if none."""

    def weight(tail: FarTail) -> float:
        return float(tail.ages @ tail.parts)

    wanted = shrink * weight(FarTail.of(law, customers))
    for power in range(math.ceil(math.log10(2 * customers)), 13):
        tail = FarTail.of(law, 10.0**power)
        if not tail.abrupt or weight(tail) <= wanted:
            return 10.0**power
    return math.inf


def has_infinite_mean_wait(queue: Queue) -> bool:
    """Whether E[V^(1 + 1/s)] is infinite, where s long services at once overload the queue."""
    if queue.patience is not None:
        return False
    overloading = queue.servers + 1 - math.ceil(queue.servers * queue.utilisation / _ROUNDING)
    return not queue.service._has_moment(1 + 1 / overloading)
