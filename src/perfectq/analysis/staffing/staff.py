"""The fewest servers that meet a target."""

import math
import sys
from dataclasses import replace
from typing import Any

from perfectq import checks
from perfectq.analysis.staffing.data_error import open_counts
from perfectq.analysis.staffing.result import Staffing
from perfectq.analysis.staffing.search import COMFORTABLE, Study, fewest
from perfectq.analysis.staffing.targets import Target
from perfectq.analysis.statistics import messages
from perfectq.analysis.statistics.effort import FEWEST_REPLICATIONS
from perfectq.analysis.statistics.simulator import Options
from perfectq.messages import emit_warnings, unique
from perfectq.output.display import unit_of
from perfectq.queue import Queue, laws_of
from perfectq.sampler.engine.budget import DEFAULT_MAX_MEMORY
from perfectq.sampler.engine.seeds import Seed, child, root_seed
from perfectq.sampler.engine.threads import progress_bar
from perfectq.sampler.sample import prepare

_DEFAULT_CAP = 100_000_000
_FEWEST_ALLOWED = 4  # Even a run with no late customer is consistent with a mean of 3.7 of them.
_SEARCH, _DATA = range(2)


def staff(
    *,
    interarrival: Any,
    service: Any,
    patience: Any = None,
    service_level: float | None = None,
    within: float | None = None,
    mean_wait: float | None = None,
    p_wait: float | None = None,
    p_abandon: float | None = None,
    customers: int | None = None,
    confidence: float = 0.95,
    data_error: bool = False,
    control_variates: bool = True,
    rng: Seed = None,
    method: str = "pooled",
    workers: int = 1,
    max_memory: float = DEFAULT_MAX_MEMORY,
    progress: bool | None = None,
) -> Staffing:
    """Find the fewest servers that meet a target in the steady state.

    The search starts at Erlang C's answer, or with patience at Erlang A's. Each count is simulated
    as by `estimate`, in ever larger runs, until its interval lies on one side of the target or its
    `customers` are spent.

    Parameters
    ----------
    interarrival, service, patience
        The laws, as for `Queue`.
    service_level, within
        A target: at least this share of all arrivals start their service within `within`.
    mean_wait, p_wait, p_abandon
        Or a target: the mean wait, the probability of finding no server free, or the share who
        give up is at most this.
    customers
        The most customers to simulate for any one count; a hundred million by default.
    confidence
        The probability that all the intervals hold at once, and so that no verdict is wrong.
    data_error
        Whether to resample the data behind every `Empirical` law, and give the range of counts
        that they leave open as `data_servers`.
    control_variates
        As for `estimate`.
    rng, method, workers, max_memory, progress
        As for `sample`. A seed gives the same result whatever `workers` is.

    Returns
    -------
    Staffing
        Its `conclusive` is False if the sample could not separate neighbouring counts, or if
        the data contradict the model or leave other counts open.

    Raises
    ------
    ValueError
        If the target is too strict for any run of `customers` to show.

    Warns
    -----
    UserWarning
        As for `estimate`: for instance, if both laws are bare numbers, which are constants.

    Examples
    --------
    >>> import perfectq as pq
    >>> gaps, calls = pq.Exponential(mean=20), pq.Exponential(mean=200)
    >>> pq.staff(interarrival=gaps, service=calls, service_level=0.8, within=20, rng=1).servers
    14
    """
    target = Target.choose(
        within, service_level=service_level, mean_wait=mean_wait, p_wait=p_wait, p_abandon=p_abandon
    )
    if p_abandon is not None and patience is None:
        raise ValueError("p_abandon needs patience: without it, nobody gives up")
    cap = _DEFAULT_CAP if customers is None else customers
    cap = checks.whole_number("customers", cap, FEWEST_REPLICATIONS)
    _check_within_reach(target, cap)
    confidence = checks.fraction("confidence", confidence)
    workers, root = checks.whole_number("workers", workers), root_seed(rng)
    data_error = checks.switch("data_error", data_error)
    control_variates = checks.switch("control_variates", control_variates)
    unlimited = Queue(interarrival, service, sys.maxsize, patience)  # checks the laws
    early = messages.about_laws(unlimited, means=target.measure == "mean_wait")
    emit_warnings(early)

    with progress_bar(cap, " customers", progress) as bar:
        options = Options(method, workers, max_memory, control_variates, target.within, bar)
        study = Study(
            laws_of(unlimited), target, cap, 1 - confidence, options, child(root, _SEARCH)
        )
        if patience is None:  # Bad options must not pass for a count that is barely stable.
            prepare(study.queue(math.ceil(study.stable / COMFORTABLE)), method, None, max_memory)
        erlang_c, erlang_a = (study.erlang_servers(patience=each) for each in (False, True))
        guess = study.better_guess(erlang_a or erlang_c or 1)
        enough = fewest(study.needs_no_more, study.stable, guess)
        possible = fewest(lambda c: study.evidence(c).verdict != "misses", study.stable, enough)
        for servers in {max(possible - 1, 1), enough + 1}:
            study.evidence(servers)
        counts = None
        if data_error and messages.observed(unlimited):
            counts = open_counts(study, enough, child(root, _DATA))

    inexact = [study.inexact[servers] for servers in sorted(study.inexact, reverse=True)]
    late = [
        *(
            each
            for i, found in enumerate(inexact)
            for each in found
            if i == 0 or each.level == "warning"
        ),
        *study.unsure.get(max(study.unsure, default=0), []),
        *messages.about_data(unlimited, confidence, data_error=data_error),
    ]
    emit_warnings(messages.of_the_run(late))
    return Staffing(
        servers=enough,
        erlang_c_servers=erlang_c,
        erlang_a_servers=erlang_a,
        exact_starts=not inexact,
        _run_messages=unique([*early, *late]),
        confidence=confidence,
        _queue=study.queue(enough),
        _target=replace(target, unit=unit_of(unlimited)),
        _evidence=tuple(study.seen[servers] for servers in sorted(study.seen)),
        _possible=possible,
        _open=counts,
    )


def _check_within_reach(target: Target, cap: int) -> None:
    if target.allowed is not None and target.allowed * cap < _FEWEST_ALLOWED:
        raise ValueError(
            f"{cap:,} customers are too few to show that {target}: ease the target, or raise "
            f"customers to well over {_FEWEST_ALLOWED / target.allowed:.1g}"
        )
