"""The search among numbers of servers, and the runs that judge each."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from numpy.random import SeedSequence

from perfectq.analysis.staffing.targets import Evidence, Target
from perfectq.analysis.statistics import messages
from perfectq.analysis.statistics.effort import FEWEST_REPLICATIONS, relaxation, share_out
from perfectq.analysis.statistics.measures import Measures
from perfectq.analysis.statistics.simulator import Options, Simulator
from perfectq.laws import Law
from perfectq.messages import Message
from perfectq.queue import Queue, fewest_stable_servers
from perfectq.sampler.engine.seeds import child

COMFORTABLE = 0.9
"""A utilisation at which exact starts must be affordable."""
_FIRST_LOOK = 200_000
_GROWTH = 4
_FEW = 10  # replications
_DEAR_START = 20_000
"""Renewals. Starts this dear would be most of the cost, so half as many are drawn."""
_LOOK, _STARTS = range(2)


def fewest(good: Callable[[int], bool], least: int, guess: int) -> int:
    """The least good count from `least` on, if more is never worse: stride out, then bisect."""
    bad, enough, stride = least - 1, max(guess, least), 1
    while not good(enough):
        bad, enough, stride = enough, enough + stride, 2 * stride
    while bad < enough - stride and enough <= guess and good(enough - stride):
        enough, stride = enough - stride, 2 * stride
    bad = max(bad, enough - stride)
    while enough - bad > 1:
        middle = (bad + enough) // 2
        bad, enough = (bad, middle) if good(middle) else (middle, enough)
    return enough


@dataclass
class Study:
    """The looks at numbers of servers, each with a new stream and its own part of the risk.

    Attributes
    ----------
    seen, inexact, unsure
        By number of servers: the last look; what is to be said of its starts, if they followed a
        warm-up; and of the times too rare for it, if it settled nothing.
    """

    laws: dict[str, Law]
    target: Target
    cap: int
    risk: float
    options: Options
    root: SeedSequence
    seen: dict[int, Evidence] = field(default_factory=dict)
    inexact: dict[int, list[Message]] = field(default_factory=dict)
    unsure: dict[int, list[Message]] = field(default_factory=dict)
    looks: int = 0

    @property
    def load(self) -> float:
        """The servers that the customers would keep busy, if none gave up."""
        return self.laws["service"].mean / self.laws["interarrival"].mean

    @property
    def stable(self) -> int:
        """The fewest servers with a steady state."""
        return 1 if "patience" in self.laws else self._stable_if_patient

    @property
    def _stable_if_patient(self) -> int:
        return fewest_stable_servers(self.laws["interarrival"], self.laws["service"])

    def queue(self, servers: int) -> Queue:
        """The queue with so many servers."""
        return Queue(**self.laws, servers=servers)

    def erlang(self, servers: int, *, patience: bool) -> float | None:
        """The measure if the laws were exponential with the same means: Erlang A, or else C."""
        law = self.laws.get("patience") if patience else None
        has_erlang_c = servers >= self._stable_if_patient and self.target.measure != "p_abandon"
        if law is None and (patience or not has_erlang_c):
            return None
        gaps, service = self.laws["interarrival"], self.laws["service"]
        return self.target.erlang(1 / gaps.mean, 1 / service.mean, servers, law)

    def erlang_servers(self, *, patience: bool, factor: float = 1.0) -> int | None:
        """That formula's answer, if it has one, when what counts against the target is scaled."""
        best = self.target.faultless

        def good(servers: int) -> bool:
            value = self.erlang(servers, patience=patience)
            return value is not None and self.target.met_by(best + factor * (value - best))

        guess = self._stable_if_patient
        return None if self.erlang(guess, patience=patience) is None else fewest(good, 1, guess)

    def better_guess(self, guess: int) -> int:
        """Erlang's answer once more, corrected by as much as it is off for this count."""
        evidence, patience, best = (
            self.evidence(guess),
            "patience" in self.laws,
            self.target.faultless,
        )
        erlang = evidence.erlang_a if patience else evidence.erlang_c
        if evidence.estimate is None or erlang is None or erlang == best:
            return guess
        factor = min(max((evidence.estimate - best) / (erlang - best), 0.25), 4.0)
        return self.erlang_servers(patience=patience, factor=factor) or guess

    def needs_no_more(self, servers: int) -> bool:
        """Whether a count meets the target, or was so faultless that more could show no better."""
        evidence = self.evidence(servers)
        return evidence.verdict == "meets" or evidence.estimate == self.target.faultless

    def evidence(self, servers: int) -> Evidence:
        """What can be shown about a count."""
        if servers not in self.seen:
            unstable = Evidence(servers, self.load / servers, "unstable")
            self.seen[servers] = unstable if servers < self.stable else self._settle(servers)
        return self.seen[servers]

    def _settle(self, servers: int) -> Evidence:
        queue, at_least = self.queue(servers), 0
        sizes = list(_sizes(round(_FIRST_LOOK * max(servers / 100, 1)), self.cap))
        simulator = self._simulator(queue, sizes[0])
        for size in sizes:
            if simulator.from_empty:
                simulator = self._simulator(queue, size)
            dear = simulator.setup is not None and simulator.setup.renewals > _DEAR_START
            effort = share_out(queue, size, at_least or FEWEST_REPLICATIONS // (1 + dear))
            # These parts of the risk add up to the whole, however many looks there are.
            confidence = 1 - self.risk * 5 / ((self.looks + 5) * (self.looks + 6))
            run = simulator.run(effort, child(self.root, _LOOK, self.looks), go_on=True)
            self.looks += 1
            measures = Measures(run, confidence)
            evidence = self._judge(measures, simulator.from_empty)
            if evidence.verdict != "undecided":
                break
            if measures.seen_in(self.target.outcome) < _FEW and simulator.setup is not None:
                # Only more replications, not longer ones, can bound what is hardly ever seen.
                at_least = _GROWTH * effort.replications
        else:
            self.unsure[servers] = messages.about_rare_times(measures)
        if simulator.warm_up is not None:
            self.inexact[servers] = messages.about_starts(simulator, measures)
        return evidence._replace(
            erlang_c=self.erlang(servers, patience=False),
            erlang_a=self.erlang(servers, patience=True),
        )

    def _simulator(self, queue: Queue, customers: int) -> Simulator:
        """From empty, if a count is so barely stable that exact starts are refused or too dear."""
        seed = child(self.root, _STARTS, queue.servers)
        if queue.patience is not None or queue.utilisation <= COMFORTABLE:
            return Simulator(queue, self.options, seed)
        if 5 * relaxation(queue) <= customers:
            with suppress(ValueError):
                return Simulator(queue, self.options, seed)
        return Simulator(queue, self.options, seed, from_empty=True)

    def _judge(self, measures: Measures, from_empty: bool) -> Evidence:
        """Customers of a run started empty wait less than in the steady state.

        Such a run can show that a count misses the target, but never that it meets it.
        """
        seen, queue = measures[self.target.measure], measures.run.queue
        low, high = self.target.at_best(seen) if from_empty else (seen.low, seen.high)
        return Evidence(
            queue.servers,
            measures["utilisation"].estimate,
            self.target.verdict(low, high),
            estimate=None if from_empty else seen.estimate,
            low=low,
            high=high,
            customers=measures.run.effort.customers,
        )


def _sizes(first: int, cap: int) -> Iterator[int]:
    """The customers in each look at one count: growing fourfold, and adding up to the cap."""
    size, left = first, cap
    while 3 * size <= left:
        yield size
        size, left = _GROWTH * size, left - size
    yield left
