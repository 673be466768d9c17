"""From servers to people. *Shrinkage* is the share of paid time in which a person cannot serve."""

import math
from typing import Any

from perfectq import checks
from perfectq.laws.parameters import finite

_DECIMALS = 9
"""Rounding must not turn 21 / (1 − 0.3), which is 30, into 31 people."""


def checked_shrinkage(shrinkage: Any) -> float | None:
    """A share from 0 up to but not including 1, or None."""
    if shrinkage is None:
        return None
    return checks.fraction("shrinkage", shrinkage) if finite("shrinkage", shrinkage) else 0.0


def people_for(servers: int, shrinkage: float | None) -> int | None:
    """The people to schedule so that, on average, this many can serve. None without a shrinkage."""
    return None if shrinkage is None else math.ceil(round(servers / (1 - shrinkage), _DECIMALS))
