"""Laws made from other laws."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from perfectq.arrays import Floats
from perfectq.laws.base import Law, Sampler
from perfectq.laws.convert import as_law, from_spec
from perfectq.laws.numerics import log_mean_exp
from perfectq.laws.parameters import non_negative, probability_vector
from perfectq.laws.variates import mixed

_NEGLIGIBLE_WEIGHT = 1e-18
"""A part with less than this share of the weight changes no digit of a sum."""
_LEAST_LOG_ACCEPTANCE = -5
"""Under a negative tilt, rejection accepts E exp(tV) of its proposals. One in 150 is affordable."""


def _law_from_part(part: Any) -> Any:
    return from_spec(part) if isinstance(part, Mapping) else part


def _inherit_data(whole: Law, parts: Sequence[Law]) -> None:
    """Give a law the observations, the messages and the unit of its parts."""
    whole._observations = sum(part._observations for part in parts)
    whole._messages = tuple(message for part in parts for message in part._messages)
    units = {part._unit for part in parts} - {None}
    whole._unit = units.pop() if len(units) == 1 else None


class Shifted(Law, name="shifted"):
    """A fixed time plus a random one, such as a service with a minimum length.

    Parameters
    ----------
    law : Law, SciPy distribution or float
        The random part.
    shift : float
        The fixed part, at least 0.

    See Also
    --------
    Constant : A fixed time alone.
    Mixture : A random choice among laws.

    Notes
    -----
    The mean is that of `law` plus `shift`, and the variance is that of `law`.

    Examples
    --------
    >>> import perfectq as pq
    >>> law = pq.Shifted(law=pq.Exponential(mean=2), shift=1)
    >>> law.mean, law.variance, float(law.sf(1))
    (3.0, 4.0, 1.0)
    """

    _forms = (("law", "shift"),)

    def __init__(self, *, law: Any, shift: float) -> None:
        self.law = as_law(law)
        self.shift = non_negative("shift", shift)
        _inherit_data(self, [self.law])

    @classmethod
    def _from_keywords(cls, keywords: dict[str, Any]) -> Law:
        if "base" not in keywords:
            raise TypeError('the spec of a shifted law needs its inner law under "base"')
        return cls(law=_law_from_part(keywords.pop("base")), **keywords)

    @property
    def mean(self) -> float:
        return self.law.mean + self.shift

    @property
    def variance(self) -> float:
        return self.law.variance

    @property
    def _top(self) -> float:
        return self.law._top + self.shift

    def _unshift(self, x: ArrayLike) -> Floats:
        """The greatest y for which y + shift, once rounded, is at most x.

        Rounding matters for atoms, and for a law that crowds so close to 0 that it makes one.
        """
        x = np.asarray(x, dtype=np.float64)
        with np.errstate(invalid="ignore", over="ignore"):
            y = np.where(np.isfinite(x), x - self.shift + np.spacing(x) / 2, x)
            for _ in range(3):  # The first estimate is within a few floats of the answer.
                above = np.nextafter(y, np.inf)
                y = np.where(above + self.shift <= x, above, y)
                y = np.where(y + self.shift > x, np.nextafter(y, -np.inf), y)
        return y

    def _sf(self, x: Floats) -> Floats:
        return self.law.sf(self._unshift(x))

    def _mass_below(self, bound: float) -> float:
        return self.law._mass_below(float(self._unshift(bound)))

    def _shifted_draws(self, sampler: Sampler, rng: np.random.Generator, n: int) -> Floats:
        x = sampler(rng, n)
        x += self.shift
        return x

    def draw(self, rng: np.random.Generator, n: int) -> Floats:
        return self._shifted_draws(self.law.draw, rng, n)

    def _draw_length_biased(self, rng: np.random.Generator, n: int) -> Floats:
        # The weight shift + x is a sum: of the plain law and of the length-biased one.
        parts = [self.law.draw, self.law._draw_length_biased]
        return self._shifted_draws(mixed(parts, np.array([self.shift, self.law.mean])), rng, n)

    def _upper_quantile(self, p: float) -> float:
        return self.law._upper_quantile(p) + self.shift

    def _tail_mean(self, bound: float) -> float:
        inner = float(self._unshift(bound))
        return self.law._tail_mean(inner) + self.shift * float(self.law.sf(inner))

    @property
    def _tilt_limit(self) -> float:
        return self.law._tilt_limit

    def _log_mgf(self, t: float, bound: float = np.inf) -> float:
        return t * self.shift + self.law._log_mgf(t, float(self._unshift(bound)))

    def _tilted(self, t: float, bound: float = np.inf) -> Sampler:
        return partial(self._shifted_draws, self.law._tilted(t, float(self._unshift(bound))))

    @property
    def _atoms(self) -> Floats:
        return self.law._atoms + self.shift

    @property
    def _is_discrete(self) -> bool:
        return self.law._is_discrete

    def _has_moment(self, order: float) -> bool:
        return self.law._has_moment(order)

    def _resampled(self, rng: np.random.Generator) -> Law:
        return Shifted(law=self.law._resampled(rng), shift=self.shift)


class Mixture(Law, name="mixture"):
    """A duration drawn from one of several laws, chosen at random each time.

    Parameters
    ----------
    laws : sequence of Law, SciPy distribution or float
        The parts. A number is a constant.
    probabilities : array_like of float
        One for each law, adding up to 1.

    See Also
    --------
    Hyperexponential : A mixture of exponential laws.
    Discrete : A mixture of constants.

    Notes
    -----
    The mean is the average of the parts' means. The variance is the average of their variances,
    plus the variance of their means.

    Examples
    --------
    A quarter of the calls are wrong numbers, and take 10 seconds:

    >>> import perfectq as pq
    >>> law = pq.Mixture(laws=[10, pq.Exponential(mean=200)], probabilities=[0.25, 0.75])
    >>> law.mean
    152.5
    """

    _forms = (("laws", "probabilities"),)

    def __init__(self, *, laws: Sequence[Any], probabilities: ArrayLike) -> None:
        if not isinstance(laws, Sequence | np.ndarray) or isinstance(laws, str):
            raise TypeError(f"laws must be a list of laws, not {type(laws).__name__}")
        self.laws = tuple(map(as_law, laws))
        self.probabilities = probability_vector("probabilities", probabilities, len(laws), "laws")
        possible = np.flatnonzero(self.probabilities)
        self._parts = [self.laws[index] for index in possible]
        self._weights = self.probabilities[possible] / self.probabilities.sum()
        self._means = np.array([part.mean for part in self._parts])
        _inherit_data(self, self.laws)

    @classmethod
    def _from_keywords(cls, keywords: dict[str, Any]) -> Law:
        if isinstance(keywords.get("laws"), list | tuple):
            keywords["laws"] = [_law_from_part(part) for part in keywords["laws"]]
        return cls(**keywords)

    def _average(self, values: Sequence[Any] | Floats) -> Any:
        return sum(weight * value for weight, value in zip(self._weights, values, strict=True))

    @property
    def mean(self) -> float:
        return float(self._average(self._means))

    @property
    def variance(self) -> float:
        within = np.array([part.variance for part in self._parts])
        return float(self._average(within + (self._means - self.mean) ** 2))

    @property
    def _top(self) -> float:
        return max(part._top for part in self._parts)

    def _sf(self, x: Floats) -> Floats:
        return np.minimum(self._average([part._sf(x) for part in self._parts]), 1)

    def _mass_below(self, bound: float) -> float:
        return float(self._average([part._mass_below(bound) for part in self._parts]))

    def draw(self, rng: np.random.Generator, n: int) -> Floats:
        return mixed([part.draw for part in self._parts], self._weights)(rng, n)

    def _draw_length_biased(self, rng: np.random.Generator, n: int) -> Floats:
        samplers = [part._draw_length_biased for part in self._parts]
        return mixed(samplers, self._weights * self._means)(rng, n)

    def _tail_mean(self, bound: float) -> float:
        return float(self._average([part._tail_mean(bound) for part in self._parts]))

    @property
    def _tilt_limit(self) -> float:
        return min(part._tilt_limit for part in self._parts)

    def _log_mgf(self, t: float, bound: float = np.inf) -> float:
        weights = self._weights * [part._mass_below(bound) for part in self._parts]
        # A part with next to nothing below the bound cannot be conditioned on it accurately.
        present = np.flatnonzero(weights > _NEGLIGIBLE_WEIGHT * weights.sum())
        logs = np.array([self._parts[index]._log_mgf(t, bound) for index in present])
        return log_mean_exp(logs, weights[present])

    def _tilted(self, t: float, bound: float = np.inf) -> Sampler:
        if bound >= self._top and t < self._tilt_limit:
            logs = np.array([part._log_mgf(t) for part in self._parts])
            # Rejection that is affordable for the whole can be hopeless for one of its parts.
            if logs.min() > _LEAST_LOG_ACCEPTANCE:
                samplers = [part._tilted(t) for part in self._parts]
                return mixed(samplers, self._weights * np.exp(logs - logs.max()))
        return super()._tilted(t, bound)

    @property
    def _atoms(self) -> Floats:
        return np.unique(np.concatenate([part._atoms for part in self._parts]))

    @property
    def _is_discrete(self) -> bool:
        return all(part._is_discrete for part in self._parts)

    def _has_moment(self, order: float) -> bool:
        return all(part._has_moment(order) for part in self._parts)

    def _resampled(self, rng: np.random.Generator) -> Law:
        laws = [law._resampled(rng) for law in self.laws]
        return Mixture(laws=laws, probabilities=self.probabilities)
