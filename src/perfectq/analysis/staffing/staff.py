"""The fewest servers that meet a target."""

import math
import sys
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from perfectq import checks
from perfectq.analysis.staffing.result import Staffing
from perfectq.analysis.staffing.targets import Evidence, Target
from perfectq.analysis.statistics.mean_wait import heavy_tail_caution
from perfectq.analysis.statistics.replications import (
    FEWEST_REPLICATIONS,
    Effort,
    Runner,
    relaxation,
    share_out,
)
from perfectq.laws import Law
from perfectq.queue import Queue, fewest_stable_servers
from perfectq.sampler.budget import DEFAULT_MAX_MEMORY
from perfectq.sampler.running import progress_bar
from perfectq.sampler.seeds import Seed, child, root_seed

_DEFAULT_CAP = 100_000_000
_FIRST_LOOK = 200_000
_GROWTH = 4
_COMFORTABLE = 0.9  # a utilisation at which exact starts must be affordable
_FEW = 10  # replications
_FEWEST_ALLOWED = 4  # Even a run with no late customer is consistent with a mean of 3.7 of them.


def staff(
    *,
    interarrival: Any,
    service: Any,
    service_level: float | None = None,
    within: float | None = None,
    mean_wait: float | None = None,
    p_wait: float | None = None,
    customers: int | None = None,
    confidence: float = 0.95,
    rng: Seed = None,
    method: str = "pooled",
    workers: int = 1,
    max_memory: float = DEFAULT_MAX_MEMORY,
    progress: bool | None = None,
) -> Staffing:
    """Find the fewest servers that meet a target in the steady state.

    The search starts at Erlang C's answer. Each count is simulated from exact draws, in ever larger
    runs, until its interval lies on one side of the target or its `customers` are spent.

    Parameters
    ----------
    interarrival, service
        The laws of the times between arrivals and of the service times, as for `Queue`.
    service_level, within
        A target: at least this share of customers wait no longer than `within`.
    mean_wait, p_wait
        Or a target: the mean wait, or the probability of waiting, is at most this.
    customers
        The most customers to simulate for any one count; a hundred million by default.
    confidence
        The probability that all the intervals hold at once, and so that no verdict is wrong.
    rng, method, workers, max_memory, progress
        As for `sample`. A seed gives the same result whatever `workers` is.

    Returns
    -------
    Staffing
        Its `conclusive` is False if the sample could not separate neighbouring counts.

    Raises
    ------
    ValueError
        If the target is too strict for any run of `customers` to show.

    Examples
    --------
    >>> import perfectq as pq
    >>> gaps, calls = pq.Exponential(mean=20), pq.Exponential(mean=200)
    >>> pq.staff(interarrival=gaps, service=calls, service_level=0.8, within=20, rng=1).servers
    14
    """
    target = Target.choose(within, service_level=service_level, mean_wait=mean_wait, p_wait=p_wait)
    cap = _DEFAULT_CAP if customers is None else customers
    cap = checks.whole_number("customers", cap, FEWEST_REPLICATIONS)
    _check_within_reach(target, cap)
    confidence = checks.fraction("confidence", confidence)
    workers, root = checks.whole_number("workers", workers), root_seed(rng)
    unlimited = Queue(interarrival, service, servers=sys.maxsize)  # checks both laws
    gaps, work = unlimited.interarrival, unlimited.service
    caution = heavy_tail_caution(work) if target.measure == "mean_wait" else None
    if caution:
        warnings.warn(caution, stacklevel=2)

    with progress_bar(cap, " customers", progress) as bar:
        runner = Runner(method=method, workers=workers, max_memory=max_memory, bar=bar)
        study = _Study(gaps, work, target, cap, 1 - confidence, runner, root)
        runner.check(Queue(gaps, work, math.ceil(study.stable / _COMFORTABLE)))
        erlang_c = study.fewest(lambda c: target.met_by(study.erlang_c(c)), study.stable)
        enough = study.fewest(study.needs_no_more, erlang_c)
        possible = study.fewest(lambda c: study.evidence(c).verdict != "misses", enough)
        for servers in {max(possible - 1, 1), enough + 1}:
            study.evidence(servers)

    return Staffing(
        servers=enough,
        conclusive=possible == enough and study.evidence(enough).verdict == "meets",
        erlang_c_servers=erlang_c,
        confidence=confidence,
        _target=target,
        _evidence=tuple(study.seen[servers] for servers in sorted(study.seen)),
        _possible=possible,
        _caution=caution,
    )


def _check_within_reach(target: Target, cap: int) -> None:
    if target.allowed is not None and target.allowed * cap < _FEWEST_ALLOWED:
        raise ValueError(
            f"{cap:,} customers are too few to show that {target}: ease the target, or raise "
            f"customers to well over {_FEWEST_ALLOWED / target.allowed:.1g}"
        )


@dataclass
class _Study:
    """The looks at numbers of servers, each with a new stream and its own part of the risk."""

    interarrival: Law
    service: Law
    target: Target
    cap: int
    risk: float
    runner: Runner
    root: np.random.SeedSequence
    seen: dict[int, Evidence] = field(default_factory=dict)
    looks: int = 0

    @property
    def stable(self) -> int:
        return fewest_stable_servers(self.interarrival, self.service)

    def fewest(self, good: Callable[[int], bool], guess: int) -> int:
        """The least good stable count, if more is never worse: stride from a guess, then bisect."""
        bad, enough, stride = self.stable - 1, guess, 1
        while not good(enough):
            bad, enough, stride = enough, enough + stride, 2 * stride
        while bad < enough - stride and enough <= guess and good(enough - stride):
            enough, stride = enough - stride, 2 * stride
        bad = max(bad, enough - stride)
        while enough - bad > 1:
            middle = (bad + enough) // 2
            bad, enough = (bad, middle) if good(middle) else (middle, enough)
        return enough

    def erlang_c(self, servers: int) -> float:
        """The measure if both laws were exponential, with the same means."""
        from perfectq.theory import mmc

        state = mmc(
            arrival_rate=1 / self.interarrival.mean,
            service_rate=1 / self.service.mean,
            servers=servers,
        )
        return self.target.exact(state)

    def needs_no_more(self, servers: int) -> bool:
        """Whether a count meets the target, or was so faultless that more could show no better."""
        evidence = self.evidence(servers)
        faultless = 1.0 if self.target.measure == "service_level" else 0.0
        return evidence.verdict == "meets" or evidence.estimate == faultless

    def evidence(self, servers: int) -> Evidence:
        """What can be shown about a count."""
        if servers not in self.seen:
            self.seen[servers] = self._settle(servers)
        return self.seen[servers]

    def _settle(self, servers: int) -> Evidence:
        if servers < self.stable:
            load = self.service.mean / self.interarrival.mean
            return Evidence(servers, load / servers, "unstable")
        queue = Queue(self.interarrival, self.service, servers)
        at_least = FEWEST_REPLICATIONS
        for size in _sizes(self.cap):
            effort, from_empty = share_out(queue, size, at_least), self._too_dear(queue, size)
            evidence, events = self._look(queue, effort, from_empty)
            if evidence.verdict != "undecided":
                break
            if events < _FEW and not from_empty:
                # Only more replications, not longer ones, can bound what is hardly ever seen.
                at_least = _GROWTH * effort.replications
        return evidence._replace(erlang_c=self.erlang_c(servers))

    def _too_dear(self, queue: Queue, customers: int) -> bool:
        """Whether a count is so barely stable that exact starts are refused, or dwarf the run."""
        if queue.utilisation <= _COMFORTABLE:
            return False
        if 5 * relaxation(queue) > customers:
            return True
        try:
            self.runner.check(queue)
        except ValueError:
            return True
        return False

    def _look(self, queue: Queue, effort: Effort, from_empty: bool) -> tuple[Evidence, int]:
        """One run, and how many of its replications saw a customer count against the target.

        Customers of a run started empty wait less than in the steady state. Such a run can show
        that a count misses the target, but never that it meets it.
        """
        seed = child(self.root, self.looks)
        # These parts of the risk add up to the whole, however many looks there are.
        confidence = 1 - self.risk * 5 / ((self.looks + 5) * (self.looks + 6))
        self.looks += 1
        tally = self.runner.run(
            queue, effort, seed, within=self.target.within, from_empty=from_empty
        )
        seen = self.target.measured(queue, tally, confidence)
        low, high = self.target.at_best(seen) if from_empty else (seen.low, seen.high)
        evidence = Evidence(
            queue.servers,
            queue.utilisation,
            self.target.verdict(low, high),
            estimate=None if from_empty else seen.estimate,
            low=low,
            high=high,
            customers=effort.customers,
        )
        return evidence, self.target.events(tally)


def _sizes(cap: int) -> Iterator[int]:
    """The customers in each look at one count: growing fourfold, and adding up to the cap."""
    size, left = _FIRST_LOOK, cap
    while 3 * size <= left:
        yield size
        size, left = _GROWTH * size, left - size
    yield left
