"""The search among numbers of servers, and the runs that judge each."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from numpy.random import SeedSequence

from perfectq.analysis.fewest import fewest
from perfectq.analysis.inference import intervals_of, messages
from perfectq.analysis.inference.run_intervals import FEW_REPLICATIONS, RunIntervals
from perfectq.analysis.measures.targets import Evidence, Formula, Target, closest_formula
from perfectq.analysis.runs.effort import FEWEST_REPLICATIONS, relaxation_time
from perfectq.analysis.runs.runner import Runner, RunOptions
from perfectq.laws import Law
from perfectq.messages import Message
from perfectq.queue import Queue, fewest_stable_servers, may_lose_customers
from perfectq.sampler.engine.seeds import child

# The constants are judgements. They steer the cost of a search, and not its risk of error.
MODERATE_UTILISATION = 0.9
"""Up to this utilisation, exact starts must be affordable, and a refusal is an error."""
_FIRST_RUN = 200_000
"""The customers in a count's first run. They settle most counts that are not near the target."""
_SERVERS_FOR_FIRST_RUN = 100
"""With more servers than this, the first run grows in proportion."""
_GROWTH = 4
"""Each run is this many times the last, which halves its interval."""
_EXPENSIVE_START = 20_000
"""In renewals. Such starts would be most of the cost, so half as many are drawn."""
_RELAXATIONS_FOR_EXACT_STARTS = 5
"""A run shorter than this many relaxation times would cost far less than its exact starts."""
_LARGEST_CORRECTION = 4.0
"""The most by which one run may scale Erlang's formula, up or down, for the next guess."""
_EVEN_RUNS = 5
"""About the first so many runs of a search get similar parts of the risk."""
_RUN, _STARTS = range(2)
"""The keys of the random streams."""


@dataclass
class Search:
    """Judges numbers of servers by runs, each with a new stream and its own part of the risk.

    Attributes
    ----------
    cap
        The most customers to simulate for one count.
    risk
        The probability that any interval of the whole search is wrong: 1 − confidence.
    seen
        The evidence on each count examined.
    warm_ups
        For each count that needed a warm-up, the messages about that.
    rare_times
        For each count that stayed undecided, the messages about times too rare for its run.
    runs
        How many runs have been made.
    """

    laws: dict[str, Law]
    waiting_room: int | None
    target: Target
    cap: int
    risk: float
    options: RunOptions
    root: SeedSequence
    seen: dict[int, Evidence] = field(default_factory=dict)
    warm_ups: dict[int, list[Message]] = field(default_factory=dict)
    rare_times: dict[int, list[Message]] = field(default_factory=dict)
    runs: int = 0

    @property
    def load(self) -> float:
        """The servers that the customers would keep busy, if all were served."""
        return self.laws["service"].mean / self.laws["interarrival"].mean

    @property
    def stable(self) -> int:
        """The fewest servers with a steady state."""
        may_lose = "patience" in self.laws or self.waiting_room is not None
        return 1 if may_lose else self._stable_if_all_stay

    @property
    def _stable_if_all_stay(self) -> int:
        return fewest_stable_servers(self.laws["interarrival"], self.laws["service"])

    def queue(self, servers: int) -> Queue:
        """The queue with so many servers."""
        return Queue(**self.laws, servers=servers, waiting_room=self.waiting_room)  # type: ignore[arg-type]

    def by_formula(self, formula: Formula, servers: int) -> float | None:
        """The measure if the laws were exponential with the same means, if the formula has it."""
        needs, patience, room = (
            self.target.entry.needs,
            self.laws.get("patience"),
            self.waiting_room,
        )
        if formula == "erlang_c":
            applies = servers >= self._stable_if_all_stay
            applies &= not self.target.entry.is_loss
            patience, room = None, None
        elif formula == "erlang_a":
            applies, room = patience is not None and needs != "waiting_room", None
        else:
            applies = room is not None
        rates = 1 / self.laws["interarrival"].mean, 1 / self.laws["service"].mean
        return self.target.erlang(*rates, servers, patience, room) if applies else None

    def servers_by_formula(self, formula: Formula, factor: float = 1.0) -> int | None:
        """The fewest servers that meet the target by that formula, if it has the measure.

        The formula's distance from the ideal value is first multiplied by `factor`.
        """
        best = self.target.entry.ideal

        def good(servers: int) -> bool:
            value = self.by_formula(formula, servers)
            return value is not None and self.target.met_by(best + factor * (value - best))

        guess = self._stable_if_all_stay
        return None if self.by_formula(formula, guess) is None else fewest(good, 1, guess)

    def better_guess(self, guess: int) -> int:
        """The closest formula's answer, corrected by as much as it is off for this count."""
        evidence, best = self.evidence(guess), self.target.entry.ideal
        formula = closest_formula(self.queue(guess))
        exact = getattr(evidence, formula)
        if evidence.estimate is None or exact is None or exact == best:
            return guess
        factor = (evidence.estimate - best) / (exact - best)
        factor = min(max(factor, 1 / _LARGEST_CORRECTION), _LARGEST_CORRECTION)
        return self.servers_by_formula(formula, factor) or guess

    def needs_no_more(self, servers: int) -> bool:
        """Whether a count meets the target, or no simulated customer counted against it.

        In the second case, more servers could not give better evidence.
        """
        evidence = self.evidence(servers)
        return evidence.verdict == "meets" or evidence.estimate == self.target.entry.ideal

    def evidence(self, servers: int) -> Evidence:
        """What can be shown about a count."""
        if servers not in self.seen:
            unstable = Evidence(servers, self.load / servers, "unstable")
            self.seen[servers] = unstable if servers < self.stable else self._settle(servers)
        return self.seen[servers]

    def _settle(self, servers: int) -> Evidence:
        """Make ever larger runs, until one decides the count or its customers are spent."""
        queue, at_least = self.queue(servers), 0
        sizes = list(_sizes(round(_FIRST_RUN * max(servers / _SERVERS_FOR_FIRST_RUN, 1)), self.cap))
        runner = self._runner(queue, sizes[0])
        for size in sizes:
            if runner.from_empty:
                runner = self._runner(queue, size)
            effort = runner.split(size, at_least or _fewest_replications(runner))
            confidence = 1 - self._risk_of_next_run()
            run = runner.run(effort, child(self.root, _RUN, self.runs), resume=True)
            self.runs += 1
            intervals = intervals_of(run, confidence)
            evidence = self._judge(queue.servers, intervals, runner.from_empty)
            if evidence.verdict != "undecided":
                break
            hardly_seen = intervals.seen_in(self.target.event) < FEW_REPLICATIONS
            if hardly_seen and runner.setup is not None:
                # Only more replications, not longer ones, can bound what is hardly ever seen.
                at_least = _GROWTH * effort.replications
        else:
            self.rare_times[servers] = messages.about_rare_times(intervals)
        if runner.warm_up is not None:
            self.warm_ups[servers] = messages.about_starts(runner.warm_up, intervals)
        return evidence._replace(
            erlang_c=self.by_formula("erlang_c", servers),
            erlang_a=self.by_formula("erlang_a", servers),
            mmck=self.by_formula("mmck", servers),
        )

    def _risk_of_next_run(self) -> float:
        """Run k = 0, 1, … gets the share a / ((k + a)(k + a + 1)) of the risk.

        That is a / (k + a) − a / (k + a + 1), so the shares add up to 1. By Bonferroni's
        inequality, the whole search then keeps within the risk, however many runs it makes.
        """
        k, a = self.runs, _EVEN_RUNS
        return self.risk * a / ((k + a) * (k + a + 1))

    def _runner(self, queue: Queue, customers: int) -> Runner:
        """It starts empty if a count is so barely stable that exact starts cost too much."""
        seed = child(self.root, _STARTS, queue.servers)
        if may_lose_customers(queue) or queue.utilisation <= MODERATE_UTILISATION:
            return Runner(queue, self.options, seed)
        if _RELAXATIONS_FOR_EXACT_STARTS * relaxation_time(queue) <= customers:
            with suppress(ValueError):  # The draws would not fit in `max_memory`.
                return Runner(queue, self.options, seed)
        return Runner(queue, self.options, seed, from_empty=True)

    def _judge(self, servers: int, intervals: RunIntervals, from_empty: bool) -> Evidence:
        """Customers of a run started empty wait less than in the steady state.

        Such a run can show that a count misses the target, but never that it meets it.
        """
        seen = intervals[self.target.entry]
        low, high = self.target.at_best(seen) if from_empty else (seen.low, seen.high)
        return Evidence(
            servers,
            intervals["utilisation"].estimate,
            self.target.verdict(low, high),
            estimate=None if from_empty else seen.estimate,
            low=low,
            high=high,
            customers=intervals.run.customers,
            p_blocked=intervals["p_blocked"].estimate,
        )


def _fewest_replications(runner: Runner) -> int:
    if runner.setup is not None and runner.cost_of_start > _EXPENSIVE_START:
        return FEWEST_REPLICATIONS // 2
    return FEWEST_REPLICATIONS


def _sizes(first: int, cap: int) -> Iterator[int]:
    """The customers in each run of one count. They add up to the cap.

    The last run takes all that is left, as soon as that would not allow two more of growing size.
    """
    size, left = first, cap
    while 3 * size <= left:
        yield size
        size, left = _GROWTH * size, left - size
    yield left
