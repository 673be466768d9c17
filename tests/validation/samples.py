"""Queues, draws and verdicts that the tests of the matrix's checks share."""

import numpy as np
from experiments.validation import cells
from experiments.validation.observations import observe
from experiments.validation.statistics import checks_of
from scipy import stats

import perfectq as pq

NO_ORACLE = pq.Queue(pq.Erlang(phases=2, mean=1), pq.Lognormal(mean=2.4, sigma=0.8), 3)
ORACLE = pq.Queue(pq.Uniform(low=0, high=2), pq.Exponential(mean=1.4), 2)
HEAVY = pq.Queue(pq.Exponential(rate=0.5), pq.Lomax(shape=2.5, mean=1), 1)
LATTICE = pq.Queue(pq.Empirical([0, 0.1, 0.3, 0.3]), pq.Empirical([0, 0.1, 0.3, 0.7]), 2)
HEAVY_NO_ORACLE = pq.Queue(pq.Exponential(rate=1.6), pq.Lomax(shape=2.5, mean=1), 2)
N = 20_000
LEVEL = 2.5e-8
"""For one p-value, as in the default matrix."""


def exact(queue, n=N, method="pooled"):
    draws = pq.sample(queue, n, rng=1, method=method, vectors=True)
    fields = cells.FIELDS + (() if queue.patience is None else cells.PATIENCE_FIELDS)
    fields += () if queue.waiting_room is None else cells.ROOM_FIELDS
    fields += cells.SCHEDULE_FIELDS if isinstance(queue, pq.PeriodicQueue) else ()
    fields += cells.CLASS_FIELDS
    return {
        field: values for field in fields if (values := getattr(draws, field, None)) is not None
    }


def failed_checks(queue, *samples, far_tail=False, forward=30):
    """The checks that reject, at the strictness of the whole default matrix."""
    rng = np.random.default_rng(2)
    seen = {str(k): observe(queue, [draws], forward, rng) for k, draws in enumerate(samples)}
    return {check for check, _, result in checks_of(queue, far_tail).run(seen) if result.p < LEVEL}


def assert_level_is_kept(queue, draws):
    """Small p-values are not too common, over batches of the draws."""
    size = 2000
    seen = observe(queue, [draws], 20, np.random.default_rng(7))
    checks, shares = checks_of(queue, far_tail=True), []
    for start in range(0, len(draws["wait"]), size):
        batch = {key: values[start : start + size] for key, values in seen.items()}
        p_values = np.array([result.p for *_, result in checks.run({"draws": batch})])
        assert p_values.min() > 1e-9
        shares.append((p_values < 0.1).mean())
    assert max(shares) > 0
    assert stats.ttest_1samp(shares, 0.1, alternative="greater").pvalue > 1e-5


def simulated(queue, customers):
    """A consistent set of fields, from a plain simulation that starts empty."""
    rng = np.random.default_rng(3)
    free, now, rows = np.zeros((N, queue.servers)), np.zeros(N), np.arange(N)
    starts, ends = np.zeros((2, N, customers))
    for k in range(customers):
        now += queue.interarrival.draw(rng, N)
        workload = np.sort(np.maximum(free - now[:, None], 0))
        found = (ends > now[:, None]).sum(axis=1)
        first = free.argmin(axis=1)
        starts[:, k] = np.maximum(free[rows, first], now)
        free[rows, first] = ends[:, k] = starts[:, k] + queue.service.draw(rng, N)
    age = rng.random(N) * queue.interarrival._draw_length_biased(rng, N)
    time = (now + age)[:, None]
    residuals = np.sort(np.where(starts <= time, np.maximum(ends - time, 0), 0))
    return {
        "in_system": (ends > time).sum(axis=1),
        "in_queue": (starts > time).sum(axis=1),
        "age": age,
        "residuals": residuals[:, -queue.servers :],
        "wait": workload[:, 0],
        "found": found,
        "workload": workload,
    }
