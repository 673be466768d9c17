"""The true model behind the logs, and a plain simulator of it that shares no code with the library.

Times are in seconds. A case's arrivals are Poisson, at a rate that is constant within each period
and has a gamma factor of mean 1 for each day. Its service times are lognormal. The topic's schema
describes the further ways in which a case's days may differ.
"""

import heapq
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numba import njit
from scipy import signal, special, stats

from perfectq.arrays import Bools, Floats, Ints

DAY, HOUR = 86_400, 3600
WARM_UP_DAYS = 3
"""Run before the days that are judged, so that a ward does not start empty."""
_ROUNDS = 30
"""Of the search. Its last steps are a small part of a server."""


class Days:
    """So many days of a case's customers, in order of arrival.

    If they are `stratified`, the days' factors are evenly spaced quantiles of their law, so that
    fewer days give the long-run measures.
    """

    def __init__(
        self,
        case: Mapping[str, Any],
        days: int,
        rng: np.random.Generator,
        *,
        stratified: bool = False,
    ) -> None:
        self._case, every = case, 60 * case["period_minutes"]
        per_period = HOUR // every
        rates = np.repeat(case["hourly_arrivals"], per_period) / per_period
        self.starts = HOUR * case["opens"] + every * np.arange(len(rates))
        first, last = case["mean_service"]
        self._means = np.linspace(first, last, len(rates))
        self._loads = rates * self._means / every
        factors = _factors(case, self.starts / HOUR, days, rng, stratified)
        counts = rng.poisson(factors * rates)
        self.day, self.period = np.indices(counts.shape).reshape(2, -1).repeat(counts.ravel(), 1)
        n = len(self.day)
        self.arrival = np.sort(DAY * self.day + self.starts[self.period] + every * rng.random(n))
        sigma = np.sqrt(np.log1p(case["service_cv"] ** 2))
        self.service = self._means[self.period] * rng.lognormal(-(sigma**2) / 2, sigma, n)
        if case.get("longer_when_busy"):
            self.service *= factors[self.day, self.period]
        self._changes = np.add.outer(DAY * np.arange(days), self.starts).ravel().astype(float)
        self._judged = self.period[self.day >= WARM_UP_DAYS]
        self._customers = np.bincount(self._judged)

    def to_frame(self) -> pd.DataFrame:
        """The days as a log that begins on a Monday, with times to the second.

        Any stray rows are copies of the first rows, dated 5, 10, 15... days earlier.
        """
        strays = np.arange(self._case.get("stray_rows", 0))
        arrival = np.append(self.arrival[strays] - 5 * DAY * (strays + 1), self.arrival)
        start = pd.Timestamp("2025-03-03") + pd.to_timedelta(arrival // 1, unit="s")
        service = np.append(self.service[strays], self.service).round()
        return pd.DataFrame({"start": start, "service": service}).sort_values("start")

    def mean_wait(self, servers: Ints) -> float:
        """That of all customers. `servers` may cover one day or several, which then repeat."""
        return float(self._waits(servers).mean())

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
        counts = np.maximum(self._loads + np.sqrt(self._loads), 1)
        for turn in range(_ROUNDS):
            reached = self._in_time(np.rint(counts).astype(np.int64)) / self._customers
            gap = np.clip(special.logit(level) - special.logit(reached), -2, 2)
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
        return np.bincount(self._judged, self._waits(servers) <= self._case["within"]).astype(float)

    def _waits(self, servers: Ints) -> Floats:
        planned = np.resize(servers, len(self._changes))
        return _waits(self.arrival, self.service, self._changes, planned)[-len(self._judged) :]


def _factors(
    case: Mapping[str, Any], hours: Floats, days: int, rng: np.random.Generator, stratified: bool
) -> Floats:
    """The factor on the rate of each day and period. The periods begin at these `hours`."""

    def uniforms() -> Floats:
        """One for each day, from a stationary Gaussian AR(1) series."""
        phi, shocks = case.get("persistence", 0), rng.standard_normal(days)
        shocks[1:] *= np.sqrt(1 - phi**2)
        series = signal.lfilter([1], [1, -phi], shocks)
        return (stats.rankdata(series) - 0.5) / days if stratified else special.ndtr(series)

    def gammas(cv: float) -> Floats:
        return stats.gamma.ppf(uniforms(), cv**-2, scale=cv**2) if cv else np.ones(days)

    factors = np.outer(gammas(case["day_cv"]), np.ones(len(hours)))
    if late := case.get("late_hours"):
        factors[:, hours >= late["from"]] = gammas(late["day_cv"])[:, None]
    if busy := case.get("busy_mornings"):
        morning = np.where(uniforms() < busy["chance"], busy["factor"], 1)
        mean = 1 + busy["chance"] * (busy["factor"] - 1)
        factors[:, hours < busy["until"]] *= morning[:, None] / mean
    return factors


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
