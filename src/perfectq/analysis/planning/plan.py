"""From a log, or a table of counts, to servers for each period."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from perfectq import checks
from perfectq.analysis.planning import messages
from perfectq.analysis.planning.case import Case, Request, from_counts, from_log
from perfectq.analysis.planning.checking import Checks
from perfectq.analysis.planning.days import SECOND
from perfectq.analysis.planning.demand import period_length
from perfectq.analysis.planning.result import Period, Plan, Replay
from perfectq.analysis.planning.steady import FEWEST_BY_DEFAULT, SteadyState
from perfectq.analysis.staffing.targets import Target
from perfectq.arrays import Ints
from perfectq.laws import as_law
from perfectq.laws.parameters import finite
from perfectq.messages import Message, emit_warnings, unique
from perfectq.readers import Log
from perfectq.sampler.engine.seeds import Seed, child, root_seed
from perfectq.sampler.engine.threads import progress_bar

_FEWEST_CUSTOMERS, _FEWEST_MISSES = 10_000, 50
_MOST_LOAD = 1e4
_STEADY, _REPLAY = 0, 1


def plan(
    demand: Any,
    *,
    every: Any = None,
    service_level: float | None = None,
    within: float | None = None,
    mean_wait: float | None = None,
    p_wait: float | None = None,
    p_abandon: float | None = None,
    service: Any = None,
    patience: Any = None,
    by_weekday: bool | None = None,
    shrinkage: float | None = None,
    unit: str | None = None,
    customers: int | None = None,
    rng: Seed = None,
    workers: int = 1,
    progress: bool | None = None,
) -> Plan:
    """Find the servers for each period of the day, and check them by replaying the log.

    Each period first gets the fewest servers that meet the target in its steady state, with Poisson
    arrivals. If the log's real arrivals and services then miss the target, over all its customers,
    servers are added where they help most. Periods are an approximation, and a plan is no roster.

    Parameters
    ----------
    demand
        A `Log`. Or counts, which cannot be replayed: a mapping or Series from each period's start
        to its arrivals, or a DataFrame with `start`, `arrivals` and perhaps dates or weekdays.
    every
        The length of a period, as "15min", "1h", "1d" or a timedelta; by default 30 minutes, or
        the table's own.
    service_level, within, mean_wait, p_wait, p_abandon
        One target, as for `staff`.
    service, patience
        Laws to use in place of the log's own. Counts need `service`.
    by_weekday
        Whether each weekday gets its own plan; by default, if the data show that they differ.
    shrinkage
        The share of paid time in which a person cannot serve. It adds `people` to each period.
    unit
        For counts, the unit of the laws and the target; "seconds" by default. A log has its own.
    customers
        How many to simulate in each run that measures the steady state; by default, 50,000 for
        each server, from half a million to ten million.
    rng, workers, progress
        As for `sample`.

    Returns
    -------
    Plan

    Warns
    -----
    UserWarning
        If there is reason to expect that the plan will miss its target, or is too large.

    Examples
    --------
    >>> import perfectq as pq
    >>> counts, calls = {"09:00": 90, "09:30": 45}, pq.Exponential(mean=200)
    >>> result = pq.plan(counts, service=calls, service_level=0.8, within=20, rng=1)
    >>> [period.servers for period in result.periods]
    [14, 8]
    """
    goals = {"mean_wait": mean_wait, "p_wait": p_wait, "p_abandon": p_abandon}
    target = Target.choose(within, service_level=service_level, **goals)
    request = Request(
        target=replace(target, unit=demand.unit if isinstance(demand, Log) else unit or "seconds"),
        every=None if every is None else period_length(every),
        unit=unit,
        by_weekday=None if by_weekday is None else checks.switch("by_weekday", by_weekday),
        service=None if service is None else as_law(service),
        patience=None if patience is None else as_law(patience),
    )
    shrinkage, root = _checked_shrinkage(shrinkage), root_seed(rng)
    customers = _checked_customers(customers, request.target)
    workers = checks.whole_number("workers", workers)
    if isinstance(demand, Log):
        case = from_log(demand, request, np.random.default_rng(child(root, _REPLAY)))
    else:
        case = from_counts(demand, request)
    _check_case(case, request.target)
    steady = SteadyState(
        service=case.service,
        patience=case.patience,
        target=request.target,
        root=child(root, _STEADY),
        customers=customers,
        workers=workers,
    )
    fit = _fit(case, steady, progress)
    found = [
        *messages.about_fit(case, steady, fit.servers.max(), fit.held_out),
        *fit.messages,
        *messages.about_evidence(case, steady),
        *case.messages,
        *messages.about_laws(case),
        *steady.messages,
    ]
    if case.patience is not None:  # Then it does not matter that the log cannot tell patience.
        found = [message for message in found if message.code != "patience_unknown"]
    emit_warnings(message for message in found if message.code in messages.PYTHON_WARNINGS)
    return Plan(
        periods=_periods(case, fit, shrinkage),
        replay=fit.replay,
        before_repair=fit.before_repair,
        held_out=fit.held_out,
        unit=case.unit,
        shrinkage=shrinkage,
        _data_messages=unique(found),
        _method_notes=tuple(messages.about_method(case, steady)),
        _target=request.target,
        _every=case.demand.every,
        _load_each=case.load_each,
    )


class _Fit(NamedTuple):
    steady: Ints
    servers: Ints
    replayed: list[float | None]
    replay: Replay | None = None
    before_repair: Replay | None = None
    held_out: Replay | None = None
    messages: tuple[Message, ...] = ()


def _fit(case: Case, steady: SteadyState, progress: bool | None) -> _Fit:
    loads = case.arrivals() * case.load_each
    repairs = 0 if case.checks is None else len(loads)
    with progress_bar(len(steady.anchors(loads.max())) + repairs, " steps", progress) as bar:
        bar.unit_scale = False
        counts = steady.servers(loads, bar)
        if case.checks is None:
            return _Fit(counts[0], counts[0], [None] * len(counts[0]))
        # A lull between arrivals keeps a server, for those who still wait or come after all.
        return _checked(case, case.checks, np.maximum(counts, 1), bar)


def _checked(case: Case, log: Checks, counts: Ints, bar: Any) -> _Fit:
    """Repair the plan of all days, and then that of each fold, which its own days must judge."""
    all_days = case.group >= 0
    servers = log.repaired(counts[0], all_days)
    offered = log.waits(servers)
    bar.update()
    unseen = offered
    for fold, steady in zip(case.folds, counts[1:], strict=True):
        unseen = np.where(fold[log.day], log.waits(log.repaired(steady, ~fold)), unseen)
        bar.update()
    return _Fit(
        steady=counts[0],
        servers=servers,
        replayed=[None if np.isnan(x) else float(x) for x in log.by_period(offered, len(servers))],
        replay=log.replay(offered, all_days),
        before_repair=log.replay(log.waits(counts[0]), all_days),
        held_out=log.replay(unseen, np.logical_or.reduce(case.folds)) if case.folds else None,
        messages=(
            *messages.overtime(log.overtime(offered, servers, case.demand.every * SECOND)),
            *messages.worst_day(case, log.by_day(offered), log.target),
        ),
    )


def _periods(case: Case, fit: _Fit, shrinkage: float | None) -> tuple[Period, ...]:
    people = [
        None if shrinkage is None else math.ceil(round(servers / (1 - shrinkage), 9))
        for servers in fit.servers
    ]
    columns = case.arrivals()[0].tolist(), fit.steady.tolist(), fit.servers.tolist()
    rows = zip(case.labels(), *columns, people, fit.replayed, strict=True)
    return tuple(Period(*label, *rest) for label, *rest in rows)


def _checked_shrinkage(shrinkage: Any) -> float | None:
    if shrinkage is None:
        return None
    return checks.fraction("shrinkage", shrinkage) if finite("shrinkage", shrinkage) else 0.0


def _checked_customers(customers: Any, target: Target) -> int | None:
    wanted = FEWEST_BY_DEFAULT if customers is None else customers
    wanted = checks.whole_number("customers", wanted, _FEWEST_CUSTOMERS)
    if target.allowed is not None and target.allowed * wanted < _FEWEST_MISSES:
        raise ValueError(
            f"{wanted:,} customers are too few to measure whether {target}: ease the target, or "
            f"raise customers to well over {_FEWEST_MISSES / target.allowed:.1g}"
        )
    return None if customers is None else wanted


def _check_case(case: Case, target: Target) -> None:
    if case.service.mean == 0:
        raise ValueError("every service time is 0, so one server would do")
    if (load := case.arrivals().max() * case.load_each) > _MOST_LOAD:
        raise ValueError(
            f"the busiest period keeps {load:,.0f} servers busy, and plan stops at "
            f"{_MOST_LOAD:,.0f}. Is the mean service time really {case.service.mean:.4g} "
            f"{case.unit}?"
        )
    if target.measure == "p_abandon" and case.patience is None:
        raise ValueError("p_abandon needs patience: a law, or a log with waits and who gave up")
    patience = case.patience
    if target.measure == "mean_wait" and patience is not None and patience.mean <= target.value:
        raise ValueError(
            f"mean patience is {patience.mean:.4g}, so a mean_wait of {target.value:g} is met even "
            "if nobody is served: choose another target"
        )
