"""Drawing from a survival function by inversion, with the roots tabulated once.

The idea is that of the PINV method [1]_. SciPy's `NumericalInversePolynomial` implements it, but
cuts the tails off, and a length-biased law may have much of its mass there.

References
----------
.. [1] G. Derflinger, W. Hörmann and J. Leydold, "Random variate generation by numerical inversion
       when only the density is known", ACM Transactions on Modeling and Computer Simulation 20(4),
       2010.
"""

import numpy as np
from numpy.typing import NDArray

from perfectq.arrays import Floats
from perfectq.laws.numerics import NEGLIGIBLE, TOLERANCE, WORST_ERROR, Function
from perfectq.laws.variates import Picker, by_rejection

# A judgement: a higher degree needs fewer pieces, but more arithmetic for each variate.
_DEGREE = 7
# Chebyshev points on [0, 1], both ends included. They keep the interpolation error even.
_NODES = (1 - np.cos(np.linspace(0, np.pi, _DEGREE + 1)))[:, None] / 2
# The coefficients of the polynomial u, for pieces whose probability is within the error allowed.
_LINEAR = np.eye(_DEGREE, 1)
# If this many more pieces than at first need splitting at once, sf is taken to be noisy, and the
# tolerance is relaxed. A judgement: it is meant to be far more than a smooth law needs.
_MANY_PIECES = 20_000


class Inverse:
    """Samplers of the law that has this survival function, from 0 to the last edge.

    The range is halved into pieces until, on each, a polynomial inverts sf to the relative
    `TOLERANCE`, or to what rounding allows. `noise` is the absolute error of sf.
    """

    def __init__(self, sf: Function, edges: Floats, mean: float, noise: float) -> None:
        self._starts, ends, masses, self._coefficients = _tabulate(sf, edges, mean, noise)
        self._widths = ends - self._starts
        self._ends = ends
        self._pick = Picker(masses)
        self._pick_by_length = Picker(masses * ends)

    def _within(self, piece: NDArray[np.intp], u: Floats) -> Floats:
        """The value at the fraction u of each piece's probability, by Horner's rule."""
        x = np.zeros(len(u))
        for row in self._coefficients[::-1]:
            x += row.take(piece)
            x *= u
        x.clip(0, 1, out=x)
        x *= self._widths.take(piece)
        x += self._starts.take(piece)
        return x

    def draw(self, rng: np.random.Generator, n: int) -> Floats:
        """Return n independent variates."""
        return self._within(self._pick(rng, n), rng.random(n))

    def draw_length_biased(self, rng: np.random.Generator, n: int) -> Floats:
        """Return n variates of the law reweighted by x."""
        return by_rejection(self._accepted_length_biased, rng, n)

    def _accepted_length_biased(self, rng: np.random.Generator, m: int) -> Floats:
        """Choose a piece by probability × upper end, and accept x with probability x / that end."""
        piece = self._pick_by_length(rng, m)
        x = self._within(piece, rng.random(m))
        return x.compress(rng.random(m) * self._ends.take(piece) < x)


def _tabulate(sf: Function, edges: Floats, mean: float, noise: float) -> tuple[Floats, ...]:
    """The starts, ends, probabilities and polynomials of the pieces that have any probability."""
    starts, ends = edges[:-1], edges[1:]
    tolerance, most_splits = TOLERANCE, len(starts) + _MANY_PIECES
    done: list[tuple[Floats, ...]] = []
    while len(starts):
        widths = ends - starts
        x = starts + widths * _NODES
        x[-1] = ends
        levels = sf(x.ravel()).reshape(x.shape)
        masses = levels[0] - levels[-1]
        with np.errstate(all="ignore"):
            shares = (levels[0] - levels) / masses
            coefficients = _interpolate(shares)
            # The probability of four floats' spacing in x, which no inverse can resolve.
            rounding = 4 * np.spacing(ends) / widths * masses
            allowed = tolerance * levels[0] + 2 * noise + NEGLIGIBLE * np.fmin(1, mean / ends)
            allowed += rounding
            # The first piece is too short for its shape to matter.
            needs_polynomial = (masses > allowed) & (starts > 0)
            coefficients[:, ~needs_polynomial] = _LINEAR
            u = ((shares[1:] + shares[:-1]) / 2)[:, needs_polynomial]
            found = u * np.polynomial.polynomial.polyval(
                u, coefficients[:, needs_polynomial], tensor=False
            )
            x = starts[needs_polynomial] + widths[needs_polynomial] * np.nan_to_num(found).clip(
                0, 1
            )
            error = sf(x.ravel()).reshape(x.shape) - (
                levels[0, needs_polynomial] - u * masses[needs_polynomial]
            )
        split = needs_polynomial & ~np.isfinite(coefficients).all(axis=0)
        split[needs_polynomial] |= ~(np.abs(error).max(axis=0) <= allowed[needs_polynomial])
        if split.sum() > most_splits:  # sf itself is noisy
            tolerance *= 10
            if tolerance > 2 * WORST_ERROR:
                raise ValueError("the law's distribution function is too rough to invert")
        kept = ~split & (masses > 0)
        done.append((starts[kept], ends[kept], masses[kept], coefficients[:, kept]))
        middles = (starts + widths / 2)[split]
        starts, ends = np.append(starts[split], middles), np.append(middles, ends[split])
    columns = [np.concatenate(column, axis=-1) for column in zip(*done, strict=True)]
    # Far pieces come first, where a running sum does not round their probabilities away.
    order = np.argsort(-columns[0])
    return tuple(column.take(order, axis=-1) for column in columns)


def _interpolate(shares: Floats) -> Floats:
    """For each column, the coefficients of u, u², … in the polynomial that maps it to `_NODES`."""
    terms = np.broadcast_to(_NODES, shares.shape).copy()
    for k in range(1, _DEGREE + 1):  # Newton's divided differences
        terms[k:] = (terms[k:] - terms[k - 1 : -1]) / (shares[k:] - shares[:-k])
    for k in range(_DEGREE - 1, 0, -1):
        terms[k:-1] -= shares[k] * terms[k + 1 :]
    return terms[1:]
