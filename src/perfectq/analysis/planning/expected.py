"""What a plan will give on new days, if demand stays as it was.

The plan stays fixed, and is run on many models that the data cannot tell apart. It was tuned to
none of them, so their average is free of the optimism of a replay, and their spread is the error.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np
import scipy

from perfectq.analysis.measures.measure import Measure
from perfectq.analysis.measures.shortfall import to_scale
from perfectq.analysis.measures.table import MEASURES
from perfectq.analysis.planning.capacity import Capacity
from perfectq.analysis.planning.fitting import Fit
from perfectq.analysis.planning.simulation import SimulatedDays
from perfectq.analysis.statistics.intervals import Interval
from perfectq.arrays import Floats, Ints
from perfectq.sampler.engine.seeds import child, generator
from perfectq.sampler.engine.threads import run_tasks

CONFIDENCE = 0.95
RESAMPLES = 48
"""They fix the standard error to a tenth of itself, which Student's t then allows for."""
_DAYS_PER_DAY = 4
"""Each resample runs four times the data's days, so that its own noise adds at most a quarter to
the variance. That noise is left in, as an allowance for what the model leaves out."""
_FEWEST_CUSTOMERS, _MOST_CUSTOMERS, _MOST_SLOTS = 20_000, 500_000, 100_000
"""Limits on the size of a resample's run."""
_BEYOND_CHANCE = 2.0
"""The model gives way to the replay once they are so many standard errors apart."""


@dataclass(frozen=True, kw_only=True)
class Expected:
    """What a plan gives over many future days, if demand stays as it was in the data.

    Each measure is an `Interval`, with an `estimate` and the `low` and `high` ends of a 95%
    confidence interval. They are about the long-run average: single days vary far more.

    Attributes
    ----------
    service_level : Interval or None
        The share who begin service within the time `within`; None for another kind of target.
    mean_wait : Interval
        The mean time until service begins or the customer gives up.
    p_wait : Interval
        The share who cannot begin at once.
    p_abandon : Interval or None
        The share who give up; None without patience.
    """

    service_level: Interval | None
    mean_wait: Interval
    p_wait: Interval
    p_abandon: Interval | None


class ReplayByDay(NamedTuple):
    """Each customer's `outcomes` by measure and its `day`, in a replay of the log."""

    outcomes: Mapping[str, Floats]
    day: Ints
    """Or its run of days, if services are so long that neighbouring days are alike."""
    held_out: bool
    """Whether the plans were made without the days that they served."""


def expected_of(
    fit: Fit,
    servers: Ints,
    within: float | None,
    replayed: ReplayByDay | None,
    *,
    days: int,
    root: np.random.SeedSequence,
    workers: int,
    progress: Any,
) -> Expected:
    """Judge the `servers` of the staffed periods. The data have so many `days`."""
    model = fit.model
    names = [field.name for field in fields(Expected)]
    given = {None: True, "within": within is not None, "patience": model.patience is not None}
    measures = [MEASURES[name] for name in names if given[MEASURES[name].needs]]
    arrivals, slots = (x[model.cycle.group].sum() for x in (model.rates, model.staffed))
    wanted = 1 if model.cycle.dated else _DAYS_PER_DAY * days / len(model.cycle.day)
    cycles = np.clip(wanted, _FEWEST_CUSTOMERS / arrivals, _MOST_CUSTOMERS / arrivals)
    cycles = math.ceil(min(cycles, _MOST_SLOTS / slots))
    sums, customers = np.empty((len(measures), RESAMPLES)), np.empty(RESAMPLES)
    relaxation = Capacity(model).relaxation_days(servers)

    def run(index: int) -> Iterator[int]:
        rng = generator(child(root, index))
        resampled = fit.resampled(rng)
        capacity = Capacity(resampled)
        # With more work than servers a backlog grows for ever, and needs the time to show it.
        lead = relaxation if capacity.spare(servers) > 0 else capacity.relaxation_days(servers)
        simulated = SimulatedDays(replace(resampled, relaxation_days=lead), cycles, rng)
        sums[:, index] = simulated.sums(servers, measures, within).sum(axis=1)
        customers[index] = max(simulated.customers.sum(), 1)
        yield 1

    run_tasks(run, RESAMPLES, workers, progress)
    freedom = 1 / (1 / (RESAMPLES - 1) + 1 / fit.freedom)
    quantile = scipy.special.stdtrit(freedom, (1 + CONFIDENCE) / 2)
    intervals: dict[str, Any] = dict.fromkeys(names)
    for measure, row in zip(measures, sums, strict=True):
        if measure.unit == "time" and not row.any():
            intervals[measure.name] = Interval(0.0, 0.0, 0.0)
            continue
        centre, error = _centre_and_error(measure, row, customers, fit.is_certain)
        intervals[measure.name] = _interval(measure, centre, error, quantile, replayed)
    return Expected(**intervals)


def _centre_and_error(
    measure: Measure, sums: Floats, customers: Floats, is_certain: bool
) -> tuple[float, float]:
    """On the scale of `to_scale`. Half an event is added, so that a run with none has a value."""
    half = sums[sums > 0].min() / customers.mean() if measure.unit == "time" else 0.5
    values = to_scale(measure, (sums + half) / (customers + 1))
    if is_certain:  # The runs differ only by the simulation's noise, which averages out.
        centre = to_scale(measure, (sums.sum() + half) / (customers.sum() + 1))
        return float(centre), values.std(ddof=1) / math.sqrt(len(values))
    return values.mean(), values.std(ddof=1)


def _interval(
    measure: Measure, centre: float, error: float, quantile: float, replayed: ReplayByDay | None
) -> Interval:
    """The model's interval, moved towards the replay if the log is rougher or smoother than it."""
    ends = []
    if replayed is not None and (seen := _replay_value(measure, replayed)) is not None:
        value, replay_error = seen
        gap = value - centre
        if replayed.held_out:
            weight = max(1 - (_BEYOND_CHANCE * replay_error / gap) ** 2, 0) if gap else 0
            ends.append(value)
        else:  # The plan was fitted to these few days, so only bad news is believed.
            weight = float(measure.worse * gap > 0)
        centre += weight * gap
        error = max(error, weight * replay_error)
    ends += [centre - quantile * error, centre + quantile * error]
    return Interval(*map(float, measure.from_scale(np.array([centre, min(ends), max(ends)]))))


def _replay_value(measure: Measure, replayed: ReplayByDay) -> tuple[float, float] | None:
    """A replay's measure and its standard error over days, on the scale; None at an extreme."""
    outcomes = replayed.outcomes.get(measure.name, np.zeros(1))
    mean, days = outcomes.mean(), len(np.unique(replayed.day))
    if measure.slope(mean) <= 0:
        return None
    squares = np.sum(np.bincount(replayed.day, outcomes - mean) ** 2) * days / max(days - 1, 1)
    error = math.sqrt(max(squares, len(outcomes) * outcomes.var())) / len(outcomes)
    return float(to_scale(measure, mean)), error / measure.slope(mean)
