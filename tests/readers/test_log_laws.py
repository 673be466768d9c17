"""The laws of a log: gaps that skip closed hours, and patience from censored waits."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest

import perfectq as pq
from perfectq.laws import interface
from perfectq.messages import at_level, texts
from perfectq.readers.diagnostics import differing_days

MONDAY = np.datetime64("2024-06-03", "ms")
DAY = 86400


def log_of(seconds, options=None, **columns):
    frame = pd.DataFrame({"t": MONDAY + (1000 * np.asarray(seconds)).astype(int), **columns})
    return pq.read_log(frame, arrival="t", **(options or {}), **{name: name for name in columns})


def every_ten_minutes(days, start, end):
    return (DAY * np.array(days)[:, None] + np.arange(start * 3600, end * 3600, 600)).ravel()


@pytest.mark.parametrize(
    ("times", "options", "rows"),
    [
        (every_ten_minutes([0, 1, 2], 9, 17), {"hours": "9-17"}, 144),
        (every_ten_minutes([0, 1, 3, 7], 9, 17), {"hours": "9:30-10,16-17"}, 36),
        (every_ten_minutes(range(14), 0, 24), {"weekdays": "sun-mon"}, 576),
        (every_ten_minutes(range(14), 0, 24), {"dates": "..2024-06-03,2024-06-15.."}, 432),
        (every_ten_minutes(range(14), 22, 30), {"hours": "22-6", "weekdays": "Friday"}, 96),
    ],
)
def test_time_that_is_left_out_is_no_gap(times, options, rows):
    log = log_of(times, options)
    assert log.interarrival_law.values.tolist() == [600] * (rows - 1)
    assert log.warnings == ()


def test_short_periods_and_empty_days_leave_the_rate_unbiased():
    times = np.random.default_rng(1).exponential(6 * 3600, 20_000).cumsum()
    gaps = log_of(times, {"hours": "9-12"}).interarrival_law
    assert abs(gaps.mean / (6 * 3600) - 1) < 4 / np.sqrt(gaps._observations)


@pytest.mark.parametrize("swing", [0, 0.5])
def test_a_daily_cycle_is_seen_in_few_arrivals_a_day(swing):
    rng = np.random.default_rng(2)
    times = np.sort(rng.uniform(0, 300 * DAY, 4000))
    times = times[rng.random(4000) < (1 + swing * np.sin(2 * np.pi * times / DAY)) / 1.5]
    log = log_of(times, service=rng.exponential(60, len(times)))
    said = " ".join(texts(at_level("warning", interface.messages(log.interarrival_law))))
    assert ("rate varies" in said) == ("hours=" in said) == ("plan" in said) == bool(swing)
    assert not at_level("warning", interface.messages(log.service_law))


def patience_of(waits, abandoned):
    return log_of(60 * np.arange(len(waits)), wait=waits, abandoned=abandoned).patience_law


def test_patience_by_hand():
    law = patience_of([0, 0, 10, 20, 30, 40], [0, 1, 1, 0, 1, 0])
    left = 4 / 5 * 3 / 4 * 1 / 2
    expected = [4 / 5, 3 / 5, 3 / 5, left, left, left / np.e]
    assert law.sf([0, 10, 29, 30, 40, 40 + 100 / 3]) == pytest.approx(expected)
    assert (
        "The 30% who would outlast the longest wait, 40 seconds,"
        in interface.messages(law)[-1].text
    )


@pytest.mark.parametrize(
    ("waits", "abandoned"), [([5, 9], [0, 0]), ([5, None], [0, 1]), ([None, 9], [0, 1])]
)
def test_patience_is_unknown_without_both_sorts_of_wait(waits, abandoned):
    assert patience_of(waits, abandoned) is None


def test_patience_is_found_behind_the_censoring_and_its_error_by_resampling():
    rng = np.random.default_rng(3)
    patience, offered = rng.exponential(100, 4000), rng.exponential(50, 4000)
    law = patience_of(np.minimum(patience, offered), patience < offered)
    # Greenwood's variance for these two exponential laws.
    error = np.exp(-0.5) * np.sqrt((np.exp(1.5) - 1) / 3 / 4000)
    assert abs(law.sf(50) - np.exp(-0.5)) < 4 * error
    assert law._observations == 4000
    copies = [law._resampled(rng).sf(50) for _ in range(200)]
    assert np.std(copies) == pytest.approx(error, rel=0.25)


def test_every_bootstrap_copy_of_a_tiny_log_is_a_law():
    law, rng = patience_of([0, 0, 7], [0, 1, 0]), np.random.default_rng(4)
    assert all(np.isfinite(law._resampled(rng).mean) for _ in range(60))


def test_draws_with_estimated_patience_are_saved_whole(tmp_path):
    rng = np.random.default_rng(5)
    law = patience_of(rng.exponential(1, 500), rng.random(500) < 0.4)
    assert pickle.loads(pickle.dumps(law)) == law
    queue = pq.Queue(pq.Exponential(rate=1), pq.Exponential(rate=1), 2, patience=law)
    draws = pq.sample(queue, 20, rng=1)
    draws.save(tmp_path / "draws.npz")
    loaded = pq.load(tmp_path / "draws.npz").queue
    assert loaded.patience == law
    assert np.array_equal(pq.sample(loaded, 20, rng=1).wait, draws.wait)


def mornings(rng, days, spread, a_day=900):
    """Poisson arrivals from 9 to 12, at a rate whose coefficient of variation is `spread`."""
    counts = rng.poisson(a_day * (1 + spread * rng.standard_normal(days)))
    return np.sort(
        DAY * np.repeat(np.arange(days), counts) + rng.uniform(9, 12, sum(counts)) * 3600
    )


def test_days_that_differ_are_a_note_in_the_log_and_a_warning_in_its_law():
    log = log_of(mornings(np.random.default_rng(6), 28, 0.12), {"hours": "9-12"})
    (said,) = at_level("warning", interface.messages(log.interarrival_law))
    assert said.code == "varying_rate"
    assert re.search(r"from day to day, by about (9|1[0-5])%.*use plan", said.text)
    assert not at_level("warning", log.messages)
    record = interface.log_record(log.interarrival_law)
    assert record.days_differ
    assert np.array_equal(record.resumes, np.flatnonzero(np.diff(record.day)) + 1)


@pytest.mark.parametrize("shape", [0.25, 1, 4])
@pytest.mark.parametrize(("days", "a_day"), [(3.5, 300), (28, 100), (200, 6)])
def test_steady_days_are_not_said_to_differ(shape, days, a_day):
    rng = np.random.default_rng(7)
    gaps = rng.gamma(shape, 1 / shape / a_day, (300, round(days * a_day)))
    # 2,700 tests at 1e-4 give three alarms in one of the nine cases with probability 4e-5.
    assert sum(bool(differing_days(each.cumsum())) for each in gaps) <= 2


@pytest.mark.parametrize("closed_days", [0, 60, 60.4])
def test_an_outage_hides_no_daily_cycle(closed_days):
    rng = np.random.default_rng(9)
    days = np.sort(rng.uniform(0, 200, 2800))
    days = days[(abs(days % 1 - 0.5) < 0.25) | (rng.random(2800) < 0.15)]  # Eight a day.
    days = days[(days < 100) | (days > 100 + closed_days)]
    log = log_of(DAY * days)
    said = at_level("warning", interface.messages(log.interarrival_law))
    assert [message.code for message in said] == ["varying_rate"]
    with pytest.warns(UserWarning, match="rate varies with time"):
        pq.read_durations(log.to_frame(), column="arrival", timestamps=True)


@pytest.mark.parametrize("spread", [0, 1])
@pytest.mark.parametrize(
    ("days", "a_day", "variation", "outages"),
    [
        (300, 8, 0.5, [(50.3, 110.9)]),
        (30, 300, 0.15, [(10.1, 10.9)]),
        (30, 300, 0.15, [(3.1, 3.9), (10.6, 12.4), (20.2, 20.9)]),
    ],
)
def test_outages_neither_hide_nor_feign_days_that_differ(days, a_day, variation, outages, spread):
    rng = np.random.default_rng(10)
    counts = rng.poisson(a_day * rng.lognormal(0, spread * variation, days))
    times = np.sort(np.repeat(np.arange(days), counts) + rng.random(sum(counts)))
    for start, end in outages:
        times = times[(times < start) | (times > end)]
    assert len(differing_days(times)) == spread


def test_days_that_differ_are_seen_in_a_column_of_timestamps():
    rng = np.random.default_rng(8)
    counts = rng.poisson(1000 * (1 + 0.1 * rng.standard_normal(20)))
    days = np.sort(np.repeat(np.arange(20), counts) + rng.random(sum(counts)))
    frame = pd.DataFrame({"t": MONDAY + (1000 * DAY * days).astype(int)})
    with pytest.warns(UserWarning, match="from day to day"):
        pq.read_durations(frame, timestamps=True)
