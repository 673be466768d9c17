"""A summary of the waits in any number of replications, in a megabyte or so.

Waits fall into bins under 0.2% wide, read off their floating-point bits, with zero in a bin of its
own. Each bin remembers its smallest and largest wait, so a quantile is always a wait that occurred.
"""

import math
from typing import Self

import numpy as np
from numpy.typing import NDArray

from perfectq.analysis.statistics.intervals import Sums
from perfectq.arrays import Floats
from perfectq.sampler.kernel.compiling import entry_point, inlined

_MANTISSA_BITS = 9
"""Each doubling of the wait has 2⁹ bins."""
_SHIFT = 52 - _MANTISSA_BITS
"""A float has 52 bits of mantissa. Without the last so many, its bits number its bin."""
_DOUBLINGS_EACH_WAY = 20
"""From a typical duration. Waits beyond a factor of 2²⁰, a million, share the outermost bins."""
_BINS = 2 * _DOUBLINGS_EACH_WAY << _MANTISSA_BITS
_CELL_BITS = 7
BINS_IN_A_CELL = 1 << _CELL_BITS
"""Control variates are fitted only at the ends of *cells*, of which each doubling has four."""

MEAN, LATE, WAITED, GAVE_UP, TAIL = range(5)
"""The *outcomes*, which are averages over customers.

MEAN is the wait, in units of the tally's scale. The others are shares of customers: those not
served within the deadline, those who found no server free, and those who gave up. In a tally's
sums, TAIL + b is the share whose wait lies beyond bin b, so TAIL itself is P(wait > 0). In the
outcomes of a step, TAIL + k is the share beyond cell k, which ends with bin k × BINS_IN_A_CELL.
"""
OUTCOMES = TAIL + _BINS // BINS_IN_A_CELL + 1

ROUNDING = 1e-12
"""A lattice wait such as 0.1 + 0.2 is still within 0.3."""


class Tally:
    """Running sums over replications of equal length.

    Parameters
    ----------
    scale
        A typical duration. The bins span a factor of a million on either side of it.
    within
        Waits longer than this count as late.

    Attributes
    ----------
    first, last
        The smallest and the largest wait in each bin. `first` is infinite for an empty bin.
    """

    def __init__(self, scale: float, within: float | None) -> None:
        self.replications = 0
        self.scale = scale
        self.first = np.full(_BINS, np.inf)
        self.last = np.zeros(_BINS)
        self.first[0] = 0.0
        self._deadline = math.inf if within is None else within * (1 + ROUNDING)
        self._offset = (int(np.float64(scale).view(np.int64)) >> _SHIFT) - _BINS // 2
        self._sums = np.zeros((TAIL + _BINS, len(Sums._fields)))
        self._counts, self._totals = np.zeros(_BINS, dtype=np.int64), np.zeros(TAIL)

    def count(self, waits: Floats, offered: Floats) -> Floats:
        """Take in steps of the current replication, one to a row, and return their outcomes.

        `offered` is the wait until a server is free. A customer who waited less gave up.
        """
        outcomes = np.zeros((len(waits), OUTCOMES))
        bins = (self._offset, self._counts, self.first, self.last)
        _count(waits, offered, self.scale, self._deadline, bins, self._totals, outcomes)
        return outcomes

    def end_replication(self) -> None:
        """Add the current replication to the sums, and start another."""
        _fold(self._counts, self._totals, self._sums)
        self.replications += 1

    def merge(self, other: Self) -> None:
        """Take in the replications of another tally with the same parameters."""
        self.replications += other.replications
        self._sums += other._sums
        np.minimum(self.first, other.first, out=self.first)
        np.maximum(self.last, other.last, out=self.last)

    def sums(self, rows: int | slice | NDArray[np.intp]) -> Sums:
        """The sums for one outcome, or for several."""
        return Sums(*self._sums[rows].T)


@entry_point
def _count(
    waits: Floats,
    offered: Floats,
    scale: float,
    deadline: float,
    bins: tuple[int, NDArray[np.int64], Floats, Floats],
    totals: Floats,
    outcomes: Floats,
) -> None:
    """Fill in each step's outcomes, and add its customers to the replication's bins and totals."""
    for step in range(len(waits)):
        outcome, customers = outcomes[step], waits.shape[1]
        total = _bin(waits[step], bins, outcome[TAIL:])
        late = waited = gave_up = 0
        for i in range(customers):
            waited += offered[step, i] > 0
            gave_up += offered[step, i] > waits[step, i]
            late += offered[step, i] > min(waits[step, i], deadline)
        for row, value in enumerate((total / scale, 1.0 * late, 1.0 * waited, 1.0 * gave_up)):
            totals[row] += value
            outcome[row] = value / customers
        beyond = float(customers)
        for cell in range(TAIL, OUTCOMES):
            beyond -= outcome[cell]
            outcome[cell] = beyond / customers


@inlined
def _bin(
    waits: Floats, bins: tuple[int, NDArray[np.int64], Floats, Floats], cells: Floats
) -> float:
    """Put waits in their bins and cells, and return their total."""
    offset, counts, first, last = bins
    bits = waits.view(np.int64)
    total, zeros = 0.0, len(waits)
    for i in range(len(waits)):
        wait = waits[i]
        if wait > 0:
            at = np.uint64(min(max((bits[i] >> _SHIFT) - offset, 1), _BINS - 1))
            counts[at] += 1
            cells[(at + np.uint64(BINS_IN_A_CELL - 1)) >> np.uint64(_CELL_BITS)] += 1
            first[at] = min(first[at], wait)
            last[at] = max(last[at], wait)
            total += wait
            zeros -= 1
    counts[0] += zeros
    cells[0] += zeros
    return total


@entry_point
def _fold(counts: NDArray[np.int64], totals: Floats, sums: Floats) -> None:
    """Add one finished replication to the sums, and clear its counts."""
    beyond = customers = counts.sum()
    for row in range(TAIL):
        _record(sums, row, totals[row] / customers)
        totals[row] = 0.0
    for at in range(_BINS):
        beyond -= counts[at]
        counts[at] = 0
        if beyond == 0:
            break
        _record(sums, TAIL + at, beyond / customers)


@inlined
def _record(sums: Floats, row: int, x: float) -> None:
    """Add a replication's outcome to the five `Sums`."""
    sums[row, 0] += x
    sums[row, 1] += x * x
    sums[row, 2] += x * x * x
    sums[row, 3] += x > 0
    sums[row, 4] += x == 1
