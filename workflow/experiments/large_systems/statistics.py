"""Test exact draws from queues with hundreds of servers against Erlang's formulas."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
from toolkit.erlang import bars_of, checks_of, fit_of_counts, theory_of
from toolkit.inference import mean_of, share_of
from toolkit.records import Row, write_json
from toolkit.shards import Sample, load
from toolkit.systems import Case


def summarise(draws: Sequence[Path], statistics: Path, cases: Sequence[Case]) -> None:
    """Write a row and a histogram for each system."""
    samples = load(draws)
    rows, bars, checks = [], [], []
    for case in cases:
        sample = samples[f"large_systems-{case['name']}-pooled"]
        rows.append(_row(sample, case))
        bars.append(bars_of(sample["in_system"], case))
        checks += checks_of(sample, case)
    write_json(statistics, {"rows": rows, "bars": bars, "checks": checks})


def _row(sample: Sample, case: Case) -> Row:
    theory, draws = theory_of(case), sample.experiment.draws
    return {
        "regime": case["regime"],
        "s": case["arrival_rate"],
        "servers": case["servers"],
        "draws": draws,
        "theory_in_system": theory.mean_in_system,
        **mean_of(sample["in_system"]).named("mean_in_system", "in_system_"),
        "erlang_c": theory.p_wait,
        **share_of(int(np.count_nonzero(sample["wait"])), draws).named("p_wait", "p_wait_"),
        **asdict(fit_of_counts(sample["in_system"], case)),
        "mean_renewals": sample["renewals"].mean(),
    }
