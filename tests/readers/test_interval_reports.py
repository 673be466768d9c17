"""A table with one row a period is read as counts, and never silently as customers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import perfectq as pq
from perfectq.laws import interface
from perfectq.readers import read_counts

NAN = np.nan


def codes(messages):
    return [message.code for message in messages if message.level == "warning"]


def test_mean_service_times_come_with_the_counts(cases):
    counts = read_counts(cases / "half_hours.csv", arrival="start", count="offered", service="aht")
    assert counts.count.tolist() == [150, 200, 240, 220, 180, 120]
    assert (counts.service.tolist(), counts.unit) == ([280, 300, 330, 320, 300, 260], "seconds")
    counts = read_counts(cases / "half_hours.csv", arrival="start", count="offered")
    assert (counts.service, counts.unit) == (None, None)


@pytest.mark.parametrize(
    ("lines", "options", "expected"),
    [
        ("aht|9:00,5,0:04:30|9:30,0,#DIV/0!|10:00,0,0", {"unit": "minutes"}, [4.5, NAN, NAN]),
        ("aht|9:00,5,4:30", {"clock": "m:s"}, [270]),
        ("aht|9:00,5,12:04:30 AM", {"clock": "h:m"}, [270]),
        ("AHT (min)|9:00,5,4.5", {"service": 3}, [270]),
        ("talk,wrap|9:00,5,240,0:00:30", {"service": "talk+wrap"}, [270]),
    ],
)
def test_means_are_read_as_any_durations(write, lines, options, expected):
    counts = read_counts(write(f"t,n,{lines}"), arrival=1, count=2, **{"service": "aht"} | options)
    assert_array_equal(counts.service, expected)


@pytest.mark.parametrize(
    ("periods", "hours"),
    [
        ("9AM-10AM|10AM-11AM|11AM-12PM|12PM-1PM", [9, 10, 11, 12]),
        ("11-12 p.m.|12-1 p.m.|1-2 p.m.", [11, 12, 13]),
        ("11:30 PM to 12:00 AM|12:00 AM to 12:30 AM", [23.5, 0]),
        ("11:30 – 12:00pm|12:00 – 12:30pm|12:30 – 1:00pm", [11.5, 12, 12.5]),
        ("11am|12 PM|1pm", [11, 12, 13]),
        ("22-23|23-24|0-1", [22, 23, 0]),
        ("23:00-23:29|23:30-23:59", [23, 23.5]),
        ("2025-03-03 1PM-2PM|2025-03-03 2PM-3PM", [13, 14]),
        ("2025-03-03 09:00-09:30|2025-03-03 09:30-10:00|2025-03-03 10:00-10:30", [9, 9.5, 10]),
        ("2025-03-03 09:00-05:00|2025-03-03 09:30-05:00|2025-03-10 09:00-04:00", [9, 9.5, 9]),
    ],
)
def test_a_range_is_read_by_its_start(write, periods, hours):
    path = write("t,n|" + periods.replace("|", ",5|") + ",5")
    assert (read_counts(path, arrival="t", count="n").start / 3600).tolist() == hours


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        ("9AM-12PM,5,1|12PM-1PM,5,1", {}, "row 3: '12PM-1PM' is not as long as '9AM-12PM'"),
        ("11-12,5,1|12-1,5,1|1-2,5,1", {}, "row 3: .* if it lacks AM or PM"),
        ("9:00-9:30,5,1|10:00-10:30,5,1", {}, "lasts 30 minutes, but .* 60 minutes apart"),
        ("9:00,5,70|9:30,2,|10:00,2,0", {"service": "s"}, r"row 3: .* arrivals \(2 of 3 rows\)"),
        ("9:00,5,-70", {"service": "s"}, r"is negative \(1 of 1 row\)$"),
        ("9:00,5,70", {"service": "n"}, "name the same column"),
    ],
)
def test_a_report_that_would_be_misread_is_refused(write, lines, options, message):
    with pytest.raises(ValueError, match=message):
        read_counts(write(f"t,n,s|{lines}"), arrival="t", count="n", **options)


def test_a_longer_period_can_be_left_out(write):
    path = write("t,n|8-9,5|9-10,7|10-24,1")
    assert read_counts(path, arrival="t", count="n", hours="8-10").count.tolist() == [5, 7]


@pytest.mark.parametrize("name", ["half_hours.csv", "growing_forecast.csv"])
def test_periods_read_as_customers_get_a_warning(cases, name):
    with pytest.warns(UserWarning, match="interval report.*count=COLUMN"):
        log = pq.read_log(cases / name, arrival="start")
    assert "rows_like_periods" in codes(interface.messages(log.interarrival_law))
    with pytest.warns(UserWarning, match="interval report"):
        pq.read_durations(cases / name, column="start", timestamps=True)


@pytest.mark.parametrize(
    "times",
    [
        pd.date_range("2025-03-03", periods=48, freq="15min").repeat(3),
        pd.bdate_range("2025-03-03", periods=30),
        np.arange(8, 18),
    ],
    ids=["three skills", "working days", "numbered hours"],
)
def test_other_forms_of_report_get_it_too(times):
    frame = pd.DataFrame({"t": times, "calls": np.random.default_rng(1).poisson(999, len(times))})
    with pytest.warns(UserWarning, match="data frame") as caught:
        pq.read_log(frame, arrival="t")
    assert any("interval report" in str(each.message) for each in caught)


def test_ranges_read_as_customers_are_refused(cases):
    with pytest.raises(ValueError, match=r"'9AM-10AM' is a period.*count=COLUMN"):
        pq.read_log(cases / "am_ranges.csv", arrival="slot")


@pytest.mark.parametrize("minutes", [0.1, 0.5, 1, 2, 10])
def test_customers_with_rounded_times_are_neither_periods_nor_repeats(minutes):
    rng = np.random.default_rng(2)
    for n in (40, 200, 2000):
        start = np.datetime64("2025-03-03T09:00") + rng.exponential(minutes, n).cumsum().astype(int)
        talk, age = rng.exponential(5, n).round(), rng.integers(90, size=n)
        frame = pd.DataFrame({"start": start, "talk": talk, "age": age})
        assert not pq.read_log(frame, arrival="start", service="talk").doubts
