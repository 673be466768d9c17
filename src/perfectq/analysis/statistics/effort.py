"""How a number of customers is cut into replications, batches and steps."""

import math
from typing import NamedTuple

from perfectq.laws import Law
from perfectq.queue import Queue

FEWEST_REPLICATIONS = 100
_FEWEST_BATCHES, MOST_BATCHES = 500, 2048
CUSTOMERS_AT_ONCE = 2**15
"""Few enough for all their arrays to stay in the cache."""


class Effort(NamedTuple):
    """Replications of `batches` × `steps` × `step` customers each.

    Control variates are fitted to the batches. A step is what one call of the kernel can hold.
    """

    replications: int
    batches: int
    steps: int
    step: int

    @property
    def length(self) -> int:
        return self.batches * self.steps * self.step

    @property
    def customers(self) -> int:
        return self.replications * self.length


def share_out(queue: Queue, customers: int, at_least: int = FEWEST_REPLICATIONS) -> Effort:
    """Split customers into replications, long enough if possible to dwarf the cost of a start."""
    ample = 20_000 + 2000 * queue.servers + 50 * relaxation(queue)
    replications = min(at_least, customers)
    while 2 * replications * ample <= customers:
        replications *= 2
    length = customers // replications
    shortest = min(memory(queue), max(replications * length / _FEWEST_BATCHES, 100))
    most = min(length / shortest, MOST_BATCHES / replications)
    batches = max(count for count in (1, 2, 4, 5, 10, 20) if count == 1 or count <= most)
    steps = math.ceil(length // batches / CUSTOMERS_AT_ONCE)
    return Effort(replications, batches, steps, length // batches // steps)


def relaxation(queue: Queue) -> float:
    """Roughly, the customers it takes a heavily loaded queue to forget its state."""
    noise = sum(min(squared_cv(law), 100.0) for law in (queue.interarrival, queue.service)) / 2
    spare = 1 - queue.utilisation
    customers = noise / spare**2 if spare > 0 else math.inf
    if queue.patience is None:
        return customers
    return min(customers, queue.arrival_rate * (queue.patience.mean + queue.service.mean))


def memory(queue: Queue) -> float:
    """Generously, the customers it takes any queue to forget its state."""
    return 300 + 10 * queue.servers + 2 * relaxation(queue)


def squared_cv(law: Law) -> float:
    """The squared coefficient of variation."""
    return law.variance / law.mean**2
