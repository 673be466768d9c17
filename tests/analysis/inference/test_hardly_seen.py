"""Events that a run hardly sees: far quantiles, and shares next to 0 or 1."""

import numpy as np
import pytest
from scipy import stats

import perfectq as pq
from perfectq.analysis.inference import run_intervals
from perfectq.analysis.runs import steady

SERVICE = pq.Exponential(mean=1)
QUIET = pq.Queue(SERVICE, SERVICE, 14)
QUIET_DAY = pq.PeriodicQueue(arrival_rates=[0.5, 1], servers=14, every=20, service=SERVICE)
BACKLOGS = pq.Queue(pq.Exponential(rate=7.6), pq.Lognormal(mean=1, cv=1), 8)
FAR_QUANTILE = 19.0
"""Of its time in system, at 0.999, with a standard error of 0.15. It is from a plain simulation of
4 × 10⁸ customers, with a room of 400 that next to never filled."""


def far_quantile_is_covered(runs):
    results = (pq.estimate(BACKLOGS, customers=10**5, quantiles=0.999, rng=k) for k in range(runs))
    intervals = [result.time_in_system_q99_9 for result in results]
    hits = sum(each.low <= FAR_QUANTILE <= each.high for each in intervals)
    return stats.binomtest(hits, runs, 0.95, alternative="less").pvalue > 1e-4


def test_a_far_quantile_of_the_time_in_system_allows_for_backlogs_that_were_not_seen():
    assert far_quantile_is_covered(20)


def test_that_check_rejects_the_spread_between_replications_alone(monkeypatch):
    monkeypatch.setattr(run_intervals, "with_unseen_waits", lambda times, *_: times)
    assert not far_quantile_is_covered(20)


@pytest.mark.parametrize("servers", [6, 14], ids=["short waits", "no waits"])
def test_a_far_quantile_stays_narrow_where_services_make_it(servers):
    far = pq.estimate(pq.Queue(SERVICE, SERVICE, servers), quantiles=0.999, rng=1)
    interval = far.time_in_system_q99_9
    assert 0.97 * np.log(1000) < interval.low < interval.high < 1.03 * np.log(1000)


@pytest.mark.parametrize("queue", [QUIET, QUIET_DAY], ids=["steady", "a schedule"])
def test_an_event_that_is_never_seen_gets_a_tight_bound_where_starts_are_cheap(queue):
    result = pq.estimate(queue, customers=100_000, within=1, quantiles=0.99, rng=1)
    exact_bound = stats.binomtest(0, result.replications + 800).proportion_ci().high
    assert (result.p_wait.estimate, result.p_wait.high) == (0, pytest.approx(exact_bound))
    assert 1 - result.service_level.low < 0.005
    assert result.wait_q99 == pq.Interval(0, 0, 0)


def test_dear_starts_are_not_drawn_for_that():
    result = pq.estimate(pq.Queue(pq.Exponential(rate=200), SERVICE, 300), customers=10_000, rng=1)
    assert result.p_wait.high == pytest.approx(0.0362, abs=1e-4)


def test_a_share_next_to_one_shows_what_it_lacks_and_names_the_formula():
    queue = pq.Queue(pq.Exponential(rate=2), SERVICE, 10)
    result = pq.estimate(queue, within=0.2, rng=1)
    late = 1 - result.service_level.estimate
    assert 0 < late < 1e-4
    assert f"1 - {late:.1e}" in str(result)
    assert str(result.service_level).startswith(f"1 - {late:.1e} (")
    assert "all but 1 in" in str(result)
    assert "pq.theory.solve" in str(result)


def test_no_formula_is_named_where_there_is_none():
    queue = pq.Queue(SERVICE, pq.Lognormal(mean=1, cv=1), 14)
    assert "pq.theory" not in str(pq.estimate(queue, customers=10_000, rng=1))


def test_no_controls_are_computed_where_next_to_nobody_waits(monkeypatch):
    chosen, choose = [], steady.choose_controls
    monkeypatch.setattr(
        steady, "choose_controls", lambda q, *a, **k: chosen.append(q.servers) or choose(q, *a, **k)
    )
    for servers in (2, 9):
        pq.estimate(pq.Queue(SERVICE, SERVICE, servers), customers=100_000, rng=1)
    assert chosen == [2]


def test_an_event_that_always_happens_gets_a_tight_bound_too():
    closed = pq.PeriodicQueue(arrival_rates=[0, 0.5], servers=[4, 0], every=4, service=0.1)
    assert pq.estimate(closed, customers=10_000, rng=1).p_wait.low > 0.995


def test_a_quantile_that_the_run_cannot_bound_has_a_note():
    far, near = (pq.estimate(BACKLOGS, customers=10**5, quantiles=q, rng=1) for q in (0.999, 0.5))
    assert far.time_in_system_q99_9.high == np.inf
    assert "far_quantile" in {each.code for each in far.messages} - {x.code for x in near.messages}


def test_a_time_near_one_prints_as_a_time():
    assert str(pq.Interval(0.999999, 0.99, 1.01)) == "1 (0.99 to 1.01)"


def test_the_totals_of_many_periods_count_as_a_cost_too():
    queue = pq.PeriodicQueue(arrival_rates=[0.1] * 100, servers=9, every=1, service=SERVICE)
    result = pq.estimate(queue, customers=1000, rng=1)
    assert result.p_wait.high == pytest.approx(3.69 / result.replications, rel=0.02)
