"""What must hold for exact draws from a queue with classes, or in another order of service.

docs/background/validation.md says why.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from toolkit.shards import Arrays

from experiments.validation.checks import Checks, Table, wait_grid
from experiments.validation.comparisons import independent, with_mean, with_probability
from experiments.validation.observations import PLAIN
from experiments.validation.shared_checks import (
    FAR_CHANCES,
    QUANTILES,
    TAIL_CHANCES,
    Comparisons,
    count_limits,
    expected_excess,
    nearest,
)
from perfectq.queue import Queue, customers_of, may_lose_customers
from perfectq.theory import SteadyState, solve
from perfectq.theory._arguments import OutOfReachError
from perfectq.theory._phases import exponential_rate
from perfectq.theory._specs import spec_of
from perfectq.theory._streams import is_stream


class OrderChecks(Checks):
    """The checks of one queue. `far_tail` marks a heavy tail, under which no mean wait is tested.

    A quantity of one class has its number in brackets, counted from 0.
    """

    def __init__(self, queue: Queue, far_tail: bool) -> None:
        super().__init__(queue, far_tail)
        customers = customers_of(queue)
        self.classes = customers.classes
        self.service_means = np.array([each.service.mean for each in self.classes])
        # The first-come queue has the same counts with one law, and the same work with one server.
        self.same_counts = customers.have_one_service_law and queue.patience is None
        same_work = self.same_counts or (queue.servers == 1 and not may_lose_customers(queue))
        self.first_come = solve(replace(queue, classes=None, order="fcfs")) if same_work else None

    def _table(self) -> Table:
        table = {name: check for name, check in super()._table().items() if name != "invariance"}
        return table | {"time": self._time, "arrival": self._arrival, "plain_run": self._plain_run}

    def _time(self, draws: Arrays) -> Comparisons:
        """The counts have the first-come laws, and Poisson arrivals see time averages."""
        if self.same_counts and self.first_come:
            for limit, chance in count_limits(self.first_come.in_system_pmf):
                yield with_probability("in_system", draws["in_system"], limit, chance)
            for limit, chance in count_limits(self.first_come.found_pmf):
                yield with_probability("found", draws["found"], limit, chance)
        gaps = self.queue.interarrival
        if not is_stream(gaps) and exponential_rate(spec_of("interarrival", gaps)):
            yield from self._same_law("in_system_or_found", draws["in_system"], draws["found"])

    def _arrival(self, draws: Arrays) -> Comparisons:
        """Each class has its share, finds what the others do, and waits as theory says."""
        kind, wait = draws["customer_class"], draws["wait"]
        for k, each in enumerate(self.classes if len(self.classes) > 1 else ()):
            yield with_probability(f"is_of_class[{k}]", kind == k, 0.0, each.share)
            own, others = draws["found"][kind == k], draws["found"][kind != k]
            for limit in self._limits(draws["found"], QUANTILES[::2]):
                yield independent(f"found[{k}]", own, others, limit)
        for quantity, waits, exact in self._exact_by_class(draws):
            yield with_probability(quantity, waits, 0.0, exact.p_wait)
            yield from self._wait_law(quantity, waits, exact)
            if not self.far_tail:
                yield with_mean(f"mean_{quantity}", waits, 0.0, exact.mean_wait)
        if self.first_come and not self.far_tail:
            # Kleinrock's conservation law: Σ ρₖ Wₖ is the same in every order.
            weighted = wait * self.service_means[kind] / self.queue.service.mean
            yield with_mean("weighted_wait", weighted, 0.0, self.first_come.mean_wait)

    def _little(self, draws: Arrays) -> Comparisons:
        """The mean number present of each class is its rate times its mean stay."""
        if self.far_tail:
            return
        kind, served = draws["customer_class"], ~draws.get("lost", np.False_)
        stay = draws["wait"] + served * self.service_means[kind]
        for k, present in enumerate(draws["in_system_by_class"].T):
            excess = present - self.queue.arrival_rate * stay * (kind == k)
            yield with_mean(f"in_system_less_rate_times_stay[{k}]", excess, 0.0, 0.0)

    def _busy(self, draws: Arrays) -> Comparisons:
        yield from self._residuals(draws, far=False)

    def _lost(self, draws: Arrays, limit: float) -> np.ndarray:
        """One who is lost counts by the service of its own class."""
        own = np.array([expected_excess(each.service, limit) for each in self.classes])
        pooled = expected_excess(self.queue.service, limit) or 1.0
        return np.asarray(draws["lost"] * own[draws["customer_class"]] / pooled)

    def _far_tail(self, draws: Arrays) -> Comparisons:
        if self.far_tail:
            yield from self._residuals(draws, far=True)

    def _plain_run(self, draws: Arrays) -> Comparisons:
        """What each class meets, and how many of it are present, are as in a plain simulation."""
        plain = {key.removeprefix(PLAIN): draws[key] for key in draws if key.startswith(PLAIN)}
        for (quantity, ours), (_, theirs) in zip(*map(self._compared, (draws, plain)), strict=True):
            # Fisher's test is conditional on the merged sample, so that may choose the limits.
            merged = np.append(ours, theirs).astype(float)
            for limit in self._limits(np.append(merged[merged > 0], 0.0), (0, *QUANTILES)):
                if limit < merged.max():
                    yield independent(quantity, ours, theirs, limit)

    def _compared(self, draws: Arrays) -> Iterator[tuple[str, np.ndarray]]:
        yield from ((quantity, draws[quantity]) for quantity in ("in_system", "found"))
        of_arrivals = ["wait"]
        if self.queue.patience is not None:
            of_arrivals.append("abandoned")
        if may_lose_customers(self.queue):
            of_arrivals.append("offered_wait" if self.queue.waiting_room is None else "blocked")
        for k, present in enumerate(draws["in_system_by_class"].T):
            if len(self.classes) > 1:
                yield f"in_system[{k}]", present
            for quantity in of_arrivals:
                yield f"{quantity}[{k}]", draws[quantity][draws["customer_class"] == k]

    def _exact_by_class(self, draws: Arrays) -> Iterator[tuple[str, np.ndarray, SteadyState]]:
        if self.exact:
            for k, exact in enumerate(self.exact.classes.values() or [self.exact]):
                yield f"wait[{k}]", draws["wait"][draws["customer_class"] == k], exact

    def _wait_law(self, quantity: str, waits: np.ndarray, exact: SteadyState) -> Comparisons:
        with suppress(OutOfReachError):  # Only the mean is known.
            grid = wait_grid(exact, self.queue.service.mean)
            for limit, chance in nearest(*grid, np.append(TAIL_CHANCES, FAR_CHANCES)):
                if limit > 0 and chance * len(waits) >= 1:
                    yield with_probability(quantity, waits, limit, chance)
