"""Unbiased estimates of a queue's steady state, with confidence intervals."""

import math
import warnings
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any

from perfectq import checks
from perfectq.analysis.estimating.result import Estimates
from perfectq.analysis.statistics.intervals import Interval, scaled
from perfectq.analysis.statistics.mean_wait import (
    has_infinite_mean_wait,
    heavy_tail_caution,
    mean_wait,
    unseen_wait,
)
from perfectq.analysis.statistics.replications import FEWEST_REPLICATIONS, Effort, Runner, share_out
from perfectq.analysis.statistics.tally import WELL_SEEN, Tally
from perfectq.output import display
from perfectq.queue import Queue
from perfectq.sampler.budget import DEFAULT_MAX_MEMORY
from perfectq.sampler.running import progress_bar
from perfectq.sampler.seeds import Seed, child, root_seed

_DEFAULT_CUSTOMERS = 1_000_000
_DEFAULT_CAP = 1_000_000_000
_SMALLEST_CAP = 1000
_FIRST_PILOT = 20_000
_MARGIN = 3.0  # on the customers that a pilot calls for, since its variance is only an estimate
_MAIN, _PILOT = 0, 1


def estimate(
    queue: Queue,
    *,
    customers: int | None = None,
    precision: float | None = None,
    within: float | None = None,
    quantiles: Iterable[float] = (0.5, 0.9, 0.95),
    confidence: float = 0.95,
    rng: Seed = None,
    method: str = "pooled",
    workers: int = 1,
    max_memory: float = DEFAULT_MAX_MEMORY,
    progress: bool | None = None,
) -> Estimates:
    """Estimate how long customers wait in the steady state.

    Each of many independent replications starts from an exact draw and serves a fixed number of
    customers, so its averages are unbiased. The intervals come from the spread between them.

    Parameters
    ----------
    queue
        The queue.
    customers
        How many customers to simulate; a million by default. With `precision` it is a cap on
        the pilot and the run together; a billion by default.
    precision
        The half-width wanted, as a fraction of the estimate, for the mean wait, the probability of
        waiting and the service level. A separate pilot sizes the run. If it falls short, there is
        a warning and `precision_reached` is False.
    within
        The time t for the service level P(wait ≤ t), which is left out without it.
    quantiles
        The levels of the wait's quantiles.
    confidence
        The confidence level of each interval.
    rng, method, workers, max_memory, progress
        As for `sample`. A seed gives the same result whatever `workers` is.

    Returns
    -------
    Estimates

    Warns
    -----
    UserWarning
        If the wait may have no finite variance, or the precision was not reached.

    Examples
    --------
    >>> import perfectq as pq
    >>> queue = pq.Queue(interarrival=pq.Exponential(rate=3), service=0.5, servers=2)
    >>> pq.estimate(queue, precision=0.05, rng=1).precision_reached
    True
    """
    if not isinstance(queue, Queue):
        raise TypeError(f"queue must be a perfectq.Queue, not {type(queue).__name__}")
    customers, precision = _checked_effort(queue, customers, precision)
    within = None if within is None else checks.duration("within", within)
    levels = _checked_levels(quantiles)
    confidence = checks.fraction("confidence", confidence)
    workers, root = checks.whole_number("workers", workers), root_seed(rng)
    notes = _warn(heavy_tail_caution(queue.service))

    def widest(tally: Tally) -> float:
        measures = [mean_wait(queue, tally, confidence), tally.p_wait(confidence)]
        if within is not None:
            measures.append(tally.service_level(confidence))
        return max(map(_relative_half_width, measures))

    with progress_bar(customers, " customers", progress) as bar:
        runner = Runner(method=method, workers=workers, max_memory=max_memory, bar=bar)

        def pilot(effort: Effort, stage: int) -> float:
            return widest(runner.run(queue, effort, child(root, _PILOT, stage), within=within))

        if precision is None:
            effort = share_out(queue, customers)
        else:
            effort = _effort_for(precision, queue, customers, pilot)
        tally = runner.run(queue, effort, child(root, _MAIN), within=within)

    reached = None if precision is None else widest(tally) <= precision
    if precision is not None and not reached:
        notes += _warn(_shortfall(precision, widest(tally), effort))
    wait, tail = mean_wait(queue, tally, confidence), tally.tail(confidence)
    return Estimates(
        mean_wait=wait,
        p_wait=tally.p_wait(confidence),
        service_level=None if within is None else tally.service_level(confidence),
        wait_quantiles={level: tail.quantile(level) for level in levels},
        mean_queue_length=scaled(wait, queue.arrival_rate),
        utilisation=Interval(queue.utilisation, queue.utilisation, queue.utilisation),
        customers=effort.customers,
        replications=effort.replications,
        precision_reached=reached,
        notes=(*notes, *_rare_waits(tally, within), *_rare_services(queue, tally, wait)),
        queue=queue,
        within=within,
        confidence=confidence,
        _tail=tail,
    )


def _checked_effort(queue: Queue, customers: Any, precision: Any) -> tuple[int, float | None]:
    if precision is None:
        wanted = _DEFAULT_CUSTOMERS if customers is None else customers
        return checks.whole_number("customers", wanted, FEWEST_REPLICATIONS), None
    if has_infinite_mean_wait(queue):
        raise ValueError(
            "no precision can be reached: with so few servers and so heavy a tail of service "
            "times, the mean wait is infinite. Give customers instead"
        )
    cap = _DEFAULT_CAP if customers is None else customers
    cap = checks.whole_number("customers", cap, _SMALLEST_CAP)
    return cap, checks.fraction("precision", precision)


def _checked_levels(quantiles: Any) -> list[float]:
    if isinstance(quantiles, Real):
        quantiles = [quantiles]
    if isinstance(quantiles, str) or not isinstance(quantiles, Iterable):
        raise TypeError(f"quantiles must be levels such as (0.5, 0.9), not {quantiles!r}")
    return sorted({checks.fraction("each of quantiles", level) for level in quantiles})


def _effort_for(
    precision: float, queue: Queue, cap: int, pilot: Callable[[Effort, int], float]
) -> Effort:
    """Size the run by pilots that are then thrown away, so that no result picks its own stop.

    Pilots grow until one is a fair part of the run that it calls for. That run has more
    replications of the same length, for which the variance scales exactly.
    """
    size, spent, stage = min(_FIRST_PILOT, cap // 4), 0, 0
    while True:
        effort = share_out(queue, size)
        width = pilot(effort, stage)
        spent, stage = spent + effort.customers, stage + 1
        # A width above 2 says only that there was next to nothing to see.
        growth = _MARGIN * (min(width, 2.0) / precision) ** 2
        if (growth <= 5 * _MARGIN and width < 0.5) or spent + 4 * size > cap / 4:
            break
        if width > 2 and growth * size > cap:
            return share_out(queue, min(max(size, _DEFAULT_CUSTOMERS), cap - spent))
        size *= 4
    replications = max(math.ceil(growth * effort.replications), FEWEST_REPLICATIONS)
    wanted = Effort(replications, effort.length)
    return wanted if spent + wanted.customers <= cap else share_out(queue, cap - spent)


def _relative_half_width(interval: Interval) -> float:
    if interval.estimate == 0:
        return math.inf
    return (interval.high - interval.low) / 2 / interval.estimate


def _shortfall(precision: float, width: float, effort: Effort) -> str:
    missed = f"The precision of {display.percent(precision)} was not reached"
    if width > 2:
        return f"{missed}: an event is too rare in {effort.customers:,} customers to measure."
    needed = float(f"{2 * effort.customers * (width / precision) ** 2:.2g}")
    return (
        f"{missed}: {effort.customers:,} customers gave {100 * width:.3g}%. "
        f"A run of about {needed:,.0f} customers may reach it."
    )


def _rare_waits(tally: Tally, within: float | None) -> list[str]:
    if tally.with_waits >= WELL_SEEN:
        if within is None or tally.with_late >= WELL_SEEN:
            return []
        return [
            f"Waits over {within:g} were seen in {tally.with_late} of the {tally.replications:,} "
            "replications, so the lower end of the service level is cautious."
        ]
    seen = (
        f"Customers waited in only {tally.with_waits} of the {tally.replications:,} replications"
        if tally.with_waits
        else "No customer waited"
    )
    return [
        f"{seen}, so the intervals are cautious, and the upper ends for the mean wait and queue "
        "length are rough. More customers would narrow them."
    ]


def _rare_services(queue: Queue, tally: Tally, wait: Interval) -> list[str]:
    noticeable = max(wait.estimate / 20, (wait.high - wait.estimate) / 4)
    if unseen_wait(queue, tally.customers) <= noticeable or math.isinf(wait.estimate):
        return []
    return [
        "Service times too rare for a run of this size add noticeably to the mean wait and queue "
        "length. The upper ends allow for them, roughly."
    ]


def _warn(caution: str | None) -> list[str]:
    if caution is None:
        return []
    warnings.warn(caution, stacklevel=3)
    return [caution]
