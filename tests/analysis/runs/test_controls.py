"""Control variates narrow the intervals, and move no mean."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import numpy as np
import pytest
from scipy import stats

import perfectq as pq
from perfectq.analysis.runs.controls import choose_controls
from perfectq.analysis.statistics import adjustment
from perfectq.analysis.statistics.adjustment import adjust
from perfectq.sampler.forward.simulation import Forward

EXPONENTIAL = pq.Exponential(mean=1)
TENTHS = pq.Discrete(values=[0, 0.1, 0.3, 0.7], probabilities=[0.2, 0.3, 0.4, 0.1])
MM2 = pq.Queue(pq.Exponential(rate=1.8), EXPONENTIAL, 2)
QUEUES = {
    "M/M/2": MM2,
    "lognormal": pq.Queue(pq.Gamma(mean=0.25, cv=0.7), pq.Lognormal(mean=1, cv=0.7), 5),
    "patience": pq.Queue(pq.Exponential(rate=4), EXPONENTIAL, 3, pq.Gamma(mean=1, cv=0.5)),
    "room": pq.Queue(pq.Exponential(rate=2.7), pq.Gamma(mean=1, cv=0.7), 3, waiting_room=4),
    "room and patience": pq.Queue(pq.Exponential(rate=4), EXPONENTIAL, 3, EXPONENTIAL, 2),
    "lattice with patience": pq.Queue(TENTHS, pq.Empirical([0.2, 0.5, 0.9]), 2, TENTHS),
}


def control_averages(queue, starts):
    forward, rng = Forward(queue), np.random.default_rng(1)
    pilot, _ = forward.run(np.zeros((1, forward.width)), 20_000, rng, states=True)
    controls = choose_controls(queue, 10**6, pilot.slack, pilot.backlog, exact=True)
    values = controls.averages(*forward.run(starts, 20, rng, states=True))
    assert values.shape == (len(starts), controls.size)
    return values


@pytest.mark.parametrize("queue", QUEUES.values(), ids=QUEUES)
def test_every_control_has_mean_zero(queue):
    draws = pq.sample(queue, 40_000, rng=2, vectors=True)
    states = np.hstack([each for each in (draws.workload, draws.waiting) if each is not None])
    values = control_averages(queue, states)
    assert values.shape[1] > 20
    assert stats.ttest_1samp(values, 0).pvalue.min() > 1e-4 / len(QUEUES) / values.shape[1]


def test_the_controls_of_the_workload_need_exact_starts():
    values = control_averages(MM2, np.zeros((1000, 2)))
    assert stats.ttest_1samp(values[:, 0], 0).pvalue < 1e-20


def test_the_adjustment_is_unbiased_where_an_ordinary_regression_is_not():
    rng, ours, ordinary = np.random.default_rng(3), [], []
    for _ in range(400):
        x = rng.standard_exponential((300, 1, 4)) - 1
        y = 1 + (2 * x + x**2 / 2).sum(axis=2, keepdims=True)  # Its mean is 3.
        ours.append(adjust(y, x, 2).mean[0])
        ordinary.append(np.linalg.lstsq(np.c_[np.ones(300), x[:, 0]], y[:, 0, 0])[0][0])
    # The two differ by little but the bias, so their difference shows it sharply.
    assert stats.ttest_1samp(ours, 3).pvalue > 1e-5
    assert stats.ttest_rel(ours, ordinary, alternative="greater").pvalue < 1e-20


def test_controls_that_tell_nothing_are_not_used():
    rng = np.random.default_rng(4)
    adjusted = adjust(rng.random((100, 10, 3)), rng.standard_normal((100, 10, 60)), 20)
    assert np.isnan(adjusted.mean).all()


def test_a_control_whose_mean_is_plainly_not_zero_is_not_used():
    y = np.random.default_rng(5).random((100, 10, 1))
    assert np.isnan(adjust(y, y, 1).mean[0])


class Blas:
    """A limit for the whole process that restores what it found, as threadpoolctl's does.

    The real one may have a single thread to begin with, and then could show no fault.
    """

    threads = 8

    @contextmanager
    def limit(self, limits):
        found, self.threads = self.threads, limits
        yield
        self.threads = found


def test_estimates_from_several_threads_leave_blas_its_threads(monkeypatch):
    """Each fit waits for the other to begin, and the one that began second ends last."""
    cross_fit, both, first_done = adjustment._cross_fit, threading.Barrier(2), threading.Event()
    blas, while_fitting = Blas(), []

    def overlapping(*arguments):
        while_fitting.append(blas.threads)
        with suppress(threading.BrokenBarrierError):
            if both.wait(timeout=0.5) == 1:
                first_done.wait(timeout=5)
        return cross_fit(*arguments)

    def estimate(seed):
        pq.estimate(MM2, customers=50_000, rng=seed)
        first_done.set()

    monkeypatch.setattr(adjustment, "_cross_fit", overlapping)
    monkeypatch.setattr(adjustment, "_libraries", lambda: blas)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(estimate, (1, 2)))
    assert (while_fitting, blas.threads) == ([1, 1], 8)


def width(interval):
    return interval.high - interval.low


def test_intervals_are_far_narrower_and_still_hold_the_exact_values():
    on, off = (
        pq.estimate(MM2, within=1, confidence=1 - 1e-5, control_variates=use, rng=1)
        for use in (True, False)
    )
    exact = pq.theory.solve(MM2)
    for name, value, narrower in (
        ("mean_wait", exact.mean_wait, 10),
        ("p_wait", exact.p_wait, 3),
        ("service_level", exact.service_level(1), 3),
        ("wait_q90", 5 * np.log(10 * exact.p_wait), 2),
    ):
        assert getattr(on, name).low < value < getattr(on, name).high
        assert width(getattr(on, name)) < width(getattr(off, name)) / narrower


@pytest.mark.filterwarnings("ignore:.*too rare for a run")
@pytest.mark.parametrize(
    "queue",
    [
        pq.Queue(1.1, pq.Hyperexponential(probabilities=[1 - 1e-5, 1e-5], rates=[1, 1e-3]), 2),
        pq.Queue(EXPONENTIAL, EXPONENTIAL, 5),
        pq.Queue(1, pq.Discrete(values=[0.5, 3], probabilities=[0.999, 0.001]), 1),
    ],
    ids=["rare long services", "rare waits", "nearly constant"],
)
def test_no_measure_is_worse_for_them(queue):
    def spread(use):
        results = [
            pq.estimate(queue, customers=100_000, control_variates=use, rng=seed)
            for seed in range(25)
        ]
        return np.std([(r.mean_wait.estimate, r.p_wait.estimate) for r in results], axis=0)

    assert (spread(True) < 1.15 * spread(False)).all()  # The two share their customers.


def test_a_long_run_gives_one_result_whatever_workers_is():
    one, three = (pq.estimate(MM2, customers=3e6, rng=6, workers=n).to_dict() for n in (1, 3))
    assert one == three
