"""The table of the study of plans, and its verdict."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from scipy import stats
from toolkit.records import read_json
from toolkit.tables import Column, write_table

CLEAR_MISS = 0.02
"""A plan for 80% that gives less than 78% has clearly missed."""


def render(statistics: Sequence[Path], table: Sequence[Path]) -> None:
    """One row for each kind of log."""
    columns = [
        Column("Log", "{label}", "l"),
        Column("Logs", "{logs}"),
        Column("Overall", "{level:.1f}", group="Served in time (%)"),
        Column("Worst hour", "{worst_hour:.1f}", group="Served in time (%)"),
        Column("Hours / need", "{hours:.3f}"),
        Column(
            "Level",
            "{coverage:.0f} [{coverage_low:.0f}, {coverage_high:.0f}]",
            group="Coverage (%)",
        ),
        Column("Wait", "{wait_coverage:.0f}", group="Coverage (%)"),
        Column("Width", "{width:.1f}"),
        Column("Warned", "{warned}"),
        Column("All", "{clear_misses}", group="Clear misses"),
        Column("Unwarned", "{silent_misses}", group="Clear misses"),
    ]
    write_table(table, [summary(read_json(file)) for file in statistics], columns)


def summary(case: Mapping[str, Any]) -> dict[str, Any]:
    """Means over a case's plans. Levels, coverage and the intervals' width are in percent."""
    plans = pd.DataFrame(case["plans"])
    held = plans["level"].between(plans["low"], plans["high"])
    wait = pd.DataFrame([*plans["expected_wait"]])
    warned, runs, trend = (
        plans["warnings"].map(lambda codes, code=code: code in codes)
        for code in ("likely_miss", "runs_of_days", "demand_trend")
    )
    ends = stats.binomtest(int(held.sum()), len(plans)).proportion_ci()
    missed = plans["level"] < case["service_level"] - CLEAR_MISS
    shares = {
        "level": plans["level"].mean(),
        "worst_hour": plans["worst_hour"].mean(),
        "expected": plans["estimate"].mean(),
        "coverage": held.mean(),
        "coverage_low": ends.low,
        "coverage_high": ends.high,
        "wait_coverage": plans["mean_wait"].between(wait["low"], wait["high"]).mean(),
        "held_or_runs_named": (held | runs).mean(),
        "width": (plans["high"] - plans["low"]).mean(),
    }
    return {
        "name": case["name"],
        "label": case["label"],
        "logs": len(plans),
        **{name: round(100 * float(share), 1) for name, share in shares.items()},
        "hours": round(float(plans["hours"].mean()), 3),
        "warned": int(warned.sum()),
        "runs_named": int(runs.sum()),
        "trend_named": int(trend.sum()),
        "clear_misses": int(missed.sum()),
        "silent_misses": int((missed & ~warned).sum()),
    }


def require_good_plans(statistics: Sequence[Path], stamp: Path, goals: Mapping[str, float]) -> None:
    """Write `stamp`, or raise an error that lists the goals that were missed.

    Each kind of log must reach the goals for the levels and the hours on average. Coverage is too
    noisy for that, so it is judged over all logs together.
    """
    rows = pd.DataFrame([summary(read_json(file)) for file in statistics]).set_index("name")
    failed = [
        f"  {name}: {key} is {value:g}%"
        for key in ("level", "worst_hour")
        for name, value in rows[key].items()
        if value < 100 * goals[key]
    ]
    failed += [f"  {k}: hours are {v:g}" for k, v in rows["hours"].items() if v > goals["hours"]]
    for key in ("coverage", "wait_coverage"):
        if (share := rows[key] @ rows["logs"] / rows["logs"].sum()) < 100 * goals["coverage"]:
            failed.append(f"  all logs: {key} is {share:.1f}%")
    if failed:
        raise ValueError("\n".join(["plans miss their goals:", *failed]))
    stamp.write_text(f"All {len(rows)} kinds of log reach their goals.\n", encoding="utf-8")
