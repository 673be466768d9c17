"""The cost of a draw against the utilisation, beside the paper's Table 3."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from toolkit.erlang import checks_of, fit_of_counts, theory_of
from toolkit.inference import mean_of, power_law, z_test
from toolkit.records import Row, read_printed, write_json
from toolkit.shards import Sample, load
from toolkit.systems import Case

# A line through two points leaves no residual, so its slope would have no interval.
FEWEST_TO_FIT = 3


def summarise(
    draws: Sequence[Path],
    printed: Path,
    statistics: Path,
    cases: Sequence[Case],
    late_cases: Sequence[Case],
) -> None:
    """Write Table 3, its fitted exponents, and its index under a later first inspection."""
    samples, paper = load(draws), read_printed(printed)
    rows, checks = [], []
    for case in cases:
        by_paper, pooled = (samples[f"complexity-{case['name']}-{m}"] for m in ("paper", "pooled"))
        rows.append(_cost_row(case, by_paper, paper) | _pooled_cost(pooled))
        checks += checks_of(by_paper, case) + checks_of(pooled, case)
    late = [_inspection_row(case, samples, paper) for case in late_cases]
    fits = {"fits": _fits(rows), "claimed_exponent": paper["complexity"]["exponent"]}
    write_json(statistics, {"rows": rows, **fits, "inspections": late, "checks": checks})


def summarise_heavy_traffic(draws: Sequence[Path], statistics: Path, cases: Sequence[Case]) -> None:
    """Write the pooled method's cost, and its agreement with theory, at each utilisation."""
    samples = load(draws)
    rows, checks = [], []
    for case in cases:
        sample = samples[f"complexity-{case['name']}-pooled"]
        cost = mean_of(sample["renewals"])
        rows.append(
            _heading(case, sample)
            | cost.named("mean_renewals", "renewals_")
            | {"scaled_renewals": cost.value * (1 - case["utilisation"]) ** 2}
            | {"theory_in_system": theory_of(case).mean_in_system}
            | mean_of(sample["in_system"]).named("mean_in_system", "in_system_")
            | {"p": fit_of_counts(sample["in_system"], case).p}
        )
        checks += checks_of(sample, case)
    # The exponent describes the limit ρ → 1, so fit it to the upper half of the utilisations.
    fit = _fit(rows[-max(len(rows) // 2, FEWEST_TO_FIT) :], "mean_renewals")
    write_json(statistics, {"rows": rows, "fit": fit, "checks": checks})


def index_test(sample: Sample, their_mean: float, their_runs: int) -> float:
    """Test a printed mean index. It has no interval, so our variance stands in for the paper's."""
    ours = mean_of(sample["inspection_index"])
    their_error = ours.error * math.sqrt(sample.experiment.draws / their_runs)
    return z_test(ours.value - their_mean, ours.error, their_error)


def _heading(case: Case, sample: Sample) -> Row:
    keys = ("arrival_rate", "utilisation")
    return {key: case[key] for key in keys} | {"runs": sample.experiment.draws}


def _cost_row(case: Case, sample: Sample, paper: Any) -> Row:
    renewals, theirs = sample["inspection_renewals"], _printed_row(paper, case)
    scaled = mean_of(renewals * (1 - case["utilisation"]) ** 2)
    return {
        **_heading(case, sample),
        **mean_of(renewals).named("mean_renewals", "renewals_"),
        **mean_of(sample["inspection_index"]).named("mean_inspection_index", "index_"),
        **scaled.named("scaled_renewals", "scaled_"),
        **{f"paper_{key}": theirs and theirs[key] for key in ("renewals", "index", "scaled")},
        "index_p": theirs and index_test(sample, theirs["index"], paper["runs"]),
    }


def _pooled_cost(sample: Sample) -> Row:
    return mean_of(sample["renewals"]).named("pooled_renewals", "pooled_")


def _inspection_row(case: Case, samples: dict[str, Sample], paper: Any) -> Row:
    theirs = _printed_row(paper, case)
    usual, late = (
        samples[f"{name}-{case['name']}-paper"] for name in ("complexity", "inspections")
    )
    row = _heading(case, late) | {"paper_index": theirs and theirs["index"]}
    for prefix, sample in (("usual_", usual), ("late_", late)):
        row |= mean_of(sample["inspection_index"]).named(f"{prefix}index", prefix)
        row[f"{prefix}p"] = theirs and index_test(sample, theirs["index"], paper["runs"])
    return row | {"late_first_inspection": late.experiment.first_inspection}


def _fits(rows: Sequence[Row]) -> Row:
    """Exponents over all rows, and over those that the paper printed."""
    printed = [row for row in rows if row["paper_renewals"] is not None]
    return {
        "paper": _fit(rows, "mean_renewals"),
        "pooled": _fit(rows, "pooled_renewals"),
        "printed": _fit(printed, "paper_renewals"),
        "paper_where_printed": _fit(printed, "mean_renewals"),
    }


def _fit(rows: Sequence[Row], key: str) -> Row | None:
    """Fit a column as a power of 1 / (1 − ρ), if there are enough rows."""
    if len(rows) < FEWEST_TO_FIT:
        return None
    utilisations = [row["utilisation"] for row in rows]
    load_scale = [1 / (1 - rho) for rho in utilisations]
    return power_law(load_scale, [row[key] for row in rows]) | {"utilisations": utilisations}


def _printed_row(paper: Any, case: Case) -> Row | None:
    table = paper["complexity"]
    if any(table[key] != case[key] for key in ("service_rate", "servers")):
        return None
    return next((row for row in table["rows"] if row["arrival_rate"] == case["arrival_rate"]), None)
