"""Quadrature, sums and inversion, as the laws need them."""

import math
from collections.abc import Callable

import numpy as np
import scipy  # its submodules load on first use, which keeps `import perfectq` quick
from numpy.typing import ArrayLike

from perfectq.arrays import Floats

Function = Callable[[Floats], Floats]

# The relative error aimed at. A judgement: about 10⁴ rounding errors, so it can be reached.
TOLERANCE = 1e-12
# The largest relative error accepted before a law is refused. A judgement: it would take some 10¹⁸
# draws to detect an error of this size in a probability.
WORST_ERROR = 1e-9
NEGLIGIBLE = 1e-20
"""An error below this share of both the probability and the mean needs no refining."""
# The panel next to 0 is 2⁻⁴⁸ of the scale long: too short to matter at `TOLERANCE`.
_HALVINGS_TOWARDS_ZERO = 48
# The absolute error of a probability that was computed as a difference from 1.
_ROUNDING = 1e-15
# exp overflows at about 709. This leaves ample room for the weights and the sum.
_LARGEST_SAFE_EXPONENT = 500
# log1p(x) magnifies an error in x by 1 / (1 + x). Below this, that costs over one digit, and 1 + x
# is computed directly.
LEAST_LOG1P_ARGUMENT = -0.9


def integrate(f: Function, low: float, high: float, cuts: Floats, scale: float) -> float:
    """Integrate a vectorised f of one sign over [low, high], to a relative `TOLERANCE`.

    The range is split into panels at `cuts`, and at every power of 2 from far below `scale`, so
    that f changes gently on each panel. Each panel is mapped to [0, 1], and their sum is integrated
    by one call of SciPy's `quad`.
    """
    if high <= low:
        return 0.0
    first = math.frexp(low or min(scale, high))[1] - (0 if low else _HALVINGS_TOWARDS_ZERO)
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
    if not error <= WORST_ERROR * abs(value) + _ROUNDING * min(scale, high):
        raise ValueError(
            f"the law's distribution function is too rough to integrate over [{low:g}, {high:g}]: "
            f"the result is {value:g} ± {error:g}"
        )
    return value


def least_below(sf: Function, levels: ArrayLike, top: ArrayLike) -> Floats:
    """For each level, the least float x in [0, top] with sf(x) ≤ level, or else top.

    It bisects the bit patterns, which sort as non-negative floats do, so it finds an atom exactly.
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
    if largest < _LARGEST_SAFE_EXPONENT:
        terms = np.expm1(exponents)
        terms *= weights
        excess = terms.sum() / total
        if excess > LEAST_LOG1P_ARGUMENT:
            return math.log1p(excess)
    if math.isinf(largest):
        return float(largest)
    return float(largest + math.log((np.exp(exponents - largest) * weights).sum() / total))
