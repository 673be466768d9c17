"""What the sampler needs to know about the law of a duration."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Sampler = Callable[[np.random.Generator, int], Floats]
"""Returns that many independent variates, in a new array. Safe to call from several threads."""


class Law(ABC):
    """The law of a duration V ≥ 0 with a finite mean. Immutable."""

    @property
    @abstractmethod
    def mean(self) -> float:
        """E[V]."""

    @property
    @abstractmethod
    def variance(self) -> float:
        """Var V, which may be infinite."""

    @abstractmethod
    def sf(self, x: ArrayLike) -> Floats:
        """P(V > x)."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, n: int) -> Floats:
        """Return n independent copies of V."""

    @abstractmethod
    def _draw_length_biased(self, rng: np.random.Generator, n: int) -> Floats:
        """Draw from x P(V ∈ dx) / E[V]."""

    @abstractmethod
    def _upper_quantile(self, p: float) -> float:
        """About the least x with P(V > x) ≤ p. It only steers cost, so it may be rough."""

    @abstractmethod
    def _tail_mean(self, bound: float) -> float:
        """E[V; V > bound]."""

    @property
    @abstractmethod
    def _tilt_limit(self) -> float:
        """`_log_mgf` and `_tilted` work with no bound for all t below this; 0 for a heavy tail."""

    @abstractmethod
    def _log_mgf(self, t: float, bound: float = np.inf) -> float:
        """log E[exp(tV) | V ≤ bound], with a small relative error also for t near 0."""

    @abstractmethod
    def _tilted(self, t: float, bound: float = np.inf) -> Sampler:
        """Sampler of the law proportional to exp(tx) P(V ∈ dx) on x ≤ bound.

        Callers keep t × bound ≤ 4 for a finite bound, and E exp(tV) ≥ exp(−3) for t < 0, so
        rejection is always affordable. With t = 0 this is V given V ≤ bound.
        """

    @property
    @abstractmethod
    def _atoms(self) -> Floats:
        """The values of positive probability; for infinitely many, a few that span their grid."""

    @property
    @abstractmethod
    def _is_discrete(self) -> bool:
        """Whether all the probability lies on atoms."""

    @abstractmethod
    def _has_moment(self, order: float) -> bool:
        """Whether E[V ** order] is finite."""

    @abstractmethod
    def _spec(self) -> dict[str, Any]:
        """The law as plain data: {"law": its name, keyword: value, ...}."""
