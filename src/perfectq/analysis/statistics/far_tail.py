"""The part of a law that a run of some size hardly sees."""

from typing import NamedTuple

import numpy as np

from perfectq.arrays import Floats
from perfectq.laws import Law, interface

FEW = 10
"""What a run expects less often than this is rare."""
_GRID = 1.1 ** np.arange(65)


class FarTail(NamedTuple):
    """A law beyond `bound`: at each of the `ages`, a part of E[(X − bound)⁺].

    It is `abrupt` if it reaches further beyond the bound than the bound lies beyond the median. A
    tail that does not is of a piece with the times that a run sees.
    """

    median: float
    bound: float
    ages: Floats
    parts: Floats
    abrupt: bool

    @classmethod
    def of(cls, law: Law, customers: float) -> "FarTail":
        """Beyond the time that a run of this size exceeds only a few times."""
        median, bound = (
            interface.upper_quantile(law, 0.5),
            interface.upper_quantile(law, FEW / customers),
        )
        spread = max(bound - median, 0.0)
        width, beyond, parts = (spread or law.mean) / 20, [np.zeros(1)], [np.zeros(1)]
        while len(parts) < 12:
            edges = (beyond[-1][-1] + width) * _GRID - width
            survival = law.sf(bound + edges)
            beyond.append(edges[1:])
            parts.append((survival[1:] + survival[:-1]) / 2 * np.diff(edges))
            excess, part = np.concatenate(beyond), np.concatenate(parts)
            if interface.tail_mean(law, bound + edges[-1]) * edges[-1] <= 1e-3 * (excess @ part):
                break
        abrupt = bool(excess @ part > 1.05 * spread * part.sum())
        return cls(median, bound, bound + excess, part, abrupt)

    def up_to(self, span: float) -> float:
        """E[min((X − bound)⁺, span)]."""
        return float(np.interp(self.bound + span, self.ages, np.cumsum(self.parts)))


def capped_mean(law: Law, bound: float) -> float:
    """E[min(X, bound)]."""
    return law.mean - interface.tail_mean(law, bound) + bound * float(law.sf(bound))


def bulk(law: Law, bound: float) -> tuple[float, float]:
    """The mean and the squared coefficient of variation of a law cut off at a bound."""
    mean = capped_mean(law, bound)
    if mean <= 1e-9 * law.mean:
        return 1e-9 * law.mean, 1.0
    edges = np.append(0, bound / _GRID[::-1] ** 2)
    second = float(law.sf((edges[1:] + edges[:-1]) / 2) @ np.diff((edges / mean) ** 2))
    return mean, max(second - 1, 0.0)
