"""`estimate` and `staff` with a finite waiting room, and the time in system of any queue."""

import itertools
import json
import math
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import perfectq as pq
from perfectq.analysis.runs.warm_up import WarmUp

SURE = 1 - 1e-6
EXPONENTIAL = pq.Exponential(mean=1)


def markov(load, servers, places, patience=None):
    return pq.Queue(pq.Exponential(rate=load), EXPONENTIAL, servers, patience, places)


def codes(result):
    return [message.code for message in result.messages]


@pytest.mark.parametrize(
    ("queue", "exact_starts"),
    [
        (markov(1.6, 2, 4), True),
        (markov(3, 3, 0), True),
        (markov(4, 3, 2, EXPONENTIAL), True),
        (pq.Queue(pq.Exponential(rate=0.8), pq.Lognormal(mean=1, cv=1), 1, waiting_room=3), True),
        (markov(2, 2, 10), False),
        (markov(30, 3, 20), False),
        (pq.Queue(pq.Exponential(rate=1.3), 1, 1, waiting_room=5), False),
    ],
    ids=["M/M/2/6", "no places", "patience", "M/G/1/4", "critical", "deep overload", "M/D/1/6"],
)
@pytest.mark.filterwarnings("error")
def test_every_measure_agrees_with_theory(queue, exact_starts):
    result = pq.estimate(queue, customers=400_000, within=7, confidence=SURE, rng=1)
    exact, rate = pq.theory.solve(queue), queue.arrival_rate
    for name, value in {
        "mean_wait": exact.mean_wait,
        "mean_wait_admitted": exact.mean_wait_admitted,
        "p_wait": exact.p_wait,
        "p_abandon": exact.p_abandon,
        "p_blocked": exact.p_blocked,
        "service_level": exact.service_level(7),
        "utilisation": exact.utilisation,
        "mean_queue_length": exact.mean_wait * rate,
        "mean_in_system": exact.mean_in_system,
        "mean_time_in_system": exact.mean_in_system / rate,
        "mean_time_in_system_admitted": exact.mean_in_system / rate / (1 - exact.p_blocked),
    }.items():
        interval = getattr(result, name)
        rounding = 1e-12  # Some are known exactly, and their intervals are points.
        assert interval.low - rounding <= value <= interval.high + rounding, name
        assert interval.high - interval.low <= 0.25 * value, name
    assert result.exact_starts is exact_starts
    assert ("warm_up" in codes(result)) != exact_starts


def latency_quantile(load, places, level):
    """In M/M/1/K, one who is admitted behind n others stays for an Erlang(n + 1) time."""
    found = np.arange(places + 1)
    chances = load**found / np.sum(load**found)
    return optimize.brentq(lambda t: chances @ stats.gamma.cdf(t, found + 1) - level, 0, 1e3)


@pytest.mark.parametrize(
    ("queue", "truth"),
    [
        (markov(0.7, 1, None), lambda level: -math.log(1 - level) / 0.3),
        (markov(0.8, 1, 3), lambda level: latency_quantile(0.8, 3, level)),
        # If patience is like service, everybody leaves at the rate 1, waiting or not.
        (markov(3, 2, 2, EXPONENTIAL), lambda level: -math.log(1 - level)),
    ],
    ids=["no limit", "a room", "patience"],
)
@pytest.mark.slow
def test_quantiles_of_the_time_in_system_are_covered_by_short_runs(queue, truth):
    rng = np.random.default_rng(2)
    results = [pq.estimate(queue, customers=2000, rng=rng) for _ in range(100)]
    for level in (0.5, 0.9):
        intervals = [result.time_in_system_quantiles[level] for result in results]
        hits = sum(each.low <= truth(level) <= each.high for each in intervals)
        assert stats.binomtest(hits, 100, 0.95).pvalue > 1e-5


def test_the_latency_in_overload_is_that_of_those_admitted():
    result = pq.estimate(
        markov(3.0, 1, 5), customers=2e6, quantiles=[0.25, 0.5], confidence=SURE, rng=1
    )
    for level, interval in result.time_in_system_quantiles.items():
        assert interval.low < latency_quantile(3.0, 5, level) < interval.high < 1.1 * interval.low
    assert result.wait_q50.estimate == 0  # Of all arrivals, two thirds are blocked.


def test_the_table_says_who_counts():
    result = pq.estimate(markov(1.6, 2, 4), customers=10_000, rng=1)
    for label in (
        *("The mean wait of those admitted", "are blocked", "P(blocked)"),
        *("mean wait (of all arrivals)", "mean wait (of those admitted)"),
        *("quantile of wait (of all arrivals)", "quantile of time in system (of those admitted)"),
    ):
        assert label in str(result)
    assert result.to_frame().loc["time_in_system_q90", "high"] == result.time_in_system_q90.high
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_a_queue_without_a_room_shows_no_blocking():
    result = pq.estimate(markov(1.6, 2, None), customers=1000, rng=1)
    assert result.p_blocked == pq.Interval(0, 0, 0)
    assert result.mean_wait_admitted == result.mean_wait
    assert not {"p_blocked", "mean_wait_admitted"} & result.to_dict().keys()


def test_blocking_that_is_never_seen_is_not_called_impossible():
    result = pq.estimate(markov(1, 2, 1000), customers=10_000, rng=1)
    assert result.p_blocked.estimate == 0 < result.p_blocked.high
    assert "rare_blocking" in codes(result)


def test_a_full_room_bounds_the_queue_length():
    length = pq.estimate(markov(1000, 1, 3), rng=1).mean_queue_length
    assert 2.5 < length.low <= length.high == pytest.approx(3)


@pytest.mark.filterwarnings("ignore")
def test_a_room_keeps_the_mean_wait_of_a_heavy_tail_finite():
    queue = pq.Queue(pq.Exponential(rate=0.3), pq.Lomax(shape=1.9, mean=1), 1, waiting_room=2)
    result = pq.estimate(queue, customers=50_000, confidence=SURE, rng=1)
    assert result.mean_wait.low < pq.theory.solve(queue).mean_wait < result.mean_wait.high < 1


def test_rare_long_services_are_allowed_for_in_the_blocking():
    service = pq.Hyperexponential(probabilities=[1 - 1e-6, 1e-6], rates=[1, 1e-4])
    queue = pq.Queue(pq.Exponential(rate=0.5), service, 1, waiting_room=5)
    with pytest.warns(UserWarning, match="too rare"):
        results = [pq.estimate(queue, customers=50_000, rng=seed) for seed in range(12)]
    exact = pq.theory.solve(queue)
    assert np.median([result.p_blocked.estimate for result in results]) < 0.8 * exact.p_blocked
    for name in ("p_blocked", "mean_wait"):
        intervals = [getattr(result, name) for result in results]
        hits = sum(each.low < getattr(exact, name) < each.high for each in intervals)
        assert stats.binomtest(hits, 12, 0.95, alternative="less").pvalue > 1e-4, name


def test_a_warm_up_too_short_to_fill_the_room_fails_its_check(monkeypatch):
    monkeypatch.setattr(WarmUp, "_lengthen", lambda self, seed: not setattr(self, "_customers", 10))
    queue = markov(1.2, 1, 200)
    with pytest.warns(UserWarning, match="the two disagree"):
        wait = pq.estimate(queue, customers=20_000, rng=1).mean_wait
    assert wait.low < pq.theory.solve(queue).mean_wait < wait.high


def test_a_warm_up_gives_one_result_whatever_workers_is():
    one, two = (pq.estimate(markov(3, 2, 5), rng=2, workers=n).to_dict() for n in (1, 2))
    assert one == two


def test_bootstrap_copies_keep_the_room(monkeypatch):
    monkeypatch.setattr("perfectq.analysis.runs.resampling._MOST_COPIES", 199)
    data = pq.Empirical(np.random.default_rng(1).exponential(size=300))
    queue = pq.Queue(pq.Exponential(rate=3), data, 2, waiting_room=3)
    result = pq.estimate(queue, customers=50_000, quantiles=0.9, data_error=True, rng=1)
    for name in ("p_blocked", "mean_wait_admitted", "mean_in_system", "time_in_system_q90"):
        own, wider = getattr(result, name), result.data_intervals[name]
        assert 0.6 * own.low < wider.low < own.low < own.high < wider.high < 1.5 * own.high, name


LAWS = {"interarrival": pq.Exponential(rate=6), "service": EXPONENTIAL}


@pytest.mark.parametrize(
    ("arguments", "met"),
    [
        ({"p_blocked": 0.02}, lambda state: state.p_blocked <= 0.02),
        ({"p_blocked": 0.4}, lambda state: state.p_blocked <= 0.4),
        ({"p_wait": 0.3}, lambda state: state.p_wait <= 0.3),
        ({"mean_wait": 0.05}, lambda state: state.mean_wait <= 0.05),
        ({"service_level": 0.8, "within": 0.2}, lambda state: state.service_level(0.2) >= 0.8),
        ({"p_abandon": 0.03, "patience": EXPONENTIAL}, lambda state: state.p_abandon <= 0.03),
    ],
    ids=["p_blocked", "overloaded", "p_wait", "mean_wait", "service_level", "p_abandon"],
)
@pytest.mark.filterwarnings("error")
def test_a_markov_queue_gets_the_answer_of_the_formula(arguments, met):
    patience = arguments.get("patience")
    right = next(c for c in itertools.count(1) if met(pq.theory.solve(markov(6, c, 4, patience))))
    result = pq.staff(**LAWS, waiting_room=4, **arguments, confidence=SURE, rng=1)
    assert (result.servers, result.mmck_servers, result.conclusive) == (right, right, True)
    assert all(row["low"] < row["mmck"] < row["high"] for row in result.rows())
    assert "M/M/c/K" in str(result)
    assert "M/M/c/K" in result.plot(ax=Figure().subplots()).get_title()
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["mmck_servers"] == right


def test_a_target_that_is_met_by_blocking_gets_a_warning():
    with pytest.warns(UserWarning, match="of customers are blocked"):
        result = pq.staff(**LAWS, waiting_room=2, mean_wait=0.2, rng=1)
    assert "are blocked" in result.conclusion
    assert "many_blocked" in codes(result)


@pytest.mark.filterwarnings("ignore:With this answer")
def test_a_target_that_more_servers_miss_is_not_conclusive():
    """Half balk and half never give up, so more servers admit more who balk."""
    patience = pq.Discrete(values=[0, 1000], probabilities=[0.5, 0.5])
    result = pq.staff(**LAWS, patience=patience, waiting_room=1, p_abandon=0.17, rng=1)
    assert [row["verdict"] for row in result.rows()] == ["meets", "misses"]
    assert not result.conclusive
    assert "missed with more" in result.conclusion


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"p_blocked": 0.1}, "needs a waiting_room"),
        ({"waiting_room": 3, "mean_wait": 0.5}, "any number of servers"),
        ({"waiting_room": 0, "mean_wait": 0.01}, "any number of servers"),
        ({"waiting_room": 0, "patience": 1, "p_abandon": 0.1}, "make p_blocked the target"),
        ({"waiting_room": 2, "patience": 0, "p_blocked": 0.1}, "make p_abandon the target"),
        ({"waiting_room": -1, "p_blocked": 0.1}, "waiting_room"),
        ({"waiting_room": 2, "p_blocked": 0.1, "method": "paper"}, "paper's method"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        pq.staff(**LAWS, **arguments)
