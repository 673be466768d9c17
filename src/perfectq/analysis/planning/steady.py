"""The fewest servers that meet a target in the steady state, for many Poisson rates at once.

The periods share their laws and differ only in load, so all that matters is the most load that
each count can take. It is measured for 1, 2, 4, ... servers, from exact starts. There, Erlang's
formula gives some other value than the target: its bar. The bar changes slowly with the count, so
it is interpolated for the counts between, and the formula does the rest.
"""

import math
import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import scipy

from perfectq.analysis.estimating.estimate import estimate
from perfectq.analysis.staffing.targets import Target
from perfectq.arrays import Floats, Ints
from perfectq.laws import Exponential, Law, interface
from perfectq.messages import Message
from perfectq.queue import Queue
from perfectq.sampler.engine.seeds import child

HEAVIEST = 0.99
"""Without patience, exact starts above this utilisation cost more than a plan can spend."""
_HEAVIEST_WITH_PATIENCE = 10.0
_LIGHTEST = 1e-9
_CLOSE, _LONGEST_STEP, _MOST_RUNS = 0.08, 2.0, 10
FEWEST_BY_DEFAULT = 500_000


def _customers_for(servers: int) -> int:
    """With more servers, one more makes less difference, and so takes longer to see."""
    return min(max(50_000 * servers, FEWEST_BY_DEFAULT), 10_000_000)


@dataclass(kw_only=True)
class SteadyState:
    """Counts for loads. A load is the mean service time divided by the mean gap."""

    service: Law
    patience: Law | None
    target: Target
    root: np.random.SeedSequence
    customers: int | None
    workers: int
    margin: float = 0.0
    """The most, in servers, by which the simulations' error may move a count."""
    approximate: bool = False
    """Whether a count is so close to its load that a smaller count's bar had to serve."""
    messages: list[Message] = field(default_factory=list)
    """The messages of the last simulation that had any."""

    def anchors(self, load: float) -> list[int]:
        """The counts to measure for loads up to this."""
        most = int(self._fewest(np.array([load]), {1: self._score(self.target.value)})[0])
        return [*(2**k for k in range(most.bit_length()) if 2**k <= 0.8 * most), most]

    def servers(self, loads: Floats, progress: Any) -> Ints:
        """The count for each load, and 0 for no load. The progress bar gains one an anchor."""
        bar, bars = self._score(self.target.value), {}
        for servers in self.anchors(float(loads.max())):
            bars[servers] = bar = bar if self.approximate else self._measured_bar(servers, bar)
            progress.update()
        return self._fewest(loads, bars)

    def _fewest(self, loads: Floats, bars: dict[int, float]) -> Ints:
        """Walk up the loads and the counts together, since more load never needs fewer."""
        distinct, places = np.unique(loads, return_inverse=True)
        known, counts, servers = (np.log(list(bars)), list(bars.values())), [], 1
        for load in distinct:
            if self.patience is None:
                servers = max(servers, math.floor(load * (1 + _LIGHTEST)) + 1)
            while load and self._erlang(servers, load) > np.interp(math.log(servers), *known):
                servers += 1
            counts.append(servers if load else 0)
        return np.array(counts)[places].reshape(loads.shape)

    def _measured_bar(self, servers: int, bar: float) -> float:
        """The secant method, from the last count's bar. The slope is near 1 on this scale."""
        heaviest = servers * (HEAVIEST if self.patience is None else _HEAVIEST_WITH_PATIENCE)
        slope, before = 1.0, None
        for run in range(_MOST_RUNS):
            load = min(self._load_at(servers, bar), heaviest)
            tried = self._erlang(servers, load)
            excess, noise = self._simulate(servers, load, run)
            if load >= heaviest and excess < 0:
                self.approximate = self.patience is None
                return max(bar, tried)
            if before is not None and tried != before[0] and abs(excess - before[1]) > 2 * noise:
                slope = float(np.clip((excess - before[1]) / (tried - before[0]), 0.1, 10))
            bar = tried - float(np.clip(excess / slope, -_LONGEST_STEP, _LONGEST_STEP))
            if abs(excess) <= max(_CLOSE, min(1.5 * noise, 0.5)):
                break
            before = tried, excess
        else:
            noise = max(noise, abs(excess))
        low, high = (self._load_at(servers, bar + side * noise / slope) for side in (-1, 1))
        self.margin = max(self.margin, (high - low) / 2)
        return bar

    def _simulate(self, servers: int, load: float, run: int) -> tuple[float, float]:
        """How far the score lies above the target's, and the half-width of its interval."""
        gaps = Exponential(rate=load / self.service.mean)
        with warnings.catch_warnings(action="ignore"):
            result = estimate(
                Queue(gaps, self.service, servers, self.patience),
                within=self.target.within,
                quantiles=(),
                rng=child(self.root, servers, run),
                progress=False,
                customers=self.customers or _customers_for(servers),
                workers=self.workers,
            )
        seen = getattr(result, self.target.measure)
        if math.isinf(seen.estimate):
            raise ValueError(
                "service times have so heavy a tail that the mean wait can be infinite: choose a "
                "service level as the target"
            )
        place = f"In the steady state at c = {servers}: "
        own = [m for m in result.messages if not self._is_about_data(m)]
        self.messages = [replace(m, text=place + m.text) for m in own] or self.messages
        noise = abs(self._score(seen.high) - self._score(seen.low)) / 2
        return self._score(seen.estimate) - self._score(self.target.value), noise

    def _is_about_data(self, message: Message) -> bool:
        """The plan says such things itself."""
        laws = [law for law in (self.service, self.patience) if law is not None]
        known = [each.code for law in laws for each in interface.messages(law)]
        return message.code in (*known, "data_error_left_out")

    def _load_at(self, servers: int, bar: float) -> float:
        """The load at which Erlang's formula reaches the bar."""
        most = 1 - _LIGHTEST if self.patience is None else _HEAVIEST_WITH_PATIENCE
        low, high = _LIGHTEST, most * servers
        if self._erlang(servers, high) <= bar:
            return high
        if self._erlang(servers, low) >= bar:
            return low
        return scipy.optimize.brentq(lambda x: self._erlang(servers, x) - bar, low, high, rtol=1e-7)

    def _erlang(self, servers: int, load: float) -> float:
        """The score if service and patience were exponential, with the same means."""
        rate = 1 / self.service.mean
        return self._score(self.target.erlang(load * rate, rate, servers, self.patience))

    def _score(self, value: float) -> float:
        """A measure on a scale that is about straight in the load, and on which more is worse."""
        if self.target.measure == "mean_wait":
            return math.log(min(max(value, 1e-300), 1e300))
        log_odds = float(scipy.special.logit(min(max(value, 1e-15), 1 - 1e-15)))
        return -log_odds if self.target.measure == "service_level" else log_odds
