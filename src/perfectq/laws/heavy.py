"""The lognormal and Weibull laws.

For the lognormal law, and a Weibull shape below 1, E exp(tV) is infinite for every t > 0. So these
laws have no closed form for tilting, and use the numerical defaults of `Law`.
"""

import math
from abc import abstractmethod

import numpy as np
import scipy

from perfectq.arrays import Floats
from perfectq.laws.base import Law
from perfectq.laws.parameters import finite, positive, relative_spread
from perfectq.laws.variates import gamma_variates

# The logarithm of the largest float, 1.8e308, rounded down.
_LOG_LARGEST_FLOAT = 709.78
# The mean holds Γ(1 + 1 / shape), and Γ(171) = 170! is the last factorial that fits in a float.
_LEAST_WEIBULL_SHAPE = 1 / 170
# The cv falls from about 3e29 to 1.3e-5 over these shapes, which covers every cv accepted.
_WEIBULL_SHAPE_BRACKET = (0.01, 1e5)


def _exp(x: float) -> float:
    """exp(x), infinite where it would overflow."""
    return math.exp(x) if x < _LOG_LARGEST_FLOAT else math.inf


class Lognormal(Law, name="lognormal"):
    """The lognormal law: that of exp(mu + sigma Z), with Z standard normal.

    It is skewed to the right, with a heavy tail, and is a common model of service times. Give `mu`
    and `sigma`, `mean` and `sigma`, or `mean` with `sd` or `cv`.

    Parameters
    ----------
    mu, sigma : float, optional
        The mean and the standard deviation of the logarithm of the duration.
    mean, sd, cv : float, optional
        The mean, the standard deviation, and the coefficient of variation sd / mean, of the
        duration itself.

    See Also
    --------
    Gamma : A law for any mean and standard deviation, with a lighter tail.
    Lomax : A law with a still heavier tail.

    Notes
    -----
    The mean is exp(mu + sigma² / 2), the median is exp(mu), and cv² = exp(sigma²) − 1.

    Examples
    --------
    >>> import perfectq as pq
    >>> law = pq.Lognormal(mean=180, cv=1)
    >>> round(law.sigma, 4)
    0.8326
    >>> round(float(law.sf(600)), 3)  # the probability of a value above 600
    0.031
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

    def _draw_with_mu(self, mu: float, rng: np.random.Generator, n: int) -> Floats:
        x = rng.standard_normal(n)
        x *= self.sigma
        x += mu
        return np.exp(x, out=x)

    def draw(self, rng: np.random.Generator, n: int) -> Floats:
        return self._draw_with_mu(self.mu, rng, n)

    def _draw_length_biased(self, rng: np.random.Generator, n: int) -> Floats:
        """Multiplying the density by x gives the lognormal law with mu + sigma² in place of mu."""
        return self._draw_with_mu(self.mu + self.sigma**2, rng, n)

    def _upper_quantile(self, p: float) -> float:
        return _exp(self.mu - self.sigma * scipy.special.ndtri(p))

    def _tail_mean(self, bound: float) -> float:
        """E[V; V > b] is the mean times the chance that the length-biased law exceeds b."""
        if bound <= 0:
            return self.mean
        z = self.sigma + (self.mu - math.log(bound)) / self.sigma
        return self.mean * float(scipy.special.ndtr(z))


class ShapeAndScale(Law):
    """Base of the laws scale × X, where the law of X depends only on `shape`."""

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
    """The Weibull law, with P(V > x) = exp(−(x / scale)^shape).

    Give `shape` and `scale`, `shape` and `mean`, or `mean` with `sd` or `cv`.

    Parameters
    ----------
    shape, scale : float, optional
        Positive. A shape of 1 gives the exponential law, and a shape below 1 a heavy tail.
    mean, sd, cv : float, optional
        The mean, the standard deviation, and the coefficient of variation sd / mean. The cv must
        lie between 1e-4 and 1e12.

    See Also
    --------
    Gamma, Lognormal : Other laws that match a given mean and standard deviation.

    Notes
    -----
    E[V^k] = scale^k Γ(1 + k / shape). The shape for a given cv is found numerically.

    Examples
    --------
    >>> import perfectq as pq
    >>> law = pq.Weibull(shape=0.5, scale=3)
    >>> law.mean
    6.0
    """

    @staticmethod
    def _log_second_moment(shape: float) -> float:
        """log(E[V²] / E[V]²) = log(1 + cv²), from E[V^k] = scale^k Γ(1 + k / shape)."""
        return float(
            scipy.special.gammaln(1 + 2 / shape) - 2 * scipy.special.gammaln(1 + 1 / shape)
        )

    def _shape_for(self, cv: float) -> float:
        if not 1e-4 <= cv <= 1e12:
            raise ValueError(f"a Weibull cv must lie between 1e-4 and 1e12, not {cv:g}")
        target = math.log1p(cv * cv)
        return scipy.optimize.brentq(
            lambda shape: self._log_second_moment(shape) - target,
            *_WEIBULL_SHAPE_BRACKET,
            xtol=1e-15,
        )

    def _unit_mean(self) -> float:
        if self.shape < _LEAST_WEIBULL_SHAPE:
            raise ValueError(f"shape={self.shape:g} puts the mean beyond floating point")
        return math.gamma(1 + 1 / self.shape)

    @property
    def variance(self) -> float:
        return self.mean * self.mean * math.expm1(self._log_second_moment(self.shape))

    def _sf(self, x: Floats) -> Floats:
        return np.exp(-((x / self.scale) ** self.shape))

    def _cdf(self, x: Floats) -> Floats:
        return -np.expm1(-((x / self.scale) ** self.shape))

    def _from_cumulative_hazard(self, x: Floats) -> Floats:
        """Invert H = (V / scale)^shape, in place. H is a standard exponential variable."""
        x **= 1 / self.shape
        x *= self.scale
        return x

    def draw(self, rng: np.random.Generator, n: int) -> Floats:
        return self._from_cumulative_hazard(rng.standard_exponential(n))

    def _draw_length_biased(self, rng: np.random.Generator, n: int) -> Floats:
        """V is proportional to H^(1 / shape), so length-biasing makes H gamma(1 + 1 / shape)."""
        return self._from_cumulative_hazard(gamma_variates(rng, n, 1 + 1 / self.shape, 1))

    def _tail_mean(self, bound: float) -> float:
        with np.errstate(over="ignore"):
            hazard = np.float64(max(bound, 0) / self.scale) ** self.shape
        return self.mean * float(scipy.special.gammaincc(1 + 1 / self.shape, hazard))
