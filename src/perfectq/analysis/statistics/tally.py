"""A summary of the waits in any number of replications, in a megabyte or so."""

import math
from typing import Self

import numpy as np
from numpy.typing import NDArray

from perfectq.analysis.statistics.bins import BINS, SHIFT, new_ends, offset_for
from perfectq.analysis.statistics.intervals import Sums
from perfectq.arrays import Bools, Floats
from perfectq.sampler.kernel.compiling import entry_point, inlined

_CELL_BITS = 7
BINS_IN_A_CELL = 1 << _CELL_BITS
"""Control variates are fitted only at the ends of *cells*, of which each doubling has four."""

MEAN, LATE, WAITED, GAVE_UP, BLOCKED, TAIL = range(6)
"""The *outcomes*, which are averages over customers.

MEAN is the wait, in units of the tally's scale. The others are shares of customers: those not
served within the deadline, those who found no server free, those who gave up, and those who found
the waiting room full. The last wait 0, and count among the first two too. In a tally's sums,
TAIL + b is the share whose wait lies beyond bin b, so TAIL itself is P(wait > 0). In the outcomes
of a step, TAIL + k is the share beyond cell k, which ends with bin k × BINS_IN_A_CELL.
"""
OUTCOMES = TAIL + BINS // BINS_IN_A_CELL + 1

ROUNDING = 1e-12
"""A lattice wait such as 0.1 + 0.2 is still within 0.3."""


def deadline_for(within: float | None) -> float:
    """The longest wait that is not late."""
    return math.inf if within is None else within * (1 + ROUNDING)


class OutcomeSums:
    """The `Sums` over replications of each outcome (a column). Waits are in units of `scale`."""

    def __init__(self, scale: float, replications: int, sums: Floats) -> None:
        self.scale, self.replications, self._sums = scale, replications, sums

    def sums(self, rows: int | slice | NDArray[np.intp]) -> Sums:
        """The sums for one outcome, or for several."""
        return Sums(*self._sums[:, rows])


class Tally(OutcomeSums):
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
        super().__init__(scale, 0, np.zeros((len(Sums._fields), TAIL + BINS)))
        self.first, self.last = new_ends()
        self._deadline = deadline_for(within)
        self._offset = offset_for(scale)
        self._lowest = BINS
        """Bins from 1 up to this are empty so far. Their sums are bin 0's, and are not kept."""
        self._counts, self._totals = np.zeros(BINS, dtype=np.int64), np.zeros(TAIL)

    def count(self, waits: Floats, offered: Floats, blocked: Bools) -> Floats:
        """Take in steps of the current replication, one to a row, and return their outcomes.

        `offered` is the wait until a server is free. A customer who waited less gave up, or was
        `blocked`. That array has no columns if the room has no limit.
        """
        outcomes = np.zeros((len(waits), OUTCOMES))
        bins = (self._offset, self._counts, self.first, self.last)
        _count(waits, offered, blocked, self.scale, self._deadline, bins, self._totals, outcomes)
        return outcomes

    def end_replication(self) -> None:
        """Add the current replication to the sums, and start another."""
        self._lowest = _fold(self._counts, self._totals, self._sums, self._lowest)
        self.replications += 1

    def merge(self, other: Self) -> None:
        """Take in the replications of another tally with the same parameters."""
        self.replications += other.replications
        self._fill_low_bins()
        other._fill_low_bins()
        self._sums += other._sums
        np.minimum(self.first, other.first, out=self.first)
        np.maximum(self.last, other.last, out=self.last)

    def sums(self, rows: int | slice | NDArray[np.intp]) -> Sums:
        self._fill_low_bins()
        return super().sums(rows)

    def _fill_low_bins(self) -> None:
        if self._lowest > 1:
            self._sums[:, TAIL + 1 : TAIL + self._lowest] = self._sums[:, [TAIL]]
            self._lowest = 1


@entry_point
def _count(
    waits: Floats,
    offered: Floats,
    blocked: Bools,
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
        late = waited = unserved = 0
        for i in range(customers):
            waited += offered[step, i] > 0
            unserved += offered[step, i] > waits[step, i]
            late += offered[step, i] > min(waits[step, i], deadline)
        turned_away = float(blocked[step].sum())
        values = total / scale, 1.0 * late, 1.0 * waited, unserved - turned_away, turned_away
        for row, value in enumerate(values):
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
            at = np.uint64(min(max((bits[i] >> SHIFT) - offset, 1), BINS - 1))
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
def _fold(counts: NDArray[np.int64], totals: Floats, sums: Floats, lowest: int) -> int:
    """Add one finished replication to the sums, clear its counts, and return the lowest bin used.

    About half of the bins below the largest wait lie below every wait, and are skipped.
    """
    customers = counts.sum()
    for row in range(TAIL):
        _record(sums, np.uint64(row), totals[row] / customers)
        totals[row] = 0.0
    first = 1
    while first < lowest and counts[first] == 0:
        first += 1
    for column in range(len(sums)):
        sums[column, TAIL + first : TAIL + lowest] = sums[column, TAIL]
    beyond = customers - counts[0]
    counts[0] = 0
    _record(sums, np.uint64(TAIL), beyond / customers)
    if beyond == 0:
        return first
    # Two passes, since only a loop with no running total can use vector instructions.
    end = first
    while beyond > counts[end]:
        beyond -= counts[end]
        counts[end] = beyond
        end += 1
    for at in range(np.uint64(first), np.uint64(end)):
        _record(sums, np.uint64(TAIL) + at, counts[at] / customers)
    counts[first : end + 1] = 0
    return first


@inlined
def _record(sums: Floats, row: np.uint64, x: float) -> None:
    """Add a replication's outcome to the five `Sums`."""
    sums[0, row] += x
    sums[1, row] += x * x
    sums[2, row] += x * x * x
    sums[3, row] += x > 0
    sums[4, row] += x == 1
