"""Checks on what the oracles are given."""

import math
from numbers import Real
from typing import Any

_ROUNDING = 1 + 1e-14  # Covers a load of exactly 1 that the division has left just under 1.


class OutOfReachError(ValueError):
    """The queue is valid, but too large or too extreme for this exact method."""


def positive(name: str, value: Any) -> float:
    """Return `value` as a float, if it is a positive and finite number."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not 0 < float(value) < math.inf:
        raise ValueError(f"{name} must be positive and finite, not {value}")
    return float(value)


def server_count(servers: Any) -> int:
    """Return `servers` as an int, if it is a positive whole number."""
    if not positive("servers", servers).is_integer():
        raise ValueError(f"servers must be a whole number, not {servers}")
    return int(servers)


def utilisation(offered_load: float, servers: int) -> float:
    """Return ρ for an offered load λ/μ, if the queue is stable."""
    rho = positive("the offered load", offered_load) / servers
    if rho * _ROUNDING >= 1:
        raise ValueError(
            f"the queue has no steady state: its utilisation is {rho:.6g}, which is not below 1; "
            f"it needs at least {math.floor(offered_load * _ROUNDING) + 1} servers"
        )
    return rho
