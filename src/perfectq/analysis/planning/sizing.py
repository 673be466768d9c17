"""From a case to the servers of each period, and the evidence on how well they will do."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from perfectq.analysis.measures.targets import Target
from perfectq.analysis.measures.visits import means_by
from perfectq.analysis.planning.case import Case
from perfectq.analysis.planning.erlang import steady_servers
from perfectq.analysis.planning.expected import RESAMPLES, Expected, ReplayByDay, expected_of
from perfectq.analysis.planning.fitting import Fit
from perfectq.analysis.planning.folds import folds_of
from perfectq.analysis.planning.margin import with_margin
from perfectq.analysis.planning.search import SEARCH_STEPS, Found, fewest_servers
from perfectq.analysis.planning.simulation import SimulatedDays
from perfectq.analysis.replays.log_replay import Averages, Replay
from perfectq.analysis.timetables.days import SECOND
from perfectq.arrays import Bools, Floats, Ints
from perfectq.sampler.engine.seeds import child, generator

STEPS = SEARCH_STEPS + 1 + RESAMPLES
"""How often `size` advances its progress bar."""
_SEARCH, _FOLDS, _EXPECTED, _OVERTIME = range(4)
"""The random streams."""
_OVERTIME_CUSTOMERS, _OVERTIME_CYCLES = 50_000, 500
"""A judgement: either is enough to measure the overtime to about a point."""
_FEWEST_RUNS = 10
"""A judgement: with long services, it takes so many runs of days to know a replay's error."""


@dataclass(frozen=True, kw_only=True)
class Checked:
    """What replays of the log showed. `by_period` and `by_day` hold the target's measure."""

    servers: Ints
    """With any margin."""
    replay: Averages
    with_steady_servers: Averages
    held_out: Averages | None
    by_period: Floats
    by_day: Floats
    overtime: float
    replayed: ReplayByDay | None


@dataclass(frozen=True, kw_only=True)
class Sized:
    """The answer, as arrays with an entry for each open period."""

    servers: Ints
    steady_servers: Ints
    offered_load: Floats
    fit: Fit
    found: Found
    checked: Checked | None
    expected: Expected
    overtime: float
    """In the replay or, for counts, on simulated days."""


def size(
    case: Case,
    target: Target,
    *,
    customers: int | None,
    root: np.random.SeedSequence,
    workers: int,
    progress: Any,
) -> Sized:
    """Fit the model, staff it, check the counts against the log, and say what to expect."""
    fit = Fit(case)
    model = fit.model
    rates, means = (
        case.arrivals() * model.unit_seconds / model.every,
        model.service_means[case.open],
    )
    steady = steady_servers(rates, means, case.patience, target)
    # With patience, the steady-state counts show how much of the load may be left to give up.
    served = float(np.min(steady[rates > 0] / (rates * means)[rates > 0], initial=1))
    rng = generator(child(root, _SEARCH))
    found = fewest_servers(model, target, customers, rng, progress.update, served=served)
    servers, checked = found.servers, None
    if case.log is not None:
        steady = np.maximum(steady, 1)  # A lull keeps a server, for those who still wait.
        rng = generator(child(root, _FOLDS))
        checked = _check(case, case.log, target, fit, found, steady, rng)
        servers = checked.servers
    progress.update()
    expected = expected_of(
        fit,
        servers,
        target.within,
        None if checked is None else checked.replayed,
        days=len(case.group),
        root=child(root, _EXPECTED),
        workers=workers,
        progress=progress,
    )
    # A row without arrivals shows the servers that the simulated days kept on in it.
    every_period = found.kept_on.copy()
    every_period[case.staffed] = servers
    servers, as_printed = every_period[case.open], replace(model, staffed=case.open)
    if checked is None:
        cycles = min(_OVERTIME_CUSTOMERS / model.rates[model.cycle.group].sum(), _OVERTIME_CYCLES)
        days = SimulatedDays(as_printed, math.ceil(cycles), generator(child(root, _OVERTIME)))
        overtime = days.overtime(servers)
    else:
        overtime = checked.overtime
    return Sized(
        servers=servers,
        steady_servers=steady,
        offered_load=as_printed.offered_load,
        overtime=overtime,
        fit=fit,
        found=found,
        checked=checked,
        expected=expected,
    )


def _check(
    case: Case,
    log: Replay,
    target: Target,
    fit: Fit,
    found: Found,
    steady: Ints,
    rng: np.random.Generator,
) -> Checked:
    all_days, deviation = case.group >= 0, fit.model.load_deviation
    servers = with_margin(log, target, all_days, found.servers, deviation, found.shortfall)
    offered = log.offered_waits(servers)
    when_left_out, held_out, counted = offered, None, log.counted(all_days)
    folds = folds_of(case.group)
    if folds and log.counted(left_out := np.logical_or.reduce(folds)).any():
        for fold in folds:
            counts = _planned_from(~fold, log, target, fit, found, rng)
            when_left_out = np.where(fold[log.day], log.offered_waits(counts), when_left_out)
        held_out = log.summary(when_left_out, left_out)
    replayed = None
    if len(all_days) > _FEWEST_RUNS * log.first_day:
        outcomes = {name: each[counted] for name, each in log.outcomes(when_left_out).items()}
        runs = log.day[counted] // max(log.first_day, 1)
        replayed = ReplayByDay(outcomes, runs, held_out=held_out is not None)
    own = log.traffic.outcomes(offered, target.measure, target.within)[counted]
    return Checked(
        servers=servers,
        replay=log.summary(offered, all_days),
        with_steady_servers=log.summary(log.offered_waits(steady), all_days),
        held_out=held_out,
        by_period=means_by(log.timeline.period[log.slot[counted]], own, None, len(servers)),
        by_day=means_by(log.day[counted], own, None, len(all_days)),
        overtime=log.overtime(offered, servers, case.demand.every * SECOND),
        replayed=replayed,
    )


def _planned_from(
    days: Bools, log: Replay, target: Target, fit: Fit, found: Found, rng: np.random.Generator
) -> Ints:
    """The plan that these days alone would give, without the cost of another search.

    Each period keeps its safety factor: the standard deviations by which its servers exceed its
    load. Counts are rounded at random, or small changes would always round back to the full plan.
    """
    whole, part = fit.model, fit.weighted(days.astype(float))
    safety = (found.servers - whole.offered_load) / whole.load_deviation
    counts = part.offered_load + safety * part.load_deviation + rng.random(len(safety))
    servers = np.maximum(counts, 1).astype(np.int64)
    return with_margin(log, target, days, servers, part.load_deviation, found.shortfall)
