"""Any discrete SciPy distribution, with finitely or infinitely many values."""

import math
from functools import cached_property, partial

import numpy as np

from perfectq.arrays import Floats
from perfectq.laws.finite import Discrete
from perfectq.laws.numerics import WORST_ERROR, Function, log_mean_exp
from perfectq.laws.scipy_adapters.panels import Panels
from perfectq.laws.scipy_adapters.view import View
from perfectq.laws.scipy_adapters.wrapped import Wrapped
from perfectq.laws.variates import Picker, Sampler, by_rejection, mixed

# The "head" is the first values, listed one by one. From this length on, a sum over the rest equals
# an integral to about 1 / length² = 1e-11, so the list may stop.
_LONG_HEAD = 1 << 18
# A limit on memory: 128 MiB for each array.
_LONGEST_HEAD = 1 << 24
# How far from 1 the probabilities may add up. A judgement, with room for rounding in a long list.
_MASS_ERROR = 1e-8
_ROUNDING_RISE = 1 + 1e-6
"""Rounding may lift a falling probability by this factor above an earlier one."""
# The largest t × (greatest value) for tilting by rejection, as in `Law`: it accepts at least
# exp(−4) of the proposals.
_TILT_BY_REJECTION = 4
# The same for a complete list. Probabilities that underflowed are below exp(−745), so they stay
# negligible when multiplied by exp(500).
_TILT_BY_REWEIGHTING = 500
# How many of the first atoms `_atoms` returns, if it cannot return all. Any small number serves.
_ATOMS_SHOWN = 64


class WrappedDiscrete(Wrapped):
    """A discrete SciPy distribution: a list of its first values, and a `_Tail` for any others."""

    def __init__(self, view: View) -> None:
        self._view = view
        assert view.density is not None
        masses, complete = _list_head(view, view.density)
        self._tail = None if complete else _Tail(view, view.density, view.low + len(masses))
        self._total = masses.sum() + (self._tail.sums.total if self._tail else 0)
        if abs(self._total - 1) > _MASS_ERROR:
            raise ValueError(f"the probabilities of {self!r} add up to {self._total:.10g}, not 1")
        possible = np.flatnonzero(masses)
        self._points = view.low + possible.astype(np.float64) + view.offset
        self._masses = masses[possible]
        self._head = Discrete(values=self._points, probabilities=self._masses / masses.sum())
        points, weights = self._table(math.inf)
        edges = self._tail.sums.edges if self._tail else np.empty(0)
        self._set_checked_mean(float((points * weights).sum() / self._total), edges)

    def _table(self, bound: float) -> tuple[Floats, Floats]:
        """Points and weights for a sum over V ≤ bound. In the tail they are quadrature nodes."""
        count = self._points.searchsorted(bound, side="right")
        if not self._tail or count < len(self._points):
            return self._points[:count], self._masses[:count]
        k, weights, masses = self._tail.sums.rule(float(self._tail.integral_end(np.array(bound))))
        used = masses > 0
        points = np.append(self._points, k[used] + self._view.offset)
        return points, np.append(self._masses, (weights * masses)[used])

    @property
    def _top(self) -> float:
        return self._view.high + self._view.offset

    @property
    def variance(self) -> float:
        if not self._has_moment(2):
            return math.inf
        points, weights = self._table(math.inf)
        return float(((points - self.mean) * weights * (points - self.mean)).sum() / self._total)

    def _sf(self, x: Floats) -> Floats:
        if not self._tail:
            return self._head._sf(x)
        beyond = self._tail.sums.beyond(self._tail.integral_end(x))
        return (self._head._sf(x) * self._head_mass + beyond) / self._total

    @cached_property
    def _head_mass(self) -> float:
        return float(self._masses.sum())

    def _mass_below(self, bound: float) -> float:
        return float(self._table(bound)[1].sum() / self._total)

    def _tail_mean(self, bound: float) -> float:
        if not self._tail:
            return self._head._tail_mean(bound)
        points, weights = self._table(bound)
        return max(self.mean - float((points * weights).sum() / self._total), 0)

    def _sampler(self, head: Sampler, power: int) -> Sampler:
        """Draws in proportion to x ** power times the probability of x."""
        if not self._tail:
            return head
        points, weights = self._table(math.inf)
        shares = np.split(points**power * weights, [len(self._points)])
        return mixed([head, self._tail.sampler(power)], np.array([part.sum() for part in shares]))

    @cached_property
    def _plain(self) -> Sampler:
        return self._sampler(self._head.draw, 0)

    @cached_property
    def _length_biased(self) -> Sampler:
        return self._sampler(self._head._draw_length_biased, 1)

    def draw(self, rng: np.random.Generator, n: int) -> Floats:
        return self._plain(rng, n)

    def _draw_length_biased(self, rng: np.random.Generator, n: int) -> Floats:
        return self._length_biased(rng, n)

    @property
    def _tilt_limit(self) -> float:
        """A large tilt would bring back values whose probabilities have underflowed."""
        if self._top == 0:
            return math.inf
        return (_TILT_BY_REJECTION if self._tail else _TILT_BY_REWEIGHTING) / self._top

    def _log_mgf(self, t: float, bound: float = np.inf) -> float:
        if t > 0 and min(bound, self._top) == math.inf:
            return math.inf
        points, weights = self._table(bound)
        return log_mean_exp(t * points, weights)

    def _tilted(self, t: float, bound: float = np.inf) -> Sampler:
        in_head = not self._tail or bound <= self._points[-1]
        if in_head and (t <= 0 or min(bound, self._top) < math.inf):
            return self._head._tilted(t, bound)
        return super()._tilted(t, bound)

    @property
    def _atoms(self) -> Floats:
        if self._top < math.inf and not self._tail:
            return self._points
        # The first few, and each later one that makes their grid finer.
        grid = np.gcd.accumulate(np.rint(self._points - self._points[0]).astype(np.int64))
        return self._points[(np.arange(len(grid)) < _ATOMS_SHOWN) | (np.diff(grid, prepend=0) != 0)]

    @property
    def _is_discrete(self) -> bool:
        return True


def _list_head(view: View, pmf: Function) -> tuple[Floats, bool]:
    """List probabilities until they run out or fall steadily, and say whether they ran out."""
    size = view.high - view.low + 1
    masses = np.empty(0)
    while len(masses) < _LONGEST_HEAD:
        more = pmf(view.low + np.arange(len(masses), min(max(2 * len(masses), 64), size)))
        masses = np.append(masses, more)
        if len(masses) >= size or (not more.any() and masses.sum() > 1 - _MASS_ERROR):
            return masses, True
        if (
            len(masses) >= _LONG_HEAD
            and more[-1] > 0
            and (more[1:] <= more[:-1] * _ROUNDING_RISE).all()
        ):
            return masses, False
    if not more.any():
        return masses, True
    raise ValueError(
        f"{view.description} has too many values: its probabilities must end, or fall steadily, "
        f"within the first {_LONGEST_HEAD:,}. Use a coarser unit of time or a continuous law"
    )


class _Tail:
    """The values from the whole number `first` on, whose probabilities never rise.

    They are drawn by rejection from a step function, with four steps per doubling. Each step has
    the probability of its first value, so it lies above the law. This far out, a sum equals the
    integral of its linearly interpolated terms, to a relative error of about 1 / first².
    """

    def __init__(self, view: View, pmf: Function, first: float) -> None:
        self._view, self._pmf = view, pmf
        end = min(view.high + 1, 2.0**1000)
        steps = np.floor(first * np.exp2(np.arange(0, math.log2(end / first), 0.25)))
        self._heights = np.trim_zeros(pmf(steps), "b")
        self._steps = np.append(steps, end)[: max(len(self._heights), 1) + 1]
        self._require_falling(self._heights[1:], self._heights[:-1])
        self.sums = Panels(self._interpolated, self._steps - 0.5, tolerance=WORST_ERROR)

    def _interpolated(self, y: Floats) -> Floats:
        k = np.minimum(np.floor(y), self._view.high - 1)
        here = self._pmf(k)
        return here + (y - k) * (self._pmf(k + 1) - here)

    def integral_end(self, x: Floats) -> Floats:
        """Where the integral that stands for the sum over V ≤ x ends."""
        k = np.floor(x - self._view.offset)
        # The two comparisons correct k by one where the subtraction has rounded across an integer.
        return k + (k + 1 + self._view.offset <= x) - (k + self._view.offset > x) + 0.5

    def _require_falling(self, masses: Floats, earlier: Floats) -> None:
        if (masses > earlier * _ROUNDING_RISE + 1e-300).any():
            raise ValueError(
                f"the probabilities of {self._view.description} rise again beyond "
                f"{self._steps[0]:,.0f}; so far out, a discrete law's must fall steadily"
            )

    def sampler(self, power: int) -> Sampler:
        """Draws in proportion to x ** power times the probability of x."""
        widths, uppers = np.diff(self._steps), (self._steps[1:] + self._view.offset) ** power
        pick = Picker(self._heights * widths * uppers)

        def accepted(rng: np.random.Generator, m: int) -> Floats:
            step = pick(rng, m)
            k = self._steps[step] + np.floor(rng.random(m) * widths[step])
            x, masses, heights = k + self._view.offset, self._pmf(k), self._heights[step]
            self._require_falling(masses, heights)
            return x.compress(
                rng.random(m) * _ROUNDING_RISE < masses / heights * x**power / uppers[step]
            )

        return partial(by_rejection, accepted)
