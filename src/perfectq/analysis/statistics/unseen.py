"""What times too rare for a run add to each measure, worked out from the laws.

A run's spread cannot speak for what the run never met. Rare long services tie servers up, so the
queue spends a known share of its time one server short, or several. Rare long gaps empty it, and
rare long patience waits on. These allowances are approximations that lean to the safe side.
"""

import math

import numpy as np
from scipy import special

from perfectq.analysis.statistics.effort import squared_cv
from perfectq.analysis.statistics.far_tail import FEW, FarTail, bulk
from perfectq.arrays import Floats
from perfectq.laws import interface
from perfectq.queue import Queue, laws_of

_SAFETY = 1.25
_MOST_TIED = 60
_LONG = 0.1
"""Overlaps are looked for among this share of the service times."""
_STANDING_APART = 50
"""Overlaps count only for services that outlast their age by this many usual ones."""
_ROUNDING = 1 + 1e-12


class _Shortage:
    """The share of `time` with k servers tied up (a row), the last of them for some age (a column).

    The services under way beyond an age are Poisson in number. Row k is about those beyond its
    own bound, and has the servers that are `idle` when there are none.
    """

    def __init__(self, queue: Queue, tail: FarTail, bounds: Floats, p_abandon: float) -> None:
        self.tied, self.ages = np.arange(1, len(bounds) + 1)[:, np.newaxis], tail.ages
        work = queue.arrival_rate * tail.parts * (tail.ages > bounds[:, np.newaxis])
        carried = queue.servers * queue.utilisation - work.sum(axis=1, keepdims=True)
        self.idle = np.maximum(queue.servers - carried * (1 - p_abandon), 1e-9)
        older = _under_way(queue, tail)
        others = np.exp(special.xlogy(self.tied - 1, older) - older - special.gammaln(self.tied))
        self.time = _SAFETY * work * others
        # The queue suffers until the backlog clears, and one that took several outlasts them all.
        aftermath = np.maximum(self.tied / self.idle, 1.0)
        aftermath *= np.where(self.tied > np.maximum(self.idle, 1), 2.5, 1.0)
        if queue.patience is not None and work.any():
            lasting = np.average(tail.ages, weights=work.sum(axis=0))
            longest = 1 + 2 * (queue.patience.mean + queue.service.mean) / lasting
            aftermath = np.minimum(aftermath, longest)
        self.lost, self.time = float(self.time.sum()), self.time * aftermath

    def share(self, usual: Floats | float) -> Floats:
        """What a share of customers who wait becomes in each row.

        Its logarithm falls from 0 no faster than as the square of the idle servers.
        """
        return usual ** (np.maximum(1 - self.tied / self.idle, 0.0) ** 2)

    def wait(self, queue: Queue, noise: float, usual: float, p_wait: float) -> float:
        """What it adds to the mean wait.

        The backlog drifts and diffuses until it reaches the steady state of the other servers, if
        they have one. With one server, the drift gives Pollaczek's formula.
        """
        load, service = queue.servers * queue.utilisation, queue.service.mean
        drift = np.maximum(self.tied - self.idle, 0.0) * self.ages
        diffusion = 0.8 * np.sqrt(load * service * noise * self.ages)
        growing = usual + (drift + diffusion * (self.tied < queue.servers)) / load
        delay = np.maximum(usual / p_wait * self.idle, service * noise / 2)
        with np.errstate(divide="ignore", invalid="ignore"):
            steady = self.share(p_wait) * delay / np.maximum(self.idle - self.tied, 0.0)
        longest = math.inf if queue.patience is None else queue.patience.mean
        return float(np.sum(self.time * np.minimum(np.fmin(growing, steady), longest)))


def _under_way(queue: Queue, tail: FarTail) -> Floats:
    """The mean number of services under way that are older than each age."""
    return queue.arrival_rate * np.cumsum(tail.parts[::-1])[::-1]


def _overlap_bounds(queue: Queue, tail: FarTail, customers: float, rows: int) -> Floats:
    """For each k from 2, the age beyond which k services at once are rare, if they stand apart.

    A run can meet many long services and yet no two together, which alone may make a queue.
    """
    bounds = np.full(rows, np.inf)
    begun, older = customers * queue.service.sf(tail.ages), _under_way(queue, tail)
    usual = max(tail.median, queue.service.mean / 10)
    for others in range(1, rows):
        first = int(np.argmax(begun * special.gammainc(others, older) <= FEW))
        age, later = tail.ages[first], slice(first + 1, None)
        reach = (tail.ages[later] - age) @ tail.parts[later]
        if reach > max(_STANDING_APART * usual, 5 * age) * tail.parts[later].sum():
            bounds[others] = age
    return bounds


class Unseen:
    """The allowances for one run, in which the share `p_abandon` gave up.

    Attributes
    ----------
    tails
        The far tail of each law, by its name in the queue.
    overlapping
        The least age at which services are seen alone but too seldom together, or infinity.
    """

    def __init__(self, queue: Queue, customers: float, replications: int, p_abandon: float) -> None:
        self._queue, self._customers, self._p_abandon = queue, customers, p_abandon
        self.tails = {name: FarTail.of(law, customers) for name, law in laws_of(queue).items()}
        # Each start is a draw from the steady state, so states more common than this were seen.
        self._most = 5 / replications
        rare, rows = self.tails["service"], min(queue.servers, _MOST_TIED)
        self._alone = _Shortage(queue, rare, np.full(rows, rare.bound), p_abandon)
        self._abrupt = [self._alone] * rare.abrupt
        long = FarTail.of(queue.service, FEW / _LONG)
        bounds = _overlap_bounds(queue, long, customers, rows)
        self.overlapping = float(np.min(bounds[bounds < rare.bound], initial=np.inf))
        if math.isfinite(self.overlapping):
            together = _Shortage(queue, long, bounds, p_abandon)
            together.time *= long.ages <= 1.1 * rare.bound  # The rest are rare alone.
            self._abrupt.append(together)

    def is_abrupt(self, law: str) -> bool:
        """Whether what the run misses of a law is out of proportion to what it sees."""
        return bool(self._abrupt) if law == "service" else self.tails[law].abrupt

    def enough_customers(self, law: str, shrink: float) -> float:
        """A run that misses nothing abrupt of a law, or only this share of it. Infinite if none."""
        for power in range(math.ceil(math.log10(2 * self._customers)), 13):
            larger = Unseen(self._queue, 10.0**power, 1, self._p_abandon)
            if not larger.is_abrupt(law) or larger._weight(law) <= shrink * self._weight(law):
                return 10.0**power
        return math.inf

    def _weight(self, law: str) -> float:
        if law != "service":
            return float(self.tails[law].ages @ self.tails[law].parts)
        return sum(float(np.sum(each.time * each.ages)) for each in self._abrupt)

    def added_share(self, share: Floats) -> Floats:
        """What long services add to shares of customers who wait, or wait long."""
        added = sum(each.time.sum(axis=1) @ (each.share(share) - share) for each in self._abrupt)
        return np.minimum(np.minimum(added, self._most), 1 - share)

    def added_abandonment(self, share: Floats) -> Floats:
        """A server that is tied up turns away at most the customers that it would have served."""
        load = self._queue.servers * self._queue.utilisation
        return np.minimum(self.added_share(share), sum(each.lost for each in self._abrupt) / load)

    def added_wait(self, wait: float, p_wait: float) -> float:
        """What long services add to the mean wait.

        Any tail adds something if patient customers have hardly a server to spare, for the waiting
        that a service causes then grows as its square.
        """
        queue, rare = self._queue, self.tails["service"]
        tight = queue.patience is None and bool(self._alone.idle[0, 0] < 2)
        shortages = self._abrupt + [self._alone] * (tight and not rare.abrupt)
        usual = bulk(queue.service, min(rare.bound, self.overlapping))[1]
        noise = usual + min(squared_cv(queue.interarrival), 100)
        return sum(each.wait(queue, noise, wait, p_wait) for each in shortages)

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
        gap, variability = bulk(queue.interarrival, gaps.bound)
        drift = max(abs(1 - queue.service.mean / gap / queue.servers), 1e-3)
        noise = variability + min(squared_cv(queue.service), 100)
        waiting = 0.0 if queue.patience is None else queue.patience.mean / gap
        refilling = 3 * queue.servers + noise / drift**2 + waiting / drift
        return min(_SAFETY * gaps.up_to(refilling * drift * gap) / gap / drift, self._most)


def has_infinite_mean_wait(queue: Queue) -> bool:
    """Whether E[V^(1 + 1/s)] is infinite, where s long services at once overload the queue."""
    if queue.patience is not None:
        return False
    overloading = queue.servers + 1 - math.ceil(queue.servers * queue.utilisation / _ROUNDING)
    return not interface.has_moment(queue.service, 1 + 1 / overloading)
