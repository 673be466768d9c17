"""The true model behind the logs, and a plain simulator of it that shares no code with the library.

Times are in seconds. A case's arrivals are Poisson, at a rate that is constant within each period
and has a gamma factor of mean 1 for each day. Its service times are lognormal.
"""

import heapq
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numba import njit
from scipy.special import logit

from perfectq.arrays import Bools, Floats, Ints

DAY, HOUR = 86_400, 3600
WARM_UP_DAYS = 3
"""Run before the days that are judged, so that a ward does not start empty."""
_ROUNDS = 30
"""Of the search. Its last steps are a small part of a server."""


class Days:
    """So many days of a case's customers, in order of arrival."""

    def __init__(self, case: Mapping[str, Any], days: int, rng: np.random.Generator) -> None:
        self._case, every = case, 60 * case["period_minutes"]
        per_period = HOUR // every
        rates = np.repeat(case["hourly_arrivals"], per_period) / per_period
        self.starts = HOUR * case["opens"] + every * np.arange(len(rates))
        first, last = case["mean_service"]
        self._means = np.linspace(first, last, len(rates))
        self._loads = rates * self._means / every
        variance = case["day_cv"] ** 2
        factors = rng.gamma(1 / variance, variance, days) if variance else np.ones(days)
        counts = rng.poisson(np.outer(factors, rates))
        self.day, self.period = np.indices(counts.shape).reshape(2, -1).repeat(counts.ravel(), 1)
        n = len(self.day)
        self.arrival = np.sort(DAY * self.day + self.starts[self.period] + every * rng.random(n))
        sigma = np.sqrt(np.log1p(case["service_cv"] ** 2))
        self.service = self._means[self.period] * rng.lognormal(-(sigma**2) / 2, sigma, n)
        self._changes = np.add.outer(DAY * np.arange(days), self.starts).ravel().astype(float)
        self._judged = self.period[self.day >= WARM_UP_DAYS]
        self._customers = np.bincount(self._judged)

    def to_frame(self) -> pd.DataFrame:
        """The days as a log that begins on a Monday, with times to the second."""
        start = pd.Timestamp("2025-03-03") + pd.to_timedelta(self.arrival // 1, unit="s")
        return pd.DataFrame({"start": start, "service": self.service.round()})

    def levels(self, servers: Ints) -> tuple[float, float]:
        """The share served in time: of all customers, and of those of the worst clock hour."""
        in_time, hour = self._in_time(servers), (self.starts // HOUR) - self._case["opens"]
        by_hour = np.bincount(hour, in_time) / np.bincount(hour, self._customers)
        return float(in_time.sum() / self._customers.sum()), float(by_hour.min())

    def fewest_servers(self, level: float) -> Ints:
        """Counts with which every period meets the level, and of which none can be lowered.

        All counts first move by shrinking steps towards the level. Lowering one at a time from a
        generous start would get stuck far above the least hours, since periods help each other.
        """
        counts = self._loads + np.sqrt(self._loads)
        for turn in range(_ROUNDS):
            reached = self._in_time(np.rint(counts).astype(np.int64)) / self._customers
            gap = np.clip(logit(level) - logit(reached), -2, 2)
            counts = np.maximum(counts + gap * np.sqrt(self._loads) * 2 / (5 + turn), 1)
        servers = np.rint(counts).astype(np.int64)
        while (missed := self._misses(servers, level)).any():
            servers += missed
        free = np.ones(len(servers), bool)
        while free.any():
            for period in np.flatnonzero(free):
                servers[period] -= 1
                if servers[period] == 0 or self._misses(servers, level).any():
                    servers[period] += 1
                    free[period] = False
        return servers

    def _misses(self, servers: Ints, level: float) -> Bools:
        return self._in_time(servers) < level * self._customers

    def _in_time(self, servers: Ints) -> Floats:
        planned = np.resize(servers, len(self._changes))
        waits = _waits(self.arrival, self.service, self._changes, planned)
        in_time = waits[-len(self._judged) :] <= self._case["within"]
        return np.bincount(self._judged, in_time).astype(float)


@njit
def _waits(arrival: Floats, service: Floats, changes: Floats, planned: Ints) -> Floats:
    """First come, first served. A service starts only while fewer are under way than are planned.

    Each count holds until the next change, so the day's last servers clear the queue.
    """
    waits, ends = np.empty(len(arrival)), [np.inf]  # The infinite end keeps the heap from emptying.
    now, shift = 0.0, 0
    for customer in range(len(arrival)):
        now = max(now, arrival[customer])
        while True:
            while ends[0] <= now:
                heapq.heappop(ends)
            while shift + 1 < len(changes) and changes[shift + 1] <= now:
                shift += 1
            if len(ends) - 1 < planned[shift]:
                break
            now = min(ends[0], changes[shift + 1] if shift + 1 < len(changes) else np.inf)
        waits[customer] = now - arrival[customer]
        heapq.heappush(ends, now + service[customer])
    return waits
