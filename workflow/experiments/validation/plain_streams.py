"""Batches and modulated arrivals for the plain simulation, with none of the library's own code."""

from typing import Any

import numpy as np
from numba import njit

from perfectq.arrays import Floats
from perfectq.theory._streams import is_stream, markov_stream


def gaps_before(interarrival: Any, size: int, rng: np.random.Generator) -> Floats:
    """The gap before each of so many customers. A stream begins with a batch, or in phase 0."""
    if not is_stream(interarrival):
        return np.asarray(interarrival.draw(rng, size))
    if hasattr(interarrival, "gaps"):
        sizes = interarrival.size.draw(rng, size).astype(np.int64)
        firsts = np.cumsum(sizes) - sizes
        firsts, gaps = firsts[firsts < size], np.zeros(size)
        gaps[firsts] = interarrival.gaps.draw(rng, len(firsts))
        return gaps
    stream = markov_stream(interarrival)
    assert stream is not None
    return _markov_gaps(np.hstack([stream.quiet, stream.arriving]).cumsum(axis=1), size, rng)


@njit(cache=True)
def _markov_gaps(summed_rates: Floats, size: int, rng: np.random.Generator) -> Floats:
    """Each row sums the rates of moving to each phase with no arrival, and then with one."""
    gaps, phase, phases, came = np.zeros(size), 0, len(summed_rates), 0
    while came < size:
        total = summed_rates[phase, -1]
        gaps[came] += rng.standard_exponential() / total
        move, lot = 0, rng.random() * total
        while summed_rates[phase, move] <= lot:
            move += 1
        phase, came = move % phases, came + move // phases
    return gaps
