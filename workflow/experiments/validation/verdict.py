"""Fail the workflow if any comparison of the matrix is rejected."""

from pathlib import Path

from toolkit.records import read_json

# The most disagreements that the error lists.
SHOWN = 10


def require_agreement(statistics: Path, stamp: Path) -> None:
    """Write `stamp`, or raise an error that lists the worst disagreements."""
    matrix = read_json(statistics)
    rows = [{**cell, **row} for cell in matrix["cells"] for row in cell["comparisons"]]
    family = f"{len(rows):,} comparisons at the family-wise level {matrix['level']:g}"
    rejected = sorted((row for row in rows if row["rejected"]), key=lambda row: row["p"])
    if rejected:
        line = (
            "  {name}, {method}, {check}: {quantity} beyond {limit:.4g} is {observed:.5g}, "
            "not {expected:.5g} (p = {p:.1e})"
        )
        lines = [line.format_map(row) for row in rejected[:SHOWN]]
        raise ValueError("\n".join([f"the draws fail {len(rejected):,} of {family}:", *lines]))
    stamp.write_text(f"The draws pass all {family}.\n", encoding="utf-8")
