"""Chi-square tests and per-bar intervals for the histograms."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from toolkit.erlang import bars_of, checks_of, fit_of_counts, theory_of
from toolkit.inference import mean_of
from toolkit.plan import METHODS
from toolkit.records import Row, write_json
from toolkit.shards import Sample, load
from toolkit.systems import Case, rates


def summarise(draws: Sequence[Path], statistics: Path, cases: Sequence[Case]) -> None:
    """Write a test, and the bars, for each case and method."""
    samples = load(draws)
    rows, checks = [], []
    bars: Row = {case["name"]: {} for case in cases}
    for case in cases:
        for method in METHODS:
            sample = samples[f"histograms-{case['name']}-{method}"]
            rows.append(_row(sample, case))
            bars[case["name"]][method] = bars_of(sample["in_system"], case)
            checks += checks_of(sample, case)
    write_json(statistics, {"rows": rows, "bars": bars, "checks": checks})


def _row(sample: Sample, case: Case) -> Row:
    return {
        "name": case["name"],
        **rates(case),
        "method": sample.experiment.method,
        "draws": sample.experiment.draws,
        "theory_mean": theory_of(case).mean_in_system,
        **mean_of(sample["in_system"]).named("mean", ""),
        **asdict(fit_of_counts(sample["in_system"], case)),
    }
