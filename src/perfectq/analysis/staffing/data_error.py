"""The numbers of servers that the data leave open."""

import math
from typing import NamedTuple

from numpy.random import SeedSequence

from perfectq.analysis.staffing.search import Study, fewest
from perfectq.analysis.statistics.resampling import Copies
from perfectq.sampler.engine.seeds import child

_MOST_CUSTOMERS = 1_000_000
_CLOSEST = 0.1
"""In servers. A need that lies closer to a whole number may never be settled, and need not be."""


class OpenCounts(NamedTuple):
    """The ends of the range, and about how many times the data it takes to leave one count."""

    low: int
    high: int
    growth: float


def open_counts(study: Study, servers: int, seed: SeedSequence) -> OpenCounts:
    """Staff the bootstrap copies at the two ends of the interval for the target's measure."""
    measure, cap = study.target.measure, min(study.cap, _MOST_CUSTOMERS)
    copies = Copies(study.queue(servers), [measure], study.options, child(seed, 0))
    needs = []
    for copy in copies.ends(measure, 1 - study.risk):
        own = child(seed, 1, copy)
        other = Study(copies.laws(copy), study.target, cap, study.risk, study.options, own)
        needs.append(_need(other, round(servers * other.load / study.load)))
    need = _need(study, servers)
    # The range shrinks as the square root of the data, and must fit between two whole numbers.
    room = max(abs(need - round(need)), _CLOSEST)
    growth = max(((max(needs) - min(needs)) / 2 / room) ** 2, 2.0)
    counts = [servers, *map(math.ceil, needs)]
    return OpenCounts(min(counts), max(counts), growth)


def _need(study: Study, guess: int) -> float:
    """Where the estimates cross the target, between two numbers of servers."""
    target = study.target

    def good(servers: int) -> bool:
        estimate = study.evidence(servers).estimate
        return estimate is not None and target.met_by(estimate)

    enough = fewest(good, study.stable, guess)
    ends = [
        study.evidence(servers).estimate if servers else None for servers in (enough - 1, enough)
    ]
    worse, better, wanted = (abs((x or 0) - target.faultless) for x in (*ends, target.value))
    if ends[0] is None or not 0 < better < worse < math.inf:
        return enough - 0.5
    return enough - min(math.log(wanted / better) / math.log(worse / better), 0.999)
