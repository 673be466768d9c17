"""What must hold for exact draws at uniform times of a cycle.

docs/background/validation.md says why.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from toolkit.shards import Arrays

from experiments.validation.comparisons import Comparison, paired_between, with_probability
from experiments.validation.shared_checks import (
    AGE_LIMITS,
    LEAST_CHANCE,
    PILOT,
    QUANTILES,
    TAIL_CHANCES,
    Comparisons,
    SharedChecks,
    count_limits,
    nearest,
)
from perfectq.queue import PeriodicQueue
from perfectq.theory import PeriodicState, SteadyState, periodic
from perfectq.theory._arguments import OutOfReachError

# The waits at which the forward equations are solved, in periods. They are few, since each costs a
# solution of its own, and are a choice: any others would be valid.
WAIT_LIMITS = np.array([0, 0.03, 0.1, 0.2, 0.4, 0.7, 1.1, 1.7, 2.6, 4.2, 7.3])


class ScheduleChecks(SharedChecks):
    """The checks of one queue with a schedule. Most are made in each period apart."""

    queue: PeriodicQueue
    exact: PeriodicState | None

    def __init__(self, queue: PeriodicQueue) -> None:
        super().__init__(queue, far_tail=False)
        try:
            self.exact = periodic(queue)
        except OutOfReachError:
            self.exact = None

    def run(self, seen: Mapping[str, Arrays]) -> Iterator[tuple[str, str, Comparison]]:
        """Yield (check, method, comparison), given the observations of each method's draws."""
        for method, draws in seen.items():
            for name, comparisons in self._over_the_cycle(draws).items():
                yield from ((name, method, comparison) for comparison in comparisons)
            for period in range(len(self.queue.servers)):
                rows = draws["period"] == period
                part = {key: values[rows] for key, values in draws.items()}
                for name, comparisons in self._in_period(period, part).items():
                    for one in comparisons:
                        yield name, method, replace(one, quantity=f"{one.quantity}[{period}]")

    def _over_the_cycle(self, draws: Arrays) -> dict[str, Comparisons]:
        return {
            "time": self._uniform(draws),
            "little": self._counts(draws),
            "busy": self._residuals(draws, far=False),
            "age": self._age(draws),
            "patience": self._patience(draws),
            "invariance": self._invariance(draws),
            "identities": self._identities(draws),
        }

    def _in_period(self, period: int, draws: Arrays) -> dict[str, Comparisons]:
        if len(draws["wait"]) < 2 * PILOT:
            return {}
        checks = {"little": self._counts(draws), "invariance": self._invariance(draws)}
        if self.exact:
            exact = self.exact.periods[period]
            checks |= {"time": self._time(exact, draws), "arrival": self._arrival(exact, draws)}
        return checks

    def _uniform(self, draws: Arrays) -> Comparisons:
        """The times of the draws are uniform over the cycle."""
        for share in QUANTILES:
            yield with_probability("at", draws["at"], share * self.queue.cycle, 1 - share)

    def _time(self, exact: SteadyState, draws: Arrays) -> Comparisons:
        """The numbers present and waiting have the exact laws."""
        for quantity, pmf in [("in_system", exact.in_system_pmf), ("in_queue", exact.in_queue_pmf)]:
            for limit, chance in count_limits(pmf):
                yield with_probability(quantity, draws[quantity], limit, chance)

    def _arrival(self, exact: SteadyState, draws: Arrays) -> Comparisons:
        """The offered wait, and what comes of it, have the exact laws."""
        times = WAIT_LIMITS * self.queue.every
        for limit, chance in nearest(times, exact.offered_wait_sf(times), TAIL_CHANCES):
            yield with_probability(self.offered, draws[self.offered], limit, chance)
        yield from self._outcomes(exact, draws, times)

    def _counts(self, draws: Arrays) -> Comparisons:
        """The head counts have the laws that the waits and services of a run forward give them."""
        for quantity in ("in_system", "in_queue"):
            drawn, least, most = (draws[quantity + end] for end in ("", "_least", "_most"))
            for limit in self._limits(np.append(drawn[:PILOT], least[:PILOT])):
                yield paired_between(quantity, drawn[PILOT:], least[PILOT:], most[PILOT:], limit)

    def _age(self, draws: Arrays) -> Comparisons:
        """The arrivals expected since the last one are a standard exponential."""
        for limit in AGE_LIMITS:
            if (chance := float(np.exp(-limit))) > LEAST_CHANCE:
                yield with_probability("age_in_arrivals", draws["age_in_arrivals"], limit, chance)
