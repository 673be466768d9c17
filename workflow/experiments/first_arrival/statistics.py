"""Compare the first arrival after time 0, and the last before it, with the stationary wait."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy import stats
from toolkit.erlang import check, checks_of, fit_of_waits, theory_of
from toolkit.inference import mean_of, share_of
from toolkit.plan import seed_for
from toolkit.records import Row, write_json
from toolkit.shards import Sample, load
from toolkit.systems import Case, rates

from perfectq.arrays import Floats


def summarise(draws: Sequence[Path], statistics: Path, cases: Sequence[Case]) -> None:
    """Write a row and a tail of the wait for each case and each of the two arrivals."""
    samples = load(draws)
    rows, tails, checks = [], [], []
    for case in cases:
        sample = samples[f"first_arrival-{case['name']}-paper"]
        stream = seed_for(sample.experiment.seed, f"{sample.experiment.name}/after")
        after = wait_of_next_arrival(sample, case, np.random.default_rng(stream))
        waits = {"last before 0": sample["wait"], "first after 0": after}
        rows += [_row(case, arrival, values) for arrival, values in waits.items()]
        tails.append(_tails(case, waits))
        # The work ahead of the next arrival outlasts its gap with probability ρ, if there is any.
        rho = case["arrival_rate"] / (case["servers"] * case["service_rate"])
        fit = fit_of_waits(after, case, p_wait=rho * theory_of(case).p_wait)
        checks += [*checks_of(sample, case), check(sample, "wait of the next arrival", fit.p)]
    write_json(statistics, {"rows": rows, "tails": tails, "checks": checks})


def wait_of_next_arrival(sample: Sample, case: Case, rng: np.random.Generator) -> Floats:
    """Run each state at time 0 on to the next arrival, and return that customer's wait.

    The state does not depend on the service times of those still waiting, and the time to the
    next Poisson arrival does not depend on the past, so both are drawn afresh.
    """
    free, waiting = sample["residuals"].copy(), sample["in_queue"]
    for place in range(waiting.max()):
        draws = np.flatnonzero(waiting > place)
        service = rng.exponential(1 / case["service_rate"], len(draws))
        free[draws, free[draws].argmin(axis=1)] += service
    return np.maximum(free.min(axis=1) - rng.exponential(1 / case["arrival_rate"], len(free)), 0)


def _row(case: Case, arrival: str, waits: Floats) -> Row:
    theory, delayed = theory_of(case), int(np.count_nonzero(waits))
    return {
        "name": case["name"],
        **rates(case),
        "arrival": arrival,
        "draws": len(waits),
        "theory_p_wait": theory.p_wait,
        **share_of(delayed, len(waits)).named("p_wait", "p_wait_"),
        "theory_mean_wait": theory.mean_wait,
        **mean_of(waits).named("mean_wait", "mean_wait_"),
        "p": float(stats.binomtest(delayed, len(waits), theory.p_wait).pvalue),
    }


def _tails(case: Case, waits: dict[str, Floats]) -> Row:
    """P(wait > t), drawn and exact, up to three times the mean of a positive wait."""
    times = np.linspace(0, 3, 61) / (case["servers"] * case["service_rate"] - case["arrival_rate"])
    seen = {name: [(values > t).mean() for t in times] for name, values in waits.items()}
    return {**rates(case), "times": times, "theory": theory_of(case).wait_sf(times), **seen}
