"""A steady model, held against a replay of a log that records no waits."""

import re

import numpy as np
import pandas as pd
import pytest
from analysis.planning.plain import plain_starts
from numpy.random import SeedSequence

import perfectq as pq
from perfectq.analysis.replays.check import check_against_log

QUICK = {"customers": 20_000, "quantiles": [], "rng": 1}


def log_of(frame):
    return pq.read_log(frame, arrival="start", service="talk", time_format="elapsed")


@pytest.fixture(scope="module")
def bursts():
    """Poisson arrivals at 0.6 or 1.4 a minute, in spells of mean 10 minutes, and calls of 240 s."""
    rng = np.random.default_rng(1)
    start, spells = rng.exponential(60 / 1.4, 56_000).cumsum(), rng.exponential(600, 9000).cumsum()
    start = start[(spells.searchsorted(start) % 2 == 0) | (rng.random(len(start)) < 0.6 / 1.4)]
    return pd.DataFrame({"start": start, "talk": rng.exponential(240, len(start))}).round(1)


def test_estimate_warns_of_bursts_with_the_replays_figure(bursts):
    log, never = log_of(bursts), [np.inf] * len(bursts)
    began = plain_starts(bursts.start.tolist(), bursts.talk.tolist(), never, [0], [5])
    wait = np.mean(began - bursts.start)
    queue = pq.Queue(log.interarrival_law, log.service_law, 5)
    with pytest.warns(UserWarning, match=f"replay of the log gives a mean wait of {wait:.0f} sec"):
        result = pq.estimate(queue, data_error=True, **QUICK)
    assert result.logged is None
    assert "real queue" not in str(result)


def test_staff_is_not_conclusive_and_speaks_of_its_target(bursts):
    log = log_of(bursts)
    laws = {"interarrival": log.interarrival_law, "service": log.service_law}
    with pytest.warns(UserWarning, match="replay of the log gives a service level of"):
        result = pq.staff(**laws, service_level=0.8, within=20, rng=1)
    assert not result.conclusive
    assert "do not rely on this answer" in result.conclusion


@pytest.mark.filterwarnings("ignore:The arrival rate varies")
def test_a_column_of_timestamps_is_replayed_too(bursts):
    gaps = pq.Empirical(pq.read_durations(bursts, column="start", timestamps=True))
    with pytest.warns(UserWarning, match="not one steady queue") as said:
        pq.estimate(pq.Queue(gaps, pq.Exponential(mean=240), 5), **QUICK)
    # The source's mean wait is 259.3 by a Markov chain. Such a replay errs by about 5%.
    wait = re.search(r"mean wait of (\d+)", str(said[-1].message))[1]
    assert int(wait) == pytest.approx(259.3, rel=0.2)


def test_days_that_begin_empty_are_no_steady_queue():
    """An hour is too short for so heavy a load to build its backlog. Only the waits show that."""
    rng = np.random.default_rng(2)
    start = np.sort(86400 * np.repeat(np.arange(300), 28) + rng.uniform(9, 10, 8400) * 3600).round()
    talk = rng.exponential(240, len(start)).round()
    began = plain_starts(start.tolist(), talk.tolist(), [np.inf] * len(start), [0], [2])
    stamps = pd.Timestamp("2024-06-03") + pd.to_timedelta(start, unit="s")
    frame = pd.DataFrame({"start": stamps, "talk": talk, "wait": began - start})
    log = pq.read_log(frame, arrival="start", service="talk", wait="wait", hours="9-10")
    with pytest.warns(UserWarning, match="the count fits.*not one steady queue"):
        result = pq.estimate(pq.Queue(log.interarrival_law, log.service_law, 2), **QUICK)
    assert (result.logged.agrees, result.logged.servers) == (False, 2)


def test_steady_logs_are_hardly_ever_warned_of():
    rng, alarms = np.random.default_rng(3), 0
    for seed in range(100):
        n, servers = rng.choice([50, 500, 3000]), int(rng.choice([1, 5, 30]))
        talk = rng.lognormal(5, rng.choice([0.3, 1.2]), n)
        gaps = rng.gamma(rng.choice([0.5, 1, 4]), 1, n)
        gaps *= talk.mean() / gaps[1:].mean() / servers / rng.choice([0.5, 0.8, 0.95])
        log = log_of(pd.DataFrame({"start": gaps.cumsum(), "talk": talk}).round(2))
        queue = pq.Queue(log.interarrival_law, log.service_law, servers)
        alarms += len(check_against_log(queue, 20, SeedSequence(seed))[1])
    # At a rate of 0.2%, more than three alarms have a probability of 6e-5.
    assert alarms <= 3
