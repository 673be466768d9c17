"""The gamma family, which is closed under length-biasing and tilting."""

import math
from functools import partial
from typing import ClassVar

import numpy as np
import scipy

from perfectq.arrays import Floats
from perfectq.laws.base import Forms, Law, Sampler
from perfectq.laws.parameters import positive, relative_spread
from perfectq.laws.variates import gamma_variates


class Gamma(Law, name="gamma"):
    """The gamma law, with density proportional to x^(shape − 1) exp(−rate x).

    Give `shape` and `rate`, `shape` and `scale`, or `mean` with `sd` or `cv`.

    Parameters
    ----------
    shape, rate, scale
        Positive. The scale is 1 / rate, and the mean is shape / rate.
    mean, sd, cv
        The mean, the standard deviation, and `sd / mean`.
    """

    _forms: ClassVar[Forms] = (
        ("shape", "rate"),
        ("shape", "scale"),
        ("mean", "cv"),
        ("mean", "sd"),
    )

    def __init__(
        self,
        *,
        shape: float | None = None,
        rate: float | None = None,
        scale: float | None = None,
        mean: float | None = None,
        cv: float | None = None,
        sd: float | None = None,
    ) -> None:
        self._check_form(shape=shape, rate=rate, scale=scale, mean=mean, cv=cv, sd=sd)
        if mean is not None:
            cv = relative_spread(mean, cv, sd)
            shape = 1 / cv / cv
            rate = shape / positive("mean", mean)
        elif scale is not None:
            rate = 1 / positive("scale", scale)
        self._set(shape, rate)

    def _set(self, shape: float | None, rate: float | None) -> None:
        self.shape = positive("shape", shape)
        self.rate = positive("rate", rate)
        self._check_mean()

    @property
    def mean(self) -> float:
        return self.shape / self.rate

    @property
    def variance(self) -> float:
        return self.mean / self.rate

    def _sf(self, x: Floats) -> Floats:
        return scipy.special.gammaincc(self.shape, self.rate * x)

    def _cdf(self, x: Floats) -> Floats:
        return scipy.special.gammainc(self.shape, self.rate * x)

    def draw(self, rng: np.random.Generator, n: int) -> Floats:
        return gamma_variates(rng, n, self.shape, 1 / self.rate)

    def _draw_length_biased(self, rng: np.random.Generator, n: int) -> Floats:
        return gamma_variates(rng, n, self.shape + 1, 1 / self.rate)

    def _upper_quantile(self, p: float) -> float:
        x = float(scipy.special.gammainccinv(self.shape, p)) / self.rate
        return self._clear_of_underflow(x)

    def _tail_mean(self, bound: float) -> float:
        return self.mean * float(scipy.special.gammaincc(self.shape + 1, self.rate * max(bound, 0)))

    @property
    def _tilt_limit(self) -> float:
        return self.rate

    def _log_mgf(self, t: float, bound: float = np.inf) -> float:
        if bound < math.inf or t >= self.rate:
            return super()._log_mgf(t, bound)
        return -self.shape * math.log1p(-t / self.rate)

    def _tilted(self, t: float, bound: float = np.inf) -> Sampler:
        if bound < math.inf or t >= self.rate:
            return super()._tilted(t, bound)
        return partial(gamma_variates, shape=self.shape, scale=1 / (self.rate - t))


class Erlang(Gamma, name="erlang"):
    """The sum of independent exponential phases.

    Parameters
    ----------
    phases
        How many: a positive whole number.
    rate, mean
        Give one: the rate of each phase, or the mean of the sum, which is phases / rate.
    """

    _forms = (("phases", "rate"), ("phases", "mean"))

    def __init__(
        self, *, phases: int | None = None, rate: float | None = None, mean: float | None = None
    ) -> None:
        self._check_form(phases=phases, rate=rate, mean=mean)
        count = positive("phases", phases)
        if not count.is_integer():
            raise ValueError(f"phases must be a whole number, not {count}; Gamma takes any shape")
        self.phases = int(count)
        self._set(count, rate if mean is None else count / positive("mean", mean))


class Exponential(Gamma, name="exponential"):
    """The exponential law. As the law of the gaps, it makes arrivals a Poisson process.

    Parameters
    ----------
    rate, mean
        Give one. The mean is 1 / rate.
    """

    _forms = (("rate",), ("mean",))

    def __init__(self, *, rate: float | None = None, mean: float | None = None) -> None:
        self._check_form(rate=rate, mean=mean)
        self._set(1, rate if mean is None else 1 / positive("mean", mean))

    def _beyond(self, bound: float) -> Sampler:
        return lambda rng, n: bound + self.draw(rng, n)
