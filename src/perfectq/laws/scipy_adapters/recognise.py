"""Turning a SciPy distribution into a `Law`: one of the package's own where one matches."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special, stats

from perfectq.arrays import Floats
from perfectq.laws.base import Law
from perfectq.laws.bounded import Triangular, Uniform
from perfectq.laws.composite import Mixture, Shifted
from perfectq.laws.finite import Discrete
from perfectq.laws.gamma import Erlang, Exponential, Gamma
from perfectq.laws.heavy import Lognormal, Weibull
from perfectq.laws.parameters import finite
from perfectq.laws.power_tails import Lomax, Pareto
from perfectq.laws.scipy_adapters.continuous import WrappedContinuous
from perfectq.laws.scipy_adapters.discrete import WrappedDiscrete
from perfectq.laws.scipy_adapters.view import (
    CLASSIC,
    View,
    classic_view,
    is_built_in,
    parameters_of,
    variable_view,
    without_warnings,
)
from perfectq.laws.variates import by_rejection

# A judgement: with over ten proposals for each variate, inversion replaces rejection.
_LEAST_ACCEPTANCE = 0.1


def _erlang(a: float, scale: float) -> Law:
    return Erlang(phases=int(a), rate=1 / scale) if a.is_integer() else Gamma(shape=a, scale=scale)


# SciPy families that match a perfectq law when loc = 0. Another loc makes it `Shifted`.
_AT_ZERO: dict[str, Callable[..., Law]] = {
    "expon": lambda scale: Exponential(mean=scale),
    "gamma": lambda a, scale: Gamma(shape=a, scale=scale),
    "erlang": _erlang,
    "chi2": lambda df, scale: Gamma(shape=df / 2, scale=2 * scale),
    "lognorm": lambda s, scale: Lognormal(mu=math.log(scale), sigma=s),
    "weibull_min": lambda c, scale: Weibull(shape=c, scale=scale),
    "rayleigh": lambda scale: Weibull(shape=2, scale=scale * math.sqrt(2)),
    "pareto": lambda b, scale: Pareto(shape=b, scale=scale),
    "lomax": lambda c, scale: Lomax(shape=c, scale=scale),
}
# SciPy families that match a perfectq law for any loc ≥ 0.
_ANYWHERE: dict[str, Callable[..., Law]] = {
    "uniform": lambda loc, scale: Uniform(low=loc, high=loc + scale),
    "triang": lambda c, loc, scale: Triangular(low=loc, mode=loc + c * scale, high=loc + scale),
}


def from_scipy(source: Any) -> Law:
    """Return the law of a classic SciPy distribution, or of a newer SciPy random variable."""
    if isinstance(source, stats.Mixture):
        return Mixture(laws=list(source.components), probabilities=source.weights)
    if isinstance(getattr(source, "dist", source), CLASSIC):
        return _from_classic(source)
    if not hasattr(source, "iccdf"):
        raise TypeError(f"a {type(source).__name__} is not a distribution of a single duration")
    view = variable_view(source)
    if type(source) is stats.Uniform:
        return Uniform(low=view.low, high=view.high)
    return _wrapped(view)


def _from_classic(source: Any) -> Law:
    family = getattr(source, "dist", source)
    if family is source and (family.numargs or is_built_in(family)):
        raise TypeError(
            f"the SciPy distribution {family.name} needs its parameters: call it, as in "
            f"{family.name}({family.shapes or ''})"
        )
    given = parameters_of(source)
    if hasattr(family, "xk"):
        return Discrete(
            values=family.xk + finite("loc", given.get("loc", 0)), probabilities=family.pk
        )
    view = classic_view(source)
    if view.recipe and family.name in _AT_ZERO | _ANYWHERE:
        numbers = {
            key: finite(key, value) for key, value in ({"loc": 0, "scale": 1} | given).items()
        }
        if numbers["loc"] >= 0:
            return _matching_law(family.name, numbers)
    if view.recipe and family.name == "truncnorm":
        view = _with_quick_sampler(view, **given)
    return _wrapped(view)


def _matching_law(name: str, numbers: dict[str, float]) -> Law:
    if name in _ANYWHERE:
        return _ANYWHERE[name](**numbers)
    loc = numbers.pop("loc")
    law = _AT_ZERO[name](**numbers)
    return Shifted(law=law, shift=loc) if loc else law


def _with_quick_sampler(view: View, a: float, b: float, loc: float = 0, scale: float = 1) -> View:
    """Draw a truncated normal by rejection or by `Inverse`: ten times as fast as SciPy does."""
    if special.ndtr(b) - special.ndtr(a) < _LEAST_ACCEPTANCE:
        return replace(view, draw=None)

    def accepted(rng: np.random.Generator, m: int) -> Floats:
        x = rng.normal(loc, scale, m)
        return x.compress((x >= view.low) & (x <= view.high))

    return replace(view, draw=partial(by_rejection, accepted))


def _wrapped(view: View) -> Law:
    with without_warnings():
        return WrappedDiscrete(view) if view.is_discrete else WrappedContinuous(view)
