"""What the continuous and the discrete wrappers of a SciPy distribution share."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from perfectq.arrays import Floats
from perfectq.laws.convert import as_law
from perfectq.laws.numerics import TOLERANCE, WORST_ERROR, Function
from perfectq.laws.scipy_adapters.base import SciPyLaw
from perfectq.laws.scipy_adapters.view import View

DISAGREEMENT = 1e-6
"""Two of a law's functions that differ by more than this do not describe one law."""

# The error allowed in a measured tail index. A moment of an order this near it counts as infinite.
_INDEX_ERROR = 1e-4
# sf is trusted where it is this many times its last positive value, so has about six good digits.
_ACCURACY_MARGIN = 1e6
# 1 − cdf rounds to 0 only below this. A fall to 0 from above it is a true end of the support.
_ROUNDING_LEVEL = 1e-14
# Beyond this x, a fall to 0 may instead be an overflow in the law's formula.
_OVERFLOW_RISK = 1e100


class Wrapped(SciPyLaw):
    """A law whose numbers come from integrating or summing a SciPy distribution's functions."""

    _view: View
    _mean: float
    _tail_index: float

    @property
    def distribution(self) -> Any:
        return self._view.distribution

    @property
    def mean(self) -> float:
        return self._mean

    def _has_moment(self, order: float) -> bool:
        return order < self._tail_index - _INDEX_ERROR

    def _set_checked_mean(self, mean: float, edges: Floats) -> None:
        """Store the computed mean, after checking it against the tail and the law's own formula."""
        name = self._view.description
        unbounded = len(edges) and self._top == math.inf
        self._tail_index, mean_beyond = _far_tail(self._sf, edges) if unbounded else (math.inf, 0)
        if not self._has_moment(1):
            raise ValueError(f"{name} has an infinite mean")
        if mean_beyond > WORST_ERROR * mean:
            raise ValueError(
                f"the tail of {name} is lost to rounding where it still "
                f"holds {mean_beyond / mean:.1g} of the mean; an exact law needs a pdf or an sf "
                "that stays accurate further out"
            )
        stated = float(self._view.stated_mean()) if self._view.stated_mean else math.nan
        if abs(stated - mean) > DISAGREEMENT * mean:
            raise ValueError(
                f"the functions of {name} disagree: it states the mean {stated:.9g}, but its "
                f"probabilities give {mean:.9g}"
            )
        self._mean = stated if abs(stated - mean) <= TOLERANCE * mean else mean

    @cached_property
    def _record(self) -> dict[str, Any]:
        """The quartiles tell apart laws that have one description and the same moments."""
        record = {
            "description": self._view.description,
            "mean": self.mean,
            "variance": self.variance if self.variance < math.inf else None,
        }
        if self._view.recipe:
            return self._view.recipe | record
        return record | {"quartiles": self._upper_quantiles(np.array([0.75, 0.5, 0.25])).tolist()}

    def _spec(self, arrays: bool = False) -> dict[str, Any]:
        return {"law": self._name} | self._record

    def __repr__(self) -> str:
        return self._view.description

    def __reduce__(self) -> tuple[Any, ...]:
        return as_law, (self.distribution,)


def _far_tail(sf: Function, edges: Floats) -> tuple[float, float]:
    """The tail index α, and the part of the mean beyond the last edge at which sf is positive.

    If sf(x) falls as x^(−α), then α = log₂(sf(x / 2) / sf(x)), and E[V; V > x] = x sf(x) α / (α −
    1). The index is measured at the last edge where sf is accurate. A light tail gives a large
    index.
    """
    levels = sf(edges)
    last = np.flatnonzero(levels > 0).max(initial=0)
    accurate = np.flatnonzero(levels > _ACCURACY_MARGIN * levels[last])
    if levels[last] > _ROUNDING_LEVEL and edges[last] < _OVERFLOW_RISK:  # the law ends here
        return math.inf, 0.0
    if not len(accurate):
        return 0.0, math.inf
    x = edges[accurate[-1]]
    index = math.log2(sf(np.array([x / 2]))[0]) - math.log2(levels[accurate[-1]])
    return index, edges[last] * levels[last] * index / max(index - 1, _INDEX_ERROR)
