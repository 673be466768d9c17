"""The long spells of a stream: groups of phases that a run seldom enters or leaves."""

from typing import NamedTuple

import numpy as np
import scipy

from perfectq.arrays import Bools
from perfectq.streams.chain import Chain

_OFTEN = 1000
"""A move that a run expects this many times is part of its ordinary variation. A judgement."""


class Spell(NamedTuple):
    """A stay in one group of phases.

    Attributes
    ----------
    rate, burstiness
        Those of the arrivals while it lasts.
    duration
        Its mean length.
    frequency
        How many begin in a unit of time.
    share
        The share of all customers who come in one.
    """

    rate: float
    burstiness: float
    duration: float
    frequency: float
    share: float


def long_spells(chain: Chain, customers: float) -> list[Spell]:
    """The spells of a run of this size, with the most customers first. It has none, or several.

    Phases belong to one spell if each leads to the other by moves that the run makes often.
    """
    flows = chain.stationary[:, np.newaxis] * (chain.silent + chain.arriving)
    often = flows * customers / chain.customers_per_step >= _OFTEN
    count, label = scipy.sparse.csgraph.connected_components(often, connection="strong")
    spells = [_spell(chain, label == each) for each in range(count)] if count > 1 else []
    return sorted(spells, key=lambda spell: -spell.share)


def _spell(chain: Chain, inside: Bools) -> Spell:
    steps, scales = chain.stationary[inside], chain.scales[inside]
    silent, arriving = chain.silent[inside], chain.arriving[inside]
    leaving = (silent + arriving)[:, ~inside].sum(axis=1)
    time, customers = steps @ scales * chain.hold.mean, steps @ chain.customers[inside]
    # For its burstiness, the spell is made to last: a step that would end it changes nothing.
    lasting = Chain(
        chain.hold, scales, silent[:, inside] + np.diag(leaving), arriving[:, inside], chain.size
    )
    return Spell(
        rate=float(customers / time),
        burstiness=lasting.burstiness if lasting.arriving.any() else 1.0,
        duration=float(time / (steps @ leaving)),
        frequency=float(steps @ leaving * chain.rate / chain.customers_per_step),
        share=float(customers / chain.customers_per_step),
    )
