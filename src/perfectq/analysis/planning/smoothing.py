"""Shrink each period's mean towards its neighbours', as far as its noise calls for."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from perfectq.analysis.timetables.demand import ratio
from perfectq.arrays import Bools, Floats

_WIDTHS = (0, 0.5, 0.7, 1, 1.5, 2.5, 4, 8, math.inf)
"""The kernels to try, in periods: from no smoothing to one mean for the whole day."""
_STANDS_OUT = 3.5
"""A mean so many standard errors from the smooth curve is kept. Chance gives one in 2,000."""


@dataclass(frozen=True)
class Smoother:
    """A weighted Gaussian average around the clock, of arrays with a row for each group of days.

    The average of the residuals is added back (Tukey's "twicing"), so that peaks keep their height.
    The default changes nothing.
    """

    width: float = 0
    across_groups: bool = False
    kept: Bools | bool = False
    """The periods that keep their own value."""

    def __call__(self, values: Floats, weights: Floats) -> Floats:
        once = self.average(values, weights)
        return np.where(self.kept, values, once + self.average(values - once, weights))

    def average(self, values: Floats, weights: Floats) -> Floats:
        """The plain weighted average near each period."""
        return ratio(self._sum_near(values * weights), self._sum_near(weights))

    def parameters(self, weights: Floats) -> float:
        """The effective number of parameters: the trace of 2K − K², where K is `average`."""
        own = ratio(weights, self._sum_near(weights))
        return float(np.sum(own * (2 - self._sum_near(own, squared=True))))

    def _sum_near(self, values: Floats, squared: bool = False) -> Floats:
        if self.across_groups:
            values = np.broadcast_to(values.sum(axis=0), values.shape)
        if not self.width:
            return values
        return values @ _kernel(values.shape[1], self.width / math.sqrt(2 if squared else 1))


def best_smoother(values: Floats, weights: Floats, variances: Floats, may_pool: bool) -> Smoother:
    """The smoother with the least estimated squared error, by Mallows's Cp.

    `variances` are those of the `values`. With `may_pool`, the groups may share one curve.
    """
    if not variances.any():  # Values without noise, as from constant service times, are exact.
        return Smoother()

    def squared_residuals(smoother: Smoother) -> Floats:
        return ratio((values - smoother(values, weights)) ** 2, variances * (weights > 0))

    pooling = (False, True) if may_pool and len(values) > 1 else (False,)
    best = min(
        (Smoother(width, pooled) for width in _WIDTHS for pooled in pooling),
        key=lambda each: squared_residuals(each).sum() + 2 * each.parameters(weights),
    )
    return replace(best, kept=squared_residuals(best) > _STANDS_OUT**2)


@lru_cache(maxsize=4)
def _kernel(columns: int, width: float) -> Floats:
    apart = np.abs(np.subtract.outer(np.arange(columns), np.arange(columns)))
    return np.exp(-0.5 * (np.minimum(apart, columns - apart) / width) ** 2)
