"""The figure and table of exact draws from large systems."""

from collections.abc import Sequence
from pathlib import Path

from toolkit.bars import draw_bars
from toolkit.records import read_json
from toolkit.style import drawing
from toolkit.tables import Column, p_value, write_table

IN_SYSTEM, DELAYED = "Mean number in system", "P(wait > 0)"
COLUMNS = [
    Column("Regime", lambda row: row["regime"].upper(), "l"),
    Column("s", "{s}"),
    Column("c", "{servers}"),
    Column("Theory", "{theory_in_system:.2f}", group=IN_SYSTEM),
    Column(
        "Draws [95%]",
        "{mean_in_system:.2f} [{in_system_low:.2f}, {in_system_high:.2f}]",
        group=IN_SYSTEM,
    ),
    Column("Erlang C", lambda row: _probability(row["erlang_c"]), group=DELAYED),
    Column("Draws [95%]", "{p_wait:.4f} [{p_wait_low:.4f}, {p_wait_high:.4f}]", group=DELAYED),
    Column("χ² test, p", lambda row: p_value(row["p"])),
    Column("Renewals", "{mean_renewals:,.0f}"),
]


def render(statistics: Path, figure: Sequence[Path], table: Sequence[Path]) -> None:
    """Write the table, and draw the histograms with a column for each regime."""
    results = read_json(statistics)
    write_table(table, results["rows"], COLUMNS)
    scales = len(results["rows"]) // 2
    with drawing(figure, height=0.6 + 1.6 * scales) as canvas:
        grid = canvas.subplots(scales, 2, squeeze=False)
        for axes, row, bars in zip(grid.T.flat, results["rows"], results["bars"], strict=True):
            draw_bars(axes, {"pooled": bars}, marker_size=2)
            title = f"{row['regime'].upper()}: $s$ = {row['s']}, $c$ = {row['servers']}"
            axes.set_title(title, loc="left")
        for axes in grid[:, 0]:
            axes.set_ylabel("Probability")
        for axes in grid[-1]:
            axes.set_xlabel("Customers in the system")
        canvas.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
        canvas.align_ylabels()


def _probability(value: float) -> str:
    return "< 0.0001" if value < 1e-4 else f"{value:.4f}"
