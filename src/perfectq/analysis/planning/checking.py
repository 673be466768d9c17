"""Replay a log against its plan, and add servers where the log is rougher than its model.

Adding them wherever the replay gains most would fit the luck of single days. So a period is singled
out only if it misses day after day. Any further margin is one number for the whole plan.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from perfectq.analysis.fewest import fewest
from perfectq.analysis.measures.shortfall import clear_misses, shortfall
from perfectq.analysis.measures.targets import Target
from perfectq.analysis.measures.visits import means_by
from perfectq.analysis.planning.case import Case
from perfectq.analysis.planning.expected import ReplayByDay
from perfectq.analysis.planning.fitting import Fit
from perfectq.analysis.planning.search import Found
from perfectq.analysis.replays.log_replay import Averages, Replay
from perfectq.analysis.timetables.clock import SECOND
from perfectq.arrays import Bools, Floats, Ints

_STEP = 1 / 256
"""The margin is a multiple of this share of the load's standard deviation."""
_GROWTH = 0.05
"""A period that misses day after day gains this share of its servers at a time, or one."""
_MOST_FOLDS, _FEWEST_DAYS = 5, 4
"""Five-fold cross-validation is customary. That four days are needed for it is a judgement."""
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


def check(
    case: Case,
    log: Replay,
    target: Target,
    fit: Fit,
    found: Found,
    steady: Ints,
    rng: np.random.Generator,
) -> Checked:
    """Replay the log against the counts that were `found`, and against the `steady` ones."""
    all_days, deviation = case.group >= 0, fit.model.load_deviation
    servers = _with_margin(log, target, all_days, found.servers, deviation, found.shortfall)
    offered = log.offered_waits(servers)
    when_left_out, held_out, counted = offered, None, log.counted(all_days)
    folds = _folds_of(case.group)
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
    return _with_margin(log, target, days, servers, part.load_deviation, found.shortfall)


def _folds_of(group: Ints) -> list[Bools]:
    """Sets of days to leave out in turn. A day that is alone in its group is never left out."""
    sizes = np.bincount(group)
    turn = np.array([np.count_nonzero(group[:day] == each) for day, each in enumerate(group)])
    spare = sizes[group] > 1
    if spare.sum() < _FEWEST_DAYS:
        return []
    if len(sizes) == 1:  # Runs of days, since neighbours are alike.
        turn = turn * min(_MOST_FOLDS, len(group)) // len(group)
    return [spare & (turn % _MOST_FOLDS == fold) for fold in range(min(_MOST_FOLDS, sizes.max()))]


def _with_margin(
    log: Replay, target: Target, days: Bools, servers: Ints, deviation: Floats, model_gap: Floats
) -> Ints:
    """Counts with which the replay of these days meets the target. None is lowered.

    The margin is in proportion to the `deviation` of each period's load. Fractions of a server go
    first to the periods that the model serves worst, which have the largest `model_gap`.
    """
    counted = log.counted(days)

    def outcomes(counts: Ints) -> Floats:
        offered = log.offered_waits(counts)
        return log.traffic.outcomes(offered, target.measure, target.within)[counted]

    servers = _mend_clear_misses(log, target, log.slot[counted], servers, outcomes)
    head_start = (model_gap.argsort(kind="stable").argsort() + 0.5) / len(servers)

    def counts_at(margin: float) -> Ints:
        return servers + (margin * deviation + head_start).astype(np.int64)

    def enough(margin: float) -> bool:
        return target.met_by(outcomes(counts_at(margin)).mean())

    if not counted.any() or enough(0):
        return servers
    return counts_at(_STEP * fewest(lambda steps: enough(_STEP * steps), 1, 1))


def _mend_clear_misses(
    log: Replay, target: Target, slot: Ints, servers: Ints, outcomes: Callable[[Ints], Floats]
) -> Ints:
    """Raise the periods that miss day after day, as where a crowd comes on the hour."""
    period, size = log.timeline.period, len(servers)
    customers = np.bincount(slot, minlength=len(period)).astype(float)
    rough = np.zeros(size, bool)
    while True:
        sums = np.bincount(slot, outcomes(servers), len(period)).astype(float)
        missed = shortfall(target, means_by(period, sums, customers, size)) > 0
        if not (rough & missed).any():
            # The first of a run of misses may cause the others, so it is mended first.
            clear = clear_misses(target, period, sums, customers, size)
            if not clear.any():
                return servers
            rough |= clear if clear.all() else clear & ~np.roll(clear, 1)
        servers = servers + (rough & missed) * np.ceil(_GROWTH * servers).astype(np.int64)
