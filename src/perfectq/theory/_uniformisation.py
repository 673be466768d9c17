"""The forward equations of a Markov chain with constant rates, solved by uniformisation."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy import sparse, special

from perfectq.arrays import Floats, Ints
from perfectq.theory._quadrature import poisson_pmf

Moves = list[tuple[Ints, Ints, Floats]]
"""Groups of transitions: the states that they leave, the states that they enter, and the rates."""
# So many steps are summed by one product of matrices. It limits memory.
_BLOCK = 64


class Chain:
    """A chain seen as one that steps at the events of a Poisson process.

    The law after a time t is the mixture of the laws after n steps, with Poisson weights. Only
    positive terms are added. Laws are columns. `leak` is the rate at which each state loses
    probability for good.
    """

    def __init__(self, size: int, moves: Moves, leak: Floats | float = 0.0) -> None:
        sources, targets, rates = map(np.concatenate, zip(*moves, strict=True))
        leaving = np.bincount(sources, rates, size) + leak
        self.rate = float(leaving.max())
        moving = sparse.csr_array((rates / self.rate, (targets, sources)), shape=(size, size))
        self._step = sparse.csr_array(moving + sparse.diags(1 - leaving / self.rate))

    def steps(self, time: float) -> int:
        """A number of steps that `time` exceeds with a probability below 1e-16."""
        mean = self.rate * time
        return math.ceil(mean + 8.5 * math.sqrt(mean) + 15)

    def after(self, law: Floats, times: Floats) -> Floats:
        """What one law has become after each time, a column for each."""
        return self._mixed(law, self._weights(times))

    def each_after(self, laws: Floats, times: Floats) -> Floats:
        """What each column of `laws` has become after its own time."""
        total = np.zeros_like(laws)
        for weights, stepped in zip(self._weights(times), self._stepped(laws), strict=False):
            total += weights * stepped
        return total

    def through(self, law: Floats, time: float) -> tuple[Floats, Floats]:
        """The law after a time, and its integral over that time."""
        at_end = self._weights(np.array([time]))[:, 0]
        stays = special.gammainc(np.arange(len(at_end)) + 1, self.rate * time) / self.rate
        end, integral = self._mixed(law, np.column_stack([at_end, stays])).T
        return end, integral

    def _weights(self, times: Floats) -> Floats:
        weights = poisson_pmf(np.arange(self.steps(times.max()))[:, None], self.rate * times)
        return weights / weights.sum(axis=0)

    def _stepped(self, laws: Floats) -> Iterator[Floats]:
        while True:
            yield laws
            laws = self._step @ laws

    def _mixed(self, law: Floats, weights: Floats) -> Floats:
        stepped, total = self._stepped(law), np.zeros((len(law), weights.shape[1]))
        for first in range(0, len(weights), _BLOCK):
            block = weights[first : first + _BLOCK]
            total += np.array(list(islice(stepped, len(block)))).T @ block
        return total
