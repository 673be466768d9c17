"""The law of a time, from replications that may count different numbers of customers.

If replication r counts Nᵣ customers, of whom Yᵣ exceed a time, the share beyond it is estimated by
the ratio p = ΣYᵣ / ΣNᵣ. By the delta method, its error is that of the sum of the residuals
Yᵣ − pNᵣ, over ΣNᵣ. If the Nᵣ are equal, that is the plain average. If not, it has a bias that falls
as one over the customers of the whole run, like that of any quantile.
"""

from typing import Any, Self

import numpy as np

from perfectq.analysis.kernel import bins
from perfectq.analysis.statistics.intervals import Average, Sums
from perfectq.analysis.statistics.tail import Tail, between_cells
from perfectq.arrays import Floats

_COARSER_BITS = 2
"""Times in system get bins 2² times as wide, under 0.8%. Thinned times are no more precise than
that, and the cost of a histogram lies mostly in its bins."""


class Histogram:
    """Running sums over replications, for each of the bins of `kernel/bins.py`.

    `scale` is a typical duration. A `coarse` histogram, for times in system, has wider bins.
    Each call that counts takes equal parts of some `replications`, and says whether those end.
    """

    def __init__(self, scale: float, *, coarse: bool = False) -> None:
        self._bins = bins.new_bins(scale, _COARSER_BITS if coarse else 0)

    def count(self, times: Floats, replications: int, steps: int, *, ends: bool) -> Floats:
        """Take in times. For each replication's equal `steps`, give the share beyond each cell."""
        cells = np.zeros((replications * steps, bins.CELLS))
        bins.count_times(times, replications, ends, self._bins, cells)
        return cells

    def count_times_in_system(
        self, visits: Any, replications: int, first: int, stride: int, *, ends: bool
    ) -> None:
        """Take in the time in system of every `stride`-th customer, unless it is blocked."""
        bins.count_times_in_system(visits, replications, ends, self._bins, first, stride)

    def merge(self, other: Self) -> None:
        """Take in the replications of another histogram with the same arguments."""
        bins.merge_bins(self._bins, other._bins)

    def tail(self, confidence: float, adjusted: Average | None = None) -> Tail | None:
        """The share beyond each time. None if fewer than two replications counted anybody.

        `adjusted` has the shares beyond each cell, with control variates.
        """
        used = np.flatnonzero(np.isfinite(self._bins.first))
        from_each_bin = np.cumsum(self._bins.gains[used][::-1], axis=0)[::-1]
        n, n2, n3, *_, replications = from_each_bin[0]  # From bin 0 on, Y is N.
        if replications < 2:
            return None
        beyond = np.vstack([from_each_bin[1:], np.zeros(bins.SUMS)])
        y, y2, y3, yn, y2n, yn2, positive, full = beyond.T
        p = y / n
        squares = np.maximum(y2 - p * (2 * yn - p * n2), 0.0)
        cubes = y3 - p * (3 * y2n - p * (3 * yn2 - p * n3))
        with np.errstate(divide="ignore", invalid="ignore"):
            skew = np.clip(np.nan_to_num(cubes / (squares * np.sqrt(squares))), -1.0, 1.0)
        ratio = Average(p, np.sqrt(squares * replications / (replications - 1)) / n, skew)
        if adjusted is not None:
            ends = used.searchsorted(bins.BINS_IN_A_CELL * np.arange(bins.CELLS), "right") - 1
            ratio = between_cells(ratio, Average(*(each[ends] for each in ratio)), adjusted)
        times, sums = (
            (self._bins.first[used], self._bins.last[used]),
            Sums(y, y2, y3, positive, full),
        )
        return Tail.of(*times, ratio, sums, int(replications), confidence)
