"""General laws, rebuilt with SciPy as atoms plus densities."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from perfectq.arrays import Floats
from perfectq.theory._arguments import OutOfReachError
from perfectq.theory._phases import Phases, exponential_curve, reachable
from perfectq.theory._specs import Spec, frozen_keywords

# A limit on the time and memory spent on listing a discrete law.
_MAX_LISTED_ATOMS = 2**20
# Less probability than this beyond the list cannot be told from rounding in the sum.
_NEGLIGIBLE_MASS = 1e-14
# The most probability that may be merged into one last atom. A judgement: it bounds the error.
_MAX_LUMPED_MASS = 1e-6


@dataclass(frozen=True)
class Density:
    """A continuous part of a law: with probability `weight`, `shift` plus a variate X.

    Every other field describes X.
    """

    pdf: Callable[[Floats], Floats]
    cdf: Callable[[Floats], Floats]
    sf: Callable[[Floats], Floats]
    low: float
    high: float
    mean: float
    weight: float = 1.0
    shift: float = 0.0


@dataclass(frozen=True)
class Duration:
    """A law on [0, ∞): `atoms` with the probabilities `masses`, plus continuous parts."""

    mean: float
    second_moment: float
    atoms: Floats = field(default_factory=lambda: np.empty(0))
    masses: Floats = field(default_factory=lambda: np.empty(0))
    densities: tuple[Density, ...] = ()

    def sf(self, t: Floats) -> Floats:
        """P(the duration exceeds t)."""
        order = np.argsort(self.atoms)
        above = np.append(np.cumsum(self.masses[order][::-1])[::-1], 0.0)
        tail = above[np.searchsorted(self.atoms[order], t, side="right")]
        with np.errstate(all="ignore"):
            for part in self.densities:
                tail = tail + part.weight * part.sf(np.maximum(t - part.shift, 0.0))
        return np.minimum(tail, 1.0)


def is_zero(spec: Spec) -> bool:
    """Whether a law is always 0."""
    return _rebuild(spec).mean == 0


def duration_of(name: str, spec: Spec) -> Duration:
    """Rebuild a law, which must have a positive and finite mean."""
    law = _rebuild(spec)
    if not 0 < law.mean < math.inf:
        raise ValueError(f"{name} must have a positive and finite mean, not {law.mean}")
    return law


def _rebuild(spec: Spec) -> Duration:
    match spec["law"]:
        case "constant":
            return _atomic([spec["value"]], [1.0])
        case "discrete":
            return _atomic(spec["values"], spec["probabilities"])
        case "empirical":
            return _atomic(*np.unique(spec["values"], return_counts=True))
        case "shifted":
            return _shifted(_rebuild(spec["base"]), spec["shift"])
        case "mixture":
            return _mixed([_rebuild(part) for part in spec["laws"]], spec["probabilities"])
        case "hyperexponential":
            parts = [_rebuild({"law": "exponential", "rate": rate}) for rate in spec["rates"]]
            return _mixed(parts, spec["probabilities"])
        case "phase_type":
            return _absorption(reachable(spec["initial"], spec["generator"]))
        case "scipy":
            return _from_scipy(spec["distribution"])
    return _from_scipy(_named_in_scipy(spec))


def _named_in_scipy(spec: Spec) -> Any:
    from scipy import stats

    match spec:
        case {"law": "exponential", "rate": rate}:
            return stats.expon(scale=1 / rate)
        case {"law": "gamma", "shape": shape, "rate": rate}:
            return stats.gamma(shape, scale=1 / rate)
        case {"law": "erlang", "phases": shape, "rate": rate}:
            return stats.gamma(shape, scale=1 / rate)
        case {"law": "uniform", "low": low, "high": high}:
            return stats.uniform(low, high - low)
        case {"law": "triangular", "low": low, "mode": mode, "high": high}:
            return stats.triang((mode - low) / (high - low), low, high - low)
        case {"law": "lognormal", "mu": mu, "sigma": sigma}:
            return stats.lognorm(sigma, scale=math.exp(mu))
        case {"law": "normal", "mu": mu, "sigma": sigma}:
            return stats.truncnorm(-mu / sigma, math.inf, mu, sigma)
        case {"law": "weibull", "shape": shape, "scale": scale}:
            return stats.weibull_min(shape, scale=scale)
        case {"law": "pareto", "shape": shape, "scale": scale}:
            return stats.pareto(shape, scale=scale)
        case {"law": "lomax", "shape": shape, "scale": scale}:
            return stats.lomax(shape, scale=scale)
    raise OutOfReachError(f"the oracles do not know the law {spec['law']!r}")


def _atomic(values: Any, weights: Any) -> Duration:
    atoms, masses = np.asarray(values, float), np.asarray(weights, float) / np.sum(weights)
    return Duration(float(masses @ atoms), float(masses @ atoms**2), atoms, masses)


def _shifted(law: Duration, shift: float) -> Duration:
    return Duration(
        law.mean + shift,
        law.second_moment + 2 * shift * law.mean + shift**2,
        law.atoms + shift,
        law.masses,
        tuple(replace(part, shift=part.shift + shift) for part in law.densities),
    )


def _mixed(laws: list[Duration], weights: Any) -> Duration:
    parts = [(float(w), law) for w, law in zip(weights, laws, strict=True) if w > 0]
    return Duration(
        sum(w * law.mean for w, law in parts),
        sum(w * law.second_moment for w, law in parts),
        np.concatenate([law.atoms for _, law in parts]),
        np.concatenate([w * law.masses for w, law in parts]),
        tuple(replace(d, weight=w * d.weight) for w, law in parts for d in law.densities),
    )


def _absorption(phases: Phases) -> Duration:
    """A phase-type law, with P(V > x) = α exp(Tx) 1 and the density α exp(Tx) exits."""
    sf = partial(exponential_curve, phases.initial, phases.generator, np.ones(phases.order))
    pdf = partial(exponential_curve, phases.initial, phases.generator, phases.exits)
    density = Density(pdf, lambda x: 1 - sf(x), sf, 0.0, math.inf, phases.mean)
    return Duration(phases.mean, phases.second_moment, densities=(density,))


def _from_scipy(law: Any) -> Duration:
    """Take a classic SciPy distribution or one of the newer random variables."""
    classic = hasattr(law, "sf")
    mean, variance = float(law.mean()), float(law.var() if classic else law.variance())
    # SciPy reports some moments that diverge as NaN, or as a negative number.
    mean, variance = (moment if moment >= 0 else math.inf for moment in (mean, variance))
    moments = Duration(mean, variance + mean**2)
    if mean == math.inf:
        return moments
    kinds = {kind.__name__ for kind in type(getattr(law, "dist", law)).__mro__}
    if kinds & {"rv_discrete", "DiscreteDistribution"}:
        atoms, masses = _listed_atoms(law, mean)
        return replace(moments, atoms=atoms, masses=masses)
    low, high = map(float, law.support())
    density = Density(law.pdf, law.cdf, law.sf if classic else law.ccdf, low, high, mean)
    return replace(moments, densities=(density,))


def _listed_atoms(law: Any, mean: float) -> tuple[Floats, Floats]:
    """List a discrete law; what lies beyond the list becomes one atom that keeps the mean."""
    shift = 0.0
    if hasattr(law, "dist"):
        keywords = frozen_keywords(law)
        shift = keywords.pop("loc", 0.0)
        law = law.dist(**keywords)
    family = getattr(law, "dist", law)
    if hasattr(family, "xk"):
        return np.asarray(family.xk + shift, float), np.asarray(family.pk, float)
    count = 1024
    while True:
        values = float(law.support()[0]) + np.arange(count)
        masses = law.pmf(values)
        rest = 1 - masses.sum()
        if rest < _NEGLIGIBLE_MASS or count >= _MAX_LISTED_ATOMS:
            break
        count *= 4
    if rest > _MAX_LUMPED_MASS:
        raise OutOfReachError(f"the discrete law spreads over more than {count:,} values")
    values += shift
    if rest < _NEGLIGIBLE_MASS:
        return np.asarray(values, float), masses
    beyond = max((mean - masses @ values) / rest, values[-1])
    return np.append(values, beyond), np.append(masses, rest)
