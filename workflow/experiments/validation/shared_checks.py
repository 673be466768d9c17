"""The checks that suit a queue with or without a schedule.

docs/background/validation.md derives each.

Each check compares how often a quantity exceeds a threshold, called its `limit`, with how often it
should. V is a service time, and a gap is an interarrival time.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from toolkit.shards import Arrays

from experiments.validation.comparisons import Comparison, paired, with_mean, with_probability
from experiments.validation.forward import tie_of
from experiments.validation.observations import RESIDUAL_LIMITS, offered_field
from perfectq.laws import Law
from perfectq.queue import AnyQueue, most_servers
from perfectq.theory import SteadyState
from perfectq.theory._durations import duration_of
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
LEAST_CHANCE = 1e-6
# An exact tail probability below this may be only rounding error.
_ROUNDING = 1e-12
# Limits for a number of customers are chosen below this.
_COUNTS_LISTED = 4096


class SharedChecks:
    """The base of `Checks` and `ScheduleChecks`."""

    def __init__(self, queue: AnyQueue, far_tail: bool) -> None:
        self.queue, self.far_tail, self.offered = queue, far_tail, offered_field(queue)

    def _outcomes(self, exact: SteadyState, draws: Arrays, times: np.ndarray) -> Comparisons:
        """Who is lost, how long all wait, and who is served in time, at some of `times`."""
        if "lost" not in draws:
            return
        for fate, chance in [("abandoned", exact.p_abandon), ("blocked", exact.p_blocked)]:
            if fate in draws:
                yield with_probability(fate, draws[fate], 0.0, chance)
        for limit, chance in nearest(times, exact.wait_sf(times), TAIL_CHANCES):
            yield with_probability("wait", draws["wait"], limit, chance)
        served_wait = np.where(draws["lost"], -1.0, draws["wait"])
        served = 1 - exact.p_abandon - exact.p_blocked
        for limit, chance in nearest(times, served - exact.service_level(times), TAIL_CHANCES):
            yield with_probability("served_wait", served_wait, limit, chance)

    def _patience(self, draws: Arrays) -> Comparisons:
        """Abandonment and waits agree with the offered wait and an independent patience."""
        if self.queue.patience is not None:
            yield paired("abandoned", draws["abandoned"], draws["abandoned_implied"], 0.0)
            yield from self._same_law("wait", draws["wait"], draws["wait_implied"])

    def _invariance(self, draws: Arrays) -> Comparisons:
        """Simulating further customers from a stationary state leaves its law unchanged."""
        room = ("places_taken", "waiting_left") if self.queue.waiting_room else ()
        for quantity in (self.offered, "work", "found_busy", *room):
            yield from self._same_law(quantity, draws[quantity], draws[f"{quantity}_later"])

    def _identities(self, draws: Arrays) -> Comparisons:
        """The fields of every draw describe one state."""
        yield with_probability("inconsistent", ~draws["consistent"], 0.0, 0.0)

    def _residuals(self, draws: Arrays, far: bool) -> Comparisons:
        """On average λ E(V − x)⁺ servers have more than x to go; at x = 0 that is λ/μ.

        Those who are lost bring no work, so each is counted as that mean. On a schedule this holds
        over a whole cycle, with each arrival weighted by the rate at its time.
        """
        service = self.queue.service
        for multiple, counts in zip(RESIDUAL_LIMITS, draws["residuals_over"].T, strict=True):
            if (self.far_tail and multiple >= FAR_LIMITS[0]) != far:
                continue
            limit = multiple * service.mean
            mean = self.queue.arrival_rate * expected_excess(service, limit)
            if "lost" in draws:
                lost = self._lost(draws, limit)
                if mean * (len(lost) - lost.sum()) >= FEWEST_EXPECTED:
                    yield with_mean("residuals", counts + mean * lost, limit, mean)
            elif most_servers(self.queue) == 1 and mean > LEAST_CHANCE:
                yield replace(with_probability("residuals", counts, 0.0, mean), limit=limit)
            elif mean * len(counts) >= FEWEST_EXPECTED:
                yield with_mean("residuals", counts, limit, mean)

    def _lost(self, draws: Arrays, limit: float) -> np.ndarray:
        """The service beyond `limit` that each draw's arrival took away, over the mean of all."""
        return np.asarray(draws["lost"] * draws.get("weight", 1))

    def _same_law(self, quantity: str, values: np.ndarray, partners: np.ndarray) -> Comparisons:
        """Paired tests that two quantities of each draw have one law."""
        for limit in self._limits(np.append(values[:PILOT], partners[:PILOT])):
            yield paired(quantity, values[PILOT:], partners[PILOT:], limit)

    def _limits(self, values: np.ndarray, levels: Sequence[float] = QUANTILES) -> np.ndarray:
        return self._past_atoms(np.quantile(values, levels, method="lower"))

    def _past_atoms(self, limits: np.ndarray) -> np.ndarray:
        """Move limits just past the atoms, so that rounding decides no comparison."""
        # Well above the tolerance for ties, and still far below the spacing of any atoms.
        step = 100 * tie_of(self.queue)
        return (np.unique(np.round(limits / step)) + 1) * step


def count_limits(pmf: Callable[[np.ndarray], np.ndarray]) -> list[tuple[float, float]]:
    """Limits that spread over the law of a count, each with the chance of exceeding it."""
    counts = np.arange(_COUNTS_LISTED)
    return nearest(counts, 1 - np.cumsum(pmf(counts)), np.append(TAIL_CHANCES, 1e-3))


def nearest(limits: np.ndarray, tail: np.ndarray, chances: np.ndarray) -> list[tuple[float, float]]:
    """The first limit at which the tail falls to each chance, with the tail there."""
    chosen = sorted({int(np.argmax(tail <= chance)) for chance in chances if tail[-1] <= chance})
    return [(float(limits[i]), float(tail[i])) for i in chosen if tail[i] > _ROUNDING]


@cache
def expected_excess(law: Law, limit: float) -> float:
    """E(X − limit)⁺, by the oracles' quadrature and not the sampler's."""
    rule = rule_between(duration_of("law", spec_of("law", law)), np.array([limit]))
    return float(rule.weights @ np.maximum(rule.nodes - limit, 0.0))
