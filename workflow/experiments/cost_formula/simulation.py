"""Measure the renewals of the paper's method, and E[T], as c varies and as ρ does."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from toolkit.erlang import checks_of
from toolkit.inference import mean_of, power_law
from toolkit.plan import Experiment, mmc, seed_for
from toolkit.records import Row, write_json
from toolkit.sampling import draw_whole

from experiments.coalescence.simulation import coalescence_times


def simulate(
    statistics: Path,
    seed: int,
    runs: int,
    by_servers: Mapping[str, Any],
    by_utilisation: Mapping[str, Any],
) -> None:
    """Write a row for each queue, and fit the power of each factor in renewals / E[T]."""
    sweeps = {
        "servers": [(c, by_servers["utilisation"]) for c in sorted(by_servers["servers"])],
        "utilisation": [
            (by_utilisation["servers"], rho) for rho in sorted(by_utilisation["utilisations"])
        ],
    }
    rows, checks = [], []
    for varied, queues in sweeps.items():
        for servers, rho in queues:
            row, tests = _measure(
                f"cost_formula-{varied}-{servers}-{rho}", seed, runs, servers, rho
            )
            rows.append({"varied": varied, **row})
            checks += tests
    write_json(statistics, {"rows": rows, "fits": fits_of(rows), "checks": checks})


def fits_of(rows: Sequence[Row]) -> dict[str, Row]:
    """The formula says that renewals / E[T] goes as (c + 1)¹, and as 1/(1 − ρ) squared."""
    fits = {}
    for varied in ("servers", "utilisation"):
        sweep = [row for row in rows if row["varied"] == varied]
        factors = [
            row["servers"] + 1 if varied == "servers" else 1 / (1 - row["utilisation"])
            for row in sweep
        ]
        fits[varied] = power_law(
            factors, [row["mean_renewals"] / row["mean_time"] for row in sweep]
        )
    return fits


def _measure(name: str, seed: int, runs: int, servers: int, rho: float) -> tuple[Row, list[Row]]:
    """One queue's row and checks. T is the coalescence time of Tables 1 and 2, with μ = 1."""
    case = {"arrival_rate": rho * servers, "service_rate": 1, "servers": servers}
    sample = draw_whole(
        Experiment(name=name, seed=seed, queue=mmc(case), draws=runs, method="paper")
    )
    rng = np.random.default_rng(seed_for(seed, f"{name}/forward"))
    time = mean_of(coalescence_times(rng, rho * servers, servers, runs))
    renewals = mean_of(sample["inspection_renewals"])
    formula = (servers + 1) * time.value / (1 - rho) ** 2
    row = {
        **{"servers": servers, "utilisation": rho, "runs": runs},
        **renewals.named("mean_renewals", "renewals_"),
        **time.named("mean_time", "time_"),
        **{"formula": formula, "ratio": renewals.value / formula},
    }
    return row, checks_of(sample, case)
