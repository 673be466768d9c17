"""The law of the wait, with pointwise intervals, and its quantiles."""

from typing import NamedTuple

import numpy as np

from perfectq.analysis.statistics.intervals import Average, Interval, average, share_band
from perfectq.analysis.statistics.tally import BINS_IN_A_CELL, ROUNDING, TAIL, Tally
from perfectq.arrays import Floats

WELL_SEEN = 20
"""An event that this many replications saw has a reliable interval. A judgement."""


class Tail(NamedTuple):
    """P(wait > t) with pointwise intervals, as a step function.

    Attributes
    ----------
    first, last
        The smallest and the largest wait in each bin that holds one, beginning with the bin of 0.
    share, low, high
        The estimate and its interval, for each t in `last`.
    """

    first: Floats
    last: Floats
    share: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, tally: Tally, adjusted: Average | None, confidence: float) -> "Tail":
        """The tail of a run's waits. `adjusted` holds its outcomes with control variates."""
        used = np.flatnonzero(np.isfinite(tally.first))
        sums = tally.sums(TAIL + used)
        better = adjusted and _between_cells(tally, adjusted, average(sums, tally.replications))
        share, low, high = share_band(sums, tally.replications, confidence, better)
        far = sums.positive < WELL_SEEN
        high[far] = np.minimum(high[far], far_ceiling(tally, confidence))
        return cls(tally.first[used], tally.last[used], np.minimum.accumulate(share), low, high)

    def quantile(self, level: float) -> Interval:
        """The least t with P(wait ≤ t) ≥ level.

        Its interval holds each t at which the interval for P(wait ≤ t) allows the level. That
        needs no density, so it is valid at atoms too.
        """
        beyond = 1 - level + ROUNDING
        at = int(np.argmax(self.share <= beyond))
        before = self.share[at - 1] if at else 1.0
        # The level is crossed inside a bin, of which only the two ends are known.
        nearer = self.first if before - beyond < beyond - self.share[at] else self.last
        low = self.first[np.argmax(self.low <= beyond)]
        high = self.last[self.high <= beyond].min(initial=np.inf)
        return Interval(
            float(nearer[at]), float(min(low, nearer[at])), float(max(high, nearer[at]))
        )


def far_ceiling(tally: Tally, confidence: float) -> float:
    """The last well-seen upper end of P(wait > t). It holds for later t too, as the tail falls."""
    well_seen = np.count_nonzero(tally.sums(slice(TAIL, None)).positive >= WELL_SEEN)
    if not well_seen:
        return 1.0
    last = tally.sums(np.array([TAIL + well_seen - 1]))
    return float(share_band(last, tally.replications, confidence)[2][0])


def _between_cells(tally: Tally, adjusted: Average, plain: Average) -> Average:
    """Carry the controls' corrections from the ends of the cells to the bins inside them.

    The correction to the mean, the ratio of the standard errors and the skewness are interpolated
    linearly in the plain share. The more of the law a cell holds, the less its ends say about its
    inside. So the ratio grows by a rule of our own, `uncertainty`, which is 0 at a cell's ends and
    largest in its middle. Where nothing is gained, the plain average stays.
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
        uncertainty = np.nan_to_num(up * down / (plain.mean * (1 - plain.mean)) ** 2)
        ratio = np.minimum(np.hypot(inside(error / ends.error, 1.0), uncertainty), 1.0)
    moved = plain.mean + inside(mean - ends.mean, 0.0)
    usable = (moved > 0) & (moved < 1) & (plain.mean > 0) & (ratio < 1)
    better = moved, ratio * plain.error, inside(skew, ends.skew)
    return Average(*np.where(usable, better, plain))
