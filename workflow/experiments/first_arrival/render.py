"""The figure and table on Fact IV."""

from collections.abc import Sequence
from pathlib import Path

from toolkit.records import read_json
from toolkit.style import BLACK, GREEN, PURPLE, drawing
from toolkit.systems import described
from toolkit.tables import Column, p_value, write_table

DELAYED, MEAN = "P(wait > 0)", "Mean wait"
COLUMNS = [
    Column("Queue", described, "l"),
    Column("Arrival", "{arrival}", "l"),
    Column("Stationary", "{theory_p_wait:.3f}", group=DELAYED),
    Column("Draws [95%]", "{p_wait:.3f} [{p_wait_low:.3f}, {p_wait_high:.3f}]", group=DELAYED),
    Column("p", lambda row: p_value(row["p"]), group=DELAYED),
    Column("Stationary", "{theory_mean_wait:.3f}", group=MEAN),
    Column(
        "Draws [95%]", "{mean_wait:.3f} [{mean_wait_low:.3f}, {mean_wait_high:.3f}]", group=MEAN
    ),
]
ARRIVALS = {
    "last before 0": ("o", GREEN, "Last arrival before 0 (ours)"),
    "first after 0": ("^", PURPLE, "First arrival after 0 (Fact IV)"),
}


def render(statistics: Path, figure: Sequence[Path], table: Sequence[Path]) -> None:
    """Write the table, and draw the tail of each arrival's wait."""
    results = read_json(statistics)
    write_table(table, results["rows"], COLUMNS)
    with drawing(figure, height=2.9) as canvas:
        panels = canvas.subplots(1, len(results["tails"]), sharey=True, squeeze=False)[0]
        for axes, tail in zip(panels, results["tails"], strict=True):
            axes.plot(tail["times"], tail["theory"], color=BLACK, label="Stationary law")
            for arrival, (marker, colour, label) in ARRIVALS.items():
                axes.plot(tail["times"][::4], tail[arrival][::4], marker, color=colour, label=label)
            axes.set_title(described(tail), loc="left")
            axes.set_xlabel("Time $t$")
        panels[0].set(ylabel="P(wait > $t$)", ylim=(0, None))
        panels[0].legend()
