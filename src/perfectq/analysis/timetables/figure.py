"""Plots of periods: a plan's servers, a replay's measure, and the estimates for a schedule."""

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from perfectq.analysis.timetables.clock import clock_text, listed
from perfectq.analysis.timetables.printing import day_names
from perfectq.arrays import Floats
from perfectq.output import plotting
from perfectq.weekdays import WEEKDAYS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HOURS_BETWEEN_TICKS = (1, 2, 3, 4, 6, 12)
_MOST_TICKS = 14
_MOST_DAYS = 7
"""More days than this are drawn as one step a day."""
_DAY_STRIDE = 1.12
"""From one day to the next, in widths of a day, which leaves a gap between them."""
_INCHES_A_DAY, _PANELS_INCHES = 1.5, (7.0, 6.5)
_LOAD_COLOUR = "#8FC1E3"
_MEASURE_COLOURS = (plotting.BLUE, plotting.ORANGE, plotting.GREEN, plotting.GREY)
_BAND_OPACITY = 0.25


def draw_plan(
    ax: Any,
    frame: pd.DataFrame,
    day: str | None,
    every: float,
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


def draw_estimates(
    axes: Any,
    frame: pd.DataFrame,
    every: float,
    shares: dict[str, str],
    times: dict[str, str],
    xlabel: str,
) -> "Axes":
    """A schedule's servers and `load`, over panels of `shares` and of `times`, each with its label.

    Bands run from each measure's `_low` to its `_high`. `axes` is a figure to fill, or one pair of
    axes. That has room for only the first two panels, so the shares go on a second scale.
    """
    is_whole = hasattr(axes, "subplots")
    by_date = day_names(frame).nunique() > _MOST_DAYS
    if is_whole:
        days = 1 if by_date else day_names(frame).nunique()
        axes.set_size_inches(max(_PANELS_INCHES[0], _INCHES_A_DAY * days), _PANELS_INCHES[1])
        demand, of_shares, of_times = axes.subplots(3, sharex=True)
    else:
        demand, of_shares = axes, axes.twinx()
    draw_plan(demand, frame, None, every, "offered load")
    if by_date:
        frame = _daily_means(frame, [*shares, *times], "arrivals")
    _draw_measures(_Steps(of_shares, frame, every), shares, _MEASURE_COLOURS[not is_whole :])
    of_shares.set(ylabel="share of arrivals", ylim=(-0.03, 1.03))
    _add_legend(of_shares, 1 if is_whole else 1.07)
    if is_whole:
        _draw_measures(_Steps(of_times, frame, every), times, _MEASURE_COLOURS)
        of_times.set(ylabel=", ".join(times.values()), ylim=(0, None))
        for panel in (demand, of_shares):
            panel.tick_params(axis="x", which="both", labelbottom=False)
    else:
        of_shares.spines["right"].set_visible(True)
    (of_times if is_whole else demand).set_xlabel(xlabel)
    return cast("Axes", demand)


def _draw_measures(steps: "_Steps", labels: dict[str, str], colours: Sequence[str]) -> None:
    for (measure, label), colour in zip(labels.items(), itertools.cycle(colours)):
        if steps.has(f"{measure}_low"):
            band = *steps(f"{measure}_low"), steps(f"{measure}_high")[1]
            steps.ax.fill_between(*band, color=colour, alpha=_BAND_OPACITY, lw=0)
        steps.ax.plot(*steps(measure), color=colour, label=label)


def _daily_means(frame: pd.DataFrame, measures: list[str], weight: str) -> pd.DataFrame:
    """Each date's mean over its customers, of those measures that the frame has."""
    values = frame[frame.columns.intersection(measures)].astype(float)
    sums = values.mul(frame[weight], axis=0).groupby(frame["date"]).sum()
    return sums / values.notna().mul(frame[weight], axis=0).groupby(frame["date"]).sum()


class _Steps:
    """Axes on which the rows of a frame are steps. Calling it gives a column's line.

    If each `start` is a time of day, days stand side by side, each over the same hours, and `every`
    is in seconds. If it is a number, that is its place, and `every` is in the same unit. Without a
    `start`, the index has dates. A line breaks wherever there is no period, or no finite value.
    """

    def __init__(self, ax: Any, frame: pd.DataFrame, every: float) -> None:
        self.ax, self._frame = plotting.axes(ax), frame
        if "start" not in frame:
            left, width = self._lay_out_dates(), 1.0
        elif pd.api.types.is_numeric_dtype(frame["start"]):
            left, width = frame["start"].to_numpy(float), every
        else:
            left, width = self._lay_out_days(every / 3600), every / 3600
        right = left + width
        self._breaks = np.flatnonzero(left[1:] - right[:-1] > 1e-6 * width) + 1
        self._x = np.insert(np.column_stack([left, right]), self._breaks, np.nan, axis=0).ravel()

    def __call__(self, column: str) -> tuple[Floats, Floats]:
        values = self._frame[column].to_numpy(float)
        values = np.where(np.isfinite(values), values, np.nan)
        return self._x, np.insert(values, self._breaks, np.nan).repeat(2)

    def has(self, column: str) -> bool:
        return column in self._frame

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
    _add_legend(ax, columns=2)
    return ax


def _add_legend(ax: "Axes", height: float = 1, columns: int = 3) -> None:
    place: Any = {"loc": "lower center", "bbox_to_anchor": (0.5, height)}
    ax.legend(frameon=False, ncols=columns, fontsize="small", **place)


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
