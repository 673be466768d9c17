"""The normal law, truncated at 0."""

import math

import numpy as np
import scipy

from perfectq.arrays import Floats
from perfectq.laws.base import Law
from perfectq.laws.parameters import finite, positive, relative_spread
from perfectq.laws.variates import by_rejection

_DEEPEST_CUT = 8.0
"""In sigmas above mu. Beyond it the moments lose digits, and the law is all but exponential."""
_HARMLESS_CUT = -40.0


def _hazard(z: float) -> float:
    """E[Z | Z > z], for a standard normal Z."""
    return math.sqrt(2 / math.pi) / float(scipy.special.erfcx(z / math.sqrt(2)))


def _unit_variance(cut: float) -> float:
    """Var(Z | Z > cut)."""
    return 1 - _hazard(cut) * (_hazard(cut) - cut)


def _cut_for(cv: float) -> float:
    """Where 0 must lie, in sigmas above mu, to give this coefficient of variation."""

    def excess(cut: float) -> float:
        return math.sqrt(_unit_variance(cut)) / (_hazard(cut) - cut) - cv

    if excess(_DEEPEST_CUT) < 0:
        raise ValueError(
            f"a normal law truncated at 0 has an sd of at most 0.98 times its mean, not {cv:g} "
            "times. Give mu and sigma for the mean and sd before truncation, or try Gamma"
        )
    if excess(_HARMLESS_CUT) >= 0:
        return -1 / cv
    return scipy.optimize.brentq(excess, _HARMLESS_CUT, _DEEPEST_CUT, xtol=1e-15)


class Normal(Law, name="normal"):
    """A normal law truncated at 0: negative values are drawn again, not set to 0.

    Give `mu` and `sigma`, or `mean` with `sd` or `cv`. Where the mean is four standard deviations
    or more, the two ways agree to 0.1%.

    Parameters
    ----------
    mu, sigma
        The mean and the standard deviation of the normal law before it is truncated.
    mean, sd, cv
        Those of the duration itself, after truncation. `cv` is `sd / mean`, at most 0.98.
    """

    _forms = (("mu", "sigma"), ("mean", "cv"), ("mean", "sd"))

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
        if mean is not None:
            cut = _cut_for(relative_spread(mean, cv, sd))
            sigma = positive("mean", mean) / (_hazard(cut) - cut)
            mu = -cut * sigma
        self.mu, self.sigma = finite("mu", mu), positive("sigma", sigma)
        self._cut = -self.mu / self.sigma
        if self._cut > _DEEPEST_CUT:
            raise ValueError(
                f"mu={self.mu:g} lies over {_DEEPEST_CUT:g} sigmas below 0; "
                "what is left above 0 is close to an Exponential"
            )
        self._kept = float(scipy.special.ndtr(-self._cut))
        self._check_mean()

    @property
    def mean(self) -> float:
        return self.mu + self.sigma * _hazard(self._cut)

    @property
    def variance(self) -> float:
        return self.sigma * self.sigma * _unit_variance(self._cut)

    def _sf(self, x: Floats) -> Floats:
        return scipy.special.ndtr((self.mu - x) / self.sigma) / self._kept

    def draw(self, rng: np.random.Generator, n: int) -> Floats:
        if self.mu < 0:
            z = scipy.special.ndtri(self._kept * (1 - rng.random(n)))
            return np.maximum(self.mu - self.sigma * z, 0)

        def survivors(rng: np.random.Generator, m: int) -> Floats:
            x = rng.normal(self.mu, self.sigma, m)
            return x.compress(x >= 0)

        return by_rejection(survivors, rng, n)

    def _draw_length_biased(self, rng: np.random.Generator, n: int) -> Floats:
        """As x ≤ m exp(x / m − 1), a normal law around the mode m lies above the density."""
        mode = (self.mu + math.hypot(self.mu, 2 * self.sigma)) / 2

        def survivors(rng: np.random.Generator, m: int) -> Floats:
            x = rng.normal(mode, self.sigma, m)
            return x.compress(rng.random(m) * np.exp(x / mode - 1) < x / mode)

        return by_rejection(survivors, rng, n)

    def _tail_mean(self, bound: float) -> float:
        beyond = float(self.sf(bound))
        z = (max(bound, 0) - self.mu) / self.sigma
        return beyond and beyond * (self.mu + self.sigma * _hazard(z))
