"""A law for each class of customers."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from perfectq.laws.base import Law
from perfectq.laws.composite import Mixture


class LawByClass(Mixture):
    """The law of an arrival whose class is not known, which also gives each class's law by name.

    As a law it is the mixture, and has its spec. Users give a mapping, and never make one.
    """

    def __new__(cls, *_: Any, **__: Any) -> Self:
        return object.__new__(cls)

    def __init__(self, laws: Mapping[str, Law], shares: Mapping[str, float]) -> None:
        super().__init__(laws=[laws[name] for name in shares], probabilities=[*shares.values()])
        self._laws = dict(zip(shares, self.laws, strict=True))

    def keys(self) -> tuple[str, ...]:
        """The names of the classes, so that `dict` takes this as a mapping."""
        return tuple(self._laws)

    def __getitem__(self, name: str) -> Law:
        return self._laws[name]

    def __iter__(self) -> Any:
        return iter(self._laws)

    def __repr__(self) -> str:
        return repr(self._laws)

    def _resampled(self, rng: np.random.Generator) -> Law:
        """Classes that share one law share its copy, since they share its data."""
        copies = {id(law): law._resampled(rng) for law in self.laws}
        # Data that are nearly all zero can give a copy that is no law of service at all.
        laws = {name: copies[id(law)] for name, law in self._laws.items()}
        laws = {name: law if law.mean else self[name] for name, law in laws.items()}
        return LawByClass(laws, dict(zip(self, self.probabilities.tolist(), strict=True)))
