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
# Few cases have these, so the printed table gives only the lowest of them. The CSV has each.
# "periods" is the least covered of all the measures in all the periods of a schedule, and
# "classes" the same in all the classes.
OTHER_MEASURES = (
    "p_blocked",
    "mean_in_system",
    "time_in_system_q90",
    "servers",
    "periods",
    "wait_q99_9",
    "time_in_system_q99_9",
    "classes",
)
_GROUPS = {"periods": "period", "classes": "class"}


def render(statistics: Sequence[Path], table: Sequence[Path]) -> None:
    """One row a queue: each measure's coverage with its exact 95% interval, and the warnings."""
    rows = [_row(read_json(file)) for file in statistics]
    columns = [
        Column("Queue", "{label}", "l"),
        Column("Customers", "{customers:,}"),
        Column("Warned (%)", "{warned:.0f}"),
        *(Column(title, _cell(name), group="Coverage (%)") for name, title in MEASURES.items()),
        Column("Lowest other", _lowest_other, group="Coverage (%)"),
        Column("Width / need", _width),
    ]
    write_table(table, rows, columns)


def _row(case: Mapping[str, Any]) -> dict[str, Any]:
    runs = case["runs"]
    row = {key: case[key] for key in ("name", "label", "runs", "customers", "observations")}
    row["warned"] = 100 * case["warned"] / runs
    measures = dict(case["measures"])
    for kind in _GROUPS:
        in_groups = [measure for group in case.get(kind, ()) for measure in group.values()]
        measures[kind] = min(in_groups, key=lambda measure: measure["covered"], default=None)
    for name in (*MEASURES, *OTHER_MEASURES):
        cells: list[float | None] = [None] * 5
        if measure := measures.get(name):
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


def _lowest_other(row: Mapping[str, Any]) -> str:
    known = [name for name in OTHER_MEASURES if row[name] is not None]
    return _cell(min(known, key=row.__getitem__))(row) if known else MISSING


def _width(row: Mapping[str, Any]) -> str:
    return MISSING if row["mean_wait_width"] is None else f"{row['mean_wait_width']:.2f}"


def require_coverage(
    statistics: Sequence[Path], stamp: Path, level: float, misses: Mapping[str, float]
) -> None:
    """Write `stamp`, or raise an error that lists where intervals miss silently too often.

    A silent miss is an interval that excludes the exact value and comes with no warning. `misses`
    gives the share allowed for each kind of error, "simulation" and "data". Each measure of each
    queue, period and class gets a one-sided binomial test against that share, and so do all the
    queues' mean waits of a kind together. `level` is divided among the tests (Bonferroni).
    """
    counts: dict[str, list[tuple[str, int, int]]] = {kind: [] for kind in misses}
    for case in map(read_json, statistics):
        measures = dict(case["measures"])
        for kind, word in _GROUPS.items():
            for k, group in enumerate(case.get(kind, ())):
                measures |= {f"{name} in {word} {k}": measure for name, measure in group.items()}
        counts["data" if case["observations"] else "simulation"] += [
            (f"{case['name']}, {name}", measure["silent"], case["runs"])
            for name, measure in measures.items()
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
