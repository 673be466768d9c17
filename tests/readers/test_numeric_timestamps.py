"""Dates and times that look like plain numbers are read rightly, or get a question."""

import re

import pytest

import perfectq as pq

QUARTERS = "|".join(f"{m // 60}{m % 60:02}" for m in range(360, 1320, 15))
TWO_DAYS = "{0},9:00:00|{0},10:00:00|{1},11:00:00"


@pytest.fixture
def gaps(write):
    def gaps(lines, **options):
        data = pq.read_durations(write(lines), column="t", timestamps=True, **options)
        return data.values.tolist()

    return gaps


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("date", 20240630, 20240701),
        ("x", 20240630, 20240701),
        ("x", "30062024", "01072024"),
        ("date", 991231, "000101"),
        ("Call date", 45473, 45474),
        ("day", 7, 8),
        ("x", "2024-06-30T00:00:00Z", "2024-07-01T00:00:00Z"),
        ("year,month,day", "2024,6,30", "2024,7,1"),
        ("x,birth date", "2024-06-30,1970-05-01", "2024-07-01,1955-01-09"),
    ],
)
def test_a_column_of_days_counts_in_any_form(gaps, heading, first, second):
    assert gaps(f"{heading},t|" + TWO_DAYS.format(first, second)) == [3600, 90000]


@pytest.mark.parametrize(
    ("lines", "options", "expected"),
    [
        ("t|20240630235930|20240701000010", {}, [40]),
        ("t|202406302359|202407010001", {}, [120]),
        ("t|20240630235959900|20240701000000100", {}, [0.2]),
        ("t|20240630T235930Z|20240701T000010Z", {}, [40]),
        ("t|20240630 11:59:30 PM|20240701 12:00:10 AM", {}, [40]),
        ("t|45473.9996527778|45474.0001157407", {}, [40]),
        ("t|0.375|0.385416666666667|0.40625", {}, [900, 1800]),
        ("date;t|03.06.2024;0,375|04.06.2024;0,385416666666667", {}, [87300]),
        ("date,t|2024-06-03,1899-12-30 09:00:00|2024-06-04,1899-12-30 09:01:00", {}, [86460]),
        ("date,t|2024-06-03,2359|2024-06-04,1", {"time_format": "hhmm"}, [120]),
        ("t,half|12:10:00,AM|8:50:00,AM|12:10:00,PM|9:10:00,PM", {}, [31200, 12000, 32400]),
        ("t,n|Jun 3 09:00,5|Jun 4 09:01,7", {"time_format": "%b %d %H:%M"}, [86460]),
        ("t|9.55|10.1", {"time_format": "hh.mm"}, [900]),
        (
            "t|Wed May 1 9:00 2024|Thu May 2 9:01 2024",
            {"time_format": "%a %b %d %H:%M %Y"},
            [86460],
        ),
        ("t|0.016666667|0.056944444|0.5", {}, [0.040277777, 0.443055556]),
        (
            "t|100|200|300|400|500|600|750|800|900|1000|1100|1280",
            {},
            [100] * 5 + [150, 50, 100, 100, 100, 180],
        ),
        ("date,t|2024-06-03,5|2024-06-03,80000|2024-06-04,90000", {}, [79995, 10000]),
        ("zip,t|40115,9:00:00|40115,9:00:05|50667,9:00:09", {}, [5, 4]),
    ],
)
def test_what_the_file_or_an_option_settles_is_read(gaps, lines, options, expected):
    assert gaps(lines, **options) == expected


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (f"t|{QUARTERS}", [900] * 63),
        ("t|915|930|945|1000", [900] * 3),
        ("t|0958|1003", [300]),
        ("t|09.45|09.58|10.03", [780, 300]),
        ("t|95931|100002|100117|100344|100509|101251", [31, 75, 147, 85, 462]),
        ("t|45352.375|45352.37581", [70]),
        ("t|20240630|20240701", [86400]),
        ("t|2406302359|2407010001", [120]),
        ("t|240630235930|240701000010", [40]),
        ("date,t|2024-06-03,0.5|2024-06-04,0.75", [108000]),
        ("date,t|240603,15:00:00|240604,9:00:10", [64810]),
        ("x,t|" + TWO_DAYS.format(45473, 45474), [3600, 90000]),
        ("date,t|2024-06-03,70|2024-06-03,90|2024-06-04,80", [20, 86390]),
    ],
)
def test_the_option_that_a_question_names_gives_the_right_gaps(gaps, lines, expected):
    with pytest.raises(ValueError, match="pass") as asked:
        gaps(lines)
    keyword, value = re.search(r'(\w+)="(.*?)"', str(asked.value)).groups()
    assert gaps(lines, **{keyword: value}) == expected


@pytest.mark.parametrize(
    "lines",
    [
        "t|9:00:00|15:00:00|9:00:10|15:00:10",
        "t|23:59:00|00:01:00|00:05:00",
        "t|10|70|190|20|80|170",
        "day,t|Mon,9:00:00|Mon,15:00:00|Tue,9:00:10",
        "day,t|Mon,9:00:00|Tue,10:00:00",
        "day,t|30,9:00:00|31,10:00:00|1,11:00:00",
        "date,t|2024-06-03,11:50:00|2024-06-03,12:55:00|2024-06-03,1:05:00|2024-06-03,1:10:00",
        "t|2024-06-03 23:50|2024-06-03 23:55|2024-06-03 00:05|2024-06-03 00:10",
    ],
)
def test_sorting_is_not_advised_where_it_would_fold_days_together(gaps, lines):
    with pytest.raises(ValueError, match=r"days|midnight") as refusal:
        gaps(lines)
    assert "sort=" not in str(refusal.value)


def test_plain_numbers_can_be_confirmed(gaps):
    with pytest.warns(UserWarning, match='time_format="hhmm"'):
        assert gaps("t|110|253|") == [143]
    assert gaps("t|915|930|945|1000", time_format="elapsed") == [15, 15, 55]


def test_the_date_of_a_run_does_not_make_its_times_clocks(gaps):
    with pytest.warns(UserWarning, match="was kept as written"):
        assert gaps("run date,t|2024-05-14,0.25|2024-05-14,0.75") == [0.5]


def test_times_of_day_are_not_taken_for_durations(write):
    path = write("ended,shift|09:04:00,08:00:10|09:11:00,07:30:00")
    with pytest.raises(ValueError, match=r"looks like a time of day.*service_end="):
        pq.read_durations(path, column="ended")
    assert pq.read_durations(path, column="ended", clock="h:m").values.tolist() == [32640, 33060]
    with pytest.warns(UserWarning, match="looks like a time of day"):
        data = pq.read_durations(path, column="shift")
    assert data.values.tolist() == [28810, 27000]
    assert data.doubts == data.warnings
