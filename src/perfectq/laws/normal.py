"""The normal law, truncated at 0."""

import math

import numpy as np
import scipy

from perfectq.arrays import Floats
from perfectq.laws.base import Law
from perfectq.laws.parameters import finite, positive, relative_spread
from perfectq.laws.variates import by_rejection

# A "cutoff" is the position of 0 on the standard normal scale: −mu / sigma.
# Above this cutoff the moments lose digits, and the law is almost exponential.
_LARGEST_CUTOFF = 8.0
# Below this cutoff the probability that truncation removes is 0 in floating point.
_NEGLIGIBLE_CUTOFF = -40.0


def _hazard(z: float) -> float:
    """The hazard rate φ(z) / P(Z > z) of a standard normal Z, which equals E[Z | Z > z]."""
    return math.sqrt(2 / math.pi) / float(scipy.special.erfcx(z / math.sqrt(2)))


def _truncated_variance(cutoff: float) -> float:
    """Var(Z | Z > z) = 1 − h(z) (h(z) − z) at z = cutoff, with h the hazard rate."""
    return 1 - _hazard(cutoff) * (_hazard(cutoff) - cutoff)


def _cutoff_for(cv: float) -> float:
    """The cutoff −mu / sigma at which the truncated law has this coefficient of variation."""

    def excess(cutoff: float) -> float:
        return math.sqrt(_truncated_variance(cutoff)) / (_hazard(cutoff) - cutoff) - cv

    if excess(_LARGEST_CUTOFF) < 0:
        raise ValueError(
            f"a normal law truncated at 0 has an sd of at most 0.98 times its mean, not {cv:g} "
            "times. Give mu and sigma for the mean and sd before truncation, or try Gamma"
        )
    if excess(_NEGLIGIBLE_CUTOFF) >= 0:
        return -1 / cv
    return scipy.optimize.brentq(excess, _NEGLIGIBLE_CUTOFF, _LARGEST_CUTOFF, xtol=1e-15)


class Normal(Law, name="normal"):
    """A normal law truncated at 0: negative values are drawn again, not set to 0.

    Give `mu` and `sigma`, or `mean` with `sd` or `cv`. Where the mean is four standard deviations
    or more, the two ways agree to 0.1%.

    Parameters
    ----------
    mu, sigma : float, optional
        The mean and the standard deviation of the normal law before it is truncated. `mu` may be
        negative, down to −8 sigma.
    mean, sd, cv : float, optional
        The mean, the standard deviation, and the coefficient of variation sd / mean, of the
        duration itself, after truncation. The cv is at most 0.98.

    See Also
    --------
    Gamma : A law with any cv, which needs no truncation.

    Notes
    -----
    The mean is mu + sigma φ(mu / sigma) / Φ(mu / sigma), where φ and Φ are the standard normal
    density and distribution function.

    Examples
    --------
    Truncation raises the mean above `mu`. Give `mean` to fix the mean of the duration itself.

    >>> import perfectq as pq
    >>> round(pq.Normal(mu=1, sigma=1).mean, 3)
    1.288
    >>> round(pq.Normal(mean=1, sd=0.5).mean, 3)
    1.0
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
            cutoff = _cutoff_for(relative_spread(mean, cv, sd))
            sigma = positive("mean", mean) / (_hazard(cutoff) - cutoff)
            mu = -cutoff * sigma
        self.mu, self.sigma = finite("mu", mu), positive("sigma", sigma)
        self._cutoff = -self.mu / self.sigma
        if self._cutoff > _LARGEST_CUTOFF:
            raise ValueError(
                f"mu={self.mu:g} lies over {_LARGEST_CUTOFF:g} sigmas below 0; "
                "what is left above 0 is close to an Exponential"
            )
        self._mass_above_zero = float(scipy.special.ndtr(-self._cutoff))
        self._check_mean()

    @property
    def mean(self) -> float:
        return self.mu + self.sigma * _hazard(self._cutoff)

    @property
    def variance(self) -> float:
        return self.sigma * self.sigma * _truncated_variance(self._cutoff)

    def _sf(self, x: Floats) -> Floats:
        return scipy.special.ndtr((self.mu - x) / self.sigma) / self._mass_above_zero

    def draw(self, rng: np.random.Generator, n: int) -> Floats:
        # Rejection would discard over half of the proposals here, so use inversion.
        if self.mu < 0:
            z = scipy.special.ndtri(self._mass_above_zero * (1 - rng.random(n)))
            return np.maximum(self.mu - self.sigma * z, 0)

        def accepted(rng: np.random.Generator, m: int) -> Floats:
            x = rng.normal(self.mu, self.sigma, m)
            return x.compress(x >= 0)

        return by_rejection(accepted, rng, n)

    def _draw_length_biased(self, rng: np.random.Generator, n: int) -> Floats:
        """By rejection from the normal law centred on m, the mode of the length-biased density.

        For all x, x ≤ m exp(x / m − 1). The original normal density times exp(x / m) is
        proportional to a normal density with mean mu + sigma² / m, which equals m. So a proposal x
        is accepted with probability (x / m) / exp(x / m − 1).
        """
        mode = (self.mu + math.hypot(self.mu, 2 * self.sigma)) / 2

        def accepted(rng: np.random.Generator, m: int) -> Floats:
            x = rng.normal(mode, self.sigma, m)
            return x.compress(rng.random(m) * np.exp(x / mode - 1) < x / mode)

        return by_rejection(accepted, rng, n)

    def _tail_mean(self, bound: float) -> float:
        beyond = float(self.sf(bound))
        z = (max(bound, 0) - self.mu) / self.sigma
        return beyond and beyond * (self.mu + self.sigma * _hazard(z))
