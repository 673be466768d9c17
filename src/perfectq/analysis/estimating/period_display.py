"""The periods of a schedule's estimates as a printed table, and as a figure."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from perfectq.analysis.estimating.periods import PeriodEstimates
from perfectq.analysis.statistics.intervals import Interval
from perfectq.output import display, plotting
from perfectq.queue import PeriodicQueue

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS, _WORST_ROWS = 48, 12
"""A day of half hours prints whole. Of a longer cycle, only so many of the worst periods do."""
_DIGITS = 3
_FIGURE_SIZE = (7.0, 6.5)
_BAND_OPACITY = 0.25
_COLOURS = {"p_abandon": plotting.ORANGE, "p_blocked": plotting.GREEN}


def _headings(queue: PeriodicQueue, within: float | None) -> dict[str, str]:
    """The measures that are shown, by attribute: first a mean wait, and then shares."""
    has_room = queue.waiting_room is not None
    shown = {"mean_wait_admitted": "wait if admitted"} if has_room else {"mean_wait": "mean wait"}
    if within is None:
        shown["p_wait"] = "no server free"
    else:
        shown["service_level"] = f"served within {within:g}"
    if queue.patience is not None:
        shown["p_abandon"] = "give up"
    if has_room:
        shown["p_blocked"] = "blocked"
    return shown


def _widest(period: PeriodEstimates, name: str) -> Interval | None:
    """A measure's interval, with the data's error if that is known."""
    return (period.data_intervals or {}).get(name, getattr(period, name))


def table(
    queue: PeriodicQueue, periods: Sequence[PeriodEstimates], within: float | None, interval: str
) -> display.FurtherTable:
    """A row for each period, or for the worst of very many. `interval` says what the ± is."""
    headings, which = _headings(queue, within), "By period of arrival"
    if len(periods) > _MOST_ROWS:
        which = f"The {_WORST_ROWS} of {len(periods):,} periods with the worst service"
        worst = sorted(periods, key=_shortfall, reverse=True)[:_WORST_ROWS]
        periods = sorted(worst, key=lambda period: period.start)
        interval += ". For all of them, see .to_frame(periods=True)"
    unit = display.unit_of(queue)
    return display.FurtherTable(
        caption=f"{which}{f', with times in {unit}' if unit else ''}; ± covers the {interval}.",
        columns=["start", "arrival rate", "servers", *headings.values()],
        rows=[
            [
                *(f"{period.start:.10g}", f"{period.arrival_rate:.4g}", f"{period.servers:,}"),
                *(_cell(_widest(period, name)) for name in headings),
            ]
            for period in periods
        ],
    )


def _shortfall(period: PeriodEstimates) -> tuple[float, float]:
    """The share who are late or, without a service level, find no server free; then the wait."""
    if period.p_wait is None or period.mean_wait is None or math.isnan(period.mean_wait.estimate):
        return -1.0, 0.0
    level = period.service_level
    return (
        period.p_wait.estimate if level is None else 1 - level.estimate,
        period.mean_wait.estimate,
    )


def _cell(interval: Interval | None) -> str:
    """The estimate ± its distance to the further end, which is rounded up to two digits."""
    if interval is None:
        return "-"
    estimate = display.number(interval.estimate, _DIGITS)
    reach = max(interval.high - interval.estimate, interval.estimate - interval.low)
    if not math.isfinite(interval.estimate) or reach == 0:
        return estimate
    if math.isfinite(reach):
        step = 10.0 ** (math.floor(math.log10(reach)) - 1)
        reach = math.ceil(reach / step) * step
    return f"{estimate} ± {display.number(reach, 2)}"


def figure(
    queue: PeriodicQueue, periods: Sequence[PeriodEstimates], within: float | None, ax: Any
) -> "Axes":
    """Demand and servers over shares of arrivals and the mean wait, through one cycle.

    Given axes have room for only the first two, so the shares go on a second scale.
    """
    (wait, wait_label), *shares = _headings(queue, within).items()
    edges, unit = queue.every * np.arange(len(periods) + 1), display.unit_of(queue)
    if ax is None:
        pyplot = display.optional("matplotlib.pyplot")
        panels = pyplot.subplots(3, sharex=True, figsize=_FIGURE_SIZE, layout="constrained")[1]
        ax, of_shares, last = map(plotting.axes, panels)
        _steps(last, edges, [_widest(period, wait) for period in periods], plotting.BLUE, None)
        last.set_ylabel(display.label_with_unit(wait_label, unit))
        last.set_ylim(bottom=0)
    else:
        of_shares, last = ax.twinx(), ax
    load = np.array(queue.arrival_rates) * queue.service.mean
    ax.stairs(load, edges, fill=True, color=plotting.PALE_GREY, label="offered load")
    ax.stairs(queue.servers, edges, baseline=None, color="black", lw=1.5, label="servers")
    ax.set(ylabel="servers", xlim=(0, queue.cycle))
    ax.set_ylim(bottom=0)
    for name, label in shares:
        intervals = [_widest(period, name) for period in periods]
        _steps(of_shares, edges, intervals, _COLOURS.get(name, plotting.BLUE), label)
    of_shares.set(ylabel="share of arrivals", ylim=(-0.03, 1.03))
    above: Any = {"frameon": False, "ncols": 3, "borderaxespad": 0, "columnspacing": 1}
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), **above)
    of_shares.legend(loc="lower left", bbox_to_anchor=(0, 1.07 if last is ax else 1), **above)
    last.set_xlabel(display.label_with_unit("time in the cycle", unit))
    return ax


def _steps(
    ax: Any, edges: Any, intervals: Sequence[Interval | None], colour: str, label: str | None
) -> None:
    """A measure and its band. There are gaps where it has no finite value."""
    ends = np.array([(i.estimate, i.low, i.high) if i else (np.nan,) * 3 for i in intervals])
    estimate, low, high = np.repeat(np.where(np.isfinite(ends), ends, np.nan), 2, axis=0).T
    times = np.repeat(edges, 2)[1:-1]
    ax.fill_between(times, low, high, color=colour, alpha=_BAND_OPACITY, lw=0)
    ax.plot(times, estimate, color=colour, label=label)
