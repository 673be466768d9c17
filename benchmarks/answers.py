"""The time to an answer: `estimate` against one long run, and against release 0.1.0."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import perfectq as pq
from benchmarks.timing import QUEUES, table, verdict
from perfectq.forward import run_forward

# In each repeat, for both the plain run and `estimate`.
_CUSTOMERS = 10**7
# A variance from 100 values has a relative standard error of √(2 / 99) = 14%.
_REPEATS = 100
_CUSTOMERS_PER_CALL = 10**5
# Customers in each batch mean of the plain run: many, so that batches are nearly independent.
_BATCH = 10**6
# The least gain wanted for the mean wait, and for P(wait > 0.1 mean service times).
_GAIN_TARGETS = {
    "M/M/2, ρ=0.9": (500, 10),
    "E₂/E₂/2, ρ=0.75": (20, 6),
    "gamma(2)/lognormal(σ=1)/20, ρ=0.85": (3, 4),
    "M/lognormal(σ=0.8)/108, λ=100": (6, 3),
    "M/M/120, λ=100, μ=1": (2, 1.3),
}
_QUEUES = QUEUES | {
    "M/lognormal(σ=0.8)/108, λ=100": pq.Queue(
        pq.Exponential(rate=100), pq.Lognormal(mean=1, sigma=0.8), 108
    )
}

# The commit of release 0.1.0.
_RELEASE = "6596e92"
# For each label: the call, and how many times as fast as in that release it should be.
_CALLS = {
    "`estimate(precision=0.01)`, c=12, ρ=0.83": (
        "estimate(Queue(Exponential(mean=20), calls, 12), precision=0.01, rng=seed)",
        6,
    ),
    "`estimate(precision=0.01)`, c=108, ρ=0.926": (
        "estimate(Queue(Exponential(mean=2), calls, 108), precision=0.01, rng=seed)",
        8,
    ),
    "`staff`, 80% within 20, load 500": (
        "staff(interarrival=Exponential(mean=0.4), service=calls, service_level=0.8, within=20, "
        "rng=seed)",
        6,
    ),
}
_SEEDS = (1, 2, 3)
_TIMED = """
import json, time
from perfectq import *
calls, seed = Lognormal(mean=200, cv=1), {seed}
staff(interarrival=Exponential(mean=20), service=calls, p_wait=0.5, rng=0)  # loads all the code
start = time.process_time()
result = {call}
settled = result.conclusive if isinstance(result, Staffing) else result.precision_reached
print(json.dumps([time.process_time() - start, settled]))
"""


def _long_run(queue: pq.Queue, workload: np.ndarray, seed: int) -> tuple[np.ndarray, float]:
    """Batch means of the wait and of P(wait > 0.1 E V), and the CPU time of simulating alone."""
    rng, means, spent = np.random.default_rng(seed), [], 0.0
    for _ in range(_CUSTOMERS // _CUSTOMERS_PER_CALL):
        start = time.process_time()
        waits = run_forward(queue, workload, _CUSTOMERS_PER_CALL, rng)
        spent += time.process_time() - start
        means.append((waits.mean(), np.mean(waits > 0.1 * queue.service.mean)))
    return np.reshape(means, (-1, _BATCH // _CUSTOMERS_PER_CALL, 2)).mean(axis=1), spent


def gain() -> str:
    """Variance × CPU time of one long compiled run, over that of a whole call of `estimate`.

    This ratio says how many times as long the plain run needs for the same precision. The plain
    run's variance is that of its batch means, scaled to the length of the run.
    """
    rows: list[list[str | float]] = []
    for name, targets in _GAIN_TARGETS.items():
        queue, within = _QUEUES[name], 0.1 * _QUEUES[name].service.mean
        workload = pq.sample(queue, 1, rng=0, vectors=True).workload
        assert workload is not None
        pq.estimate(queue, rng=0)
        plain: list[np.ndarray] = []
        ours, plain_time, our_time = [], 0.0, 0.0
        for seed in range(_REPEATS):
            batches, spent = _long_run(queue, workload, seed)
            plain.extend(batches)
            start = time.process_time()
            result = pq.estimate(queue, customers=_CUSTOMERS, within=within, rng=seed)
            our_time, plain_time = our_time + time.process_time() - start, plain_time + spent
            assert result.service_level is not None
            ours.append((result.mean_wait.estimate, result.service_level.estimate))
        reduction = np.var(plain, 0, ddof=1) * _BATCH / _CUSTOMERS / np.var(ours, 0, ddof=1)
        gains = reduction * plain_time / our_time
        pairs = [x for pair in zip(gains, targets, strict=True) for x in pair]
        rows.append([name, our_time / plain_time, *pairs, verdict(all(gains >= targets))])
    header = ["queue", "time (×)", "gain, mean wait", "target", "gain, P(wait > 0.1 E V)", "target"]
    return table([*header, ""], rows)


def _timed(source: Path, call: str, seed: int) -> tuple[float, bool]:
    """Run a call with the library at `source`. Return its CPU time, and whether it met its goal."""
    code = _TIMED.format(call=call, seed=seed)
    environment = os.environ | {"PYTHONPATH": str(source)}
    return tuple(json.loads(subprocess.check_output([sys.executable, "-c", code], env=environment)))


def against_the_first_release() -> str:
    """What a user waits for, with the code of 0.1.0 from the git history and with today's."""
    root, rows = Path(__file__).parents[1], []
    with tempfile.TemporaryDirectory() as old:
        archive = subprocess.check_output(["git", "-C", root, "archive", _RELEASE, "src"])
        subprocess.run(["tar", "-x", "-C", old], input=archive, check=True)
        for name, (call, target) in _CALLS.items():
            sources = Path(old) / "src", root / "src"
            runs = np.array([[_timed(source, call, seed) for source in sources] for seed in _SEEDS])
            (before, now), reached_goal = runs[..., 0].mean(axis=0), runs[..., 1].sum(axis=0)
            counts = f"{reached_goal[0]:.0f}, {reached_goal[1]:.0f} of {len(_SEEDS)}"
            faster = before / now
            rows.append([name, before, now, faster, target, verdict(faster >= target), counts])
    return table(["call", "0.1.0 (s)", "now (s)", "faster (×)", "target", "", "settled"], rows)
