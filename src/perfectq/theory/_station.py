"""Exponential servers and patience, for which the number present decides every measure."""

from typing import NamedTuple

import numpy as np

from perfectq.arrays import Floats
from perfectq.theory._phases import stages_tail
from perfectq.theory._steady_state import SteadyState, geometric_beyond, queue_length


class Station(NamedTuple):
    """c servers of rate μ. Each who waits gives up at the rate θ, which may be 0."""

    service_rate: float
    servers: int
    patience_rate: float

    def departure_rates(self, most: int) -> Floats:
        """The rate at which somebody leaves, for each number present from 0 to `most`."""
        present = np.arange(most + 1)
        busy = np.minimum(present, self.servers)
        return busy * self.service_rate + (present - busy) * self.patience_rate

    def steady_state(
        self, model: str, arrival_rate: float, law: Floats, found: Floats
    ) -> SteadyState:
        """The measures, from the laws of the number present at a random time and at an arrival.

        Both laws end at the number that fills the room. The Notes of `mmck` derive the waits.
        """
        servers, theta = self.servers, self.patience_rate
        capacity = servers * self.service_rate
        present = np.arange(len(law))
        busy = np.minimum(present, servers)
        mean_waiting = float(law @ (present - busy))
        joins = found[servers:-1]  # By the number found waiting.
        served = joins * capacity / (capacity + theta * np.arange(1, len(joins) + 1))

        def wait_tail(t: Floats) -> Floats:
            return stages_tail(joins, capacity, theta, t) * np.exp(-theta * t)

        pmf = geometric_beyond(law, 0.0)
        return SteadyState(
            model=model,
            p_wait=min(float(found[servers:].sum()), 1.0),
            p_abandon=theta * mean_waiting / arrival_rate,
            p_blocked=float(found[-1]),
            mean_wait=mean_waiting / arrival_rate,
            mean_in_system=float(law @ present),
            utilisation=min(float(law @ busy) / servers, 1.0),
            _p_admitted=float(found[:-1].sum()),
            _in_system=pmf,
            _found=geometric_beyond(found, 0.0),
            _in_queue=queue_length(pmf, servers),
            _wait_tail=wait_tail,
            _offered_tail=lambda t: stages_tail(found[servers:], capacity, theta, t),
            # Given that the customer outlasts them, each stage is faster by θ.
            _served_tail=lambda t: stages_tail(served, capacity + theta, theta, t),
        )
