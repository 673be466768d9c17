"""Unbiased estimates of a queue's steady state, with confidence intervals."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

from perfectq import checks
from perfectq.analysis.estimating import sizing
from perfectq.analysis.estimating.data_error import data_intervals
from perfectq.analysis.estimating.result import Estimates, measure_names
from perfectq.analysis.statistics import messages
from perfectq.analysis.statistics.effort import FEWEST_REPLICATIONS, share_out
from perfectq.analysis.statistics.measures import Measures
from perfectq.analysis.statistics.simulator import Options, Simulator
from perfectq.analysis.statistics.unseen import has_infinite_mean_wait
from perfectq.messages import emit_warnings, unique
from perfectq.queue import Queue
from perfectq.sampler.engine.budget import DEFAULT_MAX_MEMORY
from perfectq.sampler.engine.seeds import Seed, child, root_seed
from perfectq.sampler.engine.threads import progress_bar

_DEFAULT_CAP = 1_000_000_000
_SMALLEST_CAP = 1000
_MAIN, _PILOT, _STARTS, _DATA = range(4)


def estimate(
    queue: Queue,
    *,
    customers: int | None = None,
    precision: float | None = None,
    within: float | None = None,
    quantiles: Iterable[float] = (0.5, 0.9, 0.95),
    confidence: float = 0.95,
    data_error: bool = False,
    control_variates: bool = True,
    rng: Seed = None,
    method: str = "pooled",
    workers: int = 1,
    max_memory: float = DEFAULT_MAX_MEMORY,
    progress: bool | None = None,
) -> Estimates:
    """Estimate how long customers wait in the steady state.

    Each of many independent replications starts from an exact draw and serves a fixed number of
    customers, so its averages are unbiased. The intervals come from the spread between them.
    A queue with patience that has no exact draws is warmed up instead, and the result says so.

    Parameters
    ----------
    queue
        The queue.
    customers
        How many customers to simulate; a million by default. With `precision` it is a cap on
        the pilot and the run together; a billion by default.
    precision
        The half-width wanted, as a fraction of the estimate, for the mean wait, the probability of
        waiting, the service level and, from 0.1% up, the probability of giving up. A separate pilot
        sizes the run. If it falls short, there is a warning and `precision_reached` is False.
    within
        The time t for the service level, the share of arrivals whose service starts within t. It
        is left out without `within`.
    quantiles
        The levels of the wait's quantiles.
    confidence
        The confidence level of each interval.
    data_error
        Whether to resample the data behind every `Empirical` law, and give `data_intervals` for
        the queue that they came from.
    control_variates
        Whether to subtract the known luck in the inputs, which narrows intervals and adds no bias.
    rng, method, workers, max_memory, progress
        As for `sample`. A seed gives the same result whatever `workers` is.

    Returns
    -------
    Estimates

    Warns
    -----
    UserWarning
        If the wait may have no finite variance, times too rare for the run weigh on it, a warm-up
        failed its check, the precision was not reached, or gaps and services are both constants.

    Examples
    --------
    >>> import perfectq as pq
    >>> queue = pq.Queue(interarrival=pq.Exponential(rate=3), service=0.5, servers=2)
    >>> pq.estimate(queue, precision=0.05, rng=1).precision_reached
    True
    """
    if getattr(queue, "waiting_room", None) is not None:
        raise ValueError("estimate does not take a waiting room: use sample")
    if not isinstance(queue, Queue):
        raise TypeError(f"queue must be a perfectq.Queue, not {checks.type_name(queue)}")
    customers, precision = _checked_effort(queue, customers, precision)
    within = None if within is None else checks.duration("within", within)
    levels = _checked_levels(quantiles)
    confidence = checks.fraction("confidence", confidence)
    workers, root = checks.whole_number("workers", workers), root_seed(rng)
    data_error = checks.switch("data_error", data_error)
    control_variates = checks.switch("control_variates", control_variates)
    names = measure_names(queue, within, levels)

    with progress_bar(customers, " customers", progress) as bar:
        options = Options(method, workers, max_memory, control_variates, within, bar)
        simulator = Simulator(queue, options, child(root, _STARTS))
        early = messages.about_laws(queue, means=True)
        emit_warnings(early)
        effort = share_out(queue, customers)
        if precision is not None:
            seed = child(root, _PILOT)
            effort = sizing.effort_for(precision, simulator, customers, confidence, within, seed)
        measures = Measures(simulator.run(effort, child(root, _MAIN)), confidence)
        seen = {name: measures[name] for name in names.values()}
        wider = seen
        if data_error and messages.observed(queue):
            wider = data_intervals(measures, seen, confidence, options, child(root, _DATA))

    width = sizing.widest(measures, within)
    reached = None if precision is None else width <= precision
    late = [
        *([sizing.shortfall(precision, width, effort)] if precision and not reached else []),
        *messages.about_starts(simulator, measures),
        *messages.about_rare_waits(measures, within),
        *messages.about_rare_times(measures),
        *messages.about_data(queue, confidence, data_error=data_error),
    ]
    emit_warnings(messages.of_the_run(late))
    return Estimates(
        mean_wait=seen["mean_wait"],
        p_wait=seen["p_wait"],
        service_level=seen.get("service_level"),
        p_abandon=measures["p_abandon"],
        wait_quantiles={level: seen[level] for level in levels},
        mean_queue_length=seen["mean_queue_length"],
        utilisation=seen["utilisation"],
        mean_time_in_system=seen["mean_time_in_system"],
        data_intervals={key: wider[name] for key, name in names.items()} if data_error else None,
        customers=effort.customers,
        replications=effort.replications,
        exact_starts=simulator.warm_up is None,
        precision_reached=reached,
        _run_messages=unique([*early, *late]),
        queue=queue,
        within=within,
        confidence=confidence,
        _tail=measures.tail,
    )


def _checked_effort(queue: Queue, customers: Any, precision: Any) -> tuple[int, float | None]:
    if precision is None:
        wanted = sizing.DEFAULT_CUSTOMERS if customers is None else customers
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
