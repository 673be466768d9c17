"""The mean wait where the sample cannot speak for itself: heavy tails, and rare waiting."""

import math

from perfectq.analysis.statistics.intervals import Interval
from perfectq.analysis.statistics.replications import squared_cv
from perfectq.analysis.statistics.tally import Tally
from perfectq.laws import Law
from perfectq.queue import Queue

_FEW = 10  # replications
_EASILY_MISSED = 3.0  # One run in twenty has none of an event that is expected this often.
_ROUNDING = 1 + 1e-12


def mean_wait(queue: Queue, tally: Tally, confidence: float) -> Interval:
    """E[wait], with an upper end that allows for what the run is too small to have seen."""
    if has_infinite_mean_wait(queue):
        return Interval(math.inf, math.inf, math.inf)
    seen = tally.mean_wait(confidence)
    high = seen.high
    if tally.with_waits < _FEW:
        high = min(high, _ceiling(queue, tally, seen.estimate, confidence))
    return Interval(seen.estimate, seen.low, high + unseen_wait(queue, tally.customers))


def unseen_wait(queue: Queue, customers: int) -> float:
    """About how much of the mean wait comes from services so long that a run may hold none.

    If one long service overloads the queue, the waiting that it causes grows as its square, so the
    rarest ones matter. Kingman's formula gives their part from their part of E[V²].
    """
    if _servers_to_overload(queue) > 1:
        return 0.0
    long = queue.service._upper_quantile(_EASILY_MISSED / customers)
    chance = float(queue.service.sf(long))
    if chance == 0:
        return 0.0
    second_moment = queue.service._tail_mean(long) ** 2 / chance  # a lower bound, and a close one
    return queue.arrival_rate * second_moment / (2 * queue.servers**2 * (1 - queue.utilisation))


def has_infinite_mean_wait(queue: Queue) -> bool:
    """Whether E[V^(1 + 1/s)] is infinite, where s long services at once overload the queue."""
    return not queue.service._has_moment(1 + 1 / _servers_to_overload(queue))


def heavy_tail_caution(service: Law) -> str | None:
    """What to tell the user if the wait may have no finite variance."""
    if service._has_moment(3):
        return None
    moment, lacks = (
        ("third", "variance") if service._has_moment(2) else ("second", "variance or mean")
    )
    return (
        f"Service times are heavy-tailed, with an infinite {moment} moment, so the wait may have "
        f"no finite {lacks} (with one server it has none). Intervals for the mean wait and queue "
        "length can then be far too narrow. Probabilities and quantiles are safer."
    )


def _servers_to_overload(queue: Queue) -> int:
    """The fewest servers that, tied up, leave the others with more work than they can do."""
    return queue.servers + 1 - math.ceil(queue.servers * queue.utilisation / _ROUNDING)


def _ceiling(queue: Queue, tally: Tally, seen: float, confidence: float) -> float:
    """An upper end by rule of thumb, since no sample bounds the size of waits it has not seen.

    Those who wait get twice the delay of the usual M/G/c approximation, or the mean delay that was
    seen if that is longer.
    """
    p_wait = tally.p_wait(confidence)
    spare = queue.servers * (1 - queue.utilisation)
    delay = queue.service.mean * (1 + squared_cv(queue.service)) / spare
    if p_wait.estimate:
        delay = max(delay, seen / p_wait.estimate)
    return max(p_wait.high, 1 / tally.replications) * delay
