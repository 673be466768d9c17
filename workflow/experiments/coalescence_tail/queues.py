"""The queues that the configuration describes."""

from collections.abc import Mapping
from typing import Any


def lomax_queue(section: Mapping[str, Any], shape: float) -> dict[str, Any]:
    """Poisson arrivals, and service times of mean 1 whose tail index is `shape`."""
    return {
        "interarrival": {"law": "exponential", "rate": section["utilisation"] * section["servers"]},
        "service": {"law": "lomax", "shape": shape, "mean": 1},
        "servers": section["servers"],
    }
