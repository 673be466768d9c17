"""The periodic solution of a schedule's forward equations, and the waits that it implies."""

from functools import cache, partial
from itertools import count
from typing import Literal

import numpy as np
from scipy.sparse import linalg

from perfectq.arrays import Floats
from perfectq.theory._arguments import OutOfReachError
from perfectq.theory._quadrature import Rule, gauss_panels
from perfectq.theory._schedule import MarkovSchedule, PeriodChains

Curve = Literal["offered", "wait", "served"]
"""P(offered wait > t), P(wait > t), or P(served after a wait > t)."""

# The line is first cut at so many places, which are doubled until the last is all but unused.
_FIRST_PLACES = 32
_UNUSED = 1e-12
# A customer is followed until it is still waiting with less than this probability.
_NEGLIGIBLE = 1e-15
# The residual, relative to the law, at which the periodic solution counts as found.
_RESIDUAL = 1e-12
# Limits on time and memory, all judgements: states × steps in one cycle (several seconds), states
# × periods, and the cycles that the search for the periodic solution may run.
_MAX_WORK = 1e9
_MAX_STORED = 5e6
_MAX_CYCLES = 300
# A step costs at least as much as this many states, in the interpreter.
_STEP_OVERHEAD = 1000


class SolvedCycle:
    """The periodic steady state. `starts` and `averages` hold a law of the state for each period.

    Raises OutOfReachError if the chain is too large, or forgets its past too slowly.
    """

    def __init__(self, schedule: MarkovSchedule) -> None:
        self.schedule = schedule
        room = schedule.waiting_room
        for doublings in count():
            places = _FIRST_PLACES * 2**doublings
            places = places if room is None else min(places, room)
            self.periods = _periods(schedule, places)
            self.starts, self.averages, _ = self._run(self._periodic_law())
            last_place = self.periods[0].waiting == places
            if places == room or max(a[:-1][last_place].sum() for a in self.averages) < _UNUSED:
                return

    def laws_in(self, period: int, offsets: Floats) -> Floats:
        """The law of the state at each time since the start of a period, a column for each."""
        return self.periods[period].queue.after(self.starts[period], offsets)

    def mean_wait_at(self, period: int, offset: float, law: Floats) -> float:
        """The mean wait of an arrival at one time, at which the state has `law`."""
        chains = self.periods[period]
        ahead, integral = chains.stay.through(law * chains.joins, self.schedule.every - offset)
        return float(integral[:-1].sum()) + self._later_wait(period, ahead)

    def mean_wait_in(self, period: int) -> float:
        """The mean wait of an arrival at a uniform time of a period."""
        ahead, waited = self.periods[period].cohort(self.starts[period])
        return waited + self._later_wait(period, ahead)

    def tail_at(self, period: int, offset: float, law: Floats, curve: Curve, t: float) -> float:
        """A tail probability of an arrival at one time, at which the state has `law`.

        For "served" it is less P(served after any wait), which the caller knows and adds back.
        """
        edges, last = self.schedule.locate(offset + t)
        return self._follow(
            period, law[:, None], np.array([offset]), edges, np.array([last]), curve
        )

    def tail_in(self, period: int, curve: Curve, t: float) -> float:
        """The average of `tail_at` over a period.

        It is smooth but for the one time of arrival from which t ends on an edge.
        """
        every = self.schedule.every
        edges, rest = self.schedule.locate(t)
        rate = max(chains.queue.rate for chains in self.periods)
        total = 0.0
        for extra, (low, high) in enumerate([(0.0, every - rest), (every - rest, every)]):
            if high == low:
                continue
            offsets, weights = _rule_for_transients(low, high, rate)
            laws = self.laws_in(period, offsets) * weights / every
            if edges + extra == 0:  # Every wait meets the same rates, so one column does for all.
                laws, offsets = laws.sum(axis=1, keepdims=True), np.zeros(1)
            lasts = np.maximum(offsets + rest - extra * every, 0.0)
            total += self._follow(period, laws, offsets, edges + extra, lasts, curve)
        return total

    def _follow(
        self, period: int, laws: Floats, offsets: Floats, edges: int, lasts: Floats, curve: Curve
    ) -> float:
        """Follow arrivals from `offsets` in a period, past so many edges, to `lasts` in another."""
        first = self.periods[period]
        ahead = laws * (first.full if curve == "offered" else first.joins)[:, None]
        for passed in range(edges + 1):
            chains = self.periods[(period + passed) % len(self.periods)]
            until = lasts if passed == edges else np.full_like(lasts, self.schedule.every)
            chain = chains.offer if curve == "offered" else chains.stay
            ahead = chain.each_after(chains.begin_ahead(ahead), np.maximum(until - offsets, 0.0))
            offsets = np.zeros_like(offsets)
            if ahead[:-1].sum() < _NEGLIGIBLE:
                break
        return float(-ahead[-1].sum() if curve == "served" else ahead[:-1].sum())

    def _later_wait(self, period: int, ahead: Floats) -> float:
        """The mean wait after the end of a period, from the law of those ahead then."""
        waited = 0.0
        while ahead[:-1].sum() > _NEGLIGIBLE:
            period = (period + 1) % len(self.periods)
            chains = self.periods[period]
            ahead, integral = chains.stay.through(chains.begin_ahead(ahead), self.schedule.every)
            waited += float(integral[:-1].sum())
        return waited

    def _run(self, law: Floats) -> tuple[list[Floats], list[Floats], Floats]:
        """One cycle: each period's first and average law, and the law at the end."""
        starts, averages = [], []
        for chains in self.periods:
            starts.append(chains.begin(law))
            law, integral = chains.queue.through(starts[-1], self.schedule.every)
            averages.append(integral / self.schedule.every)
        return starts, averages, law

    def _periodic_law(self) -> Floats:
        """The law x that a cycle P leaves as it is: x − Px + u Σx = u, for any law u, by GMRES."""
        size = self.periods[0].size
        guess = self._run(np.eye(1, size)[0])[2]
        operator = linalg.LinearOperator(
            (size, size), lambda x: x - self._run(x)[2] + guess * x.sum(), dtype=float
        )
        law, _ = linalg.gmres(
            operator, guess, guess, rtol=_RESIDUAL, atol=0.0, restart=_MAX_CYCLES, maxiter=1
        )
        # GMRES judges by an estimate of the residual, so allow the true one some rounding.
        if np.linalg.norm(operator @ law - guess) > 100 * _RESIDUAL:
            raise OutOfReachError(
                "this queue remembers its past for too many cycles for the forward equations; "
                "use perfectq.estimate"
            )
        law = np.maximum(law, 0.0)
        return law / law.sum()


def _periods(schedule: MarkovSchedule, places: int) -> list[PeriodChains]:
    """The chains of each period, if they are within the limits on time and memory."""
    most, periods = max(schedule.servers), len(schedule.servers)
    states = (most + 1) * (places + 1)
    departure_rate = most * schedule.service_rate + places * schedule.patience_rate
    steps = (sum(schedule.arrival_rates) + periods * departure_rate) * schedule.every
    if (states + _STEP_OVERHEAD) * steps > _MAX_WORK or states * periods > _MAX_STORED:
        raise OutOfReachError(
            f"this queue is too large for the forward equations, with {states:,} states or more "
            f"and {steps:,.0f} steps a cycle; use perfectq.estimate"
        )
    period = cache(partial(PeriodChains, schedule, places=places))
    return list(map(period, schedule.arrival_rates, schedule.servers))


def _rule_for_transients(low: float, high: float, rate: float) -> Rule:
    """A quadrature rule for mixtures of Poisson probabilities in the time from either end.

    On the scale √(rate × time) these have a standard deviation of 1/2. A panel spans four of them.
    """
    half = (high - low) / 2
    from_end = half * np.linspace(0.0, 1.0, int(np.sqrt(rate * half) / 2) + 2) ** 2
    edges = np.append(low + from_end[:-1], high - from_end[::-1])
    nodes, weights = gauss_panels(edges[:-1], edges[1:])
    return Rule(nodes.ravel(), weights.ravel())
