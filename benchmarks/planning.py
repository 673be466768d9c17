"""What a plan costs: in server-hours beside the true rates, and in time for large inputs."""

import time
import warnings
from functools import partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

import perfectq as pq
from benchmarks.timing import table
from perfectq.arrays import Floats

# Calls of 180 seconds, of which 80% should be answered within 20 seconds.
_MEAN_SERVICE, _LEVEL, _WITHIN = 180, 0.8, 20
# The number of logs of each kind.
_SEEDS = 2
# Invented relative arrival rates: for each day from Monday, and for each half hour from 08:00.
_WEEK = np.array([1.4, 1.1, 1, 1, 0.9, 0.5, 0.4])
_DAY = 0.25 + 0.75 * np.exp(-(((np.arange(24) - 7) / 4) ** 2))


def _generated(rates: Floats, rng: np.random.Generator) -> pd.DataFrame:
    """Poisson arrivals from 08:00, for a row of half-hourly means a day."""
    day, slot = np.indices(rates.shape).reshape(2, -1).repeat(rng.poisson(rates).ravel(), axis=1)
    seconds = np.sort(86400 * day + 1800 * (16 + slot + rng.random(len(day)))).astype(int)
    start = pd.Timestamp("2024-06-03") + pd.to_timedelta(seconds, unit="s")
    return pd.DataFrame({"start": start, "duration": rng.exponential(_MEAN_SERVICE, len(day))})


def _plan(source: pd.DataFrame | Path, **columns: Any) -> pq.Plan:
    with warnings.catch_warnings(action="ignore"):
        log = pq.read_log(source, arrival="start", service="duration", **columns)
        return pq.plan(log, service_level=_LEVEL, within=_WITHIN, rng=1, progress=False)


def _erlang_c(arrivals: float) -> int:
    """The fewest servers that meet the target in the steady state, for these calls a half hour."""
    servers = int(arrivals * _MEAN_SERVICE / 1800) + 1
    erlang_c = partial(pq.theory.mmc, arrival_rate=arrivals / 1800, service_rate=1 / _MEAN_SERVICE)
    while erlang_c(servers=servers).service_level(_WITHIN) < _LEVEL:
        servers += 1
    return servers


def server_hours() -> str:
    """Six Poisson weeks, with weekdays that are alike or differ: the worst of all the logs."""
    ratios, levels = [], []
    for week, peak in product((np.ones(7), _WEEK), (10, 100, 500)):
        rates = peak * np.outer(week, _DAY)
        needed = sum(map(_erlang_c, rates.flat)) / 2
        for seed in range(_SEEDS):
            plan = _plan(_generated(np.tile(rates, (6, 1)), np.random.default_rng(seed)))
            ratios.append(plan.server_hours * (1 if plan.periods[0].weekday else 7) / needed)
            levels.append([plan.to_dict()[x]["service_level"] for x in ("replay", "held_out")])
    replay, held_out = np.min(levels, axis=0)
    return (
        f"On {len(ratios)} logs of six Poisson weeks, with peaks of 10 to 500 calls a half hour, "
        f"the replay gives {replay:.1%} or more, and days left out of the fit {held_out:.1%}, for "
        f"at most {max(ratios):.2f} times the server-hours of Erlang C at the true rates."
    )


def busy_month() -> list[tuple[str, float]]:
    """Read and plan a month of about 100,000 calls, in seconds of one core."""
    rng = np.random.default_rng(1)
    rows = []
    rates = np.outer(np.resize(_WEEK, 30), _DAY)
    # Gamma factors of mean 1: days vary by 14% (1/√50), and half hours by 22% (1/√20).
    uneven = rates * rng.gamma(50, 1 / 50, (30, 1)) * rng.gamma(20, 1 / 20, rates.shape)
    hung_up = {"wait": "wait", "abandoned": "gone"}
    for name, means, columns in (
        ("a month of 100,000 calls, Poisson", rates, {}),
        ("the same, with uneven days and half hours", uneven, {}),
        ("the same, uneven and with callers who hang up", uneven, hung_up),
    ):
        frame = _generated(means * 100_000 / means.sum(), rng)
        offered, patience = rng.exponential([[30], [300]], (2, len(frame))).round()
        frame = frame.assign(wait=np.minimum(offered, patience), gone=offered > patience)
        with TemporaryDirectory() as folder:
            frame.round({"duration": 0}).to_csv(file := Path(folder) / "calls.csv", index=False)
            start = time.process_time()
            _plan(file, **columns)
        rows.append((name, time.process_time() - start))
    return rows


def long_forecast() -> tuple[str, float]:
    """Plan each date of forty weeks of half hours, around the clock, in seconds of one core."""
    days = np.resize(_WEEK, 280) * np.linspace(100, 180, 280)
    arrivals = np.outer(days, _DAY.repeat(2)).ravel()
    start = pd.date_range("2025-01-06", periods=len(arrivals), freq="30min")
    began = time.process_time()
    pq.plan(
        pd.DataFrame({"start": start, "arrivals": arrivals.round()}),
        service=pq.Exponential(mean=_MEAN_SERVICE),
        service_level=_LEVEL,
        within=_WITHIN,
        by_date=True,
        rng=1,
        progress=False,
    )
    name = f"forty weeks of half hours, with {round(arrivals.sum(), -5):,.0f} calls, by date"
    return name, time.process_time() - began


def plans() -> str:
    """The table of times, and the server-hours."""
    return f"{table(['data', 'CPU (s)'], [*busy_month(), long_forecast()])}\n\n{server_hours()}"
