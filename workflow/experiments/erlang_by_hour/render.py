"""The figure and the table of Erlang's error, hour by hour."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from toolkit import style
from toolkit.records import Row, read_json
from toolkit.tables import Column, write_table

MARKS: dict[str, dict[str, Any]] = {
    "exponential": {"color": style.BLUE, "fmt": "o"},
    "lognormal": {"color": style.VERMILION, "fmt": "s", "markerfacecolor": "none"},
}
# The figure shows the hours of so many mean service times, spread over those that were run.
DAYS_SHOWN = 3


def render(statistics: Path, table: Sequence[Path], figure: Sequence[Path]) -> None:
    """Write the table and the figure."""
    rows = [row | {"worst": _worst_hour(row["hours"])} for row in read_json(statistics)["rows"]]
    _tabulate(table, rows)
    minutes = sorted({row["minutes"] for row in rows})
    places = np.unique(np.linspace(0, len(minutes) - 1, DAYS_SHOWN).astype(int))
    with style.drawing(figure, height=5.2) as drawing:
        upper, lower = drawing.subfigures(2, 1, squeeze=False)[:, 0]
        panels = upper.subplots(1, len(places), sharey=True, squeeze=False)[0]
        for axes, place in zip(panels, places, strict=True):
            _draw_hours(axes, [row for row in rows if row["minutes"] == minutes[place]])
        panels[0].set(ylabel="P(wait > 0)", ylim=(0, 1))
        upper.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
        day, worst = lower.subplots(1, 2, sharey=True)
        _draw_errors(day, rows, "day", "All arrivals of the day")
        _draw_errors(worst, rows, "worst", "The hour that Erlang C understates most")
        day.set_ylabel("P(wait > 0): exact − Erlang C")


def _worst_hour(hours: Sequence[Row]) -> Row:
    hour = int(np.argmax([row["drawn"] - row["erlang"] for row in hours]))
    return {"hour": hour} | hours[hour]


def _tabulate(files: Sequence[Path], rows: Sequence[Row]) -> None:
    columns = [Column("Mean service, minutes", "{minutes:g}"), Column("Law", "{service}", "l")]
    for key, group in [("day", "P(wait > 0), whole day"), ("worst", "Most understated hour")]:
        if key == "worst":
            columns.append(Column("From", "{worst_hour:02d}:00", group=group))
        interval = f"{{{key}_drawn:.3f}} [{{{key}_low:.3f}}, {{{key}_high:.3f}}]"
        columns += [
            Column("Erlang C", f"{{{key}_erlang:.3f}}", group=group),
            Column("Exact starts", interval, group=group),
            Column("Equations", f"{{{key}_equations:.3f}}", group=group),
        ]
    write_table(files, [_flat(row) for row in rows], columns)


def _flat(row: Row) -> Row:
    """One line of the table, to five decimals: later ones depend on how a machine rounds."""
    return {"minutes": row["minutes"], "service": row["service"]} | {
        f"{part}_{key}": value and round(value, 5)
        for part in ("day", "worst")
        for key, value in row[part].items()
    }


def _draw_hours(axes: Axes, rows: Sequence[Row]) -> None:
    erlang = [hour["erlang"] for hour in rows[0]["hours"]]
    axes.stairs(erlang, baseline=None, color=style.BLACK, label="Erlang C")
    for row in rows:
        _draw_series(axes, np.arange(len(erlang)) + 0.5, row["hours"], row["service"], 0.0)
    title = f"Services of {rows[0]['minutes']:g} minutes"
    axes.set(title=title, xlabel="Hour of the day", xticks=range(0, 25, 6))


def _draw_errors(axes: Axes, rows: Sequence[Row], part: str, title: str) -> None:
    axes.axhline(0, color=style.BLACK, linewidth=0.8)
    for service in MARKS:
        chosen = [row for row in rows if row["service"] == service]
        minutes, points = np.array([row["minutes"] for row in chosen]), [r[part] for r in chosen]
        _draw_series(axes, minutes, points, service, np.array([p["erlang"] for p in points]))
    axes.set(title=title, xscale="log", xlabel="Mean service time, minutes")
    axes.set_xticks(minutes, [f"{value:g}" for value in minutes])
    axes.set_xticks([], minor=True)


def _draw_series(
    axes: Axes, x: np.ndarray, points: Sequence[Row], service: str, less: np.ndarray | float
) -> None:
    """Estimates with their intervals, and the forward equations where they apply."""
    keys = ("drawn", "low", "high", "equations")
    drawn, low, high, equations = np.array([[p[key] for p in points] for key in keys], float) - less
    if not np.isnan(equations).any():
        axes.plot(x, equations, color=style.SKY, label="Forward equations")
    marks = MARKS[service] | {"markersize": 3, "capsize": 0, "linewidth": 0.7}
    axes.errorbar(x, drawn, [drawn - low, high - drawn], label=f"Exact starts, {service}", **marks)
