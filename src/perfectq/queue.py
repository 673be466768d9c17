"""The description of a queue."""

import math
from dataclasses import dataclass
from typing import Any

from perfectq.checks import whole_number
from perfectq.laws import Law, as_law

# Rounding puts some loads of exactly 1, such as 0.3 / (3 × 0.1), a hair below it.
_ROUNDING = 1 + 1e-14
# Beyond this, the moments of a law overflow.
_WIDEST_SCALE = 1e100


def fewest_stable_servers(interarrival: Law, service: Law) -> int:
    """The least c with ρ < 1."""
    return math.floor(service.mean / interarrival.mean * _ROUNDING) + 1


def _duration_law(name: str, law: Any) -> Law:
    try:
        checked = as_law(law)
    except TypeError as error:
        raise TypeError(f"{name}: {error}") from None
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    if not checked.mean > 0:
        raise ValueError(f"{name}: the mean must be positive, but {checked!r} is always 0")
    if not 1 / _WIDEST_SCALE <= checked.mean <= _WIDEST_SCALE:
        raise ValueError(
            f"{name}: the mean must lie between {1 / _WIDEST_SCALE:g} and {_WIDEST_SCALE:g}, "
            f"not {checked.mean:g}; use another unit of time"
        )
    return checked


@dataclass(frozen=True, init=False)
class Queue:
    """A stable GI/GI/c queue: first come first served, with unlimited waiting room.

    Parameters
    ----------
    interarrival, service
        The laws of the gaps between arrivals and of the service times, in one unit of time. Each
        is one of the package's laws, a SciPy distribution, or a number for a constant.
    servers
        The number of identical servers, c.

    Raises
    ------
    ValueError
        If the utilisation ρ = E[service] / (c E[interarrival]) is not below 1.
    """

    interarrival: Law
    service: Law
    servers: int

    def __init__(self, interarrival: Any, service: Any, servers: int) -> None:
        object.__setattr__(self, "interarrival", _duration_law("interarrival", interarrival))
        object.__setattr__(self, "service", _duration_law("service", service))
        object.__setattr__(self, "servers", whole_number("servers", servers))
        fewest = fewest_stable_servers(self.interarrival, self.service)
        if self.servers < fewest:
            raise ValueError(
                f"the queue is unstable: ρ = {self.utilisation:.6g}, and a steady state needs "
                f"ρ < 1; it takes at least {fewest:.15g} servers, not {self.servers}"
            )

    @property
    def arrival_rate(self) -> float:
        """λ, the arrivals per unit of time."""
        return 1 / self.interarrival.mean

    @property
    def utilisation(self) -> float:
        """ρ, the fraction of its time that a server is busy."""
        return self.service.mean / self.interarrival.mean / self.servers
