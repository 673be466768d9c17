"""The checks that pass the sampler reject samplers with known, plausible-looking biases."""

import numpy as np
from exactness import LEVEL, count_p, mmc, wait_p

import perfectq as pq
from perfectq.forward import run_forward

QUEUE = mmc(3, 2, 2)
EXACT = pq.theory.solve(QUEUE)
N = 200_000


def test_the_first_arrival_after_time_zero_is_rejected():
    draws = pq.sample(QUEUE, N, rng=1, vectors=True)
    rng = np.random.default_rng(2)
    workload = draws.workload.copy()
    workload[:, 0] += rng.exponential(1 / 2, N)
    covering_gap, ordinary_gap = draws.age + rng.exponential(1 / 3, N), rng.exponential(1 / 3, N)
    assert wait_p((workload.min(axis=1) - covering_gap).clip(0), EXACT) < LEVEL
    assert wait_p((workload.min(axis=1) - ordinary_gap).clip(0), EXACT) > LEVEL


def test_redrawing_the_past_after_a_failed_inspection_is_rejected():
    kept, missing, arrivals = [], N // 4, 10
    while missing:
        draws = pq.sample(QUEUE, missing, rng=arrivals, method="paper", first_inspection=arrivals)
        kept.append(draws.in_system[draws.inspection_index == arrivals])
        missing -= len(kept[-1])
        arrivals *= 2
    assert count_p(np.concatenate(kept), EXACT.in_system_pmf) < LEVEL


def test_a_short_warm_up_is_rejected():
    waits = run_forward(QUEUE, np.zeros((N, 2)), 50, np.random.default_rng(3))
    assert wait_p(waits[:, -1], EXACT) < LEVEL


def test_dropping_the_longest_draws_is_rejected():
    draws = pq.sample(QUEUE, N, rng=4)
    quick = draws.renewals < np.quantile(draws.renewals, 0.98)
    assert count_p(draws.in_system[quick], EXACT.in_system_pmf) < LEVEL
