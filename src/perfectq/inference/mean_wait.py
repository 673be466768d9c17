"""The mean wait where the sample cannot speak for itself: heavy tails, and rare waiting."""

import math

from perfectq.inference.intervals import Interval
from perfectq.inference.replications import squared_cv
from perfectq.inference.tally import Tally
from perfectq.laws import Law
from perfectq.queue import Queue


def mean_wait(queue: Queue, tally: Tally, confidence: float) -> Interval:
    """E[wait], with an upper end that stays useful when hardly anybody waited."""
    if has_infinite_mean_wait(queue):
        return Interval(math.inf, math.inf, math.inf)
    seen = tally.mean_wait(confidence)
    if tally.with_waits >= 10:
        return seen
    # No sample bounds the size of waits it has not seen. Give those who wait twice the delay of the
    # usual M/G/c approximation, or the mean delay that was seen if that is longer.
    p_wait = tally.p_wait(confidence)
    spare = queue.servers * (1 - queue.utilisation)
    delay = queue.service.mean * (1 + squared_cv(queue.service)) / spare
    if p_wait.estimate:
        delay = max(delay, seen.estimate / p_wait.estimate)
    ceiling = max(p_wait.high, 1 / tally.replications) * delay
    return Interval(seen.estimate, seen.low, min(seen.high, ceiling))


def has_infinite_mean_wait(queue: Queue) -> bool:
    """Whether the mean wait is known to be infinite: one server, and E[V²] infinite."""
    return queue.servers == 1 and not queue.service._has_moment(2)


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
