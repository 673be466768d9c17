"""What must hold for exact draws from a queue with no schedule.

docs/background/validation.md says why.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

import numpy as np
from toolkit.shards import Arrays

from experiments.validation.comparisons import Comparison, independent, paired, with_probability
from experiments.validation.shared_checks import (
    AGE_LIMITS,
    FAR_CHANCES,
    FAR_LIMITS,
    LEAST_CHANCE,
    QUANTILES,
    TAIL_CHANCES,
    Comparisons,
    SharedChecks,
    count_limits,
    expected_excess,
    nearest,
)
from perfectq.queue import Queue, gap_law_of
from perfectq.theory import SteadyState, solve

Table = dict[str, Callable[[Arrays], Comparisons]]
"""Each check, by its key in the statistics."""


class Checks(SharedChecks):
    """The checks of one queue. With `far_tail`, they go on to the far tail of the wait."""

    queue: Queue

    def __init__(self, queue: Queue, far_tail: bool) -> None:
        super().__init__(queue, far_tail)
        self.exact = solve(queue)

    def run(self, seen: Mapping[str, Arrays]) -> Iterator[tuple[str, str, Comparison]]:
        """Yield (check, method, comparison), given the observations of each method's draws."""
        for method, draws in seen.items():
            for name, check in self._table().items():
                yield from ((name, method, comparison) for comparison in check(draws))
        if len(seen) == 2:
            yield from (("methods", "both", c) for c in self._methods(*seen.values()))

    def _table(self) -> Table:
        return {
            "time": self._exact_time,
            "arrival": self._exact_arrival,
            "little": self._little,
            "busy": self._busy,
            "age": self._age,
            "patience": self._patience,
            "invariance": self._invariance,
            "far_tail": self._far_tail,
            "identities": self._identities,
        }

    def _exact_time(self, draws: Arrays) -> Comparisons:
        """The number in system at a random time has the exact law."""
        if self.exact:
            for limit, chance in count_limits(self.exact.in_system_pmf):
                yield with_probability("in_system", draws["in_system"], limit, chance)

    def _exact_arrival(self, draws: Arrays) -> Comparisons:
        """The number that an arrival finds, and its wait, have the exact laws."""
        if self.exact:
            for limit, chance in count_limits(self.exact.found_pmf):
                yield with_probability("found", draws["found"], limit, chance)
            for limit, chance in nearest(*self.exact_waits, TAIL_CHANCES):
                yield with_probability(self.offered, draws[self.offered], limit, chance)
            yield from self._outcomes(self.exact, draws, self.exact_waits[0])

    def _little(self, draws: Arrays) -> Comparisons:
        """The distributional form of Little's law: the wait and the gaps imply the queue length."""
        for quantity in ("in_queue", "found_in_queue"):
            yield from self._same_law(quantity, draws[quantity], draws[f"{quantity}_implied"])

    def _busy(self, draws: Arrays) -> Comparisons:
        """The busy servers and their remaining services agree with the load and the workload."""
        yield from self._residuals(draws, far=False)
        yield from self._same_law("busy", draws["busy"], draws["busy_implied"])

    def _age(self, draws: Arrays) -> Comparisons:
        """The time since the last arrival has the equilibrium law."""
        for limit in np.multiply(AGE_LIMITS, self.queue.interarrival.mean):
            if (chance := self._age_tail(limit)) > LEAST_CHANCE:
                yield with_probability("age", draws["age"], limit, chance)

    def _age_tail(self, limit: float) -> float:
        """P(age > x) = E(A − x)⁺ / E A."""
        gaps = gap_law_of(self.queue)
        return expected_excess(gaps, limit) / gaps.mean

    def _far_tail(self, draws: Arrays) -> Comparisons:
        """Rare long services and waits are as frequent as theory, or else invariance, says."""
        if not self.far_tail:
            return
        yield from self._residuals(draws, far=True)
        waits, later = draws[self.offered], draws[f"{self.offered}_later"]
        if self.exact:
            for limit, chance in nearest(*self.exact_waits, FAR_CHANCES):
                if chance * len(waits) >= 1:
                    yield with_probability(self.offered, waits, limit, chance)
            return
        for limit in self._past_atoms(np.multiply(FAR_LIMITS, self.queue.service.mean)):
            if (np.maximum(waits, later) > limit).any():
                yield paired(self.offered, waits, later, limit)

    def _methods(self, first: Arrays, second: Arrays) -> Comparisons:
        """The two sampling methods give the same laws."""
        for quantity in ("in_system", "found", "wait", "work", "residual_work"):
            # Fisher's test is conditional on the merged sample, so that may choose the limits.
            merged = np.append(first[quantity], second[quantity])
            for limit in self._limits(merged, (*QUANTILES, 0.999)):
                yield independent(quantity, first[quantity], second[quantity], limit)

    @cached_property
    def exact_waits(self) -> tuple[np.ndarray, np.ndarray]:
        """The `wait_grid` of the queue's oracle."""
        assert self.exact is not None
        return wait_grid(self.exact, self.queue.service.mean)


def wait_grid(exact: SteadyState, mean_service: float) -> tuple[np.ndarray, np.ndarray]:
    """A grid of times that starts at 0, and the exact tail of the offered wait on it."""
    end, tail = mean_service, exact.offered_wait_sf
    # Extend the grid to the rarest chance tested, or to 1e9 means under a very heavy tail.
    while tail(end) > FAR_CHANCES[-1] and end < 1e9 * mean_service:
        end *= 2
    times = np.append(0.0, np.geomspace(end * 1e-6, end, 400))
    return times, tail(times)
