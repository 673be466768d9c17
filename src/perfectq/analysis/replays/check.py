"""Holds an answer against the waits and hang-ups that its log records.

A log is one finite run, in which neighbours wait alike, so it may lie far from the steady state by
chance. Two kinds of simulated run show how far. *Replays* have the log's own arrivals and service
times, and so its busy days and its luck: a log outside their range had other servers. Failing that,
a log outside the range of *steady runs* of its length had less even demand than the model.
"""

import bisect
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.random import SeedSequence

from perfectq.analysis.measures.visits import Visits, deadline_for
from perfectq.analysis.replays.steady_replay import Replays, record_of
from perfectq.analysis.statistics.intervals import Interval
from perfectq.arrays import Bools, Floats
from perfectq.laws import interface
from perfectq.laws.record import LogRecord
from perfectq.messages import Message, note, warning
from perfectq.output import display
from perfectq.queue import AnyQueue, Queue
from perfectq.sampler.engine.seeds import child, generator
from perfectq.sampler.forward.simulation import Forward

# These constants are judgements. With them, a log that fits should hardly ever get a warning.
_FEWEST_ROWS = 20
"""A measure that fewer rows record is shown, but not judged."""
_MATERIAL_RATIO = 1.25
"""A smaller ratio is seldom worth a server, however clear it is."""
_SLIGHT_WAIT, _SLIGHT_SHARE, _SLIGHT_CUSTOMERS = 0.03, 0.01, 2
"""Allowed on top of that ratio, for ringing and rounding: this share of the mean service time or,
for a share, this much and so many customers."""
_BUDGET = 2_000_000
"""The customers in all the runs of one kind from one start: about a tenth of a second's work."""
_MOST_RUNS, _MOST_RUNS_FOR_A_COUNT = 200, 10
"""From each of the two starts, to find the range of chance, and to find a count's average."""
_LONGEST_STEADY_RUN = 20_000
"""Shorter runs than the log vary more, so this errs on the side of no warning."""
_REPLAYS, _STEADY = range(2)
"""The keys of the random streams."""

_JUDGED = ("mean_wait", "p_abandon", "service_level")
"""In the order in which they are tried. Rounded times change `p_wait` too much to judge it."""
_IN_WORDS = {
    "mean_wait": "mean wait",
    "p_abandon": "share who gave up",
    "service_level": "service level",
}


@dataclass(frozen=True)
class Logged:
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

    mean_wait: float | None
    p_wait: float | None
    service_level: float | None
    p_abandon: float | None
    customers: int
    agrees: bool = True
    servers: int | None = None


def check_against_log(
    queue: AnyQueue, model: Mapping[str, Interval], within: float | None, seed: SeedSequence
) -> tuple[Logged | None, list[Message]]:
    """What the queue's log records, if anything, and a warning if that is not what `model` says."""
    record = record_of(queue)
    if record is None or not (outcomes := _logged_outcomes(record, within)):
        return None, []
    assert isinstance(queue, Queue)
    means = {name: float(np.nanmean(values)) for name, values in outcomes.items()}
    logged = Logged(
        mean_wait=means.get("mean_wait"),
        p_wait=means.get("p_wait"),
        service_level=1 - means["service_level"] if "service_level" in means else None,
        p_abandon=means.get("p_abandon"),
        customers=len(record.day),
    )
    replays = Replays(queue, record, child(seed, _REPLAYS))
    judged = _judged(replays, outcomes, within)
    if _lacks_hang_ups(queue, judged):
        return replace(logged, agrees=False), _about_lacking_patience(queue, means["p_abandon"])
    for measure in judged.values():
        modelled = measure.complemented(model[measure.name].estimate)
        if not measure.lies_outside([modelled]):
            continue
        if measure.lies_outside(measure.replayed(queue.servers, _MOST_RUNS)):
            servers = measure.nearest_count()
        elif measure.lies_outside(measure.in_steady_runs(child(seed, _STEADY))):
            servers = measure.nearest_count()
            if servers == queue.servers or not measure.lies_outside([measure.mean(queue.servers)]):
                uneven = _about_uneven_demand(measure, modelled)
                return replace(logged, agrees=False, servers=queue.servers), [uneven]
        else:
            continue
        other = _about_other_servers(measure, modelled, servers)
        return replace(logged, agrees=False, servers=servers), [other]
    return logged, []


def servers_in_log(queue: Queue, seed: SeedSequence) -> list[Message]:
    """For `staff`, which is not told how many servers the log had: how many it behaves like."""
    if (record := record_of(queue)) is None:
        return []
    judged = _judged(Replays(queue, record, seed), _logged_outcomes(record, None), None)
    measure = next(iter(judged.values()), None)
    if measure is None or measure.seen <= measure.slight or _lacks_hang_ups(queue, judged):
        return []
    text = (
        f"The log's own {_IN_WORDS[measure.name]}, {measure.text(measure.seen)}, is nearest to "
        f"that of {display.count(measure.nearest_count(), 'server')}. If more were on duty, this "
        'answer is too low: add wrap-up, as with service="talk+wrap", and allow for breaks with '
        "shrinkage."
    )
    return [note("servers_in_log", text)]


def _logged_outcomes(record: LogRecord, within: float | None) -> dict[str, Floats]:
    """What each customer adds to each measure; NaN if its row does not say.

    For the service level it is being late, so that every outcome falls as servers are added.
    """
    outcomes, wait = {}, record.wait
    if wait is not None and not np.isnan(wait).all():
        outcomes = {"mean_wait": wait, "p_wait": np.sign(wait)}
        if within is not None:
            late = np.where(np.isnan(wait), np.nan, wait > deadline_for(within))
            outcomes["service_level"] = np.where(record.abandoned, 1.0, late)
    if record.abandoned.any():
        outcomes["p_abandon"] = 1.0 * record.abandoned
    return outcomes


class _Measure:
    """One measure in a log, and in simulated runs to hold it against."""

    def __init__(self, name: str, outcomes: Floats, replays: Replays, within: float | None) -> None:
        self.name, self.queue, self._replays, self._within = name, replays.queue, replays, within
        self._known: Bools = ~np.isnan(outcomes)
        self._rows = int(self._known.sum())
        self.seen = float(outcomes[self._known].mean())
        self.slight = _SLIGHT_SHARE + _SLIGHT_CUSTOMERS / self._rows
        if name == "mean_wait":
            self.slight = _SLIGHT_WAIT * self.queue.service.mean
        self.mean = cache(self._mean)

    def complemented(self, value: float) -> float:
        """From a service level to the share who are late, or back. Other measures stay."""
        return 1 - value if self.name == "service_level" else value

    def text(self, value: float) -> str:
        """A mean outcome, as the measure that the user knows."""
        if self.name == "mean_wait":
            return display.with_unit(display.number(value, 3), display.unit_of(self.queue))
        return f"{self.complemented(value):.1%}"

    def lies_outside(self, values: Iterable[float]) -> bool:
        """Whether the log is well above all these values, or well below. It stops early if not."""
        may_be_above = may_be_below = True
        for value in values:
            may_be_above &= self.seen > _MATERIAL_RATIO * value + self.slight
            may_be_below &= value > _MATERIAL_RATIO * self.seen + self.slight
            if not (may_be_above or may_be_below):
                return False
        return True

    def replayed(self, servers: int, most: int) -> Iterator[float]:
        """The measure in replays from an empty queue and from a busy one, up to `most` of each."""
        for repeat in range(min(math.ceil(_BUDGET / self._replays.cost), most)):
            for start in ("empty", "busy"):
                outcomes = self._outcomes(self._replays.run(servers, start, repeat))
                yield float(outcomes[self._known].mean())

    def in_steady_runs(self, seed: SeedSequence) -> Iterator[float]:
        """The measure in runs of the model that are as long as the log, from the same starts."""
        forward, rng, servers = Forward(self.queue), generator(seed), self.queue.servers
        length = min(self._rows, _LONGEST_STEADY_RUN)
        for run in range(2 * min(_BUDGET // length, _MOST_RUNS)):
            state = np.zeros((1, forward.width))
            if run % 2:
                state[0, :servers] = np.sort(self._replays.busy(servers, 0, rng))
            served, _ = forward.run(state, length, rng, states=True)
            visits = Visits(served.wait, served.slack, served.service, served.blocked)
            yield float(self._outcomes(visits).mean())

    def nearest_count(self) -> int:
        """The servers whose replays come nearest to the log, by ratio."""

        def is_enough(servers: int) -> bool:
            # From a busy start somebody always waits, so a log without waits needs some slack.
            return servers >= len(self._known) or self.mean(servers) <= self.seen + self.slight / 10

        def distance(servers: int) -> float:
            return abs(math.log((self.mean(servers) + self.slight) / (self.seen + self.slight)))

        high = min(self.queue.servers, len(self._known))
        while not is_enough(high):
            high *= 2
        enough = bisect.bisect_left(range(high), True, lo=1, key=is_enough)
        return min(enough, max(enough - 1, 1), key=distance)

    def _mean(self, servers: int) -> float:
        return float(np.mean(list(self.replayed(servers, _MOST_RUNS_FOR_A_COUNT))))

    def _outcomes(self, visits: Visits) -> Floats | Bools:
        if self.name == "mean_wait":
            return visits.wait
        if self.name == "service_level":
            return visits.offered > np.minimum(visits.wait, deadline_for(self._within))
        unserved = visits.offered > visits.wait
        return unserved & ~visits.blocked if len(visits.blocked) else unserved


def _judged(
    replays: Replays, outcomes: dict[str, Floats], within: float | None
) -> dict[str, _Measure]:
    """The measures that enough rows record."""
    return {
        name: _Measure(name, outcomes[name], replays, within)
        for name in _JUDGED
        if name in outcomes and np.count_nonzero(~np.isnan(outcomes[name])) >= _FEWEST_ROWS
    }


def _lacks_hang_ups(queue: Queue, judged: dict[str, _Measure]) -> bool:
    """Whether nobody gives up in the model, while more than a few did in the log."""
    hang_ups = judged.get("p_abandon")
    return queue.patience is None and hang_ups is not None and hang_ups.lies_outside([0.0])


def _about_lacking_patience(queue: Queue, share: float) -> list[Message]:
    if any(each.code == "patience_unknown" for each in interface.messages(queue.interarrival)):
        return []  # That warning says all this.
    text = (
        f"In the log {share:.1%} gave up, but in this model nobody does, so its waits are not "
        "those of the log. Give the queue the log's patience_law."
    )
    return [warning("log_disagrees", text)]


def _difference(measure: _Measure, modelled: float) -> str:
    return (
        f"The log's own {_IN_WORDS[measure.name]} is {measure.text(measure.seen)}, but the model's "
        f"with {display.count(measure.queue.servers, 'server')} is {measure.text(modelled)}."
    )


def _about_uneven_demand(measure: _Measure, modelled: float) -> Message:
    text = (
        f"{_difference(measure, modelled)} In their real order, the log's arrivals give "
        f"{measure.text(measure.mean(measure.queue.servers))} with as many servers. So the count "
        "fits, but the log is not one steady queue: use plan, or select a steadier period."
    )
    return warning("log_not_steady", text)


def _about_other_servers(measure: _Measure, modelled: float, servers: int) -> Message:
    asked = measure.queue.servers
    nearest = (
        f"The count that best explains the log is {display.count(servers, 'server')}, with which "
        f"its own arrivals give {measure.text(measure.mean(servers))}."
    )
    if measure.seen > measure.mean(asked):
        causes = (
            "this answer is too optimistic. The usual causes are breaks, wrap-up after each "
            'service and other duties: add wrap-up, as with service="talk+wrap", and count only '
            "those who are serving."
        )
    else:
        causes = (
            "this answer is too pessimistic: check whether others helped, whether some serve "
            "several at once, and whether the service times include the wait."
        )
    if servers != asked:
        nearest += " If it had about that many on duty, the difference is to be expected."
    text = f"{_difference(measure, modelled)} {nearest} If it had {asked:,}, {causes}"
    return warning("log_disagrees", text)
