"""Plan from many logs of one kind, and judge each plan on new days of the true model."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from toolkit.plan import seed_for
from toolkit.records import write_json

import perfectq as pq
from experiments.plan_coverage.truth import Days


def study(statistics: Path, case: Mapping[str, Any], seed: int) -> None:
    """Write a case's settings, with a record for each of its plans."""
    write_json(statistics, {**case, "plans": plans_of(case, seed)})


def plans_of(case: Mapping[str, Any], seed: int) -> list[dict[str, Any]]:
    """For each log: its plan's levels on new days, its hours, and what it told the planner."""
    name = f"plan_coverage-{case['name']}"
    rng = np.random.default_rng(seed_for(seed, name))
    future = Days(case, case["new_days"], rng, stratified=True)
    needed = future.fewest_servers(case["service_level"]).mean()
    records = []
    for run in range(1, case["logs"] + 1):
        rng = np.random.default_rng(seed_for(seed, name, run))
        plan = _plan(Days(case, case["log_days"], rng), case, rng)
        servers = np.array([period.servers for period in plan.periods])
        if len(servers) % len(future.starts):
            raise ValueError(f"log {run} of {case['name']} left a period without a plan")
        level, worst_hour = future.levels(servers)
        expected = plan.to_dict()["expected"]
        records.append(
            {
                "level": level,
                "worst_hour": worst_hour,
                "hours": float(servers.mean() / needed),
                **expected["service_level"],
                "mean_wait": future.mean_wait(servers),
                "expected_wait": expected["mean_wait"],
                "warnings": [each.code for each in plan.messages if each.level == "warning"],
            }
        )
    return records


def _plan(days: Days, case: Mapping[str, Any], rng: np.random.Generator) -> pq.Plan:
    """The true weekdays are alike. A plan that tells them apart is judged on its days in turn."""
    with warnings.catch_warnings(action="ignore"):
        return pq.plan(
            pq.read_log(days.to_frame(), arrival="start", service="service"),
            every=f"{case['period_minutes']}min",
            service_level=case["service_level"],
            within=case["within"],
            rng=rng,
            progress=False,
        )
