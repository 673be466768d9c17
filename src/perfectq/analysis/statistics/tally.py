"""A summary of the waits in any number of replications, in a megabyte or so.

Waits fall into bins under 0.2% wide, read off their floating-point bits, with zero in a bin of its
own. Each bin remembers its smallest and largest wait, so a quantile is always a wait that occurred.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perfectq.analysis.statistics.intervals import (
    Floats,
    Interval,
    Sums,
    mean_interval,
    scaled,
    share_band,
)
from perfectq.sampler.kernel.compiling import entry_point, inlined

_MANTISSA_BITS = 9
_SHIFT = 52 - _MANTISSA_BITS
_OCTAVES_EACH_WAY = 20
_BINS = 2 * _OCTAVES_EACH_WAY << _MANTISSA_BITS

# Rows of the table of sums. Row _TAIL + b is for the share of waits beyond bin b.
_MEAN, _LATE, _TAIL = 0, 1, 2

# A lattice wait such as 0.1 + 0.2 is still within 0.3.
_ROUNDING = 1e-12

WELL_SEEN = 20
"""An event in this many replications has an interval that needs no help."""


class Tail(NamedTuple):
    """P(wait > t) with pointwise intervals, for each t in `last`; no wait lies between the bins."""

    first: Floats
    last: Floats
    share: Floats
    low: Floats
    high: Floats

    def quantile(self, level: float) -> Interval:
        """The least t with P(wait ≤ t) ≥ level, and the range of t that the band allows."""
        beyond = 1 - level + _ROUNDING
        at = int(np.argmax(self.share <= beyond))
        before = self.share[at - 1] if at else 1.0
        nearer = self.first if before - beyond < beyond - self.share[at] else self.last
        low = self.first[np.argmax(self.low <= beyond)]
        certain = self.last[self.high <= beyond]
        return Interval(float(nearer[at]), float(low), float(certain.min(initial=np.inf)))


class Tally:
    """Running sums over replications of equal length.

    Parameters
    ----------
    scale
        A typical duration. The bins span a factor of a million on either side of it.
    within
        Waits longer than this count as late.
    """

    def __init__(self, scale: float, within: float) -> None:
        self.replications = self.customers = 0
        self._scale = scale
        self._deadline = within * (1 + _ROUNDING)
        self._offset = (int(np.float64(scale).view(np.int64)) >> _SHIFT) - _BINS // 2
        self._sums = np.zeros((_TAIL + _BINS, len(Sums._fields)))
        self._first = np.full(_BINS, np.inf)
        self._last = np.zeros(_BINS)
        self._first[0] = 0.0
        self._counts, self._total, self._late = np.zeros(_BINS, dtype=np.int64), 0.0, 0

    def count(self, waits: Floats) -> None:
        """Take in the next stretch of the current replication."""
        total, late = _count(
            waits, self._offset, self._deadline, self._counts, self._first, self._last
        )
        self.customers += len(waits)
        self._total += total
        self._late += late

    def end_replication(self) -> None:
        """Add the current replication to the sums, and start another."""
        _fold(self._counts, self._total / self._scale, self._late, self._sums)
        self._counts[:], self._total, self._late = 0, 0.0, 0
        self.replications += 1

    def merge(self, other: "Tally") -> None:
        """Take in the replications of another tally with the same parameters."""
        self.replications += other.replications
        self.customers += other.customers
        self._sums += other._sums
        np.minimum(self._first, other._first, out=self._first)
        np.maximum(self._last, other._last, out=self._last)

    @property
    def with_waits(self) -> int:
        """The number of replications in which somebody waited."""
        return int(Sums(*self._sums[_TAIL]).positive)

    @property
    def with_late(self) -> int:
        """The number of replications in which somebody was late."""
        return int(Sums(*self._sums[_LATE]).positive)

    def mean_wait(self, confidence: float) -> Interval:
        """E[wait]."""
        unit = mean_interval(Sums(*self._sums[_MEAN]), self.replications, confidence)
        return scaled(unit, self._scale)

    def p_wait(self, confidence: float) -> Interval:
        """P(wait > 0)."""
        return self._share(_TAIL, confidence)

    def service_level(self, confidence: float) -> Interval:
        """P(wait ≤ within)."""
        late = self._share(_LATE, confidence)
        most = late.high
        if self.with_late < WELL_SEEN:
            most = min(most, self._far_tail_ceiling(confidence))
        return Interval(1 - late.estimate, 1 - most, 1 - late.low)

    def tail(self, confidence: float) -> Tail:
        """P(wait > t) at zero and at the end of each bin that holds a wait."""
        used = np.flatnonzero(np.isfinite(self._first))
        sums = Sums(*self._sums[_TAIL + used].T)
        share, low, high = share_band(sums, self.replications, confidence)
        far = sums.positive < WELL_SEEN
        high[far] = np.minimum(high[far], self._far_tail_ceiling(confidence))
        return Tail(self._first[used], self._last[used], share, low, high)

    def _far_tail_ceiling(self, confidence: float) -> float:
        """P(wait > t) only falls, so its last well-seen upper end holds for all later t too."""
        well_seen = np.count_nonzero(Sums(*self._sums[_TAIL:].T).positive >= WELL_SEEN)
        return self._share(_TAIL + int(well_seen) - 1, confidence).high if well_seen else 1.0

    def _share(self, row: int, confidence: float) -> Interval:
        band = share_band(Sums(*self._sums[[row]].T), self.replications, confidence)
        return Interval(*(float(end[0]) for end in band))


@entry_point
def _count(
    waits: Floats,
    offset: int,
    deadline: float,
    counts: NDArray[np.int64],
    first: Floats,
    last: Floats,
) -> tuple[float, int]:
    """Put waits in their bins; return their total and how many are late."""
    bits = waits.view(np.int64)
    total, late = 0.0, 0
    for i in range(len(waits)):
        wait = waits[i]
        at = min(max((bits[i] >> _SHIFT) - offset, 1), _BINS - 1) * (wait > 0)
        counts[at] += 1
        first[at] = min(first[at], wait)
        last[at] = max(last[at], wait)
        total += wait
        late += wait > deadline
    return total, late


@entry_point
def _fold(counts: NDArray[np.int64], total: float, late: int, sums: Floats) -> None:
    """Add one finished replication to the sums."""
    customers = counts.sum()
    _record(sums, _MEAN, total / customers)
    _record(sums, _LATE, late / customers)
    beyond = customers
    for at in range(_BINS):
        beyond -= counts[at]
        if beyond == 0:
            break
        _record(sums, _TAIL + at, beyond / customers)


@inlined
def _record(sums: Floats, row: int, x: float) -> None:
    sums[row, 0] += x
    sums[row, 1] += x * x
    sums[row, 2] += x * x * x
    sums[row, 3] += x > 0
    sums[row, 4] += x == 1
