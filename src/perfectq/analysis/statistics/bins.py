"""The bins in which times are counted: under 0.2% wide, and read off a time's floating-point bits.

Zero has bin 0 to itself. Each bin's smallest and largest time is kept beside its count, so a
quantile is always a time that occurred, and lattice data give quantiles on their lattice.
"""

import numpy as np

from perfectq.arrays import Floats

_MANTISSA_BITS = 9
"""Each doubling of the time has 2⁹ bins."""
SHIFT = 52 - _MANTISSA_BITS
"""A float has 52 bits of mantissa. Without the last so many, its bits number its bin."""
_DOUBLINGS_EACH_WAY = 20
"""From a typical duration. Times beyond a factor of 2²⁰, a million, share the outermost bins."""
BINS = 2 * _DOUBLINGS_EACH_WAY << _MANTISSA_BITS


def offset_for(scale: float) -> int:
    """What to subtract from a time's shifted bits, so that `scale` falls in the middle bin."""
    return (int(np.float64(scale).view(np.int64)) >> SHIFT) - BINS // 2


def new_ends(bins: int = BINS) -> tuple[Floats, Floats]:
    """The smallest and the largest time of each bin, while all but that of 0 are empty."""
    first = np.full(bins, np.inf)
    first[0] = 0.0
    return first, np.zeros(bins)
