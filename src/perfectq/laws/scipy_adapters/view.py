"""One interface to SciPy's two kinds of distribution, with only the functions that a law defines.

The "classic" kind is `rv_continuous` and `rv_discrete`. The newer kind is the random variables,
such as `scipy.stats.Normal`.

Where a law lacks a function, SciPy fills in by scalar quadrature, differencing or root finding,
which is too slow and too coarse here. Such functions are None in the view.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from perfectq.arrays import Floats
from perfectq.laws.numerics import Function
from perfectq.laws.variates import Sampler

CLASSIC = stats.rv_continuous | stats.rv_discrete
# About ten rounding errors, relative to loc.
_SUPPORT_ROUNDING = 2e-15
# A truncation that keeps less than exp(−7), about 0.1%, loses three digits or more in SciPy.
_LEAST_LOG_MASS = -7


@dataclass(frozen=True, kw_only=True)
class View:
    """A scalar SciPy distribution on [low, high].

    A discrete one has the value k + `offset` with probability `density`(k), for whole k in
    [low, high]. `recipe` holds the name and parameters, where scipy.stats can rebuild it from them.

    `breakpoints` are known jumps of the density, as in a histogram. `stated_mean` is the law's own
    formula for its mean, if it has one.
    """

    distribution: Any
    description: str
    is_discrete: bool
    low: float
    high: float
    density: Function | None
    sf: Function | None
    draw: Sampler | None
    offset: float = 0.0
    breakpoints: Floats | None = None
    stated_mean: Callable[[], float] | None = None
    recipe: dict[str, Any] | None = None


def is_built_in(family: Any) -> bool:
    """Whether this is one of the families that scipy.stats names, and not a user's variant."""
    official: Any = vars(stats).get(family.name)
    return type(family) is type(official) and (family.a, family.b) == (official.a, official.b)


def classic_view(source: Any) -> View:
    """View a frozen distribution, or a user's own that has no parameters."""
    family, given = getattr(source, "dist", source), parameters_of(source)
    built_in = is_built_in(family)
    label = family.name if built_in else type(family).__name__
    description = f"{label}({', '.join(f'{key}={value}' for key, value in given.items())})"
    low, high = _support(
        source, description, rounding=_SUPPORT_ROUNDING * np.abs(given.get("loc", 0))
    )
    is_discrete = isinstance(family, stats.rv_discrete)
    kind = stats.rv_discrete if is_discrete else stats.rv_continuous

    def defines(*methods: str) -> bool:
        return any(getattr(type(family), name) is not getattr(kind, name) for name in methods)

    loc, scale = given.get("loc", 0), given.get("scale", 1)
    shapes = [value for key, value in given.items() if key not in ("loc", "scale")]
    density: Function | None = None
    if is_discrete:
        low, high = map(float, family.support(*shapes))
        density = _guarded(lambda k: family.pmf(k, *shapes), lambda k: family._pmf(k, *shapes))
    elif defines("_pdf"):
        density = _guarded(source.pdf, lambda x: family._pdf((x - loc) / scale, *shapes) / scale)

    def one_sf(x: float) -> float:
        return family._sf((x - loc) / scale, *shapes) if low < x < high else x <= low

    # The circular laws reduce their variates modulo 2π, whatever loc and scale are.
    wraps = defines("rvs")
    bins = getattr(family, "_hbins", None)
    return View(
        distribution=source,
        description=description,
        is_discrete=is_discrete,
        low=low,
        high=high,
        density=density,
        sf=_guarded(source.sf, one_sf) if defines("_cdf", "_sf") else None,
        draw=_sampler(lambda rng, n: source.rvs(size=n, random_state=rng))
        if defines("_rvs", "_ppf") and not wraps
        else None,
        offset=float(loc) if is_discrete else 0.0,
        breakpoints=None if bins is None else loc + scale * bins,
        stated_mean=source.mean if defines("_stats") else None,
        recipe={"name": family.name, "parameters": _for_json(given)} if built_in else None,
    )


def parameters_of(source: Any) -> dict[str, Any]:
    """The parameters of a frozen distribution by name, in order, without default loc and scale."""
    if isinstance(source, CLASSIC):
        return {}
    names = [*(source.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = dict(zip(names, source.args, strict=False)) | source.kwds
    plain = {name: np.asarray(given[name]).tolist() for name in names if name in given}
    return {k: v for k, v in plain.items() if (k, v) not in (("loc", 0), ("scale", 1))}


def _for_json(parameters: dict[str, Any]) -> dict[str, Any]:
    """JSON has no infinity, which is a usual limit of a truncation, so that becomes text."""
    infinite = (np.inf, -np.inf)
    return {key: str(value) if value in infinite else value for key, value in parameters.items()}


def variable_view(source: Any) -> View:
    """View a random variable of SciPy's newer kind."""
    description = " ".join(str(source).split())
    # Not source.loc: SciPy sets parameters on the class, where other variables leave theirs.
    loc = source._parameters.get("loc", 0)
    low, high = _support(source, description, rounding=_SUPPORT_ROUNDING * np.abs(loc))
    layers = [source]
    while hasattr(layers[-1], "_dist"):
        layers.append(layers[-1]._dist)

    def defines(*formulas: str) -> bool:
        return any(layers[-1]._overrides(f"_{name}_formula") for name in formulas)

    is_discrete = any(kind.__name__ == "DiscreteDistribution" for kind in type(source).__mro__)
    density = source.pmf if is_discrete else source.pdf
    # SciPy samples a truncation through its parent's quantiles, losing digits if little is kept.
    narrowly_truncated = any(
        np.real(layer._parameters.get("logmass", 0)) < _LEAST_LOG_MASS for layer in layers
    )
    samples = defines("icdf", "iccdf") or (defines("sample") and not _needs_inverse(layers))
    return View(
        distribution=source,
        description=description,
        is_discrete=is_discrete,
        low=low,
        high=high,
        density=_guarded(density, density) if is_discrete or defines("pdf", "logpdf") else None,
        sf=_guarded(source.ccdf, source.ccdf)
        if defines("cdf", "ccdf") and not narrowly_truncated
        else None,
        draw=_sampler(lambda rng, n: source.sample(n, rng=rng))
        if samples and not narrowly_truncated
        else None,
    )


def _needs_inverse(layers: list[Any]) -> bool:
    """Whether the variable is truncated, so that SciPy samples it through its quantile function."""
    return any("logmass" in layer._parameters for layer in layers)


def _support(source: Any, description: str, rounding: Any) -> tuple[float, float]:
    """The support, which rounding in loc + scale × a may have put up to `rounding` below 0."""
    with np.errstate(invalid="ignore"):
        low, high = source.support()
    if np.ndim(low) or np.ndim(high):
        raise TypeError(f"{description} has array parameters; a law is a single distribution")
    if not (low <= high and low < np.inf):
        raise ValueError(f"{description} has parameters that are invalid, NaN or infinite")
    if low < -rounding or low == -np.inf:
        raise ValueError(
            f"{description} can take negative values: its support starts at {low:g}. Truncate it "
            "at 0, as perfectq.Normal is, or declare the support of your own subclass with a=0"
        )
    return max(float(low), 0.0), float(high)


def _sampler(sample: Sampler) -> Sampler:
    """Make SciPy's variates floats, and raise to 0 any that rounding made negative."""

    def sampler(rng: np.random.Generator, n: int) -> Floats:
        with np.errstate(divide="ignore"):
            return np.maximum(sample(rng, n), 0.0, dtype=np.float64)

    return sampler


def _guarded(vectorised: Function, scalar: Callable[[Any], Any]) -> Function:
    """Evaluate a function anywhere in the floats, also if it was written for one x at a time.

    Formulas overflow far from where their mass is. Such values count as 0, and the check that
    the total probability is 1 then tells whether that was right.
    """

    def one(x: float) -> float:
        try:
            return float(scalar(x))
        except ArithmeticError:
            return 0.0

    def function(x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            try:
                values = np.asarray(vectorised(x), dtype=np.float64)
            except (ArithmeticError, TypeError, ValueError):
                values = np.array([one(point) for point in x.tolist()])
        return np.where((values > 0) & (values < np.inf), values, 0.0)

    return function


def without_warnings() -> warnings.catch_warnings:
    """Silence what SciPy says about the extreme points at which a law is probed."""
    return warnings.catch_warnings(action="ignore")
