"""The law of a time, from replications that count different numbers of customers.

That is so where only admitted customers count, and on a schedule. If replication r counts Nᵣ
customers, of whom Yᵣ exceed a time, the share beyond it is estimated by the ratio p = ΣYᵣ / ΣNᵣ. By
the delta method, its error is that of the sum of the residuals Yᵣ − pNᵣ, over ΣNᵣ. The bias of a
ratio falls as one over the customers of the whole run, like that of any quantile.
"""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from perfectq.analysis.statistics.bins import BINS, SHIFT, new_ends, offset_for
from perfectq.analysis.statistics.intervals import Average, Sums, share_band
from perfectq.analysis.statistics.tail import WELL_SEEN, Tail
from perfectq.arrays import Bools, Floats, Ints
from perfectq.sampler.kernel.compiling import entry_point, inlined

_COLUMNS = 8
"""The sums over replications of Y, Y², Y³, YN, Y²N, YN², [Y > 0] and [Y = N]."""
_BEYOND_OUTERMOST_QUANTILE = 2000
"""Times in system are thinned only as far as leaves this many beyond the outermost quantile asked
for. Their count then has an error of about 2%. A judgement between precision and speed."""
_COARSER_BITS = 2
"""Times in system get bins 2² times as wide, under 0.8%. Thinned times are no more precise than
that, and the cost of a histogram lies mostly in its bins."""
_LONGEST_STRIDE = 47
"""Counting every 47th customer takes next to no time. It is prime, so that it seldom keeps step
with a pattern that constant times repeat."""

_Bins = tuple[int, int, Ints, Floats, Floats, Ints]
"""The shift and the offset that give a time's bin; the replication's counts; each bin's smallest
and largest time; and the range of bins that the replication has used, apart from bin 0."""


def stride_for(customers: float, levels: Sequence[float]) -> int:
    """One in how many of these customers should have its time in system counted."""
    beyond = customers * min(1 - max(levels), *levels)
    return int(np.clip(beyond / _BEYOND_OUTERMOST_QUANTILE, 1, _LONGEST_STRIDE))


class Histogram:
    """Running sums over replications, for each of the bins of `bins.py`.

    `scale` is a typical duration. A `coarse` histogram, for times in system, has wider bins.
    """

    def __init__(self, scale: float, *, coarse: bool = False) -> None:
        dropped = _COARSER_BITS if coarse else 0
        size, shift, offset = BINS >> dropped, SHIFT + dropped, offset_for(scale) >> dropped
        self._first, self._last = new_ends(size)
        counts, used = np.zeros(size, np.int64), np.array([size, 0])
        self._bins: _Bins = (shift, offset, counts, self._first, self._last, used)
        # Row b holds what the sums gain when Y takes in bin b, going down from the top. So a
        # replication touches only the bins that it used.
        self._steps = np.zeros((size, _COLUMNS))

    def count(self, times: Floats) -> None:
        """Take in times of the current replication."""
        _count(times, self._bins)

    def count_times_in_system(
        self, wait: Floats, offered: Floats, service: Floats, blocked: Bools, stride: int
    ) -> None:
        """Take in every `stride`-th customer's time from arriving to leaving, unless it is blocked.

        One who waited less than it was offered gets no service. `blocked` may be empty.
        """
        _count_times_in_system(wait, offered, service, blocked, stride, self._bins)

    def end_replication(self) -> None:
        """Add the current replication to the sums, and start another."""
        _fold(self._bins, self._steps)

    def merge(self, other: Self) -> None:
        """Take in the replications of another histogram with the same arguments."""
        _merge(self._bins, self._steps, other._bins, other._steps)

    def tail(self, confidence: float) -> Tail | None:
        """The share beyond each time. None if fewer than two replications counted anybody."""
        used = np.flatnonzero(np.isfinite(self._first))
        from_each_bin = np.cumsum(self._steps[used][::-1], axis=0)[::-1]
        n, n2, n3, *_, replications = from_each_bin[0]  # From bin 0 on, Y is N.
        if replications < 2:
            return None
        y, y2, y3, yn, y2n, yn2, positive, full = np.vstack(
            [from_each_bin[1:], np.zeros(_COLUMNS)]
        ).T
        p = y / n
        squares = np.maximum(y2 - p * (2 * yn - p * n2), 0.0)
        cubes = y3 - p * (3 * y2n - p * (3 * yn2 - p * n3))
        with np.errstate(divide="ignore", invalid="ignore"):
            skew = np.clip(np.nan_to_num(cubes / (squares * np.sqrt(squares))), -1.0, 1.0)
        ratio = Average(p, np.sqrt(squares * replications / (replications - 1)) / n, skew)
        sums = Sums(y, y2, y3, positive, full)
        share, low, high = share_band(sums, int(replications), confidence, ratio)
        # The tail falls, so its well-seen part bounds it from above later, and from below earlier.
        if well_seen := np.count_nonzero(positive >= WELL_SEEN):
            high[well_seen:] = np.minimum(high[well_seen:], high[well_seen - 1])
        if (early := np.count_nonzero(replications - full < WELL_SEEN)) < len(low):
            low[:early] = np.maximum(low[:early], low[early])
        return Tail(self._first[used], self._last[used], share, low, high)


@inlined
def _put(time: float, bins: _Bins) -> None:
    shift, offset, counts, first, last, used = bins
    if time <= 0:
        counts[0] += 1
        return
    bits: Any = np.float64(time).view(np.int64)
    at = min(max((bits >> shift) - offset, 1), len(counts) - 1)
    used[0], used[1] = min(used[0], at), max(used[1], at)
    index = np.uint64(at)
    counts[index] += 1
    first[index], last[index] = min(first[index], time), max(last[index], time)


@entry_point
def _count(times: Floats, bins: _Bins) -> None:
    for time in times:
        _put(time, bins)


@entry_point
def _count_times_in_system(
    wait: Floats, offered: Floats, service: Floats, blocked: Bools, stride: int, bins: _Bins
) -> None:
    for i in range(0, len(wait), stride):
        if not (len(blocked) and blocked[i]):
            _put(wait[i] + (service[i] if offered[i] <= wait[i] else 0.0), bins)


@entry_point
def _fold(bins: _Bins, steps: Floats) -> None:
    """Add one finished replication to the steps, and clear its counts."""
    _, _, counts, _, _, used = bins
    n, y = float(counts[0] + counts[used[0] : used[1] + 1].sum()), 0.0
    for at in range(used[1], used[0] - 1, -1):
        if counts[at]:
            y = _take_in(steps[at], y, y + counts[at], n)
            counts[at] = 0
    if counts[0]:
        _take_in(steps[0], y, n, n)
    counts[0], used[0], used[1] = 0, len(counts), 0


@inlined
def _take_in(step: Floats, before: float, after: float, n: float) -> float:
    """Record what each sum gains as Y rises from `before` to `after`, and return that."""
    rise, rise_in_square = after - before, after * after - before * before
    step[0] += rise
    step[1] += rise_in_square
    step[2] += after * after * after - before * before * before
    step[3] += rise * n
    step[4] += rise_in_square * n
    step[5] += rise * n * n
    step[6] += before == 0
    step[7] += after == n
    return after


@entry_point
def _merge(bins: _Bins, steps: Floats, other: _Bins, other_steps: Floats) -> None:
    """Only the bins in use are touched, so most of the memory of `steps` is never needed."""
    first, last, other_first, other_last = bins[3], bins[4], other[3], other[4]
    for at in range(len(first)):
        if other_first[at] < np.inf:
            first[at], last[at] = min(first[at], other_first[at]), max(last[at], other_last[at])
            for column in range(_COLUMNS):
                steps[at, column] += other_steps[at, column]
