"""What must hold for exact draws from one queue. docs/validation.md derives each check.

Each check compares how often a quantity exceeds a threshold, called its `limit`, with how often it
should. V is a service time, and a gap is an interarrival time.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np
from toolkit.shards import Arrays

from experiments.validation.comparisons import (
    Comparison,
    independent,
    paired,
    with_mean,
    with_probability,
)
from experiments.validation.forward import TIE
from experiments.validation.observations import RESIDUAL_LIMITS, offered_field
from perfectq.queue import Queue
from perfectq.theory import SteadyState, solve
from perfectq.theory._durations import Duration, duration_of
from perfectq.theory._quadrature import rule_between
from perfectq.theory._specs import spec_of

Comparisons = Iterator[Comparison]

# Where the limits lie: at these exact tail probabilities, quantiles of the draws, or multiples of a
# mean. They are choices that spread the tests over the law, and any others would be valid.
TAIL_CHANCES = np.array([0.99, 0.9, 0.75, 0.5, 0.25, 0.1, 0.03, 0.01])
FAR_CHANCES = np.array([3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5])
QUANTILES = (0.1, 0.3, 0.5, 0.7, 0.9, 0.99)
FAR_LIMITS = (10.0, 30.0, 100.0, 300.0)  # In mean service times.
AGE_LIMITS = (0.1, 0.3, 0.7, 1.5, 3.0, 10.0, 100.0)  # In mean gaps.
PILOT = 200  # Draws that choose the limits of a paired test, and are then left out of it.
FEWEST_EXPECTED = 30  # Events. With fewer, the test of a mean reads too much into seeing none.
# Rarer events are not tested: even a million draws would expect at most one.
_LEAST_CHANCE = 1e-6
# An exact tail probability below this may be only rounding error.
_ROUNDING = 1e-12
# Limits for a number of customers are chosen below this.
_COUNTS_LISTED = 4096


class Checks:
    """The checks of one queue. With `far_tail`, they go on to the far tail of the wait."""

    def __init__(self, queue: Queue, far_tail: bool) -> None:
        self.queue, self.far_tail, self.exact = queue, far_tail, solve(queue)
        self.offered = offered_field(queue)
        self._gap_excess, self._service_excess = (
            cache(partial(_expected_excess, duration_of("law", spec_of("law", law))))
            for law in (queue.interarrival, queue.service)
        )

    def run(self, seen: Mapping[str, Arrays]) -> Iterator[tuple[str, str, Comparison]]:
        """Yield (check, method, comparison), given the observations of each method's draws."""
        checks: dict[str, Callable[[Arrays], Comparisons]] = {
            "time": self._time,
            "arrival": self._arrival,
            "little": self._little,
            "busy": self._busy,
            "age": self._age,
            "patience": self._patience,
            "invariance": self._invariance,
            "far_tail": self._far_tail,
            "identities": self._identities,
        }
        for method, draws in seen.items():
            for name, check in checks.items():
                yield from ((name, method, comparison) for comparison in check(draws))
        if len(seen) == 2:
            yield from (("methods", "both", c) for c in self._methods(*seen.values()))

    def _time(self, draws: Arrays) -> Comparisons:
        """The number in system at a random time has the exact law."""
        if self.exact:
            for limit, chance in _count_limits(self.exact.in_system_pmf):
                yield with_probability("in_system", draws["in_system"], limit, chance)

    def _arrival(self, draws: Arrays) -> Comparisons:
        """The number that an arrival finds, and its wait, have the exact laws."""
        if self.exact:
            for limit, chance in _count_limits(self.exact.found_pmf):
                yield with_probability("found", draws["found"], limit, chance)
            for limit, chance in _nearest(*self.exact_waits, TAIL_CHANCES):
                yield with_probability(self.offered, draws[self.offered], limit, chance)
            if self.queue.patience is not None:
                yield from self._outcomes(self.exact, draws)

    def _outcomes(self, exact: SteadyState, draws: Arrays) -> Comparisons:
        """Who gives up, how long all wait, and who is served in time."""
        wait, abandoned, times = draws["wait"], draws["abandoned"], self.exact_waits[0]
        yield with_probability("abandoned", abandoned, 0.0, exact.p_abandon)
        for limit, chance in _nearest(times, exact.wait_sf(times), TAIL_CHANCES):
            yield with_probability("wait", wait, limit, chance)
        served_wait, served = np.where(abandoned, -1.0, wait), 1 - exact.p_abandon
        for limit, chance in _nearest(times, served - exact.service_level(times), TAIL_CHANCES):
            yield with_probability("served_wait", served_wait, limit, chance)

    def _little(self, draws: Arrays) -> Comparisons:
        """The distributional form of Little's law: the wait and the gaps imply the queue length."""
        for quantity in ("in_queue", "found_in_queue"):
            yield from self._same_law(quantity, draws[quantity], draws[f"{quantity}_implied"])

    def _busy(self, draws: Arrays) -> Comparisons:
        """The busy servers and their remaining services agree with the load and the workload."""
        yield from self._residuals(draws, far=False)
        yield from self._same_law("busy", draws["busy"], draws["busy_implied"])

    def _age(self, draws: Arrays) -> Comparisons:
        """The time since the last arrival has the equilibrium law: P(age > x) = E(A − x)⁺ / E A."""
        gaps = self.queue.interarrival
        for limit in np.multiply(AGE_LIMITS, gaps.mean):
            if (chance := self._gap_excess(limit) / gaps.mean) > _LEAST_CHANCE:
                yield with_probability("age", draws["age"], limit, chance)

    def _patience(self, draws: Arrays) -> Comparisons:
        """Abandonment and waits agree with the offered wait and an independent patience."""
        if self.queue.patience is not None:
            yield paired("abandoned", draws["abandoned"], draws["abandoned_implied"], 0.0)
            yield from self._same_law("wait", draws["wait"], draws["wait_implied"])

    def _invariance(self, draws: Arrays) -> Comparisons:
        """Simulating further customers from a stationary state leaves its law unchanged."""
        for quantity in (self.offered, "work", "found_busy"):
            yield from self._same_law(quantity, draws[quantity], draws[f"{quantity}_later"])

    def _far_tail(self, draws: Arrays) -> Comparisons:
        """Rare long services and waits are as frequent as theory, or else invariance, says."""
        if not self.far_tail:
            return
        yield from self._residuals(draws, far=True)
        waits, later = draws[self.offered], draws[f"{self.offered}_later"]
        if self.exact:
            for limit, chance in _nearest(*self.exact_waits, FAR_CHANCES):
                if chance * len(waits) >= 1:
                    yield with_probability(self.offered, waits, limit, chance)
            return
        for limit in self._past_atoms(np.multiply(FAR_LIMITS, self.queue.service.mean)):
            if (np.maximum(waits, later) > limit).any():
                yield paired(self.offered, waits, later, limit)

    def _identities(self, draws: Arrays) -> Comparisons:
        """The fields of every draw describe one state."""
        yield with_probability("inconsistent", ~draws["consistent"], 0.0, 0.0)

    def _methods(self, first: Arrays, second: Arrays) -> Comparisons:
        """The two sampling methods give the same laws."""
        for quantity in ("in_system", "found", "wait", "work", "residual_work"):
            # Fisher's test is conditional on the merged sample, so that may choose the limits.
            merged = np.append(first[quantity], second[quantity])
            for limit in self._limits(merged, (*QUANTILES, 0.999)):
                yield independent(quantity, first[quantity], second[quantity], limit)

    def _residuals(self, draws: Arrays, far: bool) -> Comparisons:
        """On average λ E(V − x)⁺ servers have more than x to go; at x = 0 that is λ/μ.

        Those who give up bring no work, so each is counted as that mean.
        """
        service = self.queue.service
        for multiple, counts in zip(RESIDUAL_LIMITS, draws["residuals_over"].T, strict=True):
            if (self.far_tail and multiple >= FAR_LIMITS[0]) != far:
                continue
            limit = multiple * service.mean
            mean = self.queue.arrival_rate * self._service_excess(limit)
            if self.queue.patience is not None:
                if mean * (~draws["abandoned"]).sum() >= FEWEST_EXPECTED:
                    yield with_mean("residuals", counts + mean * draws["abandoned"], limit, mean)
            elif self.queue.servers == 1 and mean > _LEAST_CHANCE:
                yield replace(with_probability("residuals", counts, 0.0, mean), limit=limit)
            elif mean * len(counts) >= FEWEST_EXPECTED:
                yield with_mean("residuals", counts, limit, mean)

    def _same_law(self, quantity: str, values: np.ndarray, partners: np.ndarray) -> Comparisons:
        """Paired tests that two quantities of each draw have one law."""
        for limit in self._limits(np.append(values[:PILOT], partners[:PILOT])):
            yield paired(quantity, values[PILOT:], partners[PILOT:], limit)

    def _limits(self, values: np.ndarray, levels: Sequence[float] = QUANTILES) -> np.ndarray:
        return self._past_atoms(np.quantile(values, levels, method="lower"))

    def _past_atoms(self, limits: np.ndarray) -> np.ndarray:
        """Move limits just past the atoms, so that rounding decides no comparison."""
        # Well above the tolerance for ties, and still far below the spacing of any atoms.
        step = 100 * TIE * self.queue.interarrival.mean
        return (np.unique(np.round(limits / step)) + 1) * step

    @cached_property
    def exact_waits(self) -> tuple[np.ndarray, np.ndarray]:
        """A grid of times that starts at 0, and the exact tail of the offered wait on it."""
        assert self.exact is not None
        end, tail = self.queue.service.mean, self.exact.offered_wait_sf
        # Extend the grid to the rarest chance tested, or to 1e9 means under a very heavy tail.
        while tail(end) > FAR_CHANCES[-1] and end < 1e9 * self.queue.service.mean:
            end *= 2
        times = np.append(0.0, np.geomspace(end * 1e-6, end, 400))
        return times, tail(times)


def _count_limits(pmf: Callable[[np.ndarray], np.ndarray]) -> list[tuple[float, float]]:
    counts = np.arange(_COUNTS_LISTED)
    return _nearest(counts, 1 - np.cumsum(pmf(counts)), np.append(TAIL_CHANCES, 1e-3))


def _nearest(
    limits: np.ndarray, tail: np.ndarray, chances: np.ndarray
) -> list[tuple[float, float]]:
    """The first limit at which the tail falls to each chance, with the tail there."""
    chosen = sorted({int(np.argmax(tail <= chance)) for chance in chances if tail[-1] <= chance})
    return [(float(limits[i]), float(tail[i])) for i in chosen if tail[i] > _ROUNDING]


def _expected_excess(law: Duration, limit: float) -> float:
    """E(X − limit)⁺, by the oracles' quadrature and not the sampler's."""
    rule = rule_between(law, np.array([limit]))
    return float(rule.weights @ np.maximum(rule.nodes - limit, 0.0))
