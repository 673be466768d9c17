"""Turning what a user passes as a law into a `Law`."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from perfectq.laws.base import BY_NAME, Law
from perfectq.laws.finite import Constant
from perfectq.laws.parameters import non_negative

ADAPTERS: dict[str, Callable[[Any], Law]] = {}
"""What makes a law of another package's distribution, by that package's name."""


def as_law(source: Any) -> Law:
    """Return the law that a perfectq law, a SciPy distribution or a number stands for.

    Raises
    ------
    TypeError
        If `source` is none of these.
    ValueError
        If it can be negative, has an infinite mean or has invalid parameters.
    """
    if isinstance(source, Law):
        return source
    if isinstance(source, np.ndarray) and source.ndim == 0:
        source = source.item()
    if isinstance(source, Real) and not isinstance(source, bool):
        return Constant(non_negative("a constant duration", source))
    for package, adapt in ADAPTERS.items():
        if any(kind.__module__.startswith(package) for kind in type(source).__mro__):
            return adapt(source)
    if isinstance(source, type):
        usage = f"pass {source.__name__}(...), not the class"
        if issubclass(source, Law) and source in BY_NAME.values():
            usage = source._usage()
        raise TypeError(f"a law needs its parameters: {usage}")
    if isinstance(source, list | tuple | range) or np.ndim(source) > 0:
        raise TypeError(
            f"a {type(source).__name__} is not a law; for measured durations use Empirical(values)"
        )
    raise TypeError(
        "a law must be one of perfectq's, such as Exponential(rate=2), a SciPy distribution with "
        f"its parameters, or a number, not {source!r:.80}"
    )


def from_spec(spec: Mapping[str, Any]) -> Law:
    """Build a law from plain data, such as ``{"law": "gamma", "mean": 2, "cv": 0.5}``.

    The key "law" holds a name in `BY_NAME`, and the others are that law's keywords. A shifted law
    has the spec of its inner law under "base", and a mixture has a list of specs under "laws".
    """
    if not isinstance(spec, Mapping):
        raise TypeError(f"the spec of a law must be a mapping, not {type(spec).__name__}")
    keywords = dict(spec)
    name = keywords.pop("law", None)
    if not isinstance(name, str) or name not in BY_NAME:
        problem = 'the spec has no key "law"' if name is None else f"unknown law {name!r}"
        raise ValueError(f"{problem}; the laws are {', '.join(sorted(BY_NAME))}")
    return BY_NAME[name]._from_keywords(keywords)
