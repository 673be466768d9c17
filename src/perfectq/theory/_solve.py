"""Choose the oracle for a queue."""

from typing import Any

from perfectq.theory._mmc import mmc
from perfectq.theory._steady_state import SteadyState


def solve(queue: Any) -> SteadyState | None:
    """Return the exact steady state of a queue, or None if no oracle applies."""
    gaps, service = queue.interarrival._spec(), queue.service._spec()
    if gaps["law"] == service["law"] == "exponential":
        return mmc(arrival_rate=gaps["rate"], service_rate=service["rate"], servers=queue.servers)
    return None
