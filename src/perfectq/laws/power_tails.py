"""Laws whose tails fall as a power of x."""

import math
from abc import abstractmethod

import numpy as np

from perfectq.arrays import Floats
from perfectq.laws.heavy import ShapeAndScale
from perfectq.laws.variates import gamma_variates

# Variates are capped near exp(700) = 1e304, so that sums of them stay below the largest float.
_LOG_LARGEST = 700.0


class _PowerTail(ShapeAndScale):
    """A law whose tail falls as x^(−shape)."""

    def _shape_less_one(self) -> float:
        if self.shape <= 1:
            raise ValueError(
                f"{type(self).__name__} with shape={self.shape:g} has an infinite mean; "
                "the shape must exceed 1"
            )
        return self.shape - 1

    @property
    def variance(self) -> float:
        if self.shape <= 2:
            return math.inf
        spread = self.scale / (self.shape - 1)
        return spread * spread * self.shape / (self.shape - 2)

    @abstractmethod
    def _cumulative_hazard(self, x: Floats) -> Floats:
        """−log P(V > x)."""

    @abstractmethod
    def _from_logs(self, logs: Floats) -> Floats:
        """The values whose cumulative hazard is shape × logs, computed in place."""

    def _sf(self, x: Floats) -> Floats:
        return np.exp(-self._cumulative_hazard(x))

    def _cdf(self, x: Floats) -> Floats:
        return -np.expm1(-self._cumulative_hazard(x))

    def draw(self, rng: np.random.Generator, n: int) -> Floats:
        return self._from_logs(gamma_variates(rng, n, 1, 1 / self.shape))

    def _has_moment(self, order: float) -> bool:
        return order < self.shape

    def _capped(self, logs: Floats) -> Floats:
        """Keep variates finite. It matters only for length-biased ones with a shape close to 1."""
        return np.minimum(logs, _LOG_LARGEST - max(math.log(self.scale), 0), out=logs)


class Pareto(_PowerTail, name="pareto"):
    """The Pareto law, with P(V > x) = (scale / x)^shape for x ≥ scale.

    Give `shape` and `scale`, `shape` and `mean`, or `mean` with `sd` or `cv`.

    Parameters
    ----------
    shape : float, optional
        The tail index, above 1. The variance is finite only if it is above 2.
    scale : float, optional
        The least value, which is positive.
    mean, sd, cv : float, optional
        The mean, the standard deviation, and the coefficient of variation sd / mean.

    See Also
    --------
    Lomax : The same law, shifted to start at 0.

    Notes
    -----
    The mean is scale × shape / (shape − 1). For shape > 2, cv² = 1 / (shape (shape − 2)).

    Examples
    --------
    >>> import perfectq as pq
    >>> law = pq.Pareto(shape=3, scale=2)
    >>> law.mean, law.variance
    (3.0, 3.0)
    """

    def _shape_for(self, cv: float) -> float:
        return 1 + math.hypot(1, 1 / cv)

    def _unit_mean(self) -> float:
        return self.shape / self._shape_less_one()

    def _cumulative_hazard(self, x: Floats) -> Floats:
        return self.shape * np.log1p(np.maximum(x - self.scale, 0) / self.scale)

    def _from_logs(self, logs: Floats) -> Floats:
        np.exp(logs, out=logs)
        logs *= self.scale
        return logs

    def _draw_length_biased(self, rng: np.random.Generator, n: int) -> Floats:
        """Multiplying the density by x gives the Pareto law with shape − 1."""
        return self._from_logs(self._capped(gamma_variates(rng, n, 1, 1 / (self.shape - 1))))

    def _tail_mean(self, bound: float) -> float:
        return self.mean * (self.scale / max(bound, self.scale)) ** (self.shape - 1)


class Lomax(_PowerTail, name="lomax"):
    """The Lomax law (Pareto type II), with P(V > x) = (1 + x / scale)^(−shape).

    Give `shape` and `scale`, `shape` and `mean`, or `mean` with `sd` or `cv`.

    Parameters
    ----------
    shape : float, optional
        The tail index, above 1. The variance is finite only if it is above 2.
    scale : float, optional
        Positive.
    mean, sd, cv : float, optional
        The mean, the standard deviation, and the coefficient of variation sd / mean, which must
        exceed 1.

    See Also
    --------
    Pareto : The same law, shifted to start at `scale`.
    Lognormal : A heavy-tailed law whose moments are all finite.

    Notes
    -----
    The mean is scale / (shape − 1). For shape > 2, cv² = shape / (shape − 2).

    Examples
    --------
    >>> import perfectq as pq
    >>> pq.Lomax(shape=3, mean=1)
    Lomax(shape=3, scale=2)
    >>> pq.Lomax(shape=2, mean=1).variance
    inf
    """

    def _shape_for(self, cv: float) -> float:
        if cv <= 1:
            raise ValueError(
                f"a Lomax law has sd / mean = cv above 1, not {cv:g}; Gamma takes any cv"
            )
        return 2 / (1 - 1 / cv / cv)

    def _unit_mean(self) -> float:
        return 1 / self._shape_less_one()

    def _cumulative_hazard(self, x: Floats) -> Floats:
        return self.shape * np.log1p(x / self.scale)

    def _from_logs(self, logs: Floats) -> Floats:
        np.expm1(logs, out=logs)
        logs *= self.scale
        return logs

    def _draw_length_biased(self, rng: np.random.Generator, n: int) -> Floats:
        # 1 / (1 + V / scale) is then beta(shape − 1, 2), a product of two powers of uniforms.
        logs = gamma_variates(rng, n, 1, 1 / (self.shape - 1))
        logs += gamma_variates(rng, n, 1, 1 / self.shape)
        return self._from_logs(self._capped(logs))

    def _tail_mean(self, bound: float) -> float:
        """Given V > b, the mean of V − b is (scale + b) / (shape − 1)."""
        bound = max(bound, 0)
        beyond = float(self.sf(bound))
        return beyond and beyond * (self.scale + self.shape * bound) / (self.shape - 1)
