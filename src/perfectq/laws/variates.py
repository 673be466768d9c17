"""Vectorised building blocks for drawing variates."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from perfectq.arrays import Floats

Sampler = Callable[[np.random.Generator, int], Floats]
"""Returns that many independent variates, in a new array. Safe to call from several threads."""

# The sizes of batches are judgements that trade memory against the overhead of a call. They do not
# affect the law of the variates, but changing one changes seeded draws.
LARGEST_BATCH = 1 << 16
# The same limit for `above`.
_LARGEST_TAIL_BATCH = 2**17
# Propose a little more than is needed on average, so that one batch is usually enough.
_BATCH_MARGIN = 1.05
# The margin for a small batch, in which the number accepted varies by more than 5%.
_EXTRA_PROPOSALS = 16
# A guide table has at least 2¹⁰ cells and two for each weight, so most cells hold one index.
_LEAST_GUIDE_BITS = 10


def by_rejection(propose: Sampler, rng: np.random.Generator, n: int) -> Floats:
    """Collect n variates by rejection sampling.

    `propose(rng, m)` makes m proposals and returns those that it accepts.
    """
    result = np.empty(n)
    filled = proposed = 0
    while filled < n:
        tries_each = (proposed + 1) / (filled + 1)
        batch = min(
            int((n - filled) * tries_each * _BATCH_MARGIN) + _EXTRA_PROPOSALS, LARGEST_BATCH
        )
        accepted = propose(rng, batch)[: n - filled]
        result[filled : filled + len(accepted)] = accepted
        filled += len(accepted)
        proposed += batch
    return result


def above(sampler: Sampler, bound: float, probability: float) -> Sampler:
    """Sampler of V given V > bound, by rejection. `probability` is P(V > bound)."""

    def draw(rng: np.random.Generator, n: int) -> Floats:
        kept, missing = [np.empty(0)], n
        while missing > 0:
            proposed = sampler(
                rng, min(math.ceil(_BATCH_MARGIN * missing / probability), _LARGEST_TAIL_BATCH)
            )
            kept.append(proposed[proposed > bound][:missing])
            missing -= len(kept[-1])
        return np.concatenate(kept)

    return draw


def length_biased_below(draw: Sampler, bound: float, rng: np.random.Generator, n: int) -> Floats:
    """Draw from the law proportional to x P(V ∈ dx) on x ≤ bound, given a sampler of V."""

    def propose(rng: np.random.Generator, m: int) -> Floats:
        x = draw(rng, m)
        return x.compress((rng.random(m) * bound < x) & (x <= bound))

    return by_rejection(propose, rng, n)


class Picker:
    """Draws indices in proportion to weights, in constant expected time.

    This is inversion with a guide table: the leading bits of a uniform variate select a cell, which
    holds the first possible index. If neither that index nor the next is right, it bisects.
    """

    def __init__(self, weights: Floats) -> None:
        self._cumulative = np.cumsum(weights)
        self._cumulative /= self._cumulative[-1]
        self._cells = 1 << max(_LEAST_GUIDE_BITS, len(weights).bit_length() + 1)
        last_cell = np.ceil(self._cumulative * self._cells).astype(np.intp)
        self._guide = np.repeat(np.arange(len(weights)), np.diff(last_cell, prepend=0))

    def __call__(self, rng: np.random.Generator, n: int) -> NDArray[np.intp]:
        u = rng.random(n)
        index = self._guide.take((u * self._cells).astype(np.intp))
        short = np.flatnonzero(self._cumulative.take(index) <= u)
        index[short] += 1
        short = short[self._cumulative[index[short]] <= u[short]]
        index[short] = self._cumulative.searchsorted(u[short], side="right")
        return index


def weighted(values: Floats, weights: Floats) -> Sampler:
    """Sampler of the values in proportion to the weights."""
    if len(values) == 1:
        return lambda rng, n: np.full(n, values[0])
    pick = Picker(weights)
    return lambda rng, n: values.take(pick(rng, n))


def mixed(samplers: Sequence[Sampler], weights: Floats) -> Sampler:
    """Sampler that takes each variate from one of the samplers, in proportion to the weights."""
    pick = Picker(weights)

    def sampler(rng: np.random.Generator, n: int) -> Floats:
        source = pick(rng, n)
        result = np.empty(n)
        for index, part in enumerate(samplers):
            places = np.flatnonzero(source == index)
            if len(places):
                result[places] = part(rng, len(places))
        return result

    return sampler


def gamma_variates(rng: np.random.Generator, n: int, shape: float, scale: float) -> Floats:
    """Draw from a gamma law, by a quicker route where the shape is a small whole number.

    A whole shape k gives a sum of k standard exponentials, which is also minus the logarithm of a
    product of k uniforms.
    """
    if shape == 1:
        x = rng.standard_exponential(n)
    elif shape == 2:
        x = rng.standard_exponential(n)
        x += rng.standard_exponential(n)
    elif shape in (3, 4):
        x, factor = np.ones(n), np.empty(n)
        for _ in range(int(shape)):
            x *= np.subtract(1.0, rng.random(out=factor), out=factor)
        np.log(x, out=x)
        scale = -scale
    else:
        x = rng.standard_gamma(shape, n)
    x *= scale
    return x
