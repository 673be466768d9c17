"""The Markov chains of Mt/M/ct+M, on the state (busy, waiting).

The number present is not enough: after the count of servers drops, more may be busy than planned.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from perfectq.arrays import Bools, Floats, Ints
from perfectq.theory._uniformisation import Chain, Moves

# A time this near before an edge, in periods, is on it: 0.3 starts the fourth period of 0.1.
_EDGE_ROUNDING = 1e-9


@dataclass(frozen=True)
class MarkovSchedule:
    """A `PeriodicQueue` with exponential laws, as plain numbers."""

    arrival_rates: tuple[float, ...]
    servers: tuple[int, ...]
    every: float
    service_rate: float
    patience_rate: float
    waiting_room: int | None

    def locate(self, time: float) -> tuple[int, float]:
        """The whole periods in a time, and what is left of it."""
        periods = math.floor(time / self.every + _EDGE_ROUNDING)
        return periods, max(time - periods * self.every, 0.0)


def check_periodic(caller: str, queue: Any) -> None:
    """Raise TypeError unless `queue` follows a schedule."""
    if not all(hasattr(queue, name) for name in ("arrival_rates", "servers", "every", "service")):
        raise TypeError(f"{caller} takes a PeriodicQueue, not {queue!r}")


class PeriodChains:
    """The chains of one period, with at most `places` waiting.

    Attributes
    ----------
    busy, waiting
        The two counts of each state. One more state, `started`, comes after those.
    full, blocks, joins
        The states in which an arrival finds no server free, is blocked, and starts to wait.
    queue
        The chain of the whole queue.
    offer
        The chain of those ahead of one waiting customer, whom later arrivals cannot affect. It
        moves to `started` as soon as a server is free.
    stay
        The same, but it loses the probability that this customer has given up.
    """

    def __init__(
        self, schedule: MarkovSchedule, arrival_rate: float, servers: int, places: int
    ) -> None:
        self._schedule, self._row = schedule, places + 1
        self.servers = servers
        self.started = (max(schedule.servers) + 1) * self._row
        self.size = self.started + 1
        self._states = np.arange(self.started)
        self.busy, self.waiting = np.divmod(self._states, self._row)
        self.full: Bools = np.append(self.busy >= servers, False)
        self.blocks: Bools = self.full & np.append(self.waiting == schedule.waiting_room, False)
        self.joins: Bools = self.full & ~self.blocks

        admits = self._states[(self.busy < servers) | (self.waiting < places)]
        entered = admits + np.where(self.busy[admits] < servers, self._row, 1)
        self._arrivals = (admits, entered, np.full(len(admits), arrival_rate))
        starting = np.clip(servers - self.busy, 0, self.waiting)
        self._filled = self._states + starting * (self._row - 1)
        self._offered = np.where(self.full[self._filled], self._filled, self.started)

        self.queue = Chain(self.size, [self._arrivals, *self._departures(self._filled)])
        self.offer = Chain(self.size, self._departures(self._offered))
        self.stay = Chain(self.size, self._departures(self._offered), self._own_patience())

    def begin(self, law: Floats) -> Floats:
        """The law of the queue once the period's free servers have taken those who wait."""
        return np.bincount(self._filled, law[:-1], self.size).astype(float)

    def begin_ahead(self, laws: Floats) -> Floats:
        """The same for laws of those ahead of a customer, who starts if a server is left free."""
        moved = np.zeros_like(laws)
        np.add.at(moved, np.append(self._offered, self.started), laws)
        return moved

    def cohort(self, law: Floats) -> tuple[Floats, float]:
        """Follow an arrival at a uniform time of the period, which begins with the law given.

        Return the law of those ahead of it as the period ends, if it has joined the line and not
        given up, and its mean wait until then. The queue feeds a copy of the chain `stay`.
        """
        every, joins = self._schedule.every, np.flatnonzero(self.joins)
        feed = (joins, joins + self.size, np.full(len(joins), 1 / every))
        ahead = [(a + self.size, b + self.size, r) for a, b, r in self._departures(self._offered)]
        moves = [self._arrivals, *self._departures(self._filled), feed, *ahead]
        # The negative leak gives back to the queue what it feeds, so that its law is unchanged.
        leak = np.append(self.joins / -every, self._own_patience())
        end, integral = Chain(2 * self.size, moves, leak).through(np.append(law, 0 * law), every)
        return end[self.size :], float(integral[self.size : -1].sum())

    def _own_patience(self) -> Floats:
        return np.where(self.full, self._schedule.patience_rate, 0.0)

    def _departures(self, settled: Ints) -> Moves:
        """Ends of service, and giving up. `settled` maps a state to what it becomes at once."""
        serving, queueing = self._states[self.busy > 0], self._states[self.waiting > 0]
        rates = self._schedule
        return [
            (serving, settled[serving - self._row], self.busy[serving] * rates.service_rate),
            (queueing, settled[queueing - 1], self.waiting[queueing] * rates.patience_rate),
        ]
