"""What must hold for exact draws from one queue. docs/validation.md derives each check."""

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

TAIL_CHANCES = np.array([0.99, 0.9, 0.75, 0.5, 0.25, 0.1, 0.03, 0.01])
FAR_CHANCES = np.array([3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5])
QUANTILES = (0.1, 0.3, 0.5, 0.7, 0.9, 0.99)
FAR_LIMITS = (10.0, 30.0, 100.0, 300.0)  # In mean service times.
AGE_LIMITS = (0.1, 0.3, 0.7, 1.5, 3.0, 10.0, 100.0)  # In mean gaps.
PILOT = 200  # Draws that choose the limits of a paired test, and are then left out of it.
FEWEST_EXPECTED = 30  # Events. With fewer, the test of a mean reads too much into seeing none.


class Checks:
    """The checks of one queue. With `far_tail`, they go on to the far tail of the wait."""

    def __init__(self, queue: Queue, far_tail: bool) -> None:
        self.queue, self.far_tail, self.exact = queue, far_tail, solve(queue)
        self.offered = offered_field(queue)
        self._gap_overshoot, self._service_overshoot = (
            cache(partial(_overshoot, duration_of("law", spec_of("law", law))))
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
        if self.exact:
            for limit, chance in _count_limits(self.exact.in_system_pmf):
                yield with_probability("in_system", draws["in_system"], limit, chance)

    def _arrival(self, draws: Arrays) -> Comparisons:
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
        for quantity in ("in_queue", "found_in_queue"):
            yield from self._same_law(quantity, draws[quantity], draws[f"{quantity}_implied"])

    def _busy(self, draws: Arrays) -> Comparisons:
        yield from self._residuals(draws, far=False)
        yield from self._same_law("busy", draws["busy"], draws["busy_implied"])

    def _age(self, draws: Arrays) -> Comparisons:
        gaps = self.queue.interarrival
        for limit in np.multiply(AGE_LIMITS, gaps.mean):
            if (chance := self._gap_overshoot(limit) / gaps.mean) > 1e-6:
                yield with_probability("age", draws["age"], limit, chance)

    def _patience(self, draws: Arrays) -> Comparisons:
        if self.queue.patience is not None:
            yield paired("abandoned", draws["abandoned"], draws["abandoned_implied"], 0.0)
            yield from self._same_law("wait", draws["wait"], draws["wait_implied"])

    def _invariance(self, draws: Arrays) -> Comparisons:
        for quantity in (self.offered, "work", "found_busy"):
            yield from self._same_law(quantity, draws[quantity], draws[f"{quantity}_later"])

    def _far_tail(self, draws: Arrays) -> Comparisons:
        if not self.far_tail:
            return
        yield from self._residuals(draws, far=True)
        waits, later = draws[self.offered], draws[f"{self.offered}_later"]
        if self.exact:
            for limit, chance in _nearest(*self.exact_waits, FAR_CHANCES):
                if chance * len(waits) >= 1:
                    yield with_probability(self.offered, waits, limit, chance)
            return
        for limit in self._off_ties(np.multiply(FAR_LIMITS, self.queue.service.mean)):
            if (np.maximum(waits, later) > limit).any():
                yield paired(self.offered, waits, later, limit)

    def _identities(self, draws: Arrays) -> Comparisons:
        yield with_probability("inconsistent", ~draws["consistent"], 0.0, 0.0)

    def _methods(self, first: Arrays, second: Arrays) -> Comparisons:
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
            mean = self.queue.arrival_rate * self._service_overshoot(limit)
            if self.queue.patience is not None:
                if mean * (~draws["abandoned"]).sum() >= FEWEST_EXPECTED:
                    yield with_mean("residuals", counts + mean * draws["abandoned"], limit, mean)
            elif self.queue.servers == 1 and mean > 1e-6:
                yield replace(with_probability("residuals", counts, 0.0, mean), limit=limit)
            elif mean * len(counts) >= FEWEST_EXPECTED:
                yield with_mean("residuals", counts, limit, mean)

    def _same_law(self, quantity: str, values: np.ndarray, partners: np.ndarray) -> Comparisons:
        for limit in self._limits(np.append(values[:PILOT], partners[:PILOT])):
            yield paired(quantity, values[PILOT:], partners[PILOT:], limit)

    def _limits(self, values: np.ndarray, levels: Sequence[float] = QUANTILES) -> np.ndarray:
        return self._off_ties(np.quantile(values, levels, method="lower"))

    def _off_ties(self, limits: np.ndarray) -> np.ndarray:
        """Move limits just past the atoms, so that rounding decides no comparison."""
        step = 100 * TIE * self.queue.interarrival.mean
        return (np.unique(np.round(limits / step)) + 1) * step

    @cached_property
    def exact_waits(self) -> tuple[np.ndarray, np.ndarray]:
        """A grid of times that starts at 0, and the exact tail of the offered wait on it."""
        assert self.exact is not None
        end, tail = self.queue.service.mean, self.exact.offered_wait_sf
        while tail(end) > FAR_CHANCES[-1] and end < 1e9 * self.queue.service.mean:
            end *= 2
        times = np.append(0.0, np.geomspace(end * 1e-6, end, 400))
        return times, tail(times)


def _count_limits(pmf: Callable[[np.ndarray], np.ndarray]) -> list[tuple[float, float]]:
    counts = np.arange(4096)
    return _nearest(counts, 1 - np.cumsum(pmf(counts)), np.append(TAIL_CHANCES, 1e-3))


def _nearest(
    limits: np.ndarray, tail: np.ndarray, chances: np.ndarray
) -> list[tuple[float, float]]:
    """The first limit at which the tail falls to each chance, with the tail there."""
    chosen = sorted({int(np.argmax(tail <= chance)) for chance in chances if tail[-1] <= chance})
    return [(float(limits[i]), float(tail[i])) for i in chosen if tail[i] > 1e-12]


def _overshoot(law: Duration, limit: float) -> float:
    """E(X − limit)⁺, by the oracles' quadrature and not the sampler's."""
    rule = rule_between(law, np.array([limit]))
    return float(rule.weights @ np.maximum(rule.nodes - limit, 0.0))
