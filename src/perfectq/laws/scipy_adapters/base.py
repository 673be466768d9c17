"""What all laws taken from SciPy share. Importing this does not import scipy.stats."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np
import scipy

from perfectq.arrays import Floats
from perfectq.laws.base import Law
from perfectq.laws.convert import as_law
from perfectq.laws.parameters import non_negative


class SciPyLaw(Law, name="scipy"):
    """A SciPy distribution that matches none of the package's own laws. Made by `as_law`."""

    _forms = (("name", "parameters"),)
    _takes_positional = True

    @property
    @abstractmethod
    def distribution(self) -> Any:
        """The SciPy object."""

    @classmethod
    def _from_keywords(cls, keywords: dict[str, Any]) -> Law:
        """Rebuild a distribution that scipy.stats names, or else keep what was recorded of it."""
        if "description" not in keywords:
            return _named(keywords.get("name"), keywords.get("parameters", {}))
        try:
            return _named(keywords["name"], keywords["parameters"])
        except (KeyError, TypeError, ValueError):
            return Placeholder(keywords)

    def __repr__(self) -> str:
        return self._spec()["description"]


def _named(name: Any, parameters: Any) -> Law:
    """The law of the scipy.stats family of this name, with these parameters."""
    family = vars(scipy.stats).get(name) if isinstance(name, str) else None
    if not isinstance(family, scipy.stats.rv_continuous | scipy.stats.rv_discrete):
        raise ValueError(f"scipy.stats has no distribution named {name!r}")
    if not isinstance(parameters, Mapping):
        raise TypeError(f"the parameters of {name} must be a mapping from names to numbers")
    try:
        frozen = family(
            **{k: float(v) if v in ("inf", "-inf") else v for k, v in parameters.items()}
        )
    except TypeError:
        names = [family.shapes, "loc"]
        if hasattr(family, "pdf"):  # Only continuous families have a scale.
            names.append("scale")
        takes = ", ".join(filter(None, names))
        raise TypeError(f"{name} takes the numbers {takes}, but got {dict(parameters)}") from None
    return as_law(frozen)


class Placeholder(SciPyLaw):
    """The law in loaded draws whose distribution was defined by the user's code.

    A file cannot hold that code, so only the description, the mean and the variance are known.
    """

    def __init__(self, record: dict[str, Any]) -> None:
        self._record = record
        self._mean = non_negative("mean", record.get("mean"))
        variance = record.get("variance")
        self._variance = math.inf if variance is None else non_negative("variance", variance)

    def _refuse(self) -> NoReturn:
        raise ValueError(
            f"only the description and moments of {self!r} were saved, so it cannot be sampled or "
            "evaluated; make a new Queue from the SciPy distribution itself"
        )

    @property
    def mean(self) -> float:
        return self._mean

    @property
    def variance(self) -> float:
        return self._variance

    def _has_moment(self, order: float) -> bool:
        return order <= 1 or (self._variance < math.inf and (order <= 2 or self._refuse()))

    def _spec(self, arrays: bool = False) -> dict[str, Any]:
        return {"law": self._name} | self._record

    @property
    def distribution(self) -> Any:
        self._refuse()

    def _sf(self, x: Floats) -> Floats:
        self._refuse()

    def draw(self, rng: np.random.Generator, n: int) -> Floats:
        self._refuse()

    def _draw_length_biased(self, rng: np.random.Generator, n: int) -> Floats:
        self._refuse()

    def _tail_mean(self, bound: float) -> float:
        self._refuse()
