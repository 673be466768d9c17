"""Places Poisson arrivals in a cycle, and shares each customer's stay among the periods."""

from typing import Any, NamedTuple

import numpy as np

from perfectq.analysis.kernel.outcomes import service_received
from perfectq.analysis.kernel.totals import BUSY, CARRIED_OVER, WAITING
from perfectq.arrays import Floats, Ints
from perfectq.sampler.kernel.compiling import Record, compiled, entry_point

CURSOR = np.dtype([("cycles", "f8"), ("period", "i8"), ("used", "f8")], align=True)
"""Where the last arrival fell: after so many whole cycles, and after the part of its period in
which `used` arrivals are expected."""


class ExpectedArrivals(NamedTuple):
    """The length of a period, and the arrivals expected in each and in a whole cycle."""

    every: float
    expected: Floats
    per_cycle: float


class Arrivals(NamedTuple):
    """When customers come: the time, its period, and how far into that period it is."""

    time: Floats
    period: Ints
    into: Floats


@entry_point
def place_arrivals(
    demand: ExpectedArrivals, gaps: Floats, cursor: Record, cycles: float, arrivals: Arrivals
) -> int:
    """Move on by each gap until so many cycles have passed, and return the number of arrivals.

    The gaps are standard exponentials on the clock of expected arrivals, on which a Poisson process
    of any changing rate has the rate 1.
    """
    every, expected, per_cycle = demand
    passed, period, used, count = cursor.cycles, cursor.period, cursor.used, 0
    for gap in gaps:
        used += gap
        if used >= expected[period]:
            passed += used // per_cycle
            used %= per_cycle
            while used >= expected[period]:
                used -= expected[period]
                period += 1
                if period == len(expected):
                    passed, period = passed + 1, 0
            if passed >= cycles:
                passed, period, used = cycles, 0, 0.0
                break
        into = used / expected[period] * every
        arrivals.time[count] = (passed * len(expected) + period) * every + into
        arrivals.period[count], arrivals.into[count] = period, into
        count += 1
    cursor.cycles, cursor.period, cursor.used = passed, period, used
    return count


@entry_point
def add_stays(
    arrivals: Arrivals, visits: Any, every: float, tie: float, totals: Floats, spanning: Ints
) -> None:
    """Add the time that `Visits` spend in each period to its row of the totals.

    A stay that spans whole periods goes into `spanning`, in one row for waits and one for services.
    The running sum of such a row is the number of stays that span each period.
    """
    for i in range(np.uint64(0), np.uint64(len(visits.wait))):
        wait, period, into = visits.wait[i], arrivals.period[i], arrivals.into[i]
        service = service_received(wait, visits.offered[i], visits.service[i])
        row = totals[np.uint64(period)]
        if into + wait + service < every:
            row[WAITING] += wait
            row[BUSY] += service
            continue
        row[CARRIED_OVER] += into + wait + tie >= every
        period, into = _spread(totals[:, WAITING], spanning[0], period, into, wait, every, tie)
        _spread(totals[:, BUSY], spanning[1], period, into, service, every, tie)


@compiled
def _spread(
    times: Floats, spanning: Ints, period: int, into: float, length: float, every: float, tie: float
) -> tuple[int, float]:
    """Share a stay among the periods that it touches, round the cycle. Return where it ends."""
    if into + length + tie < every:
        times[period] += length
        return period, into + length
    times[period] += every - into
    beyond = into + length - every
    whole = np.floor((beyond + tie) / every)
    rest = beyond - whole * every
    rest = rest if rest > tie else 0.0
    first = (period + 1) % len(times)
    last = first + int(whole % len(times))
    spanning[0] += int(whole // len(times)) + last // len(times)
    last %= len(times)
    spanning[first] += 1
    spanning[last] -= 1
    times[last] += rest
    return last, rest
