"""Repeat a small simulation study of an M/M/c queue many times, from three kinds of start."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats
from toolkit.plan import seed_for
from toolkit.records import Row, write_json

from perfectq.analysis.statistics.intervals import Sums, mean_interval
from perfectq.arrays import Floats
from perfectq.forward import run_forward
from perfectq.laws import Exponential
from perfectq.queue import Queue
from perfectq.sampler.sample import sample
from perfectq.theory import mmc

CONFIDENCE = 0.95


def compare(
    *,
    utilisations: Sequence[float],
    servers: int,
    studies: int,
    replications: int,
    customers: int,
    discarded: int,
    seed: int,
) -> list[Row]:
    """Measure the bias of the mean wait, and the coverage of its 95% interval, for each start.

    A study averages `customers` waits in each of its `replications`. These start "empty", "warmed"
    (empty, with `discarded` customers run first), or "exact". There is a row for each utilisation
    and start, with 95% intervals over the `studies`.
    """
    design = {"replications": replications, "customers": customers, "discarded": discarded}
    rows = []
    for rho in sorted(utilisations):
        queue = Queue(Exponential(rate=rho * servers), Exponential(rate=1), servers)
        truth = mmc(arrival_rate=rho * servers, service_rate=1, servers=servers).mean_wait
        rng = np.random.default_rng(seed_for(seed, f"warmup-{rho}"))
        means = _replication_means(queue, rng, studies, **design)
        rows += [
            {"utilisation": rho, "servers": servers, "start": start, **design}
            | _bias(values, truth)
            | _coverage(values, truth)
            for start, values in means.items()
        ]
    return rows


def simulate(statistics: Path, **settings: Any) -> None:
    """Write the rows of `compare`."""
    write_json(statistics, compare(**settings))


def wait_by_customer(
    queue: Queue, *, runs: int, customers: int, rng: np.random.Generator
) -> dict[str, Floats]:
    """The mean wait of the first, second, … customer over many runs, by start."""
    starts = {"empty": np.zeros((runs, queue.servers)), "exact": _exact_starts(queue, runs, rng)}
    return {
        start: run_forward(queue, workload, customers, rng).mean(axis=0)
        for start, workload in starts.items()
    }


def _exact_starts(queue: Queue, n: int, rng: np.random.Generator) -> Floats:
    workload = sample(queue, n, rng=rng, vectors=True, progress=False).workload
    assert workload is not None
    return workload


def _replication_means(
    queue: Queue,
    rng: np.random.Generator,
    studies: int,
    *,
    replications: int,
    customers: int,
    discarded: int,
) -> dict[str, Floats]:
    """The mean wait in each replication (column) of each study (row), by start."""
    exact = _exact_starts(queue, studies * replications, rng)
    means: dict[str, list[Floats]] = {"empty": [], "warmed": [], "exact": []}
    for starts in np.split(exact, studies):
        waits = run_forward(queue, np.zeros_like(starts), discarded + customers, rng)
        means["empty"].append(waits[:, :customers].mean(axis=1))
        means["warmed"].append(waits[:, discarded:].mean(axis=1))
        means["exact"].append(run_forward(queue, starts, customers, rng).mean(axis=1))
    return {start: np.array(values) for start, values in means.items()}


def _bias(means: Floats, truth: float) -> Row:
    """The mean relative error of a study's estimate, with Student's interval over the studies."""
    errors = means.mean(axis=1) / truth - 1
    low, high = stats.ttest_1samp(errors, 0).confidence_interval(CONFIDENCE)
    return {"bias": errors.mean(), "bias_low": low, "bias_high": high}


def _coverage(means: Floats, truth: float) -> Row:
    """The share of studies whose interval holds the truth, with its Clopper-Pearson interval.

    Every start gets the interval that `perfectq.estimate` uses.
    """
    intervals = [mean_interval(Sums.of(study), len(study), CONFIDENCE) for study in means]
    covered = sum(interval.low <= truth <= interval.high for interval in intervals)
    low, high = stats.binomtest(covered, len(means)).proportion_ci(CONFIDENCE)
    return {"coverage": covered / len(means), "coverage_low": low, "coverage_high": high}
