"""A unit of time in which ties between arrivals and departures are exact."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from perfectq.arrays import Floats
from perfectq.laws import Law, interface
from perfectq.laws.variates import Sampler
from perfectq.queue import (
    AnyQueue,
    arrivals_of,
    customers_of,
    station_of,
)

_MOST_TICKS = 2.0**31
"""In a mean gap. Sums of millions of gaps then stay below 2⁵³, where whole floats are exact."""
_ON_GRID = 2.0**-48
"""How far, relatively, rounding may have moved a value off its grid point."""
_SCALED_ON_GRID = 4 * _ON_GRID
"""The same for a patience, which may carry a few more roundings from its own law."""
_TIE = 1e-9
"""Without a lattice, times this many mean service times apart count as equal."""


@dataclass(frozen=True)
class Clock:
    """The kernel's unit of time.

    If gaps and service times live on one lattice (tenths, say), the kernel counts whole ticks, and
    its arithmetic is exact. Otherwise every tie sets a sum of gaps against service times, a
    patience or both. So it takes atoms in the gaps and in one more law, and is then recognised to
    within `tie`.
    """

    ticks: float = 1.0
    """In one of the user's units."""
    lattice: bool = False
    tie: float = 0.0
    step: float = 0.0
    """On a lattice: the ticks between its offered waits."""

    def in_ticks(self, sampler: Sampler) -> Sampler:
        """The same sampler in the kernel's unit."""
        if not self.lattice:
            return sampler
        return lambda rng, n: np.rint(sampler(rng, n) * self.ticks)

    def patience_in_ticks(self, sampler: Sampler) -> Sampler:
        """As `in_ticks`, for a law that need not lie on the lattice."""
        if not self.lattice:
            return sampler
        return lambda rng, n: self.scaled(sampler(rng, n))

    def scaled(self, times: Floats) -> Floats:
        """Times in ticks. One that is on the lattice but for rounding becomes a whole number."""
        scaled = times * self.ticks
        whole = np.rint(scaled)
        return np.where(np.abs(scaled - whole) <= _SCALED_ON_GRID * scaled, whole, scaled)

    def to_ticks(self, times: Floats) -> None:
        """Convert in place."""
        if self.lattice:
            np.rint(times * self.ticks, out=times)

    def from_ticks(self, times: Floats) -> None:
        """Convert in place. Dividing gives 0.3 for three tenths, where multiplying would not."""
        if self.lattice:
            times /= self.ticks


def clock_for(queue: AnyQueue) -> Clock:
    """Choose the clock from the atoms of the laws."""
    station, (services, patience, _) = station_of(queue), customers_of(queue)
    if station.every and station.cycle:
        return Clock(tie=schedule_tie(services.mean, station.every, station.cycle))
    gaps = arrivals_of(queue).gap_values
    limits = np.empty(0) if patience is None else interface.atoms(patience)
    if not (len(interface.atoms(gaps)) and len(interface.atoms(services)) + len(limits)):
        return Clock()
    if interface.is_discrete(gaps) and interface.is_discrete(services):
        atoms = np.concatenate([interface.atoms(gaps), interface.atoms(services)])
        most = _MOST_TICKS / max(gaps.mean, services.mean)
        ticks = _ticks(np.append(atoms, limits), most) if len(limits) else None
        if ticks := ticks or _ticks(atoms, most):
            step = math.gcd(*map(round, (atoms * ticks).tolist()))
            return Clock(ticks=ticks, lattice=True, step=float(step))
    return Clock(tie=_TIE * services.mean)


def schedule_tie(mean_service: float, every: float, span: float) -> float:
    """The tolerance for ties on a schedule, whose times are as large as `span`.

    Poisson arrivals tie with nothing. But services that start as a period begins can end, one after
    another, exactly as another begins.
    """
    return max(_TIE * min(mean_service, every), _ON_GRID * span)


def schedule_step(service: Law, every: float) -> float:
    """The step of a lattice that holds the periods' edges and the atoms of service, or else 0."""
    atoms = interface.atoms(service)
    if not np.any(atoms > 0):
        return 0.0
    ticks = _ticks(np.append(atoms, every), _MOST_TICKS / service.mean)
    return 0.0 if ticks is None else 1 / ticks


def _ticks(atoms: Floats, most: float) -> float | None:
    """The ticks in a unit of time that make every atom whole, if at most `most` do."""
    # The user's unit first, so that results come back as the nearest floats to its fractions.
    for unit in (1.0, float(atoms[atoms > 0].min())):
        steps = _common_denominator(atoms / unit, most * unit)
        if steps is not None:
            return steps / unit
    return None


def _common_denominator(values: Floats, most: float) -> int | None:
    """The least whole number that makes all values whole, if there is one up to `most`."""
    denominator = 1
    while denominator <= most:
        scaled = values * float(denominator)
        off_grid = np.abs(scaled - np.rint(scaled)) > _ON_GRID * scaled
        if not off_grid.any():
            return denominator
        denominator *= _least_denominator(float(scaled[off_grid.argmax()]))
    return None


def _least_denominator(value: float) -> int:
    """The denominator of a simple fraction that differs from `value` only by rounding."""
    limit = 2
    while True:
        fraction = Fraction(value).limit_denominator(limit)
        if math.isclose(fraction, value, rel_tol=_ON_GRID / 2):
            return fraction.denominator
        limit *= 4
