"""The periods of a schedule's estimates: as plain data, as a printed table, and as a figure."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from perfectq.analysis.estimating.cells import cell, heading, widest
from perfectq.analysis.estimating.periods import PeriodEstimates
from perfectq.analysis.measures.measure import Measure
from perfectq.analysis.measures.table import main_measures
from perfectq.messages import phrase
from perfectq.output import display
from perfectq.queue import AnyQueue, plan_of, station_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS, _WORST_ROWS = 48, 12
"""A day of half hours prints whole. Of a longer cycle, only so many of the worst periods do."""


def schedule_rows(queue: AnyQueue, periods: Sequence[PeriodEstimates]) -> list[dict[str, Any]]:
    """What each period was given: as any plan has it, or else as the queue does."""
    if (plan := plan_of(queue)) is None:
        return [
            {"start": each.start, "arrival_rate": each.arrival_rate, "servers": each.servers}
            for each in periods
        ]
    clock = plan.clock(np.array([period.start for period in periods]))
    return [
        {
            "weekday": str(clock["weekday"][row]) if plan.weekdays else None,
            "start": str(clock["time"][row])[:5],
            "arrivals": plan.arrivals[row],
            "servers": period.servers,
            **({"date": str(clock["date"][row])} if plan.dates else {}),
        }
        for row, period in enumerate(periods)
    ]


def table(
    queue: AnyQueue, periods: Sequence[PeriodEstimates], within: float | None, interval: str
) -> display.FurtherTable:
    """A row for each period, or for the worst of very many. `interval` says what the ± is."""
    measures, which = main_measures(queue, within), "By period of arrival"
    if len(periods) > _MOST_ROWS:
        which = f"The {_WORST_ROWS} of {len(periods):,} periods with the worst service"
        ranked = sorted(periods, key=lambda period: _shortfall(period, measures), reverse=True)
        periods = sorted(ranked[:_WORST_ROWS], key=lambda period: period.start)
        rest = phrase(python="see .to_frame(periods=True)", shell="add --output FILE.csv")
        interval += f". For all of them, {rest}"
    if (plan := plan_of(queue)) is None:
        columns = ["start", "arrival rate"]
        given = [(f"{x.start:.10g}", f"{x.arrival_rate:.4g}") for x in periods]
    else:
        columns = ["period", "arrivals"]
        given = [(plan.moment(x.start), f"{x.arrival_rate * plan.every:,.1f}") for x in periods]
    unit = display.unit_of(queue)
    return display.FurtherTable(
        caption=f"{which}{f', with times in {unit}' if unit else ''}; ± covers the {interval}.",
        columns=[*columns, "servers", *(heading(measure, within) for measure in measures)],
        rows=[
            [*first, f"{period.servers:,}", *(cell(widest(period, each)) for each in measures)]
            for first, period in zip(given, periods, strict=True)
        ],
    )


def figure(
    queue: AnyQueue, periods: Sequence[PeriodEstimates], within: float | None, ax: Any
) -> "Axes":
    """Demand and servers over the main measures, through one cycle. `ax` may be a whole figure."""
    import pandas as pd  # These two are slow to load, and nothing else here needs them.

    from perfectq.analysis.timetables.figure import draw_estimates

    frame = pd.DataFrame([{"weekday": None} | row for row in schedule_rows(queue, periods)])
    frame["load"] = [period.arrival_rate * queue.service.mean for period in periods]
    plan, unit = plan_of(queue), display.unit_of(queue)
    shares: dict[str, str] = {}
    times: dict[str, str] = {}
    for measure in main_measures(queue, within):
        name, intervals = measure.name, [widest(period, measure) for period in periods]
        frame[[name, f"{name}_low", f"{name}_high"]] = [
            (np.nan,) * 3 if each is None else (each.estimate, each.low, each.high)
            for each in intervals
        ]
        if measure.unit == "share":
            shares[name] = measure.label(queue, within, unit, remark=False)
        else:
            times[name] = display.label_with_unit(heading(measure, within), unit)
    if ax is None:
        ax = display.optional("matplotlib.pyplot").figure(layout="constrained")
    every = station_of(queue).every if plan is None else plan.seconds
    assert every is not None
    xlabel = display.label_with_unit("time in the cycle", unit) if plan is None else ""
    return draw_estimates(ax, frame, every, shares, times, xlabel)


def _shortfall(period: PeriodEstimates, measures: Sequence[Measure]) -> list[float]:
    """How bad its service is: by each share in turn, and then by the time. Unknown is least bad."""
    ordered = sorted(measures, key=lambda measure: measure.unit != "share")
    found = [(measure, getattr(period, measure.name)) for measure in ordered]
    return [
        -math.inf if value is None or math.isnan(value.estimate) else measure.worse * value.estimate
        for measure, value in found
    ]
