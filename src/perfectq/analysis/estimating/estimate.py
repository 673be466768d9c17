"""Unbiased estimates of a queue's steady state, with confidence intervals."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

from perfectq import checks
from perfectq.analysis.estimating import sizing
from perfectq.analysis.estimating.data_error import data_intervals
from perfectq.analysis.estimating.result import Estimates
from perfectq.analysis.statistics import messages
from perfectq.analysis.statistics.effort import FEWEST_REPLICATIONS, split_effort
from perfectq.analysis.statistics.measures import Measures
from perfectq.analysis.statistics.names import Quantile, measure_names
from perfectq.analysis.statistics.rare_events import has_infinite_mean_wait
from perfectq.analysis.statistics.simulator import RunOptions, Simulator
from perfectq.messages import emit_warnings, unique
from perfectq.queue import Queue
from perfectq.sampler.engine.budget import DEFAULT_MAX_MEMORY
from perfectq.sampler.engine.seeds import Seed, child, root_seed
from perfectq.sampler.engine.threads import progress_bar

_DEFAULT_CAP = 1_000_000_000
"""The most customers that a precision may take unasked: about half a minute's work."""
_SMALLEST_CAP = 1000
"""Room for a pilot and a run, each with the fewest replications."""
_MAIN, _PILOT, _STARTS, _DATA = range(4)
"""The keys of the random streams."""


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

    Each of many independent replications starts from an exact draw of the steady state and serves
    a fixed number of customers, so its averages are unbiased and there is no warm-up to choose. The
    intervals come from the spread between the replications. A queue that has no exact draws, such
    as one in deep overload, is warmed up instead, and the result says so.

    Parameters
    ----------
    queue : Queue
        The queue. All times, given and returned, are in the unit of its laws.
    customers : int, optional
        How many customers to simulate; a million by default. With `precision` it is a cap on
        the pilots and the run together; a billion by default.
    precision : float, optional
        The half-width wanted, as a fraction of the estimate, for the mean wait, the probability of
        waiting, the service level and, from 0.1% up, the probabilities of giving up and of being
        blocked. Separate pilots size the run. If it falls short, there is a warning and
        `precision_reached` is False.
    within : float, optional
        The time t for the service level, the share of arrivals whose service starts within t. The
        service level is left out without it.
    quantiles : iterable of float, default (0.5, 0.9, 0.95)
        The levels of the quantiles of the wait and of the time in system, each between 0 and 1.
    confidence : float, default 0.95
        The confidence level of each interval, taken by itself.
    data_error : bool, default False
        Whether to bootstrap the data behind every `Empirical` law, and give `data_intervals` for
        the queue that they came from. The other intervals take the laws as given.
    control_variates : bool, default True
        Whether to reduce the variance with control variates [1]. They add no bias.
    rng : int, numpy.random.SeedSequence or numpy.random.Generator, optional
        The source of randomness. A seed repeats its result, and a generator moves on with each
        call.
    method : {"pooled", "paper"}, default "pooled"
        How the exact draws are made. "paper" follows [2] to the letter: the same law at a higher
        cost, and only for a `Queue` whose customers all stay.
    workers : int, default 1
        The number of cores to use. It does not change the result.
    max_memory : float, default 2**30
        The bytes that one exact draw may use, in each worker.
    progress : bool, optional
        Whether to show a progress bar. By default, long runs do in a terminal or a notebook.

    Returns
    -------
    Estimates
        An `Interval`, with `estimate`, `low` and `high`, for each measure: `mean_wait`, `p_wait`,
        `service_level`, `wait_q90`, `mean_queue_length` and more. It prints as a table, and its
        `messages` hold any warnings.

    Raises
    ------
    ValueError
        If an exact draw is not expected to fit in `max_memory`, or a `precision` is asked of a
        mean wait that is infinite.

    Warns
    -----
    UserWarning
        If the wait may have no finite variance, times too rare for the run affect the answer, a
        warm-up failed its check, the precision was not reached, or gaps and services are both
        constants.

    See Also
    --------
    staff : The fewest servers that meet a target.
    sample : The exact draws themselves.
    theory.solve : Exact values, for the queues that have a formula.

    References
    ----------
    [1] S. G. Henderson and P. W. Glynn, on approximating martingales, Mathematics of Operations
        Research 27, 2002.
    [2] J. Blanchet, J. Dong and Y. Pei, "Perfect Sampling of GI/GI/c Queues", arXiv:1508.02262.

    Examples
    --------
    In this M/M/2 queue, Erlang's C formula gives a mean wait of 9/14, or about 0.64.

    >>> import perfectq as pq
    >>> queue = pq.Queue(pq.Exponential(rate=3), pq.Exponential(rate=2), servers=2)
    >>> result = pq.estimate(queue, precision=0.01, within=1, rng=1)
    >>> print(f"{result.mean_wait.estimate:.2f}", result.precision_reached)
    0.64 True
    >>> print(f"{result.service_level.estimate:.0%} are served within 1")
    76% are served within 1
    """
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

    with progress_bar(customers, " customers", progress) as shown:
        options = RunOptions(method, workers, max_memory, control_variates, within, shown, levels)
        simulator = Simulator(queue, options, child(root, _STARTS))
        before_run = messages.about_laws(queue, means=True)
        emit_warnings(before_run)
        effort = split_effort(queue, customers)
        if precision is not None:
            seed = child(root, _PILOT)
            effort = sizing.effort_for(precision, simulator, customers, confidence, within, seed)
        measures = Measures(simulator.run(effort, child(root, _MAIN)), confidence)
        seen = {name: measures[name] for name in names}
        wider = seen
        if data_error and messages.observed(queue):
            wider = data_intervals(measures, seen, confidence, options, child(root, _DATA))

    width = sizing.widest(measures, within)
    reached = None if precision is None else width <= precision
    after_run = [
        *([sizing.shortfall(precision, width, effort)] if precision and not reached else []),
        *messages.about_starts(simulator, measures),
        *messages.about_rare_waits(measures, within),
        *messages.about_rare_blocking(measures),
        *messages.about_rare_times(measures),
        *messages.about_data(queue, confidence, data_error=data_error),
    ]
    emit_warnings(messages.python_warnings(after_run))
    return Estimates(
        mean_wait=seen["mean_wait"],
        p_wait=seen["p_wait"],
        service_level=seen.get("service_level"),
        p_abandon=measures["p_abandon"],
        p_blocked=measures["p_blocked"],
        mean_wait_admitted=measures["mean_wait_admitted"],
        wait_quantiles={level: seen[Quantile("wait", level)] for level in levels},
        mean_queue_length=seen["mean_queue_length"],
        utilisation=seen["utilisation"],
        mean_time_in_system=seen["mean_time_in_system"],
        mean_in_system=seen["mean_in_system"],
        mean_time_in_system_admitted=measures["mean_time_in_system_admitted"],
        time_in_system_quantiles={
            level: seen[Quantile("time_in_system", level)] for level in levels
        },
        data_intervals={str(name): wider[name] for name in names} if data_error else None,
        customers=effort.customers,
        replications=effort.replications,
        exact_starts=simulator.warm_up is None,
        precision_reached=reached,
        _run_messages=unique([*before_run, *after_run]),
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


def _checked_levels(quantiles: Any) -> tuple[float, ...]:
    if isinstance(quantiles, Real):
        quantiles = [quantiles]
    if isinstance(quantiles, str) or not isinstance(quantiles, Iterable):
        raise TypeError(f"quantiles must be levels such as (0.5, 0.9), not {quantiles!r}")
    return tuple(sorted({checks.fraction("each of quantiles", level) for level in quantiles}))
