"""Mean coalescence times, beside the paper's."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from scipy import stats
from toolkit.inference import Z, mean_of, z_test
from toolkit.records import Row, read_printed, write_json
from toolkit.shards import load
from toolkit.systems import Case

from perfectq.arrays import Floats

COMPARISONS = ("paper_mean", "paper_error", "paper_low", "paper_high", "p")
WIDTHS = ("width_ratio", "implied_runs", "width_p")


def summarise(
    draws: Sequence[Path], printed: Path, statistics: Path, cases: Sequence[Case]
) -> None:
    """Write a row for each system, grouped by regime."""
    samples, paper = load(draws), read_printed(printed)
    regimes: dict[str, list[Row]] = {}
    for case in cases:
        times = samples[f"coalescence-{case['name']}-forward"]["time"]
        row = {"s": case["arrival_rate"], "servers": case["servers"], "runs": len(times)}
        row |= mean_of(times).named("mean", "") | dict.fromkeys(COMPARISONS + WIDTHS)
        if theirs := _printed_row(paper, case):
            row |= compare(times, theirs, paper["runs"])
        regimes.setdefault(case["regime"], []).append(row)
    write_json(statistics, regimes)


def compare(times: Floats, theirs: Row, their_runs: int) -> Row:
    """Compare a printed mean, and the width of its interval, with our coalescence times.

    The printed interval is read as mean ± 1.96 standard errors. A standard error falls as one over
    the root of the runs, so an interval r times too wide implies runs / r².
    """
    ours = mean_of(times)
    their_error = (theirs["high"] - theirs["low"]) / (2 * Z)
    ratio = their_error / (times.std(ddof=1) / math.sqrt(their_runs))
    # The logarithm of a standard deviation from n values has variance (kurtosis − 1) / 4n.
    spread = math.sqrt(stats.kurtosis(times, fisher=False) - 1) / 2
    return {f"paper_{key}": theirs[key] for key in ("mean", "low", "high")} | {
        "paper_error": their_error,
        "p": z_test(ours.value - theirs["mean"], ours.error, their_error),
        "width_ratio": ratio,
        "implied_runs": round(their_runs / ratio**2),
        "width_p": z_test(
            math.log(ratio), spread / math.sqrt(len(times)), spread / math.sqrt(their_runs)
        ),
    }


def _printed_row(paper: Any, case: Case) -> Row | None:
    table = paper["coalescence"][case["regime"]]
    if table["staffing"] != case["staffing"]:
        return None
    return next((row for row in table["rows"] if row["s"] == case["arrival_rate"]), None)
