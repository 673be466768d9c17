"""Inputs that are legal, but far from a month of office hours."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import perfectq as pq

QUICK = {"service_level": 0.8, "within": 20, "customers": 20_000, "rng": 1}

pytestmark = pytest.mark.filterwarnings("ignore:This plan may well miss")


@pytest.mark.parametrize("kind", [pl.DataFrame, pl.LazyFrame])
def test_counts_in_a_polars_frame(kind):
    counts = {"start": ["09:00", "09:30"], "arrivals": [30, 45], "service": [100, 200]}
    assert pq.plan(kind(counts), **QUICK).periods == pq.plan(pd.DataFrame(counts), **QUICK).periods


def test_counts_on_either_side_of_midnight():
    assert pq.plan({"23:00": 30, "00:00": 30}, service=60, **QUICK).every == "1h"


def test_night_shifts_from_monday_to_friday():
    rng, nights = np.random.default_rng(1), [day for day in range(21) if day % 7 < 5]
    hours = np.concatenate([24 * day + rng.uniform(22, 26, rng.poisson(160)) for day in nights])
    start = pd.Timestamp("2025-03-03") + pd.to_timedelta(np.sort(hours * 3600).astype(int), "s")
    calls = pd.DataFrame({"start": start, "talk": rng.exponential(180, len(start))})
    log = pq.read_log(calls, arrival="start", service="talk")
    plan = pq.plan(log, every="2h", **QUICK)
    ends = [(period.weekday, period.start) for period in (plan.periods[0], plan.periods[-1])]
    assert (ends, len(plan.periods)) == ([("Monday", "22:00"), ("Saturday", "00:00")], 10)
    assert pq.replay(log, plan).replay.service_level == plan.replay.service_level >= 0.8


@pytest.mark.parametrize("rows", [1, 2])
def test_a_log_of_a_row_or_two_is_too_little(rows):
    calls = pd.DataFrame({"start": ["09:01:10", "09:07:31"], "talk": [100, 101]})[:rows]
    plan = pq.plan(pq.read_log(calls, arrival="start", service="talk"), **QUICK)
    assert "too_few_observations" in [
        each.code for each in plan.messages if each.level == "warning"
    ]
