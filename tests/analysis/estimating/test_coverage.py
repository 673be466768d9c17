"""95% intervals cover the exact value at about that rate, and averages are unbiased."""

import numpy as np
import pytest
from scipy import optimize, stats

import perfectq as pq

LEVEL = 1e-4 / 50  # for each of about fifty comparisons
WITHIN = 0.4

MM2 = pq.Queue(pq.Exponential(rate=3), pq.Exponential(rate=2), 2)
E2E22 = pq.Queue(pq.Erlang(phases=2, mean=1 / 3), pq.Erlang(phases=2, mean=0.5), 2)
BUSY = pq.Queue(pq.Exponential(rate=1.9), pq.Exponential(rate=1), 2)
QUIET = pq.Queue(pq.Exponential(rate=1), pq.Exponential(rate=1), 7)


def exact_measures(queue):
    theory = pq.theory.solve(queue)

    def quantile(level):
        if theory.p_wait <= 1 - level:
            return 0.0
        return optimize.brentq(lambda t: theory.wait_sf(t) - (1 - level), 0, 1e3)

    return {
        "mean_wait": theory.mean_wait,
        "p_wait": theory.p_wait,
        "service_level": 1 - theory.wait_sf(WITHIN),
        "wait_q50": quantile(0.5),
        "wait_q90": quantile(0.9),
        "wait_q95": quantile(0.95),
        "mean_queue_length": theory.mean_in_system - queue.utilisation * queue.servers,
        "mean_in_system": theory.mean_in_system,
    }


def repeat(queue, studies, seed, **effort):
    rng = np.random.default_rng(seed)
    return [pq.estimate(queue, within=WITHIN, rng=rng, **effort) for _ in range(studies)]


def covered(results, name, truth):
    return sum(getattr(r, name).low <= truth <= getattr(r, name).high for r in results)


@pytest.mark.parametrize(
    ("queue", "studies", "effort"),
    [
        (MM2, 400, {"customers": 20_000}),
        (E2E22, 400, {"customers": 20_000}),
        (MM2, 200, {"precision": 0.15}),
        (E2E22, 200, {"precision": 0.15}),
        (BUSY, 200, {"customers": 2_000}),  # Runs this short would show any fault in the start.
    ],
    ids=["M/M/2", "E2/E2/2", "M/M/2 to a precision", "E2/E2/2 to a precision", "short runs"],
)
@pytest.mark.filterwarnings("ignore:The precision")
def test_intervals_cover_and_averages_are_unbiased(queue, studies, effort):
    results = repeat(queue, studies, 1, **effort)
    for name, truth in exact_measures(queue).items():
        assert stats.binomtest(covered(results, name, truth), studies, 0.95).pvalue > LEVEL, name
        if not name.startswith("wait_q"):
            estimates = [getattr(result, name).estimate for result in results]
            assert stats.ttest_1samp(estimates, truth).pvalue > LEVEL, name
    if "precision" in effort:
        reached = sum(result.precision_reached for result in results)
        assert stats.binomtest(reached, studies, 0.9, alternative="less").pvalue > LEVEL


def test_rare_waiting_is_covered():
    results = repeat(QUIET, 200, 2, customers=20_000)
    assert 0 < sum(result.p_wait.estimate == 0 for result in results) < 200
    for name, truth in exact_measures(QUIET).items():
        hits = covered(results, name, truth)
        assert stats.binomtest(hits, 200, 0.95, alternative="less").pvalue > LEVEL, name


@pytest.mark.filterwarnings("ignore:.*too rare for a run")
def test_a_long_tail_with_all_its_moments_is_covered():
    """The spread between replications alone covers about 85% of the time here."""
    service = pq.Lognormal(mean=1, cv=4)
    results = repeat(pq.Queue(pq.Exponential(mean=2), service, 1), 300, 3, customers=30_000)
    hits = covered(results, "mean_wait", (1 + 4**2) / 2)  # Pollaczek and Khinchine's formula
    assert stats.binomtest(hits, 300, 0.95, alternative="less").pvalue > 1e-4
    assert any("too rare for a run of this size" in note for r in results for note in r.notes)


def test_a_service_level_that_is_seldom_missed_is_covered():
    rng = np.random.default_rng(4)
    results = [pq.estimate(MM2, customers=20_000, within=8, rng=rng) for _ in range(200)]
    assert any("service level is cautious" in note for r in results for note in r.notes)
    hits = covered(results, "service_level", 1 - pq.theory.solve(MM2).wait_sf(8))
    assert stats.binomtest(hits, 200, 0.95, alternative="less").pvalue > LEVEL


def test_the_check_rejects_replications_that_start_empty(monkeypatch):
    monkeypatch.setattr(
        "perfectq.analysis.runs.stepper.Stepper.exact_states",
        lambda self, setup, n, seed, **_: self.empty(n),
    )
    results = repeat(BUSY, 20, 1, customers=2_000)
    hits = covered(results, "mean_wait", exact_measures(BUSY)["mean_wait"])
    assert stats.binomtest(hits, 20, 0.95).pvalue < LEVEL
