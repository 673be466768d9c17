"""The table of tests on the matched service times."""

from collections.abc import Sequence
from pathlib import Path

from toolkit.records import read_json
from toolkit.tables import Column, p_value, write_table

COLUMNS = [
    Column("c", "{servers}"),
    Column("ρ", "{utilisation:g}"),
    Column("Gaps", "{gap_cv:g}", group="sd / mean"),
    Column("Service", "{service_cv:g}", group="sd / mean"),
    Column("Tested against", "{against}", "l"),
    Column("Values or pairs", "{size:,}"),
    Column("Rank correlation", "{correlation:.4f}"),
    Column("p", lambda row: p_value(row["p"])),
]


def render(statistics: Path, table: Sequence[Path]) -> None:
    """Write the table."""
    write_table(table, read_json(statistics)["rows"], COLUMNS)
