"""Plots of periods: a plan's servers, a replay's measure, and the estimates for a schedule."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from perfectq.analysis.timetables.clock import clock_text, listed
from perfectq.analysis.timetables.printing import day_names
from perfectq.arrays import Floats
from perfectq.output import plotting
from perfectq.readers.logs.selection import WEEKDAYS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HOURS_BETWEEN_TICKS = (1, 2, 3, 4, 6, 12)
_MOST_TICKS = 14
_MOST_DAYS = 7
"""More days than this are drawn as one step a day."""
_DAY_STRIDE = 1.12
"""From one day to the next, in widths of a day, which leaves a gap between them."""
_INCHES_A_DAY, _INCHES_A_PANEL = 1.5, 2.2
_LOAD_COLOUR = "#8FC1E3"


def draw_plan(
    ax: Any,
    frame: pd.DataFrame,
    day: str | None,
    every: int,
    load_label: str = "busy if nobody had to wait",
) -> "Axes":
    """A plan's rows, with their offered `load`."""
    frame, ylabel = _of_day(frame, day), "servers"
    if day_names(frame).nunique() > _MOST_DAYS:
        counts = frame.columns.intersection(["load", "servers", "steady_servers", "people"])
        frame, ylabel = frame.groupby("date")[counts].sum() * every / 3600, "server-hours a day"
    steps = _Steps(ax, frame, every)
    ax = steps.ax
    ax.fill_between(*steps("load"), color=_LOAD_COLOUR, lw=0, label=load_label)
    ax.plot(*steps("servers"), color=plotting.BLUE, label="servers", zorder=3)
    if "steady_servers" in frame:
        ax.plot(
            *steps("steady_servers"), color=plotting.ORANGE, lw=1, label="steady state (Erlang)"
        )
    if "people" in frame:
        ax.plot(*steps("people"), ":", color=plotting.GREY, label="people to schedule")
    ax.locator_params(axis="y", integer=True)
    return _finished(ax, ylabel)


def draw_replay(
    ax: Any, frame: pd.DataFrame, day: str | None, every: int, measure: str, ylabel: str
) -> "Axes":
    """One measure of a replay's rows."""
    frame = _of_day(frame, day)
    if day_names(frame).nunique() > _MOST_DAYS:
        frame = _daily_means(frame, [measure, f"logged_{measure}"], "customers")
    steps = _Steps(ax, frame, every)
    steps.ax.plot(*steps(measure), color=plotting.BLUE, label="replayed", zorder=3)
    if f"logged_{measure}" in frame:
        steps.ax.plot(*steps(f"logged_{measure}"), color=plotting.ORANGE, label="logged")
    return _finished(steps.ax, ylabel)


def draw_estimates(ax: "Axes", frame: pd.DataFrame, every: int, labels: dict[str, str]) -> "Axes":
    """A schedule's servers and `load`, over a panel for each measure in `labels`.

    The panels take the whole figure of `ax`. Bands run from each measure's `_low` to its `_high`.
    """
    figure: Any = ax.figure
    draw_plan(ax, frame, None, every, "offered load")
    grid = figure.add_gridspec(1 + len(labels))
    ax.set_subplotspec(grid[0])
    figure.set_figheight(_INCHES_A_PANEL * grid.nrows)
    if day_names(frame).nunique() > _MOST_DAYS:
        frame = _daily_means(frame, list(labels), "arrivals")
    for row, (measure, label) in enumerate(labels.items(), 1):
        steps = _Steps(figure.add_subplot(grid[row]), frame, every)
        if f"{measure}_low" in frame:
            band = *steps(f"{measure}_low"), steps(f"{measure}_high")[1]
            steps.ax.fill_between(*band, color=plotting.PALE_GREY, lw=0, label="interval")
            if row == 1:
                steps.ax.legend(frameon=False, fontsize="small")
        steps.ax.plot(*steps(measure), color=plotting.BLUE)
        steps.ax.set(ylabel=label, ylim=(0, None), xlim=ax.get_xlim())
    return ax


def _daily_means(frame: pd.DataFrame, measures: list[str], weight: str) -> pd.DataFrame:
    """Each date's mean over its customers, of those measures that the frame has."""
    values = frame[frame.columns.intersection(measures)].astype(float)
    sums = values.mul(frame[weight], axis=0).groupby(frame["date"]).sum()
    return sums / values.notna().mul(frame[weight], axis=0).groupby(frame["date"]).sum()


class _Steps:
    """Axes with days side by side, each over the same hours; or with dates, if those are the index.

    Calling it gives a column's line of steps, broken wherever there is no period.
    """

    def __init__(self, ax: Any, frame: pd.DataFrame, every: int) -> None:
        self.ax, self._frame = plotting.axes(ax), frame
        if "start" in frame:
            left = self._lay_out_days(every / 3600)
            right = left + every / 3600
        else:
            left = self._lay_out_dates()
            right = left + 1
        self._breaks = np.flatnonzero(left[1:] - right[:-1] > 1e-6) + 1
        self._x = np.insert(np.column_stack([left, right]), self._breaks, np.nan, axis=0).ravel()

    def __call__(self, column: str) -> tuple[Floats, Floats]:
        values = self._frame[column].to_numpy(float)
        return self._x, np.insert(values, self._breaks, np.nan).repeat(2)

    def _lay_out_dates(self) -> Floats:
        dates = pd.to_datetime(self._frame.index)
        left = (dates - dates[0]).days.to_numpy(float)
        every = -(-len(dates) // 5)  # Five dates fit under a figure.
        self.ax.set_xticks(left[::every], self._frame.index[::every], fontsize="small")
        return left

    def _lay_out_days(self, length: float) -> Floats:
        ax, frame = self.ax, self._frame
        hour = (pd.to_timedelta(frame["start"] + ":00") / pd.Timedelta(hours=1)).to_numpy()
        day, names = pd.factorize(frame["date"] if "date" in frame else frame["weekday"].fillna(""))
        first, last = hour.min(), hour.max() + length
        stride = _DAY_STRIDE * (last - first)
        figure: Any = ax.figure
        if len(names) > 1 and len(figure.axes) == 1:
            figure.set_figwidth(max(figure.get_figwidth(), _INCHES_A_DAY * len(names)))
        most = _MOST_TICKS // len(names)
        step = next((x for x in _HOURS_BETWEEN_TICKS if (last - first) / x <= most), 12)
        hours = np.arange(np.ceil(first / step) * step, last + (len(names) == 1) * 1e-9, step)
        ticks = np.add.outer(np.arange(len(names)) * stride, hours).ravel()
        ax.set_xticks(ticks, [clock_text(3600 * x) for x in hours] * len(names), fontsize="small")
        if names[0]:
            middles = np.arange(len(names)) * stride + (first + last) / 2
            # Matplotlib drops a minor tick that falls exactly on a major one.
            ax.set_xticks(middles + 1e-2, names, minor=True)
            ax.tick_params(axis="x", which="minor", length=0, pad=20)
        return hour + day * stride


def _finished(ax: "Axes", ylabel: str) -> "Axes":
    ax.set(ylabel=ylabel, ylim=(0, None))
    ax.legend(frameon=False, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1), fontsize="small")
    return ax


def _of_day(frame: pd.DataFrame, day: str | None) -> pd.DataFrame:
    if day is None:
        return frame
    if "date" in frame and (on_date := frame["date"] == str(day)).any():
        return frame[on_date]
    alike = frame["weekday"].isna().all()
    names = WEEKDAYS if alike else frame["weekday"].unique()
    chosen = [name for name in names if str(day).lower() in (name.lower(), name[:3].lower())]
    if not chosen:
        kind = "weekday or date" if "date" in frame else "weekday"
        raise ValueError(f"the plan has {listed(names)}, but no {kind} {day!r}")
    return frame if alike else frame[frame["weekday"] == chosen[0]]
