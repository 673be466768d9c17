"""Quadrature, sums and inversion, as the laws need them."""

import math
from collections.abc import Callable

import numpy as np
import scipy  # its submodules load on first use, which keeps `import perfectq` quick
from numpy.typing import ArrayLike

from perfectq.arrays import Floats

Function = Callable[[Floats], Floats]

TOLERANCE = 1e-12
WORST_ERROR = 1e-9
NEGLIGIBLE = 1e-20
"""An error below this share of both the probability and the mean needs no refining."""


def integrate(f: Function, low: float, high: float, cuts: Floats, scale: float) -> float:
    """Integrate a vectorised f of one sign over [low, high], to a relative `TOLERANCE`.

    The range is split at the cuts and at every doubling from far below `scale`, so that f is tame
    on each panel. The panels are laid over one another and integrated in a single pass.
    """
    if high <= low:
        return 0.0
    first = math.frexp(low or min(scale, high))[1] - (0 if low else 48)
    doublings = np.ldexp(1.0, np.arange(first, math.frexp(high)[1]))
    edges = np.unique(np.concatenate([[low, high], doublings, cuts]).clip(low, high))
    starts, widths = edges[:-1], np.diff(edges)
    value, error, *_ = scipy.integrate.quad(
        lambda u: (f(starts + u * widths) * widths).sum(),
        0,
        1,
        epsabs=0,
        epsrel=TOLERANCE,
        limit=100,
        full_output=True,
    )
    # Where the whole integral is negligible, rounding in f may be all that is left of it.
    if not error <= WORST_ERROR * abs(value) + 1e-15 * min(scale, high):
        raise ValueError(
            f"the law's distribution function is too rough to integrate over [{low:g}, {high:g}]: "
            f"the result is {value:g} ± {error:g}"
        )
    return value


def least_below(sf: Function, levels: ArrayLike, top: ArrayLike) -> Floats:
    """For each level, the least float x in [0, top] with sf(x) ≤ level, or else top.

    Bisecting the bit patterns, which sort as the floats do, lands exactly on an atom.
    """
    levels = np.atleast_1d(np.asarray(levels, dtype=np.float64))
    high = np.full(levels.shape, top, dtype=np.float64).view(np.int64)
    low = np.zeros_like(high)
    while (low < high).any():
        middle = low + (high - low) // 2
        reached = sf(middle.view(np.float64)) <= levels
        high = np.where(reached, middle, high)
        low = np.where(reached, low, np.minimum(middle + 1, high))
    return high.view(np.float64)


def log_mean_exp(exponents: Floats, weights: Floats) -> float:
    """The log of a weighted mean of exponentials, accurate near 0 and safe from overflow."""
    total, largest = weights.sum(), exponents.max()
    if largest < 500:
        terms = np.expm1(exponents)
        terms *= weights
        excess = terms.sum() / total
        if excess > -0.9:
            return math.log1p(excess)
    if math.isinf(largest):
        return float(largest)
    return float(largest + math.log((np.exp(exponents - largest) * weights).sum() / total))
