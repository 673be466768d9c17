"""Warnings about the model come when they should, and seldom otherwise."""

import numpy as np
import pytest
from scipy.signal import lfilter

import perfectq as pq
from perfectq.readers.diagnostics import misfits

RENEWAL = {
    "exponential": lambda rng, n: rng.exponential(60, n),
    "lognormal": lambda rng, n: rng.lognormal(3, 2, n),
    "lomax": lambda rng, n: 100 * rng.pareto(2.1, n),
    "whole minutes": lambda rng, n: 60.0 * rng.poisson(2, n),
    "almost constant": lambda rng, n: 60.0 + (rng.random(n) < 0.02),
}


@pytest.mark.parametrize("draw", RENEWAL.values(), ids=RENEWAL)
def test_renewal_data_seldom_get_a_warning(draw):
    rng = np.random.default_rng(1)
    samples = (draw(rng, n) for n in (20, 100, 500, 3000) for _ in range(200))
    alarms = sum(bool(misfits(gaps, timestamps=True, seconds=1)) for gaps in samples)
    assert alarms <= 4  # of 800


def warnings_for(tmp_path, values, **options):
    np.savetxt(tmp_path / "data.txt", values, fmt="%.2f")
    with pytest.warns(UserWarning, match="data.txt"):
        return " ".join(pq.read_durations(tmp_path / "data.txt", **options).warnings)


@pytest.mark.parametrize("days", [1, 20])
def test_a_daily_cycle_is_a_varying_rate(tmp_path, days):
    rng = np.random.default_rng(2)
    times = np.sort(rng.uniform(0, 86400 * days, 3000 * days))
    kept = rng.random(len(times)) < (1 + 0.6 * np.sin(2 * np.pi * times / 86400)) / 1.6
    assert "rate varies with time" in warnings_for(tmp_path, times[kept], timestamps=True)
    assert "time-varying arrival rate" in warnings_for(tmp_path, np.diff(times[kept]))


@pytest.mark.parametrize("days", [2, 10])
def test_closing_for_the_night_is_a_varying_rate(tmp_path, days):
    within_day = np.sort(np.random.default_rng(3).uniform(0, 8 * 3600, (days, 1000)))
    times = 1.7e9 + 86400 * np.arange(days)[:, None] + within_day
    said = warnings_for(tmp_path, times.ravel(), timestamps=True)
    assert f"arrivals stop for hours ({days - 1} of the gaps)" in said


@pytest.mark.parametrize("strength", [0.6, -0.6])
def test_serial_correlation_is_seen_under_a_heavy_tail(tmp_path, strength):
    noise = np.random.default_rng(4).normal(size=1000)
    values = 100 * np.exp(lfilter([1], [1, -strength], noise))
    assert f"serial correlation ({strength:+}"[:-1] in warnings_for(tmp_path, values)


def test_timestamps_read_as_durations_are_pointed_out(tmp_path):
    assert "pass timestamps=True" in warnings_for(tmp_path, np.arange(20) ** 2)


def test_coarse_timestamps_are_pointed_out(tmp_path):
    assert "too coarse" in warnings_for(tmp_path, np.arange(100) // 10, timestamps=True)
