"""The law of the wait, with pointwise intervals, and its quantiles."""

from typing import NamedTuple

import numpy as np

from perfectq.analysis.statistics.intervals import Average, Interval, average, share_band
from perfectq.analysis.statistics.tally import BINS_IN_A_CELL, ROUNDING, TAIL, Tally
from perfectq.arrays import Floats

WELL_SEEN = 20
"""An event in this many replications has an interval that needs no help."""


class Tail(NamedTuple):
    """P(wait > t) with pointwise intervals, for each t in `last`; no wait lies between the bins."""

    first: Floats
    last: Floats
    share: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, tally: Tally, adjusted: Average | None, confidence: float) -> "Tail":
        """At zero and at the end of each bin that holds a wait."""
        used = np.flatnonzero(np.isfinite(tally.first))
        sums = tally.sums(TAIL + used)
        better = adjusted and _between_cells(tally, adjusted, average(sums, tally.replications))
        share, low, high = share_band(sums, tally.replications, confidence, better)
        far = sums.positive < WELL_SEEN
        high[far] = np.minimum(high[far], far_ceiling(tally, confidence))
        return cls(tally.first[used], tally.last[used], np.minimum.accumulate(share), low, high)

    def quantile(self, level: float) -> Interval:
        """The least t with P(wait ≤ t) ≥ level, and the range of t that the band allows."""
        beyond = 1 - level + ROUNDING
        at = int(np.argmax(self.share <= beyond))
        before = self.share[at - 1] if at else 1.0
        nearer = self.first if before - beyond < beyond - self.share[at] else self.last
        low = self.first[np.argmax(self.low <= beyond)]
        high = self.last[self.high <= beyond].min(initial=np.inf)
        return Interval(
            float(nearer[at]), float(min(low, nearer[at])), float(max(high, nearer[at]))
        )


def far_ceiling(tally: Tally, confidence: float) -> float:
    """P(wait > t) only falls, so its last well-seen upper end holds for all later t too."""
    well_seen = np.count_nonzero(tally.sums(slice(TAIL, None)).positive >= WELL_SEEN)
    if not well_seen:
        return 1.0
    last = tally.sums(np.array([TAIL + well_seen - 1]))
    return float(share_band(last, tally.replications, confidence)[2][0])


def _between_cells(tally: Tally, adjusted: Average, plain: Average) -> Average:
    """Carry the controls' corrections from the ends of the cells to the bins inside them.

    The more of the law a cell holds, the less its ends say about its inside.
    """
    ends = average(tally.sums(slice(TAIL, None, BINS_IN_A_CELL)), tally.replications)
    mean, error, skew = (column[TAIL : TAIL + len(ends.mean)] for column in adjusted)
    known = (mean > 0) & (mean < 1) & (ends.error > 0)
    shares = ends.mean[::-1]

    def inside(at_ends: Floats, otherwise: Floats | float) -> Floats:
        return np.interp(plain.mean, shares, np.where(known, at_ends, otherwise)[::-1])

    above = np.minimum(np.searchsorted(shares, plain.mean), len(shares) - 1)
    up, down = shares[above] - plain.mean, plain.mean - shares[np.maximum(above - 1, 0)]
    with np.errstate(divide="ignore", invalid="ignore"):
        bend = np.nan_to_num(up * down / (plain.mean * (1 - plain.mean)) ** 2)
        ratio = np.minimum(np.hypot(inside(error / ends.error, 1.0), bend), 1.0)
    moved = plain.mean + inside(mean - ends.mean, 0.0)
    usable = (moved > 0) & (moved < 1) & (plain.mean > 0) & (ratio < 1)
    better = moved, ratio * plain.error, inside(skew, ends.skew)
    return Average(*np.where(usable, better, plain))
