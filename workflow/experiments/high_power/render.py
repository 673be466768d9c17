"""The high-power check's figure and table."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from toolkit.records import Row, read_json
from toolkit.style import (
    BLACK,
    LIGHT_GREY,
    METHOD_COLOURS,
    METHOD_LABELS,
    METHOD_MARKERS,
    drawing,
)
from toolkit.systems import described
from toolkit.tables import Column, p_value, write_table

WHOLE, BATCHES = "All draws", "Batches"
COLUMNS = [
    Column("Queue", described, "l"),
    Column("Method", "{method}", "l"),
    Column("Draws", "{draws:,}", group=WHOLE),
    Column("χ²", "{chi_square:.1f}", group=WHOLE),
    Column("d.f.", "{degrees_of_freedom}", group=WHOLE),
    Column("p", lambda row: p_value(row["p"]), group=WHOLE),
    Column("Number", "{batches}", group=BATCHES),
    Column("Uniform, p", lambda row: p_value(row["uniformity_p"]), group=BATCHES),
]
EFFECTS = {
    "w": "{effect_size:.4f}",
    "Distance": "{total_variation:.4f}",
    "Error in λ": "{rate_error:.2%}",
    "By one batch": "{batch_rate_error:.1%}",
}
LINE_STYLES = {"paper": "--", "pooled": "-"}
# 95% of standard normal values lie within this distance of 0.
_NORMAL_95 = 1.96


def render(statistics: Path, figure: Sequence[Path], table: Sequence[Path]) -> None:
    """Write the table, and draw a row of two panels for each case."""
    results = read_json(statistics)
    detects = "Detected at level {level:g}, power {power:g}".format_map(results["rows"][0])
    effects = [Column(heading, cell, group=detects) for heading, cell in EFFECTS.items()]
    write_table(table, results["rows"], COLUMNS + effects)
    names = list(dict.fromkeys(row["name"] for row in results["rows"]))
    with drawing(figure, height=0.3 + 2.3 * len(names)) as canvas:
        grid = canvas.subplots(len(names), 2, squeeze=False, width_ratios=[3, 2])
        for row, curve in zip(results["rows"], results["curves"], strict=True):
            left, right = grid[names.index(row["name"])]
            _draw_residuals(left, row, curve)
            _draw_p_values(right, row, curve)
        for left, right in grid:
            left.axhspan(
                -_NORMAL_95, _NORMAL_95, color=LIGHT_GREY, linewidth=0, zorder=0, label="95% band"
            )
            left.axhline(0, color=BLACK, linewidth=0.5, zorder=1)
            y_limit = max(3, *np.abs(left.get_ylim()))
            left.set_ylim(-y_limit, y_limit)
            _draw_uniform_law(right, results["band"])
        canvas.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)


def _draw_residuals(axes: Axes, row: Row, curve: Row) -> None:
    method = row["method"]
    axes.plot(
        curve["cells"],
        curve["residuals"],
        METHOD_MARKERS[method],
        color=METHOD_COLOURS[method],
        label=METHOD_LABELS[method],
        markersize=3,
    )
    axes.set_title(f"{described(row)}: {row['draws']:,} draws", loc="left")
    axes.set(xlabel="Customers in the system", ylabel="Draws − theory (standard errors)")


def _draw_p_values(axes: Axes, row: Row, curve: Row) -> None:
    axes.ecdf(curve["p_values"], color=METHOD_COLOURS[row["method"]], ls=LINE_STYLES[row["method"]])
    axes.set_title(f"{row['batches']} batches of {row['draws'] // row['batches']:,}", loc="left")
    axes.set(xlabel="p-value of a batch", ylabel="Share of batches below", xlim=(0, 1), ylim=(0, 1))


def _draw_uniform_law(axes: Axes, band: float) -> None:
    ends = np.array([0.0, 1.0])
    axes.fill_between(ends, ends - band, ends + band, color=LIGHT_GREY, linewidth=0, zorder=0)
    axes.plot(ends, ends, color=BLACK, linewidth=0.5, zorder=1)
