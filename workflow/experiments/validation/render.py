"""The matrix's table and figures."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from toolkit import style
from toolkit.records import Row, read_json
from toolkit.tables import Column, p_value, write_table

from experiments.validation.cells import CHECKS, METHODS

COLUMNS = [
    Column("Queue", "{label}", "l"),
    Column("ρ", "{utilisation:.2f}"),
    Column("Pooled", "{pooled_draws:,}", group="Draws"),
    Column("Paper's", "{paper_draws:,}", group="Draws"),
    Column("Envelope", "{envelope_draws:,}", group="Draws"),
    Column("Drawn", "{p_wait:.3f}", group="P(wait > 0)"),
    Column("Exact", "{exact_p_wait:.3f}", group="P(wait > 0)"),
    Column("Drawn", "{p_abandon:.3f}", group="P(abandon)"),
    Column("Exact", "{exact_p_abandon:.3f}", group="P(abandon)"),
    Column("Drawn", "{p_blocked:.3f}", group="P(blocked)"),
    Column("Exact", "{exact_p_blocked:.3f}", group="P(blocked)"),
    Column("Drawn", "{mean_busy:.3f}", group="Busy servers"),
    Column("Load", "{carried_load:.3f}", group="Busy servers"),
    Column("Drawn", "{mean_in_queue:.2f}", group="Mean queue"),
    Column("λW", "{arrival_rate_times_mean_wait:.2f}", group="Mean queue"),
    Column("Tests", "{comparisons}"),
    Column("Least p", lambda row: p_value(row["least_p"])),
    Column("Holm p", lambda row: p_value(row["holm_p"])),
    Column("Verdict", "{verdict}", "l"),
]
# The figure shows z-scores up to this size. Larger ones are drawn at its edge.
Z_RANGE = 8
# For each method: its label, colour, marker, and height within the row.
MARKS = {
    **{
        method: (style.METHOD_LABELS[method], style.METHOD_COLOURS[method], "|", shift)
        for method, shift in zip(METHODS, (-0.2, 0.2, 0.0), strict=True)
    },
    "both": ("Pooled against paper's", style.GREEN, "|", 0.0),
}


def render(
    statistics: Path, table: Sequence[Path], figure: Sequence[Path], tails: Sequence[Path]
) -> None:
    """Write the table, the figure of all comparisons, and the figure of the far tails."""
    matrix = read_json(statistics)
    write_table(table, [_table_row(cell) for cell in matrix["cells"]], COLUMNS)
    _draw_matrix(figure, matrix)
    _draw_tails(tails, [cell for cell in matrix["cells"] if _has_a_tail(cell)])


def _has_a_tail(cell: Row) -> bool:
    return bool(cell["tail"]) and any(seen["time"] for seen in cell["tail"]["methods"].values())


def _table_row(cell: Row) -> Row:
    rows = cell["comparisons"]
    by_check = {check: [row["p"] for row in rows if row["check"] == check] for check in CHECKS}
    least = {f"least_p_{check}": _short(min(p)) if p else None for check, p in by_check.items()}
    newest = "least_p_plain_run"  # New columns go last, so that the others keep their places.
    return {
        **{key: cell[key] for key in ("name", "label", "servers", "utilisation", "oracle")},
        **{f"{method}_draws": cell["draws"].get(method) for method in METHODS[:2]},
        **{key: mean and round(mean, 5) for key, mean in cell["means"].items()},
        "comparisons": len(rows),
        "least_p": _short(min(row["p"] for row in rows)),
        "holm_p": _short(min(row["p_holm"] for row in rows)),
        "verdict": "DISAGREES" if any(row["rejected"] for row in rows) else "agrees",
        **{key: p for key, p in least.items() if key != newest},
        "envelope_draws": cell["draws"].get("envelope"),
        **{key: mean and round(mean, 5) for key, mean in cell["losses"].items()},
        newest: least[newest],
    }


def _short(p: float) -> float:
    """Three digits, since the later ones depend on how a machine rounds the oracles."""
    return float(f"{p:.3g}")


def _draw_matrix(files: Sequence[Path], matrix: Row) -> None:
    cells = matrix["cells"]
    checks = [check for check in CHECKS if check != "identities"]
    with style.drawing(files, height=1.5 + 0.16 * len(cells), width=7.4) as figure:
        panels = figure.subplots(1, len(checks), sharey=True, gridspec_kw={"wspace": 0.02})
        for check, axes in zip(checks, panels, strict=True):
            _draw_check(axes, cells, check, matrix["critical_z"])
        labels = [style.literal(f"{c['label']}, ρ = {c['utilisation']:.2f}") for c in cells]
        panels[0].set_yticks(range(len(cells)), labels, fontsize=8)
        panels[0].set_ylim(len(cells) - 0.5, -0.5)
        figure.supxlabel("z-score of each comparison", fontsize=10)
        handles, names = panels[0].get_legend_handles_labels()
        figure.legend(
            handles, names, loc="outside upper center", ncols=3, markerscale=2, handletextpad=0.3
        )


def _draw_check(axes: Axes, cells: Sequence[Row], check: str, critical_z: float) -> None:
    for row in range(0, len(cells), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="0.94", linewidth=0)
    for method, (label, colour, marker, shift) in MARKS.items():
        points = [
            (np.clip(comparison["z"], 0.5 - Z_RANGE, Z_RANGE - 0.5), row + shift)
            for row, cell in enumerate(cells)
            for comparison in cell["comparisons"]
            if (comparison["check"], comparison["method"]) == (check, method)
        ]
        z, height = np.round(np.reshape(points, (-1, 2)).T, 2)
        axes.plot(z, height, marker, color=colour, markeredgewidth=0.7, label=label)
    for sign, label in ((1, "Family-wise limit"), (-1, "")):
        axes.axvline(sign * critical_z, color="0.3", linestyle="--", linewidth=0.6, label=label)
    axes.set(xlim=(-Z_RANGE, Z_RANGE), xticks=[-5, 0, 5])
    axes.set_title(CHECKS[check].replace(" ", "\n"), fontsize=7)
    axes.spines["left"].set_visible(False)
    axes.tick_params(left=False)
    axes.tick_params(axis="x", labelsize=7)


def _draw_tails(files: Sequence[Path], cells: Sequence[Row]) -> None:
    columns = 2 if len(cells) > 1 else 1
    rows = max(math.ceil(len(cells) / columns), 1)
    with style.drawing(files, height=0.5 + 2.3 * rows) as figure:
        for index, cell in enumerate(cells):
            _draw_tail(figure.add_subplot(rows, columns, index + 1), cell)
        if cells:
            pairs = [zip(*axes.get_legend_handles_labels(), strict=True) for axes in figure.axes]
            shown = {name: handle for pair in pairs for handle, name in pair}
            figure.legend(shown.values(), shown, loc="outside upper center", ncols=len(shown))
            figure.supxlabel("t, in mean service times", fontsize=10)
        else:
            figure.text(0.5, 0.5, "No queue with far_tail has an oracle.", ha="center")


def _draw_tail(axes: Axes, cell: Row) -> None:
    tail = cell["tail"]
    axes.loglog(tail["time"], tail["exact"], color=style.BLACK, linewidth=0.9, label="Exact")
    for method, seen in tail["methods"].items():
        sf = np.array(seen["sf"])
        axes.errorbar(
            seen["time"],
            sf,
            [sf - seen["low"], seen["high"] - sf],
            fmt=style.METHOD_MARKERS[method],
            color=style.METHOD_COLOURS[method],
            markersize=3,
            linewidth=0.8,
            label=style.METHOD_LABELS[method],
        )
    title = style.literal(f"{cell['label']}, ρ = {cell['utilisation']:.2f}")
    label = f"P({tail['quantity'].replace('_', ' ')} > t)"
    axes.set(title=title, ylabel=label, ylim=(0.3 / max(cell["draws"].values()), 1))
