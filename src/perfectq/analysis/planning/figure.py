"""Demand and servers through the day."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from perfectq.analysis.planning.demand import clock_text, length_text, listed
from perfectq.output import plotting
from perfectq.readers.logs.selection import WEEKDAYS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HOURS_BETWEEN_TICKS = (1, 2, 3, 4, 6, 12)
_MOST_TICKS = 14


def draw(ax: Any, frame: pd.DataFrame, weekday: str | None, every: int, load_each: float) -> "Axes":
    """Draw the days side by side, each over the same hours."""
    frame = _of_weekday(frame, weekday)
    hour = (pd.to_timedelta(frame["start"] + ":00") / pd.Timedelta(hours=1)).to_numpy()
    day, names = pd.factorize(frame["weekday"], use_na_sentinel=False)
    first, last = hour.min(), hour.max() + every / 3600
    stride = 1.12 * (last - first)
    left = hour + day * stride
    ax = plotting.axes(ax)
    if len(names) > 1 and len(ax.figure.axes) == 1:
        ax.figure.set_figwidth(max(ax.figure.get_figwidth(), 1.5 * len(names)))
    _steps(ax, frame.assign(load=frame["arrivals"] * load_each), left, left + every / 3600)

    most = _MOST_TICKS // len(names)
    step = next((x for x in _HOURS_BETWEEN_TICKS if (last - first) / x <= most), 12)
    hours = np.arange(np.ceil(first / step) * step, last + (len(names) == 1) * 1e-9, step)
    ticks = np.add.outer(np.arange(len(names)) * stride, hours).ravel()
    ax.set_xticks(ticks, [clock_text(3600 * x) for x in hours] * len(names), fontsize="small")
    if isinstance(names[0], str):
        middles = np.arange(len(names)) * stride + (first + last) / 2
        ax.set_xticks(middles + 1e-2, names, minor=True)
        ax.tick_params(axis="x", which="minor", length=0, pad=20)
    right = ax.secondary_yaxis(
        "right", functions=(lambda y: y / load_each, lambda y: y * load_each)
    )
    right.set_ylabel(f"demand, in arrivals per {length_text(every)}")
    ax.locator_params(axis="y", integer=True)
    ax.set(ylabel="servers", ylim=(0, None))
    ax.legend(frameon=False, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1), fontsize="small")
    return ax


def _steps(ax: "Axes", frame: pd.DataFrame, left: np.ndarray, right: np.ndarray) -> None:
    """One line of steps for each column, broken wherever the plan has no period."""
    breaks = np.flatnonzero(~np.isclose(left[1:], right[:-1])) + 1
    x = np.insert(np.column_stack([left, right]), breaks, np.nan, axis=0).ravel()

    def y(column: str) -> np.ndarray:
        return np.insert(frame[column].to_numpy(float), breaks, np.nan).repeat(2)

    ax.fill_between(x, y("load"), color="#8FC1E3", lw=0, label="demand, in servers kept busy")
    ax.plot(x, y("servers"), color=plotting.BLUE, label="servers", zorder=3)
    if not frame["servers"].equals(frame["steady_servers"]):
        ax.plot(x, y("steady_servers"), color=plotting.ORANGE, lw=1, label="before the repair")
    if "people" in frame:
        ax.plot(x, y("people"), ":", color=plotting.GREY, label="people to schedule")


def _of_weekday(frame: pd.DataFrame, weekday: str | None) -> pd.DataFrame:
    if weekday is None:
        return frame
    alike = frame["weekday"].isna().all()
    names = WEEKDAYS if alike else frame["weekday"].unique()
    chosen = [name for name in names if str(weekday).lower() in (name.lower(), name[:3].lower())]
    if not chosen:
        raise ValueError(f"the plan has {listed(names)}, but no weekday {weekday!r}")
    return frame if alike else frame[frame["weekday"] == chosen[0]]
