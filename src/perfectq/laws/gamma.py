"""The gamma family: the gamma, Erlang and exponential laws.

Multiplying a gamma density by x adds 1 to its shape, and multiplying it by exp(tx) subtracts t from
its rate. So the length-biased and the tilted laws are gamma laws too.
"""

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

    It can match any mean and standard deviation, and its tail is light. Give `shape` and `rate`,
    `shape` and `scale`, or `mean` with `sd` or `cv`.

    Parameters
    ----------
    shape, rate, scale : float, optional
        Positive. The scale is 1 / rate.
    mean, sd, cv : float, optional
        The mean, the standard deviation, and the coefficient of variation sd / mean.

    See Also
    --------
    Exponential : The gamma law with shape 1.
    Erlang : The gamma law with a whole shape.
    Lognormal : A law for any mean and standard deviation, with a heavier tail.

    Notes
    -----
    The mean is shape / rate, the variance is shape / rate², and cv = 1 / √shape.

    Examples
    --------
    >>> import perfectq as pq
    >>> law = pq.Gamma(mean=2, cv=0.5)
    >>> law
    Gamma(shape=4, rate=2)
    >>> law.variance
    1.0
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
        """E[V; V > b] is the mean times the chance that the length-biased law exceeds b."""
        return self.mean * float(scipy.special.gammaincc(self.shape + 1, self.rate * max(bound, 0)))

    @property
    def _tilt_limit(self) -> float:
        return self.rate

    def _log_mgf(self, t: float, bound: float = np.inf) -> float:
        """With no bound and t < rate, E exp(tV) = (1 − t / rate)^(−shape)."""
        if bound < math.inf or t >= self.rate:
            return super()._log_mgf(t, bound)
        return -self.shape * math.log1p(-t / self.rate)

    def _tilted(self, t: float, bound: float = np.inf) -> Sampler:
        if bound < math.inf or t >= self.rate:
            return super()._tilted(t, bound)
        return partial(gamma_variates, shape=self.shape, scale=1 / (self.rate - t))


class Erlang(Gamma, name="erlang"):
    """The Erlang law: a sum of independent exponential phases with one rate.

    Give `phases`, with either `rate` or `mean`.

    Parameters
    ----------
    phases : int
        The number of phases, at least 1.
    rate : float, optional
        The rate of each phase.
    mean : float, optional
        The mean of the sum, which is phases / rate.

    See Also
    --------
    Gamma : The same family, with any positive shape.
    Hyperexponential : Exponential phases for a coefficient of variation above 1.

    Notes
    -----
    The coefficient of variation is 1 / √phases. Kendall's notation writes Eₖ for k phases.

    Examples
    --------
    >>> import perfectq as pq
    >>> pq.Erlang(phases=3, mean=6)
    Erlang(phases=3, rate=0.5)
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
    """The exponential law, with P(V > x) = exp(−rate x).

    As the law of the interarrival times, it makes arrivals a Poisson process. Kendall's notation
    writes it M. Give either `rate` or `mean`, by keyword.

    Parameters
    ----------
    rate : float, optional
        Positive: the number of events per unit of time.
    mean : float, optional
        Positive: 1 / rate. The standard deviation equals the mean.

    See Also
    --------
    Gamma : A law with any standard deviation.
    Constant : A duration that never varies.

    Examples
    --------
    Arrivals at 120 an hour, with time in minutes:

    >>> import perfectq as pq
    >>> interarrival = pq.Exponential(rate=120 / 60)
    >>> interarrival.mean
    0.5
    """

    _forms = (("rate",), ("mean",))

    def __init__(self, *, rate: float | None = None, mean: float | None = None) -> None:
        self._check_form(rate=rate, mean=mean)
        self._set(1, rate if mean is None else 1 / positive("mean", mean))

    def _beyond(self, bound: float) -> Sampler:
        """The law is memoryless: given V > bound, V − bound has the law of V."""
        return lambda rng, n: bound + self.draw(rng, n)
