"""Streams of independent variates, drawn ahead in blocks and used strictly in order.

The kernel never looks at a variate before it takes it. What a draw leaves behind is therefore
independent of that draw, and the next draw can go on from there.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perfectq.sampler.kernel.compiling import Records, inlined

SUPPLY_COUNT = 13
"""Of those that all algorithms share. One may add its own after them."""
# NumPy integers, because Numba would compile a callee once for each Python literal.
(
    GAP,
    SERVICE,  # without patience, only the short ones if long ones come from an environment
    TILTED_GAP,
    TILTED_SERVICE,
    COVERING_GAP,  # length-biased
    COVERING_SERVICE,
    FRESH_SERVICE,  # for customers still in the vacation queue
    LONG,
    COVERING_LONG,
    UNIFORM,
    EXPONENTIAL,
    PATIENCE,
    LONG_PATIENCE,
) = np.arange(SUPPLY_COUNT)
PLAIN, TILTED = GAP, TILTED_GAP
"""A pair of supplies: the gaps, and one further on the service times."""

CURSOR = np.dtype([("next", "u4"), ("end", "u4"), ("mark", "u4"), ("short", "u4")], align=True)
"""A supply's place in `Supplies.variates`, its place as this draw began, and 1 if it ran out."""


class Supplies(NamedTuple):
    variates: NDArray[np.float64]
    cursors: Records


class OutOfVariates(Exception):
    """A supply is empty."""


class OutOfRoom(Exception):
    """The work array named by the argument is full."""


@inlined
def take(supplies: Supplies, supply: np.integer) -> float:
    """Use up one variate."""
    cursor = supplies.cursors[supply]
    if cursor.next == cursor.end:
        cursor.short = 1
        raise OutOfVariates
    variate = supplies.variates[cursor.next]
    cursor.next += 1
    return variate


@inlined
def take_many(supplies: Supplies, supply: np.integer, count: int) -> int:
    """Use up several variates, and return where in `supplies.variates` they begin."""
    cursor = supplies.cursors[supply]
    first = cursor.next
    if first + count > cursor.end:
        cursor.next, cursor.short = cursor.end, 1
        raise OutOfVariates
    cursor.next += count
    return first


@inlined
def mark_all(supplies: Supplies) -> None:
    """Note that a draw is complete, so that what it used is never used again."""
    for supply in range(len(supplies.cursors)):
        supplies.cursors[supply].mark = supplies.cursors[supply].next
