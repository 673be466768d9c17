"""Averages over arrivals, from replications whose numbers of arrivals are random.

A replication has N arrivals, whose outcomes add up to Y. The measure is E[Y] / E[N], and E[N] is
known. The mean of Y / N would be biased, since a crowded replication also has long waits. The mean
of Y / E[N] is unbiased, but noisy, and a share of 1 would not come out as 1. So N − E[N] serves as
a control variate:

    β + (Y − βN) / E[N],   where β is ΣY / ΣN over the *other* replications.

That is unbiased, as β is independent of Y and N. It is exactly 0 or 1 if every outcome is. To first
order it equals the pooled ratio ΣY / ΣN, so it has that ratio's standard error (the delta method).
"""

import numpy as np

from perfectq.analysis.statistics.intervals import Sums, average
from perfectq.analysis.statistics.periodic.counting import ARRIVALS
from perfectq.analysis.statistics.simulator import Run
from perfectq.analysis.statistics.tally import MEAN, TAIL, OutcomeSums
from perfectq.arrays import Floats
from perfectq.queue import PeriodicQueue


def as_run(queue: PeriodicQueue, records: Floats, expected: float) -> Run:
    """The records of a period or of the cycle, one replication to a row, as `Measures` reads them.

    The unbiased averages are the run's `adjusted` ones. Its plain sums are those of the pooled
    ratio, which always lies in range, over the replications that had an arrival.
    """
    scale = queue.service.mean
    totals, counts = records[:, : TAIL + 1].copy(), records[:, [ARRIVALS]]
    totals[:, MEAN] /= scale
    customers, has_arrival = int(counts.sum()), counts[:, 0] > 0
    y, n = totals[has_arrival], counts[has_arrival]
    if len(n) < 2:
        return Run(
            queue, customers, OutcomeSums(scale, len(n), np.zeros((len(Sums._fields), TAIL + 1)))
        )

    pooled = y.sum(axis=0) / customers
    sums = Sums.of(pooled + (y - pooled * n) / n.mean())._replace(
        positive=np.sum(y > 0, axis=0), full=np.sum(y == n, axis=0)
    )
    of_others = (y.sum(axis=0) - totals) / (customers - counts)
    unbiased = np.mean(of_others + (totals - of_others * counts) / expected, axis=0)
    adjusted = average(sums, len(n))._replace(mean=unbiased)
    return Run(queue, customers, OutcomeSums(scale, len(n), np.array(sums)), adjusted)
