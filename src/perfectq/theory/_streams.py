"""Read batches and modulated arrivals as plain data."""

from typing import Any, NamedTuple

import numpy as np

from perfectq.arrays import Floats
from perfectq.theory._durations import Duration, duration_of
from perfectq.theory._phases import phases_of
from perfectq.theory._specs import spec_of


class MarkovStream(NamedTuple):
    """Batches of independent sizes, which come as a Markovian arrival process.

    The phase goes from i to j at the rate `quiet[i, j]` without a batch, and at the rate
    `arriving[i, j]` with one. These are Neuts's D₀, without its diagonal, and D₁.
    """

    name: str  # In Kendall's notation.
    quiet: Floats
    arriving: Floats
    size: Duration


def is_stream(interarrival: Any) -> bool:
    """Whether these are batches or modulated arrivals, and no law of independent gaps."""
    return any(hasattr(interarrival, name) for name in ("gaps", "durations", "d0"))


def markov_stream(stream: Any) -> MarkovStream | None:
    """A stream as a chain, or None for batches whose gaps are not of phase type."""
    size = duration_of("size", spec_of("size", stream.size if hasattr(stream, "gaps") else 1))
    if hasattr(stream, "gaps"):
        gaps = phases_of(spec_of("gaps", stream.gaps))
        if gaps is None:
            return None
        name = "M^X" if gaps.order == 1 else "PH^X"
        d0, d1 = gaps.generator, np.outer(gaps.exits, gaps.initial)
    elif hasattr(stream, "durations"):
        to_next = np.roll(np.diag(1 / np.asarray(stream.durations, float)), 1, axis=1)
        name, d0, d1 = "MMPP", to_next, np.diag(np.asarray(stream.rates, float))
    else:
        name, d0, d1 = "MAP", np.asarray(stream.d0, float), np.asarray(stream.d1, float)
    return MarkovStream(name, d0 - np.diag(np.diag(d0)), d1, size)
