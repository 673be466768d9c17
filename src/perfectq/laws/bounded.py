"""Laws with a density on a bounded interval."""

import math
from functools import cached_property

import numpy as np

from perfectq.arrays import Floats
from perfectq.laws.base import Law, Sampler
from perfectq.laws.numerics import integrate
from perfectq.laws.parameters import non_negative, positive, relative_spread
from perfectq.laws.variates import length_biased_below

# A few rounding errors, so that cv = 1/√3 itself is accepted.
_CV_ROUNDING = 1e-15
# exp(x) rounds to 1 for a smaller |x|, so such a tilt leaves the density flat.
_NEGLIGIBLE_TILT = 1e-17


def _interval(low: float | None, high: float | None) -> tuple[float, float]:
    """Check that 0 ≤ low < high, and return both as floats."""
    low, high = non_negative("low", low), non_negative("high", high)
    if low >= high:
        hint = "; for a single value use Constant" if low == high else ""
        raise ValueError(f"low must be less than high, but low={low:g} and high={high:g}{hint}")
    return low, high


class Uniform(Law, name="uniform"):
    """The uniform law on an interval.

    Give `low` and `high`, or `mean` with `sd` or `cv`.

    Parameters
    ----------
    low, high : float, optional
        The ends of the interval, with 0 ≤ low < high.
    mean, sd, cv : float, optional
        The mean, the standard deviation, and the coefficient of variation sd / mean. The cv is at
        most 1/√3 = 0.577, which puts `low` at 0.

    See Also
    --------
    Triangular : A law on an interval, with a most likely value.
    Constant : A single value.

    Notes
    -----
    The mean is (low + high) / 2, and the variance is (high − low)² / 12.

    Examples
    --------
    >>> import perfectq as pq
    >>> law = pq.Uniform(low=2, high=8)
    >>> law.mean, law.variance
    (5.0, 3.0)
    >>> float(law.sf(6.5))  # the probability of a value above 6.5
    0.25
    """

    _forms = (("low", "high"), ("mean", "cv"), ("mean", "sd"))

    def __init__(
        self,
        *,
        low: float | None = None,
        high: float | None = None,
        mean: float | None = None,
        cv: float | None = None,
        sd: float | None = None,
    ) -> None:
        self._check_form(low=low, high=high, mean=mean, cv=cv, sd=sd)
        if mean is not None:
            cv = relative_spread(mean, cv, sd)
            mean, relative_half_width = positive("mean", mean), math.sqrt(3) * cv
            if relative_half_width > 1 + _CV_ROUNDING:
                raise ValueError(
                    f"cv = sd / mean = {cv:g} would give negative values; the most is 1/√3 = 0.577"
                )
            low, high = mean * max(1 - relative_half_width, 0), mean * (1 + relative_half_width)
        self.low, self.high = _interval(low, high)
        self._check_mean()

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    @property
    def variance(self) -> float:
        return (self.high - self.low) * (self.high - self.low) / 12

    @property
    def _top(self) -> float:
        return self.high

    def _sf(self, x: Floats) -> Floats:
        return np.clip((self.high - x) / (self.high - self.low), 0, 1)

    def _cdf(self, x: Floats) -> Floats:
        return np.clip((x - self.low) / (self.high - self.low), 0, 1)

    def draw(self, rng: np.random.Generator, n: int) -> Floats:
        x = rng.random(n)
        x *= self.high - self.low
        x += self.low
        return x

    def _draw_length_biased(self, rng: np.random.Generator, n: int) -> Floats:
        """By inversion of the survival function (high² − x²) / (high² − low²)."""
        x = rng.random(n)
        x *= -(1 - self.low / self.high) * (1 + self.low / self.high)
        x += 1
        np.sqrt(x, out=x)
        x *= self.high
        return x

    def _upper_quantile(self, p: float) -> float:
        return self.high - p * (self.high - self.low)

    def _tail_mean(self, bound: float) -> float:
        start = min(max(bound, self.low), self.high)
        return (self.high - start) / (self.high - self.low) * (start + self.high) / 2

    @property
    def _tilt_limit(self) -> float:
        return math.inf

    def _log_mgf(self, t: float, bound: float = np.inf) -> float:
        """E exp(tV) = exp(t × midpoint) sinh(h) / h, where h is |t| times half the width.

        For h ≤ 1 the Taylor series of sinh(h) / h − 1 keeps small values accurate. Its first
        omitted term, h²² / 23!, is below 10⁻²².
        """
        high = min(bound, self.high)
        half = abs(t) * (high - self.low) / 2
        if half > 1:
            peak = high if t > 0 else self.low
            return t * peak + math.log(-math.expm1(-2 * half) / (2 * half))
        sinh_ratio_minus_one = sum(half ** (k - 1) / math.factorial(k) for k in range(21, 1, -2))
        return t * (self.low + high) / 2 + math.log1p(sinh_ratio_minus_one)

    def _tilted(self, t: float, bound: float = np.inf) -> Sampler:
        """The tilted law is a truncated exponential law, which is drawn by inversion."""
        high = min(bound, self.high)
        if abs(t) * (high - self.low) < _NEGLIGIBLE_TILT:
            return Uniform(low=self.low, high=high).draw
        peak = high if t > 0 else self.low
        drop = math.expm1(-abs(t) * (high - self.low))

        def sampler(rng: np.random.Generator, n: int) -> Floats:
            x = rng.random(n)
            x *= drop
            np.log1p(x, out=x)
            x *= 1 / t
            x += peak
            return x.clip(self.low, high, out=x)

        return sampler


class Triangular(Law, name="triangular"):
    """The triangular law: the density rises linearly to `mode`, and then falls linearly.

    It is a common choice when only the least, the most likely and the greatest value are known.

    Parameters
    ----------
    low, mode, high : float
        The least, the most likely and the greatest value, with 0 ≤ low ≤ mode ≤ high and low <
        high.

    See Also
    --------
    Uniform : A law on an interval, with no most likely value.
    Empirical : The law of measured durations.

    Notes
    -----
    The mean is (low + mode + high) / 3, so in general it differs from `mode`.

    Examples
    --------
    >>> import perfectq as pq
    >>> pq.Triangular(low=1, mode=2, high=6).mean
    3.0
    """

    _forms = (("low", "mode", "high"),)

    def __init__(self, *, low: float, mode: float, high: float) -> None:
        self.low, self.high = _interval(low, high)
        self.mode = non_negative("mode", mode)
        if not self.low <= self.mode <= self.high:
            raise ValueError(f"mode={mode:g} must lie between low={low:g} and high={high:g}")
        self._check_mean()

    @property
    def mean(self) -> float:
        return (self.low + self.mode + self.high) / 3

    @property
    def variance(self) -> float:
        rise, fall = self.mode - self.low, self.high - self.mode
        return (rise * rise + rise * fall + fall * fall) / 18

    @property
    def _top(self) -> float:
        return self.high

    @cached_property
    def _cuts(self) -> Floats:
        return np.array([self.low, self.mode, self.high])

    def _sf(self, x: Floats) -> Floats:
        return _triangle_area(self.high - x, self.high - self.mode, self.mode - self.low)

    def _cdf(self, x: Floats) -> Floats:
        return _triangle_area(x - self.low, self.mode - self.low, self.high - self.mode)

    def draw(self, rng: np.random.Generator, n: int) -> Floats:
        return rng.triangular(self.low, self.mode, self.high, n)

    def _draw_length_biased(self, rng: np.random.Generator, n: int) -> Floats:
        return length_biased_below(self.draw, self.high, rng, n)

    def _tail_mean(self, bound: float) -> float:
        """By parts, E[V; V > b] = b P(V > b) + the integral of P(V > x) from b on."""
        start = min(max(bound, self.low), self.high)
        excess = integrate(self._sf, start, self.high, self._cuts, self.mean)
        return start * float(self.sf(start)) + excess


def _triangle_area(distance: Floats, rise: float, fall: float) -> Floats:
    """The share of a triangle's area that lies within `distance` of one end of its base.

    Seen from that end, the density rises over the length `rise` and then falls over `fall`.
    """
    up, down = distance.clip(0, rise), (distance - rise).clip(0, fall)
    area = up * (up / (rise or 1)) + down * (2 - down / (fall or 1))
    return area / (rise + fall)
