"""The table and figure of the cost beside the formula."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from toolkit.records import Row, read_json
from toolkit.style import GREY, METHOD_COLOURS, METHOD_LABELS, METHOD_MARKERS, drawing, stretch_axis
from toolkit.tables import Column, write_table

FORMULA = "(c + 1)(1 − ρ)⁻² E[T]"
COLUMNS = [
    Column("Varied", "{varied}", "l"),
    Column("c", "{servers}"),
    Column("ρ", "{utilisation:g}"),
    Column("Mean renewals", "{mean_renewals:,.0f} [{renewals_low:,.0f}, {renewals_high:,.0f}]"),
    Column("E[T]", "{mean_time:.1f} [{time_low:.1f}, {time_high:.1f}]"),
    Column(FORMULA, "{formula:,.0f}"),
    Column("Renewals / formula", "{ratio:.3f}"),
]


def render(statistics: Path, figure: Sequence[Path], table: Sequence[Path]) -> None:
    """Write the table, and draw the cost and the formula against c and against ρ."""
    rows = read_json(statistics)["rows"]
    write_table(table, rows, COLUMNS)
    by_servers, by_load = (
        [r for r in rows if r["varied"] == k] for k in ("servers", "utilisation")
    )
    with drawing(figure, height=2.9) as canvas:
        left, right = canvas.subplots(1, 2, sharey=True)
        _draw(left, [row["servers"] + 1 for row in by_servers], by_servers)
        left.set(xscale="log", yscale="log", ylabel="Mean renewals per draw")
        left.set_xlabel("Servers $c$, on a logarithmic scale of $c + 1$")
        left.set_xticks([r["servers"] + 1 for r in by_servers], [r["servers"] for r in by_servers])
        left.set_xticks([], minor=True)
        left.set_title(f"ρ = {by_servers[0]['utilisation']:g}", loc="left")
        left.legend(loc="lower right")
        _draw(right, [1 / (1 - row["utilisation"]) for row in by_load], by_load)
        stretch_axis(right, [row["utilisation"] for row in by_load])
        right.set_title(f"c = {by_load[0]['servers']}", loc="left")


def _draw(axes: Axes, x: Sequence[float], rows: Sequence[Row]) -> None:
    costs, formula = ([row[key] for row in rows] for key in ("mean_renewals", "formula"))
    axes.plot(x, formula, "--", color=GREY, label=r"$(c+1)(1-\rho)^{-2}\,$E[$T$]")
    marker, colour = METHOD_MARKERS["paper"], METHOD_COLOURS["paper"]
    axes.plot(x, costs, marker=marker, color=colour, label=METHOD_LABELS["paper"])
