"""The histograms' figures and tables."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from toolkit.bars import draw_bars
from toolkit.records import Row, read_json
from toolkit.style import METHOD_LABELS, drawing
from toolkit.systems import described
from toolkit.tables import Column, p_value, write_table

TESTS = [
    Column("Case", "{name}", "l"),
    Column("Queue", described, "l"),
    Column("Method", "{method}", "l"),
    Column("Draws", "{draws:,}"),
    Column("Theory", "{theory_mean:.3f}", group="Mean number in system"),
    Column("Draws [95%]", "{mean:.3f} [{low:.3f}, {high:.3f}]", group="Mean number in system"),
    Column("χ²", "{chi_square:.1f}"),
    Column("d.f.", "{degrees_of_freedom}"),
    Column("p", lambda row: p_value(row["p"])),
]


def render_tests(statistics: Path, table: Sequence[Path]) -> None:
    """Write the chi-square tests."""
    write_table(table, read_json(statistics)["rows"], TESTS)


def render_case(statistics: Path, figure: Sequence[Path], table: Sequence[Path], name: str) -> None:
    """Draw one case's histogram, and write its bars as a table."""
    results = read_json(statistics)
    tests = [row for row in results["rows"] if row["name"] == name]
    with drawing(figure) as canvas:
        axes = canvas.subplots()
        draw_bars(axes, results["bars"][name])
        p_values = ", ".join(f"{p_value(row['p'])} ({row['method']})" for row in tests)
        axes.set_title(f"M/M/c with {described(tests[0])}", loc="left")
        axes.set_title(f"{tests[0]['draws']:,} draws each; χ² test, p: {p_values}", loc="right")
        axes.set(xlabel="Customers in the system", ylabel="Probability")
        axes.legend()
    _write_bars(table, results["bars"][name])


def _write_bars(table: Sequence[Path], bars: Mapping[str, Sequence[Row]]) -> None:
    rows: dict[int, Row] = {}
    columns = [Column("Customers", _span), Column("Theory", "{theory:.4f}")]
    for method, its_bars in bars.items():
        for bar in its_bars:
            row = rows.setdefault(bar["first"], {k: bar[k] for k in ("first", "last", "theory")})
            row |= {f"{method}_{key}": bar[key] for key in ("share", "low", "high")}
        interval = f"[{{{method}_low:.4f}}, {{{method}_high:.4f}}]"
        columns += [
            Column("Frequency", f"{{{method}_share:.4f}}", group=METHOD_LABELS[method]),
            Column("95% interval", interval, group=METHOD_LABELS[method]),
        ]
    write_table(table, list(rows.values()), columns)


def _span(row: Mapping[str, Any]) -> str:
    return str(row["first"]) if row["first"] == row["last"] else f"{row['first']}–{row['last']}"
