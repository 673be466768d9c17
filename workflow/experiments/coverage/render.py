"""The table of the coverage study, and its verdict."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from scipy import stats
from toolkit.records import read_json
from toolkit.tables import MISSING, Column, write_table

MEASURES = {
    "mean_wait": "Mean wait",
    "p_wait": "P(wait)",
    "service_level": "Service level",
    "wait_q90": "90% quantile",
    "p_abandon": "P(abandon)",
}


def render(statistics: Sequence[Path], table: Sequence[Path]) -> None:
    """One row a queue: each measure's coverage with its exact 95% interval, and the warnings."""
    rows = [_row(read_json(file)) for file in statistics]
    columns = [
        Column("Queue", "{label}", "l"),
        Column("Customers", "{customers:,}"),
        Column("Warned (%)", "{warned:.0f}"),
        *(Column(title, _cell(name), group="Coverage (%)") for name, title in MEASURES.items()),
        Column("Width / need", "{mean_wait_width:.2f}"),
    ]
    write_table(table, rows, columns)


def _row(case: Mapping[str, Any]) -> dict[str, Any]:
    runs = case["runs"]
    row = {key: case[key] for key in ("name", "label", "runs", "customers", "observations")}
    row["warned"] = 100 * case["warned"] / runs
    for name in MEASURES:
        cells: list[float | None] = [None] * 5
        if measure := case["measures"].get(name):
            ends = stats.binomtest(measure["covered"], runs).proportion_ci()
            shares = (measure["covered"] / runs, *ends, measure["silent"] / runs)
            width = measure["width"] and round(measure["width"], 2)
            cells = [*(round(100 * float(share), 1) for share in shares), width]
        keys = (f"{name}{end}" for end in ("", "_low", "_high", "_silent", "_width"))
        row |= dict(zip(keys, cells, strict=True))
    return row


def _cell(name: str) -> Callable[[Mapping[str, Any]], str]:
    def text(row: Mapping[str, Any]) -> str:
        if row[name] is None:
            return MISSING
        return f"{row[name]:.0f} [{row[f'{name}_low']:.0f}, {row[f'{name}_high']:.0f}]"

    return text


def require_coverage(
    statistics: Sequence[Path], stamp: Path, level: float, misses: Mapping[str, float]
) -> None:
    """Write `stamp`, or raise an error that lists where intervals miss silently too often.

    A silent miss is an interval that excludes the exact value and comes with no warning. `misses`
    gives the share allowed for each kind of error, "simulation" and "data". Each measure of each
    queue gets a one-sided binomial test against that share, and so do all the mean waits of a kind
    together. `level` is divided among the tests (Bonferroni).
    """
    counts: dict[str, list[tuple[str, int, int]]] = {kind: [] for kind in misses}
    for case in map(read_json, statistics):
        counts["data" if case["observations"] else "simulation"] += [
            (f"{case['name']}, {name}", measure["silent"], case["runs"])
            for name, measure in case["measures"].items()
        ]
    tests = [(kind, *count) for kind, each in counts.items() for count in each]
    for kind, each in counts.items():
        # One measure only, since those of a run miss together.
        if means := [count[1:] for count in each if count[0].endswith("mean_wait")]:
            silent, runs = map(sum, zip(*means, strict=True))
            tests.append((kind, f"all mean waits ({kind})", silent, runs))
    failed = [
        f"  {name}: {silent} of {runs} runs"
        for kind, name, silent, runs in tests
        if stats.binom.sf(silent - 1, runs, misses[kind]) < level / len(tests)
    ]
    if failed:
        raise ValueError("\n".join(["intervals miss with no warning too often:", *failed]))
    stamp.write_text(f"All {len(tests)} counts of silent misses pass.\n", encoding="utf-8")
