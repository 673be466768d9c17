"""The table and figure of the coalescence time's tail."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from toolkit.records import read_json
from toolkit.style import GREY, drawing
from toolkit.tables import Column, p_value, write_table

TAIL = "Tail of T"
COLUMNS = [
    Column("Service tail index α", "{service_index:g}"),
    Column("Draws", "{runs:,}"),
    Column("Mean", "{mean_index:.1f}", group="Inspection index"),
    Column("Largest", "{largest:,}", group="Inspection index"),
    Column("Beyond", "{threshold:,}", group=TAIL),
    Column("Draws", "{exceeding:,}", group=TAIL),
    Column("Index [95%]", "{tail_index:.2f} [{tail_low:.2f}, {tail_high:.2f}]", group=TAIL),
    Column("p against 1", lambda row: p_value(row["p"]), group=TAIL),
]


def render(statistics: Path, figure: Sequence[Path], table: Sequence[Path]) -> None:
    """Write the table, and draw each tail beside the slope at which a mean becomes infinite."""
    results = read_json(statistics)
    write_table(table, results["rows"], COLUMNS)
    with drawing(figure) as canvas:
        axes = canvas.subplots()
        for row, tail in zip(results["rows"], results["tails"], strict=True):
            label = f"Service tail index α = {row['service_index']:g}"
            axes.plot(tail["points"], tail["shares"], "o-", label=label)
        ends = np.array([10, max(row["largest"] for row in results["rows"]) / 2])
        axes.plot(ends, 10 / ends, "--", color=GREY, label="Slope −1: an infinite mean")
        axes.set(xscale="log", yscale="log", ylabel="P($T$ > $n$)")
        axes.set_xlabel("Arrivals $n$ before time 0")
        axes.legend(loc="lower left")
