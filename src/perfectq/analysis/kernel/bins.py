"""Counts times in bins that are under 0.2% wide, and are read off a time's floating-point bits.

Zero has bin 0 to itself. Each bin's smallest and largest time is kept beside its count, so a
quantile is always a time that occurred, and lattice data give quantiles on their lattice.
"""

from typing import Any, NamedTuple

import numpy as np

from perfectq.analysis.kernel.outcomes import service_received
from perfectq.arrays import Floats, Ints
from perfectq.sampler.kernel.compiling import compiled, entry_point, inlined

_MANTISSA_BITS = 9
"""Each doubling of the time has 2⁹ bins."""
_SHIFT = 52 - _MANTISSA_BITS
"""A float has 52 bits of mantissa. Without the last so many, its bits number its bin."""
_DOUBLINGS_EACH_WAY = 20
"""From a typical duration. Times beyond a factor of 2²⁰, a million, share the outermost bins."""
_BINS = 2 * _DOUBLINGS_EACH_WAY << _MANTISSA_BITS
_CELL_BITS = 7
BINS_IN_A_CELL = 1 << _CELL_BITS
CELLS = _BINS // BINS_IN_A_CELL + 1
"""Control variates are fitted only at the ends of *cells*, of which each doubling has four. Cell k
ends with bin k × BINS_IN_A_CELL."""
SUMS = 8
"""If a replication counts N times, of which Y lie in a bin or beyond it, these are the sums over
replications of Y, Y², Y³, YN, Y²N, YN², [Y > 0] and [Y = N]."""


class Bins(NamedTuple):
    """The arrays of a histogram.

    Attributes
    ----------
    shift, offset
        A time's bin is its bits, shifted and less the offset.
    counts, used
        The current replication's count in each bin, and the range of those that it has used, apart
        from bin 0.
    first, last
        The smallest and the largest time in each bin. `first` is infinite for an empty bin.
    gains
        For each bin, what the `SUMS` gain as Y takes it in, going down from the top. So a
        replication touches only the bins that it used.
    """

    shift: int
    offset: int
    counts: Ints
    used: Ints
    first: Floats
    last: Floats
    gains: Floats


def new_bins(scale: float, dropped_bits: int) -> Bins:
    """Empty bins with `scale` in the middle. Each dropped bit makes them twice as wide."""
    size, shift = _BINS >> dropped_bits, _SHIFT + dropped_bits
    offset = (int(np.float64(scale).view(np.int64)) >> shift) - size // 2
    first = np.full(size, np.inf)
    first[0] = 0.0
    counts, used = np.zeros(size, np.int64), np.array([size, 0])
    return Bins(shift, offset, counts, used, first, np.zeros(size), np.zeros((size, SUMS)))


@inlined
def _put(time: float, bins: Bins) -> int:
    """Count a time above 0, and return its bin. The caller must widen the range in use."""
    bits: Any = np.float64(time).view(np.int64)
    at = min(max((bits >> bins.shift) - bins.offset, 1), len(bins.counts) - 1)
    index = np.uint64(at)
    bins.counts[index] += 1
    bins.first[index], bins.last[index] = min(bins.first[index], time), max(bins.last[index], time)
    return at


@entry_point
def count_times(times: Floats, replications: int, ends: bool, bins: Bins, cells: Floats) -> None:
    """Count times that belong in equal parts to so many replications. `ends` closes each of those.

    The times are also shared equally among the rows of `cells`, which get the share of their times
    beyond each cell. There is a row for each replication, or several.
    """
    length, steps = len(times) // len(cells), len(cells) // replications
    for row in range(len(cells)):
        in_cells, zeros, (lowest, highest) = cells[row], length, (bins.used[0], bins.used[1])
        for i in range(np.uint64(row * length), np.uint64((row + 1) * length)):
            if times[i] > 0:
                at = _put(times[i], bins)
                lowest, highest, zeros = min(lowest, at), max(highest, at), zeros - 1
                in_cells[np.uint64((at + BINS_IN_A_CELL - 1) >> _CELL_BITS)] += 1
        bins.counts[0] += zeros
        bins.used[0], bins.used[1] = lowest, highest
        beyond = float(length - zeros)
        for cell in range(CELLS):
            beyond -= in_cells[cell]
            in_cells[cell] = beyond / length
        if ends and (row + 1) % steps == 0:
            _end_replication(bins)


@entry_point
def count_times_in_system(
    visits: Any, replications: int, ends: bool, bins: Bins, first: int, stride: int
) -> None:
    """The same for `Visits`: every `stride`-th time in system, unless its customer is blocked."""
    length = len(visits.wait) // replications
    for row in range(replications):
        for i in range(row * length + first, (row + 1) * length, stride):
            if len(visits.blocked) and visits.blocked[i]:
                continue
            wait = visits.wait[i]
            time = wait + service_received(wait, visits.offered[i], visits.service[i])
            if time > 0:
                at = _put(time, bins)
                bins.used[0], bins.used[1] = min(bins.used[0], at), max(bins.used[1], at)
            else:
                bins.counts[0] += 1
        if ends:
            _end_replication(bins)


@compiled
def _end_replication(bins: Bins) -> None:
    """Add the current replication to the gains, and clear its counts."""
    counts, used = bins.counts, bins.used
    n, y = float(counts[0] + counts[used[0] : used[1] + 1].sum()), 0.0
    for at in range(used[1], used[0] - 1, -1):
        if counts[at]:
            y = _take_in(bins.gains[at], y, y + counts[at], n)
            counts[at] = 0
    if counts[0]:
        _take_in(bins.gains[0], y, n, n)
    counts[0], used[0], used[1] = 0, len(counts), 0


@inlined
def _take_in(gains: Floats, before: float, after: float, n: float) -> float:
    """Record what each sum gains as Y rises from `before` to `after`, and return that."""
    rise, rise_in_square = after - before, after * after - before * before
    gains[0] += rise
    gains[1] += rise_in_square
    gains[2] += after * after * after - before * before * before
    gains[3] += rise * n
    gains[4] += rise_in_square * n
    gains[5] += rise * n * n
    gains[6] += before == 0
    gains[7] += after == n
    return after


@entry_point
def merge_bins(bins: Bins, other: Bins) -> None:
    """Only the bins in use are touched, so most of the memory of `gains` is never needed."""
    for at in range(len(bins.first)):
        if other.first[at] < np.inf:
            bins.first[at] = min(bins.first[at], other.first[at])
            bins.last[at] = max(bins.last[at], other.last[at])
            for column in range(SUMS):
                bins.gains[at, column] += other.gains[at, column]
