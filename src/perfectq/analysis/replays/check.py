"""Holds an answer for a steady queue against the log that its arrivals come from.

There are two questions. Did the log have these servers? `comparison.py` answers that, if the log
records waits or hang-ups. And is it one steady queue? If its times are independent, as the model
takes them, their real order is as likely as any other. So its replay is held against replays of the
same times, shuffled. That is a permutation test: it holds for any laws, and allows for the model
having been fitted to this very log.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.random import SeedSequence

from perfectq.analysis.measures.classes import Within
from perfectq.analysis.measures.measure import Measure
from perfectq.analysis.measures.targets import Target
from perfectq.analysis.measures.visits import Visits
from perfectq.analysis.replays.agreement import FEWEST_ROWS, as_text, differs
from perfectq.analysis.replays.comparison import (
    Comparison,
    Recorded,
    judged_measures,
    limits_of,
    logged_outcomes,
)
from perfectq.analysis.replays.log_replay import Means, Replay, Start
from perfectq.analysis.replays.steady_replay import record_of, replay_of
from perfectq.arrays import Bools
from perfectq.laws import Empirical, interface
from perfectq.messages import MODEL_MISFITS, Message, argument, note, warning
from perfectq.output import display
from perfectq.queue import AnyQueue, Queue, gap_law_of
from perfectq.sampler.engine.seeds import child, generator

CONTRADICTIONS = MODEL_MISFITS | {"log_disagrees", "log_not_steady"}
"""The codes that mean: the data contradict the model, so its answer is not the real queue's."""

_COST_OF_A_SHUFFLE = 2
"""To shuffle a customer and serve it takes about twice as long as to serve it."""
_DRAWS, _REPLAYS, _SHUFFLES = range(3)
"""The keys of the random streams."""


@dataclass(frozen=True, kw_only=True)
class Logged(Means):
    """What a log records of its own customers. A measure that it does not record is None.

    Attributes
    ----------
    mean_wait, p_wait, service_level, p_abandon : float or None
        As in `Estimates`, over the rows that record them.
    customers : int
        The rows of the log.
    agrees : bool
        False if the log and the model differ by more than chance and a small amount.
    servers : int or None
        If they disagree, the servers with which the log's own arrivals come nearest to what it
        records. None if they agree, or if the model lacks the log's hang-ups.
    """

    agrees: bool = True
    servers: int | None = None


@dataclass(frozen=True, kw_only=True)
class LoggedByClass(Logged):
    """For a queue with the log's own classes: the same for each of those too, by name."""

    classes: dict[str, Logged]


def check_against_log(
    queue: AnyQueue, within: Within, seed: SeedSequence
) -> tuple[Logged | None, list[Message]]:
    """For `estimate`: what the queue's log records, if anything, and any warnings."""
    if not isinstance(queue, Queue) or record_of(queue) is None:
        return None, []
    # Of limits by class, the shortest serves to judge the fit.
    check = _Check(queue, min(within.values()) if isinstance(within, Mapping) else within, seed)
    comparison, servers, found = check.comparison, None, []
    if hang_ups := check.lacking_hang_ups():
        found = _about_lacking_patience(queue, hang_ups.seen)
    elif other := comparison.first_difference():
        if check.fits_with_own_services():
            servers, found = queue.servers, [check.about_other_services(other)]
        else:
            servers = queue.servers + comparison.best_change(other)
            found = [check.about_other_servers(other, servers)]
    elif found := comparison.about_order_of_service(display.unit_of(queue)):
        servers = queue.servers
    fitting = [] if hang_ups or servers else comparison.judged
    if unsteady := check.about_order(judged_measures(check.replay), fitting):
        servers = queue.servers if fitting else servers
    logged = check.logged(within, agrees=not (hang_ups or servers), servers=servers)
    return logged, found + unsteady


def check_staffing(queue: Queue, target: Target, seed: SeedSequence) -> list[Message]:
    """For `staff`, which is not told how many servers the log had, and so cannot judge them."""
    if record_of(queue) is None:
        return []
    check = _Check(queue, target.within, seed)
    measures = list(dict.fromkeys([target.entry.in_class(None), *judged_measures(check.replay)]))
    return check.about_order(measures, []) + check.about_servers_in_log()


class _Check:
    """The replays of a queue's log, and the messages about them."""

    def __init__(self, queue: Queue, within: float | None, seed: SeedSequence) -> None:
        self._queue, self._servers, self._seed = queue, np.array([queue.servers]), seed
        self.replay: Replay = replay_of(queue, within, generator(child(seed, _DRAWS)))
        self.comparison = Comparison(self.replay, self._servers, child(seed, _REPLAYS))
        self._visits = cache(lambda count, start: self.replay.visits(np.array([count]), start))

    def logged(self, within: Within, **verdict: Any) -> Logged | None:
        """What the log records. Limits by class mean nothing to a log without those classes."""
        record, source = self.replay.record, self.replay.source
        by_class = record.rows_by_class() if source and source.has_own_classes else {}
        limits = limits_of(record, within) if by_class or not isinstance(within, Mapping) else None
        outcomes = logged_outcomes(record, limits)

        def over(rows: Bools) -> Logged:
            own = {name: values[rows] for name, values in outcomes.items()}
            return Logged.of(own, customers=int(rows.sum()), **verdict)

        if not self.comparison.outcomes:
            return None
        whole = over(np.ones(len(record.day), bool))
        classes = {name: over(rows) for name, rows in by_class.items()}
        return LoggedByClass(**vars(whole), classes=classes) if classes else whole

    def lacking_hang_ups(self) -> Recorded | None:
        """The share who gave up in the log, if more than a few did and in the model nobody does."""
        recorded = self.comparison.recorded.values() if self._queue.patience is None else []
        return next((x for x in recorded if x.measure.is_loss and x.is_more_than_slight), None)

    def fits_with_own_services(self) -> bool:
        """Whether the queue has another service law than the log, and the log fits without it."""
        source, times = self.replay.source, self.replay.record.service
        if source is None or source.is_own_service or np.isnan(times).all():
            return False
        own, rng = Empirical(times[~np.isnan(times)]), generator(child(self._seed, _DRAWS))
        replay = self.replay.with_source(rng, service=own, is_own_service=True)
        return not Comparison(replay, self._servers, child(self._seed, _REPLAYS)).first_difference()

    def about_order(self, measures: Sequence[Measure], fitting: list[Recorded]) -> list[Message]:
        """A warning if the log's order matters to any of these measures.

        A log's own waits show more, such as that each day began empty. So for the measures of its
        record that are `fitting` these servers, the replays that start as it did are tried too.
        Those starts come from times that the log lacks, so they vary more than shuffles do, and are
        held against times drawn with replacement.
        """
        rows, servers = len(self.replay.day), self._queue.servers
        cost = _COST_OF_A_SHUFFLE * rows

        @cache
        def means(run: int) -> dict[Measure, float]:
            visits = self._shuffled(run, "empty", with_replacement=False)
            return {each: self._mean(each, visits) for each in measures}

        def from_empty(measure: Measure, run: int) -> float:
            return means(run)[measure]

        def from_either(own: Recorded, run: int) -> float:
            visits = self._shuffled(run, "busy" if run % 2 else "empty", with_replacement=True)
            return own.outcomes(visits).mean()

        for measure in measures if rows >= FEWEST_ROWS else []:
            seen = self._mean(measure, self._visits(servers, "joined"))
            one_customer = self.replay.size_of(measure) / rows
            steady = differs(seen, partial(from_empty, measure), cost, one_customer)
            if steady is not None:
                real = [seen, self._mean(measure, self._visits(servers, "empty"))]
                return [self._not_steady(measure, real, steady, fitting)]
        for own in fitting:
            seen = self.comparison.replayed(own)
            steady = differs(seen, partial(from_either, own), cost, own.one_customer, own.slight)
            if steady is not None:
                return [self._not_steady(own.measure, [seen], steady, fitting)]
        return []

    def about_servers_in_log(self) -> list[Message]:
        """A note of how many servers the log behaves like."""
        own = next(iter(self.comparison.judged), None)
        if own is None or not own.is_more_than_slight or self.lacking_hang_ups():
            return []
        changes = self.comparison.best_changes(own)
        fewest, most = (self._queue.servers + pick(changes) for pick in (min, max))
        servers = display.count(most, "server")
        if fewest < most:
            servers = f"{fewest:,} to {servers}, depending on its order of service"
        text = (
            f"The log's own {own.measure.words}, {self._text(own.measure, own.seen)}, is nearest "
            f"to that of {servers}. If more were on duty, this answer is too low: add wrap-up, as "
            f"with {argument('service', 'talk+wrap')}, and allow for breaks with "
            f"{argument('shrinkage')}."
        )
        return [note("servers_in_log", text)]

    def about_other_services(self, own: Recorded) -> Message:
        """Only a note, since the usual reason for another law is to ask what it would change."""
        measure, replayed = own.measure, self.comparison.replayed(own)
        text = (
            f"The log's own {measure.words} is {self._text(measure, own.seen)}, but with this law "
            f"of service times its replay gives {self._text(measure, replayed)}. With its own "
            "times it fits. So if this law is meant to describe them, use those times instead."
        )
        return note("other_service_law", text)

    def about_other_servers(self, own: Recorded, servers: int) -> Message:
        """The log does not fit the queue's servers, and these explain it best."""
        asked, measure = self._queue.servers, own.measure
        theirs, ours = (own.outcomes(self._visits(n, "empty")).mean() for n in (servers, asked))
        text = (
            f"The log's own {measure.words} is {self._text(measure, own.seen)}, but its replay "
            f"with {display.count(asked, 'server')} gives {self._text(measure, ours)}. The count "
            f"that best explains the log is {display.count(servers, 'server')}, which gives "
            f"{self._text(measure, theirs)}."
        )
        if servers != asked:
            text += " If it had about that many on duty, the difference is to be expected."
        too = "optimistic" if own.seen > ours else "pessimistic"
        text += f" If it had {asked:,}, this answer is too {too}; {own.causes(ours)}"
        return warning("log_disagrees", text)

    def _not_steady(
        self, measure: Measure, real: list[float], steady: float, fitting: list[Recorded]
    ) -> Message:
        """The `real` values differ if it matters how the log resumed after unselected time."""
        servers = self._queue.servers
        figures = [self._text(measure, x) for x in sorted(real, reverse=measure.higher_is_better)]
        text = (
            f"With {display.count(servers, 'server')}, a replay of the log gives a "
            f"{measure.words} of {' to '.join(dict.fromkeys(figures))}. The same times in a random "
            f"order, as the model takes them, give about {self._text(measure, steady)}. "
        )
        for own in (each for each in fitting if each.measure is measure):
            text += f"The log's own is {self._text(measure, own.seen)}, so the count fits. "
        text += (
            "The log is not one steady queue, so go by the replay: use plan or replay, or select a "
            "steadier period."
        )
        return warning("log_not_steady", text)

    def _shuffled(self, run: int, start: Start, *, with_replacement: bool) -> Visits:
        rng = generator(child(self._seed, _SHUFFLES, run))
        shuffled = self.replay.shuffled(rng, with_replacement=with_replacement)
        return shuffled.visits(self._servers, start, rng)

    def _mean(self, measure: Measure, visits: Visits) -> float:
        """The mean outcome of all customers."""
        return measure.complemented(float(measure.of_each(visits, self.replay.within).mean()))

    def _text(self, measure: Measure, mean_outcome: float) -> str:
        return as_text(measure, mean_outcome, display.unit_of(self._queue))


def _about_lacking_patience(queue: Queue, share: float) -> list[Message]:
    if any(each.code == "patience_unknown" for each in interface.messages(gap_law_of(queue))):
        return []  # That warning says all this.
    text = (
        f"In the log {share:.1%} gave up, but in this model nobody does, so its waits are not "
        "those of the log. Give the queue the log's patience_law."
    )
    return [warning("log_disagrees", text)]
