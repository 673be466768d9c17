"""A unit of time in which ties between arrivals and departures are exact."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from perfectq.laws.base import Floats, Sampler
from perfectq.queue import Queue

_MOST_TICKS = 2.0**31
"""In a mean gap. Sums of millions of gaps then stay below 2⁵³, where whole floats are exact."""
_ON_GRID = 2.0**-48
"""How far, relatively, rounding may have moved a value off its grid point."""
_TIE = 1e-9
"""Without a lattice, times this many mean service times apart count as equal."""


@dataclass(frozen=True)
class Clock:
    """The kernel's unit of time.

    If both laws live on one lattice (tenths, say), the kernel counts whole steps of it, and its
    arithmetic is exact. If both have atoms but share no lattice, a tie is recognised to within
    `tie`. Otherwise ties have probability 0.
    """

    ticks: float = 1.0
    """In one of the user's units."""
    lattice: bool = False
    tie: float = 0.0

    def in_ticks(self, sampler: Sampler) -> Sampler:
        """The same sampler in the kernel's unit."""
        if not self.lattice:
            return sampler
        return lambda rng, n: np.rint(sampler(rng, n) * self.ticks)

    def to_ticks(self, times: Floats) -> None:
        """Convert in place."""
        if self.lattice:
            np.rint(times * self.ticks, out=times)

    def from_ticks(self, times: Floats) -> None:
        """Convert in place. Dividing gives 0.3 for three tenths, where multiplying would not."""
        if self.lattice:
            times /= self.ticks


def clock_for(queue: Queue) -> Clock:
    """Choose the clock from the atoms of the two laws."""
    gaps, services = queue.interarrival, queue.service
    if not (len(gaps._atoms) and len(services._atoms)):
        return Clock()
    if gaps._is_discrete and services._is_discrete:
        atoms = np.concatenate([gaps._atoms, services._atoms])
        most = _MOST_TICKS / max(gaps.mean, services.mean)
        # The user's unit first, so that results come back as the nearest floats to its fractions.
        for unit in (1.0, float(atoms[atoms > 0].min())):
            steps = _common_denominator(atoms / unit, most * unit)
            if steps is not None:
                return Clock(ticks=steps / unit, lattice=True)
    return Clock(tie=_TIE * services.mean)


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
