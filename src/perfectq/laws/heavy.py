"""The lognormal and Weibull laws, whose tails can be too heavy to tilt upward."""

import math
from abc import abstractmethod

import numpy as np
import scipy

from perfectq.arrays import Floats
from perfectq.laws.base import Law
from perfectq.laws.parameters import finite, positive, relative_spread
from perfectq.laws.variates import gamma_variates


def _exp(x: float) -> float:
    """exp(x), infinite where it would overflow."""
    return math.exp(x) if x < 709.78 else math.inf


class Lognormal(Law, name="lognormal"):
    """The law of exp(mu + sigma Z), with Z standard normal.

    Give `mu` and `sigma`, `mean` and `sigma`, or `mean` with `sd` or `cv`.

    Parameters
    ----------
    mu, sigma
        The mean and the standard deviation of the logarithm.
    mean, sd, cv
        The mean and the standard deviation of the duration itself, and `sd / mean`.
    """

    _forms = (("mu", "sigma"), ("mean", "sigma"), ("mean", "cv"), ("mean", "sd"))

    def __init__(
        self,
        *,
        mu: float | None = None,
        sigma: float | None = None,
        mean: float | None = None,
        cv: float | None = None,
        sd: float | None = None,
    ) -> None:
        self._check_form(mu=mu, sigma=sigma, mean=mean, cv=cv, sd=sd)
        if sigma is None:
            cv = relative_spread(mean, cv, sd)
            sigma = math.sqrt(math.log1p(cv * cv))
        self.sigma = positive("sigma", sigma)
        if mean is not None:
            mu = math.log(positive("mean", mean)) - self.sigma * self.sigma / 2
        self.mu = finite("mu", mu)
        self._check_mean()

    @property
    def mean(self) -> float:
        return math.exp(self.mu + self.sigma**2 / 2)

    @property
    def variance(self) -> float:
        return _exp(2 * (self.mu + self.sigma**2)) * -math.expm1(-(self.sigma**2))

    def _sf(self, x: Floats) -> Floats:
        return scipy.special.ndtr((self.mu - np.log(x)) / self.sigma)

    def _cdf(self, x: Floats) -> Floats:
        return scipy.special.ndtr((np.log(x) - self.mu) / self.sigma)

    def _draw_around(self, mu: float, rng: np.random.Generator, n: int) -> Floats:
        x = rng.standard_normal(n)
        x *= self.sigma
        x += mu
        return np.exp(x, out=x)

    def draw(self, rng: np.random.Generator, n: int) -> Floats:
        return self._draw_around(self.mu, rng, n)

    def _draw_length_biased(self, rng: np.random.Generator, n: int) -> Floats:
        return self._draw_around(self.mu + self.sigma**2, rng, n)

    def _upper_quantile(self, p: float) -> float:
        return _exp(self.mu - self.sigma * scipy.special.ndtri(p))

    def _tail_mean(self, bound: float) -> float:
        if bound <= 0:
            return self.mean
        z = self.sigma + (self.mu - math.log(bound)) / self.sigma
        return self.mean * float(scipy.special.ndtr(z))


class ShapeAndScale(Law):
    """A family of shapes, each stretched by a scale."""

    _forms = (("shape", "scale"), ("shape", "mean"), ("mean", "cv"), ("mean", "sd"))

    def __init__(
        self,
        *,
        shape: float | None = None,
        scale: float | None = None,
        mean: float | None = None,
        cv: float | None = None,
        sd: float | None = None,
    ) -> None:
        self._check_form(shape=shape, scale=scale, mean=mean, cv=cv, sd=sd)
        if shape is None:
            shape = self._shape_for(relative_spread(mean, cv, sd))
        self.shape = positive("shape", shape)
        unit_mean = self._unit_mean()
        if mean is not None:
            scale = positive("mean", mean) / unit_mean
        self.scale = positive("scale", scale)
        self._check_mean()

    @abstractmethod
    def _shape_for(self, cv: float) -> float:
        """The shape that has this coefficient of variation."""

    @abstractmethod
    def _unit_mean(self) -> float:
        """The mean at scale 1."""

    @property
    def mean(self) -> float:
        return self.scale * self._unit_mean()


class Weibull(ShapeAndScale, name="weibull"):
    """The law with P(V > x) = exp(−(x / scale)^shape).

    Give `shape` and `scale`, `shape` and `mean`, or `mean` with `sd` or `cv`.

    Parameters
    ----------
    shape, scale
        Positive. A shape below 1 gives a heavy tail.
    mean, sd, cv
        The mean, the standard deviation, and `sd / mean`.
    """

    @staticmethod
    def _log_second_moment(shape: float) -> float:
        """log(1 + cv²)."""
        return float(
            scipy.special.gammaln(1 + 2 / shape) - 2 * scipy.special.gammaln(1 + 1 / shape)
        )

    def _shape_for(self, cv: float) -> float:
        if not 1e-4 <= cv <= 1e12:
            raise ValueError(f"a Weibull cv must lie between 1e-4 and 1e12, not {cv:g}")
        target = math.log1p(cv * cv)
        return scipy.optimize.brentq(
            lambda shape: self._log_second_moment(shape) - target, 0.01, 1e5, xtol=1e-15
        )

    def _unit_mean(self) -> float:
        if self.shape < 1 / 170:
            raise ValueError(f"shape={self.shape:g} puts the mean beyond floating point")
        return math.gamma(1 + 1 / self.shape)

    @property
    def variance(self) -> float:
        return self.mean * self.mean * math.expm1(self._log_second_moment(self.shape))

    def _sf(self, x: Floats) -> Floats:
        return np.exp(-((x / self.scale) ** self.shape))

    def _cdf(self, x: Floats) -> Floats:
        return -np.expm1(-((x / self.scale) ** self.shape))

    def _from_hazard(self, x: Floats) -> Floats:
        x **= 1 / self.shape
        x *= self.scale
        return x

    def draw(self, rng: np.random.Generator, n: int) -> Floats:
        return self._from_hazard(rng.standard_exponential(n))

    def _draw_length_biased(self, rng: np.random.Generator, n: int) -> Floats:
        return self._from_hazard(gamma_variates(rng, n, 1 + 1 / self.shape, 1))

    def _tail_mean(self, bound: float) -> float:
        with np.errstate(over="ignore"):
            hazard = np.float64(max(bound, 0) / self.scale) ** self.shape
        return self.mean * float(scipy.special.gammaincc(1 + 1 / self.shape, hazard))
