"""Streams: arrivals that come in batches or in bursts, so that their gaps are not independent.

Each kind checks its arguments and describes itself as a `Chain`, which is all that other code
sees. `forward.py` runs a chain forward in time.
"""

from perfectq.streams.base import BY_NAME, Stream, from_spec, to_spec
from perfectq.streams.batches import Batches
from perfectq.streams.markov import MarkovArrivals
from perfectq.streams.modulated import MarkovModulated

__all__ = [
    "BY_NAME",
    "Batches",
    "MarkovArrivals",
    "MarkovModulated",
    "Stream",
    "from_spec",
    "to_spec",
]
