"""The description of a queue."""

import math
from dataclasses import dataclass
from typing import Any

from perfectq.checks import whole_number
from perfectq.laws import Law, as_law, interface

# Rounding puts some loads of exactly 1, such as 0.3 / (3 × 0.1), a hair below it.
_ROUNDING = 1 + 1e-14
# Beyond this, the moments of a law overflow.
_WIDEST_SCALE = 1e100


def fewest_stable_servers(interarrival: Law, service: Law) -> int:
    """The least c with ρ < 1."""
    return math.floor(service.mean / interarrival.mean * _ROUNDING) + 1


def _duration_law(name: str, law: Any, *, may_be_zero: bool = False) -> Law:
    try:
        checked = as_law(law)
    except TypeError as error:
        raise TypeError(f"{name}: {error}") from None
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    if may_be_zero and checked.mean == 0:
        return checked
    if not checked.mean > 0:
        raise ValueError(f"{name}: the mean must be positive, but {checked!r} is always 0")
    if not 1 / _WIDEST_SCALE <= checked.mean <= _WIDEST_SCALE:
        raise ValueError(
            f"{name}: the mean must lie between {1 / _WIDEST_SCALE:g} and {_WIDEST_SCALE:g}, "
            f"not {checked.mean:g}; use another unit of time"
        )
    return checked


def _is_constant(law: Law) -> bool:
    return interface.is_discrete(law) and len(interface.atoms(law)) == 1


@dataclass(frozen=True, init=False, repr=False)
class Queue:
    """A GI/GI/c queue: first come first served, with unlimited waiting room.

    Parameters
    ----------
    interarrival, service
        The laws of the gaps between arrivals and of the service times, in one unit of time. Each
        is one of the package's laws, a SciPy distribution, or a number for a constant.
    servers
        The number of identical servers, c.
    patience
        The law of the time that a customer will wait before it gives up. One whose wait would be
        exactly its patience is served, so 0 is the loss system. By default nobody gives up.

    Raises
    ------
    ValueError
        If nobody gives up and ρ = E[service] / (c E[interarrival]) is not below 1.
    """

    interarrival: Law
    service: Law
    servers: int
    patience: Law | None = None

    def __init__(self, interarrival: Any, service: Any, servers: int, patience: Any = None) -> None:
        object.__setattr__(self, "interarrival", _duration_law("interarrival", interarrival))
        object.__setattr__(self, "service", _duration_law("service", service))
        object.__setattr__(self, "servers", whole_number("servers", servers))
        if patience is None:
            self._check_load()
        else:
            patience = _duration_law("patience", patience, may_be_zero=True)
        object.__setattr__(self, "patience", patience)

    def _check_load(self) -> None:
        fewest = fewest_stable_servers(self.interarrival, self.service)
        if self.servers >= fewest:
            return
        problem = f"the queue is unstable: ρ = {self.utilisation:.6g}, and a steady state needs"
        if self.utilisation <= _ROUNDING and all(map(_is_constant, laws_of(self).values())):
            problem = (
                "with constant times and ρ = 1, nobody waits if the queue starts empty, but a "
                "backlog would never clear, so there is no single steady state. That needs"
            )
        raise ValueError(
            f"{problem} ρ < 1; it takes at least {fewest:.15g} servers, not {self.servers}"
        )

    def __repr__(self) -> str:
        given = (f"{name}={value!r}" for name, value in vars(self).items() if value is not None)
        return f"Queue({', '.join(given)})"

    @property
    def arrival_rate(self) -> float:
        """λ, the arrivals per unit of time."""
        return 1 / self.interarrival.mean

    @property
    def utilisation(self) -> float:
        """ρ, the load offered to each server: the share of its time busy, if nobody gives up."""
        return self.service.mean / self.interarrival.mean / self.servers


def laws_of(queue: Queue) -> dict[str, Law]:
    """Each law that a queue has, by the name of its argument."""
    return {name: value for name, value in vars(queue).items() if isinstance(value, Law)}
