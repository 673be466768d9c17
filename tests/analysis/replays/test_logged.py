"""An answer from a log's laws, held against the waits and hang-ups that the log records."""

import heapq
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import perfectq as pq
from perfectq.analysis.runs import resampling

WRAP_UP = Path(__file__).parents[1] / "planning" / "cases" / "wrap_up.csv"
QUICK = {"customers": 20_000, "within": 20, "quantiles": [], "rng": 1}


@pytest.fixture(autouse=True)
def fewer_copies(monkeypatch):
    monkeypatch.setattr(resampling, "_MOST_COPIES", 199)
    monkeypatch.setattr(resampling, "_LONGEST", 5000)


def calls(rng, arrivals, servers, mean_patience=np.inf):
    """A first-come-first-served queue with calls of mean 200, as a log in whole seconds."""
    talk, free, rows = rng.exponential(200, len(arrivals)), [0.0] * servers, []
    patience = mean_patience * rng.standard_exponential(len(arrivals))
    for time, length, limit in zip(arrivals, talk, patience, strict=True):
        wait = max(free[0] - time, 0)
        if wait <= limit:
            heapq.heapreplace(free, time + wait + length)
        rows.append((time, min(wait, limit), length if wait <= limit else np.nan, wait > limit))
    frame = pd.DataFrame(rows, columns=["start", "wait", "talk", "left"]).round()
    return frame.assign(start=pd.Timestamp("2024-06-03") + pd.to_timedelta(frame.start, unit="s"))


def steady(rng, n, load, servers, mean_patience=np.inf):
    """It begins in the middle of things, as a log does."""
    return calls(rng, rng.exponential(200 / load, n + 500).cumsum(), servers, mean_patience)[500:]


def read(frame, **options):
    options = {"wait": "wait"} | options | ({"abandoned": "left"} if frame.left.any() else {})
    return pq.read_log(frame, arrival="start", service="talk", **options)


def queue_of(log, servers):
    return pq.Queue(log.interarrival_law, log.service_law, servers, log.patience_law)


def wrap_up(service):
    return pq.read_log(WRAP_UP, arrival="start", service=service, wait="wait")


def test_forgotten_wrap_up_is_warned_of_and_shown():
    with pytest.warns(UserWarning, match=r'own mean wait is 59.8 seconds.*service="talk\+wrap"'):
        result = pq.estimate(queue_of(wrap_up("talk"), 9), data_error=True, **QUICK)
    waits = pd.read_csv(WRAP_UP).wait
    assert json.loads(json.dumps(result.to_dict(complete=True)))["logged"] == {
        "mean_wait": pytest.approx(waits.mean()),
        "p_wait": pytest.approx((waits > 0).mean()),
        "service_level": pytest.approx((waits <= 20).mean()),
        "p_abandon": None,
        "customers": 1500,
        "agrees": False,
        "servers": 7,
    }
    assert "logged" not in result.to_dict()
    for text in (str(result), result._repr_html_()):
        assert f"{waits.mean():.2f}" in text
        assert "real queue" not in text
    assert pickle.loads(pickle.dumps(result)).logged == result.logged


def test_the_wrap_up_explains_it():
    result = pq.estimate(queue_of(wrap_up("talk+wrap"), 9), data_error=True, **QUICK)
    assert (result.logged.agrees, result.logged.servers) == (True, None)
    assert "real queue" in str(result)


@pytest.mark.parametrize("mean_patience", [np.inf, 300])
@pytest.mark.parametrize(("n", "logs"), [(30, 30), (300, 20), (5000, 3)])
def test_a_log_that_fits_gets_no_warning(n, logs, mean_patience):
    rng = np.random.default_rng(n)
    for _ in range(logs):
        log = read(steady(rng, n, 6.4, 8, mean_patience))
        if log.service_law.mean < 0.95 * 8 * log.interarrival_law.mean:
            assert pq.estimate(queue_of(log, 8), **QUICK | {"customers": 5000}).logged.agrees


@pytest.mark.parametrize(("asked", "word"), [(10, "optimistic"), (7, "pessimistic")])
@pytest.mark.parametrize("mean_patience", [np.inf, 300])
def test_another_count_gives_the_one_that_the_log_had(asked, word, mean_patience):
    log = read(steady(np.random.default_rng(2), 4000, 6.2, 8, mean_patience))
    with pytest.warns(
        UserWarning, match=f"is 8 servers.*to be expected. If it had {asked}.*{word}"
    ):
        assert pq.estimate(queue_of(log, asked), **QUICK).logged.servers == 8


def test_hang_ups_alone_are_compared():
    log = read(steady(np.random.default_rng(3), 4000, 8, 8, 300), wait=None)
    laws = {"interarrival": log.interarrival_law, "service": log.service_law}
    patience = pq.Exponential(mean=300)
    logged = pq.estimate(pq.Queue(**laws, servers=8, patience=patience), **QUICK).logged
    assert (logged.agrees, logged.mean_wait, logged.p_abandon) == (True, None, log.abandoned.mean())
    with pytest.warns(UserWarning, match="share who gave up.*is 8 servers"):
        pq.estimate(pq.Queue(**laws, servers=11, patience=patience), **QUICK)
    without = pq.estimate(pq.Queue(**laws, servers=11), **QUICK)
    assert not without.logged.agrees
    assert "P(abandon)" in str(without)


def test_a_model_without_the_logs_hang_ups_is_told_so():
    log = read(steady(np.random.default_rng(4), 1000, 6.5, 8, 100))
    with pytest.warns(UserWarning, match="nobody does.*patience_law"):
        pq.estimate(pq.Queue(log.interarrival_law, log.service_law, 8), **QUICK)


def test_only_the_logs_own_arrivals_are_compared():
    log = wrap_up("talk")
    result = pq.estimate(pq.Queue(pq.Exponential(mean=40), log.service_law, 9), **QUICK)
    assert result.logged is None
    assert "logged" not in result.to_dict(complete=True)
    with pytest.warns(UserWarning, match="own mean wait"):
        pq.estimate(pq.Queue(log.interarrival_law, pq.Exponential(mean=150), 9), **QUICK)


def test_asking_what_shorter_services_would_do_is_not_blamed_on_the_servers():
    log = wrap_up("talk+wrap")
    result = pq.estimate(pq.Queue(log.interarrival_law, pq.Exponential(mean=150), 9), **QUICK)
    assert (result.logged.agrees, result.logged.servers) == (False, 9)
    assert "other_service_law" in [message.code for message in result.messages]


def test_staff_says_how_many_servers_the_log_behaves_like():
    log = wrap_up("talk")
    result = pq.staff(interarrival=log.interarrival_law, service=log.service_law, p_wait=0.3, rng=1)
    assert "59.8 seconds, is nearest to that of 7 servers" in " ".join(str(result).split())


@pytest.fixture(scope="module")
def mornings():
    """From 9 to 12 on 28 days whose loads are 16, 20 and 24, with 26 servers."""
    rng = np.random.default_rng(5)
    counts = rng.poisson(54 * np.resize([16, 20, 24, 20], 28))
    hours = 24 * np.repeat(np.arange(28), counts) + rng.uniform(9, 12, counts.sum())
    return read(calls(rng, np.sort(3600 * hours), 26), hours="9-12")


def test_days_that_differ_are_not_blamed_on_the_servers_and_are_allowed_for(mornings):
    with pytest.warns(UserWarning, match="the count fits.*use plan"):
        result = pq.estimate(queue_of(mornings, 26), data_error=True, **QUICK)
    assert result.logged.servers == 26
    assert "real queue" not in str(result)
    rates = np.array([16, 20, 24, 20]) / 200
    days = [pq.theory.mmc(arrival_rate=rate, service_rate=1 / 200, servers=26) for rate in rates]
    truth = np.average([day.service_level(20) for day in days], weights=rates)
    wider = result.data_intervals["service_level"]
    assert wider.low < truth < result.service_level.low


def in_selected_hours(rng):
    """Ten mornings of which only the last hour is selected, so that each begins busy."""
    hours = 24 * np.repeat(np.arange(10), 580) + rng.uniform(7, 12, 5800)
    return read(calls(rng, np.sort(3600 * hours), 8), hours="11-12")


@pytest.mark.filterwarnings("ignore:The log's own")
@pytest.mark.parametrize(
    "make",
    [
        lambda rng: read(steady(rng, 2000, 6.4, 8)),
        lambda rng: read(steady(rng, 2000, 7.5, 8, 300)),
        in_selected_hours,
    ],
    ids=["steady", "patience", "selected hours"],
)
def test_replay_and_estimate_both_see_one_server_fewer_and_no_other_fault(make):
    rng = np.random.default_rng(6)
    for _ in range(5):
        log = make(rng)
        for asked, change, servers in ((8, None, None), (9, -1, 8)):
            assert pq.replay(log, asked, within=20, rng=1).servers_change == change
            assert pq.estimate(queue_of(log, asked), **QUICK).logged.servers == servers


@pytest.mark.filterwarnings("ignore:.*2 of 5 rows have no wait")
def test_a_row_without_a_wait_counts_only_where_that_cannot_matter():
    frame = pd.DataFrame(
        {
            "start": ["09:00:00", "09:01:00", "09:02:10", "09:03:30", "09:05:00"],
            "wait": [0, 30, np.nan, np.nan, 6],
            "talk": [50, 50, 50, np.nan, np.nan],
            "left": [False, False, False, True, True],
        }
    )
    logged = pq.replay(read(frame), 1, within=20, rng=1).logged
    assert (logged.mean_wait, logged.p_abandon) == (12, 2 / 5)
    assert (logged.service_level, logged.p_wait) == (1 / 4, 3 / 4)
