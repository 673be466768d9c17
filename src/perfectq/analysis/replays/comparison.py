"""Holds the waits and hang-ups that a log records against its replays.

Replays have the log's own arrivals and service times, and so its busy days and its luck. They
differ only in what the log does not show: some customers' times, and who was present at the start.
So a log that lies outside their range had other servers, or another order of service. `replay`,
`estimate` and `staff` ask here.
"""

import math
from collections.abc import Mapping
from functools import cache, cached_property, lru_cache, partial
from statistics import fmean

import numpy as np
from numpy.random import SeedSequence

from perfectq.analysis.fewest import fewest
from perfectq.analysis.kernel.outcomes import WAITED
from perfectq.analysis.measures.classes import Within
from perfectq.analysis.measures.measure import Measure
from perfectq.analysis.measures.visits import Visits
from perfectq.analysis.replays.agreement import FEWEST_ROWS, as_text, differs, is_material
from perfectq.analysis.replays.log_replay import AVERAGED, Replay
from perfectq.analysis.replays.traffic import Limits
from perfectq.arrays import Floats, Ints
from perfectq.laws.record import LogRecord
from perfectq.messages import Message, argument, note, warning
from perfectq.sampler.engine.seeds import child, generator

# These constants are judgements.
_SLIGHT = {"time": 0.02, "share": 0.01}
"""Ringing and rounding should not count where hardly anyone waits. So a mean wait may be off by
this share of the mean service time, and a share by this much."""
_RUNS_FOR_A_COUNT, _BUDGET_FOR_A_COUNT = 10, 20_000
"""A count's average is over so many runs, or over fewer that have so many customers."""
_DRAWS, _STARTS, _ORDERS = range(3)
"""The keys of the random streams."""


def judged_measures(replay: Replay) -> list[Measure]:
    """All but the share who wait. Rounded times change that too much, and it adds little."""
    return [each for each in replay.measures if each.outcome != WAITED]


def limits_of(record: LogRecord, within: Within) -> Limits:
    """The limit of all customers, or by the log's own classes that of each."""
    if not isinstance(within, Mapping):
        return within
    return np.array([within[name] for name in record.classes or ()])[record.customer_class]


def logged_outcomes(record: LogRecord, within: Limits) -> dict[str, Floats]:
    """What each customer adds to each measure that a log records; NaN if its row does not say.

    A row that lacks its wait says what would hold whether that wait was 0 or very long.
    """
    gone = record.abandoned
    logged = np.full(len(gone), np.nan) if record.wait is None else record.wait
    waits = [np.nan_to_num(logged, nan=guess) for guess in (0, np.finfo(float).max)]
    short, long = (Visits(wait, np.where(gone, np.inf, wait), record.service) for wait in waits)
    outcomes = {}
    for measure in AVERAGED:
        if measure.needs == "within" and within is None:
            continue
        values = measure.of_each(short, within)
        # A log without hang-ups may just leave them out.
        if values.any() if measure.is_loss else not np.isnan(logged).all():
            is_known = values == measure.of_each(long, within)
            outcomes[measure.name] = np.where(is_known, values, np.nan)
    return outcomes


class Recorded:
    """One measure as a log records it. Values are mean outcomes, which fall as servers are added.

    Attributes
    ----------
    seen
        The log's own value, over the rows that are `known`. Those may be of just one class.
    one_customer, slight
        As in `differs`.
    """

    def __init__(self, measure: Measure, of_each: Floats, replay: Replay) -> None:
        self.measure, self.known, self._within = measure, ~np.isnan(of_each), replay.within
        self.logged = measure.complemented(of_each[self.known])
        self.seen = float(self.logged.mean())
        size = replay.size_of(measure)
        self.one_customer, self.slight = size / len(self.logged), size * _SLIGHT[measure.unit]

    @property
    def is_more_than_slight(self) -> bool:
        """Whether the log differs from one in which nobody counts against the measure."""
        return is_material(self.seen, 0.0, self.one_customer, self.slight)

    def outcomes(self, visits: Visits) -> Floats:
        """The outcomes of the same customers in a run."""
        assert self.measure.outcome is not None
        return visits.outcomes(self.measure.outcome, self._within)[self.known].astype(float)

    def causes(self, replayed: float) -> str:
        """What may explain a difference if the count of servers is right."""
        if self.seen > replayed:
            return (
                "the usual causes are breaks, wrap-up after each service and other duties: add "
                f"wrap-up, as with {argument('service', 'talk+wrap')}, and count only those who "
                "are serving."
            )
        return (
            "check whether others helped, whether some serve several at once, and whether the "
            "service times include the wait."
        )


class Comparison:
    """A log's own record, and its replays with some servers or with more or fewer in each period.

    Attributes
    ----------
    outcomes
        As from `logged_outcomes`, with NaN too for the customers who only fill the system.
    recorded
        Each of those measures that enough rows record.
    judged
        Those that `judged_measures` has too, in the order in which they are tried.
    """

    def __init__(self, replay: Replay, servers: Ints, seed: SeedSequence) -> None:
        assert replay.source is not None
        self._replay, self._source, self._servers, self._seed = replay, replay.source, servers, seed
        counted = replay.day >= replay.first_day
        self.outcomes = {
            name: np.where(counted, values, np.nan)
            for name, values in logged_outcomes(replay.record, replay.within).items()
            if not np.isnan(values[counted]).all()
        }
        self.recorded = {
            each: Recorded(each, self.outcomes[each.name], replay)
            for each in AVERAGED
            if np.isfinite(self.outcomes.get(each.name, [])).sum() >= FEWEST_ROWS
        }
        self.judged = [
            self.recorded[each]
            for each in judged_measures(replay)
            if each in self.recorded and self.recorded[each].slight
        ]
        self._by_class = self._judged_by_class()
        self._run, self._side = cache(self._nearest_values), cache(self._side_of_replays)
        self._drawn = lru_cache(_RUNS_FOR_A_COUNT)(
            lambda run: replay.drawn_for(run, generator(child(seed, _DRAWS, run)))
        )

    def first_difference(self) -> Recorded | None:
        """The first measure in which the log differs from its replays, in any order of service."""
        return next((x for x in self.judged if self._side(x) and not self._is_of_order(x)), None)

    def about_order_of_service(self, unit: str | None) -> list[Message]:
        """If there is no `first_difference`: whether the log was served in another order.

        That is a warning if the order is the one that the log was said to have. Any other is more
        likely a question of what would change.
        """
        own, source = next(filter(self._side, self.judged + self._by_class), None), self._source
        if own is None:
            return []
        measure, name = own.measure, own.measure.customer_class
        seen, replayed = (as_text(measure, x, unit) for x in (own.seen, self.replayed(own)))
        where = "" if name is None else f" in the class {name!r}"
        text = (
            f"The log's own {measure.words}{where} is {seen}, but its replay gives {replayed}. "
            "Another order of service can explain that, with the same servers."
        )
        if not source.has_own_priorities:
            return [note("other_order", text)]
        text += (
            f" Check the order of {argument('classes')}. If the priorities were not strict, or "
            "some servers took only some classes, the figures by class do not describe your queue."
        )
        return [warning("order_disagrees", text)]

    def replayed(self, recorded: Recorded, change: int = 0) -> float:
        """A measure on average over replays that start as the log seems to have."""
        runs = min(math.ceil(_BUDGET_FOR_A_COUNT / self._replay.cost), _RUNS_FOR_A_COUNT)
        return fmean(self._run(change, k)[recorded] for k in range(runs))

    def best_change(self, recorded: Recorded) -> int:
        """The servers to add to each period for the replays to come nearest to the log."""
        seen, slight = recorded.seen, recorded.slight
        peak, n = int(self._servers.max()), len(self._replay.day)
        value = partial(self.replayed, recorded)
        # A log in which nobody waits is matched by every large count, so stop at the first near
        # one. And no count ends the waits at a closed door.
        near = max(seen, value(n) if value(0) > seen else 0) + slight / 10
        enough = fewest(lambda count: value(count - peak) <= near, 1, min(peak, n)) - peak
        return min(
            (enough, max(enough - 1, 1 - peak)),
            key=lambda change: abs(math.log((value(change) + slight) / (seen + slight))),
        )

    def best_changes(self, recorded: Recorded) -> list[int]:
        """As `best_change`, for each order in which the log may have been served."""
        every = [self, *self._in_other_orders]
        return [each.best_change(each.recorded[recorded.measure]) for each in every]

    def changed(self, change: int) -> Ints:
        """So many more in each period that has servers, and at least one."""
        return np.where(self._servers > 0, np.maximum(self._servers + change, 1), 0)

    def _judged_by_class(self) -> list[Recorded]:
        """The same measures in each class, if the replay has the log's classes and its times."""
        if not (self._source.has_own_classes and self._source.is_own_service):
            return []
        return [
            Recorded(each.measure.in_class(name), values, self._replay)
            for each in self.judged
            for name, rows in self._replay.record.rows_by_class().items()
            for values in [np.where(rows, self.outcomes[each.measure.name], np.nan)]
            if np.isfinite(values).sum() >= FEWEST_ROWS
        ]

    @cached_property
    def _in_other_orders(self) -> list["Comparison"]:
        rng = generator(child(self._seed, _ORDERS))
        replays = (self._replay.with_source(rng, **each) for each in self._replay.other_orders())
        return [Comparison(replay, self._servers, self._seed) for replay in replays]

    def _is_of_order(self, each: Recorded) -> bool:
        """Whether some order of service fits this measure, or lies on the other side of the log."""
        return any(
            other._side(other.recorded[each.measure]) != self._side(each)  # noqa: SLF001
            for other in self._in_other_orders
        )

    def _side_of_replays(self, each: Recorded) -> int:
        """1 if the log is worse than its replays, −1 if it is better, and 0 if they agree."""

        def run(k: int) -> float:
            return self._run(0, k)[each]

        cost = 2 * self._replay.cost
        replayed = differs(each.seen, run, cost, each.one_customer, each.slight)
        return 0 if replayed is None else 1 if each.seen > replayed else -1

    def _nearest_values(self, change: int, run: int) -> dict[Recorded, float]:
        """Each measure in one replay, giving the log the benefit of the doubt about the start.

        It is run from an empty queue and from a busy one. Each customer counts with the outcome
        between those two that is nearest to its own, so the doubt ends when the start is forgotten.
        """
        replay, servers = self._drawn(run), self.changed(change)
        rng = generator(child(self._seed, _STARTS, run))
        empty, busy = replay.visits(servers, "empty"), replay.visits(servers, "busy", rng)
        values = {}
        for each in self.judged + self._by_class:
            ends = each.outcomes(empty), each.outcomes(busy)
            values[each] = float(each.logged.clip(np.minimum(*ends), np.maximum(*ends)).mean())
        return values
