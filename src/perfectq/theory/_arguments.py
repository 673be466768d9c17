"""Checks on what the oracles are given."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from perfectq.arrays import Floats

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


def finite(name: str, value: Any) -> float:
    """Return `value` as a float, if it is a finite number."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value}")
    return float(value)


def place_count(waiting_room: Any) -> int:
    """Return `waiting_room` as an int, if it is a whole number of 0 or more."""
    if not finite("waiting_room", waiting_room).is_integer() or waiting_room < 0:
        raise ValueError(f"waiting_room must be a whole number of 0 or more, not {waiting_room}")
    return int(waiting_room)


def server_count(servers: Any) -> int:
    """Return `servers` as an int, if it is a positive whole number."""
    if not positive("servers", servers).is_integer():
        raise ValueError(f"servers must be a whole number, not {servers}")
    return int(servers)


def known_order(order: Any) -> str:
    """Return `order`, if it names an order of service."""
    if not isinstance(order, str) or order not in ("fcfs", "lcfs", "random"):
        raise ValueError(f'order must be "fcfs", "lcfs" or "random", not {order!r}')
    return order


def utilisation(offered_load: float, servers: int) -> float:
    """Return ρ for an offered load λ/μ, if the queue is stable."""
    rho = positive("the offered load", offered_load) / servers
    if rho * _ROUNDING >= 1:
        raise ValueError(
            f"the queue has no steady state: its utilisation is {rho:.6g}, which is not below 1; "
            f"it needs at least {math.floor(offered_load * _ROUNDING) + 1} servers"
        )
    return rho


def numbers(name: str, values: ArrayLike) -> Floats:
    """Return `values` as an array of floats, if they are numbers."""
    array = np.asarray(values)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be a number or an array of numbers, not {values!r}")
    if np.isnan(array).any():
        raise ValueError(f"{name} must not be NaN")
    return array.astype(np.float64)
