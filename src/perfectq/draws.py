"""The result of `sample`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from perfectq.queue import Queue


@dataclass(frozen=True, eq=False, kw_only=True)
class Draws:
    """Independent exact draws from a queue's steady state, one row per draw.

    Attributes
    ----------
    in_system, in_queue
        Customers present, and customers waiting, at a random time.
    age
        Time since the last arrival, at that random time.
    residuals
        Remaining service times then, ascending, 0 for an idle server. None without `vectors`.
    wait, found
        A typical arrival's wait before service, and the customers it finds present.
    workload
        The Kiefer-Wolfowitz vector that arrival sees. None without `vectors`.
    renewals
        The cost: every interval drawn, discarded proposals included.
    inspection_index, inspection_renewals
        At the first inspection whose bounds agreed at the random time: how many arrivals back it
        started, and the intervals drawn until then. These are the paper's measures of cost.
    queue, method, seed, version
        What made the draws. `seed` holds the arguments of the root `numpy.random.SeedSequence`.
    """

    in_system: NDArray[np.int64]
    in_queue: NDArray[np.int64]
    age: NDArray[np.float64]
    residuals: NDArray[np.float64] | None
    wait: NDArray[np.float64]
    found: NDArray[np.int64]
    workload: NDArray[np.float64] | None
    renewals: NDArray[np.int64]
    inspection_index: NDArray[np.int64]
    inspection_renewals: NDArray[np.int64]
    queue: Queue
    method: str
    seed: dict[str, Any]
    version: str

    def __len__(self) -> int:
        return len(self.wait)
