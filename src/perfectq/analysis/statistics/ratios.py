"""Averages over customers, from replications whose numbers of customers may be random.

A replication has N customers, whose outcomes add up to Y. The measure is E[Y] / E[N], and E[N] is
known. The mean of Y / N would be biased, since a crowded replication also has long waits. The mean
of Y / E[N] is unbiased, but noisy, and a share of 1 would not come out as 1. So N − E[N] serves as
a control variate:

    β + (Y − βN) / E[N],   where β is ΣY / ΣN over the *other* replications.

That is unbiased, as β is independent of Y and N. It is exactly 0 or 1 if every outcome is. To first
order it equals the pooled ratio ΣY / ΣN, so it has that ratio's standard error (the delta method).
If N is fixed, both are the plain average.
"""

import numpy as np

from perfectq.analysis.statistics.intervals import Average, Sums, average
from perfectq.arrays import Floats


class Ratios:
    """The average of each outcome, from its `totals` with a row for each replication.

    Attributes
    ----------
    customers, replications
        How many customers there were, and how many replications had any.
    unbiased
        The averages above, or None where the pooled ratios are unbiased themselves.
    """

    def __init__(self, totals: Floats, counts: Floats, expected: float) -> None:
        counts = counts[:, np.newaxis]
        # A class may wait during a replication that has none of its arrivals.
        counted = (counts[:, 0] > 0) | (totals.any(axis=1) & (np.count_nonzero(counts) > 1))
        y, n = totals[counted], counts[counted]
        self.customers, self.replications = int(n.sum()), len(n)
        self.unbiased: Average | None = None
        self._sums = Sums(*np.zeros((len(Sums._fields), totals.shape[1])))
        if len(n) < 2:
            return
        pooled = y.sum(axis=0) / self.customers
        self._sums = Sums.of(y / n.mean() - pooled * (n / n.mean() - 1))._replace(
            positive=np.sum(y > 0, axis=0), full=np.sum((y == n) & (n > 0), axis=0)
        )
        if np.any(counts != expected):
            of_others = (y.sum(axis=0) - totals) / (self.customers - counts)
            unbiased = np.mean(of_others + (totals - of_others * counts) / expected, axis=0)
            self.unbiased = average(self._sums, len(n))._replace(mean=unbiased)

    def sums(self, outcomes: int | slice) -> Sums:
        """The sums behind the pooled ratio, which always lies in range, for some outcomes."""
        return Sums(*(each[outcomes] for each in self._sums))
