"""Read a law as plain data, so that none of the sampler's numerics is ever called."""

import math
from numbers import Real
from typing import Any

from perfectq.theory._arguments import OutOfReachError

Spec = dict[str, Any]


def spec_of(name: str, law: Any) -> Spec:
    """Describe a perfectq law, a SciPy distribution or a number as {"law": kind, ...}."""
    if isinstance(law, Real) and not isinstance(law, bool):
        if not 0 <= float(law) < math.inf:
            raise ValueError(f"{name} must be finite and not negative, not {law}")
        return {"law": "constant", "value": float(law)}
    if hasattr(law, "_spec") and not isinstance(law, type):
        return _own_spec(law)
    if isinstance(law, type) or not (hasattr(law, "support") and hasattr(law, "cdf")):
        raise TypeError(f"{name} must be a law, a SciPy distribution or a number, not {law!r}")
    if getattr(law, "shapes", None):
        raise TypeError(f"{name} needs the SciPy distribution's parameters: {law.shapes}")
    if not law.support()[0] >= 0:
        raise ValueError(f"{name} takes negative values, or its parameters are invalid")
    return _scipy_spec(law)


def frozen_keywords(frozen: Any) -> dict[str, Any]:
    """The parameters that a frozen SciPy distribution was given, by name."""
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    return dict(zip(names, frozen.args, strict=False)) | frozen.kwds


def _own_spec(law: Any) -> Spec:
    """The law's spec, with the user's SciPy object wherever it holds one."""
    match law._name:
        case "scipy":
            try:
                return _scipy_spec(law.distribution)
            except ValueError as error:  # Loaded from a file, which holds only a description.
                raise OutOfReachError(str(error)) from None
        case "shifted":
            return {"law": "shifted", "base": _own_spec(law.law), "shift": law.shift}
        case "mixture":
            laws = [_own_spec(part) for part in law.laws]
            return {"law": "mixture", "laws": laws, "probabilities": law.probabilities}
    return law._spec(arrays=True)


def _scipy_spec(distribution: Any) -> Spec:
    """Gamma laws are named as such, since they may be of phase type."""
    from scipy import stats

    gamma_families = (type(stats.expon), type(stats.gamma), type(stats.erlang))
    if type(getattr(distribution, "dist", None)) in gamma_families:
        given = frozen_keywords(distribution)
        if given.get("loc", 0) == 0:
            return {"law": "gamma", "shape": given.get("a", 1), "rate": 1 / given.get("scale", 1)}
    return {"law": "scipy", "distribution": distribution}
