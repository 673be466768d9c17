"""What a log covers: closed hours, missing and partial days, clock changes, and weekdays."""

import numpy as np
import pandas as pd
import pytest
from analysis.planning.plain import generated

import perfectq as pq
from perfectq.analysis.timetables.dates import weekdays_differ
from perfectq.analysis.timetables.days import Calendar

pytestmark = pytest.mark.filterwarnings("ignore:This plan may well miss")


def planned(frame, **options):
    log = pq.read_log(frame, arrival="start", service="duration", **options)
    return pq.plan(log, service_level=0.8, within=20, customers=10_000, rng=1)


def steady_stream(first, last, step="1min", zone=None):
    start = pd.date_range(first, last, freq=step, tz=zone, inclusive="left")
    return pd.DataFrame(
        {"start": start + pd.to_timedelta(np.arange(len(start)) % 7, "s"), "duration": 90}
    )


def arrivals(plan):
    return {period.start: period.arrivals for period in plan.periods}


def test_closed_hours_have_no_periods_and_a_lull_is_staffed():
    plan = planned(generated([[30, 0, 30, 0, 0, 0, 0, 30]] * 3))
    assert list(arrivals(plan)) == ["09:00", "09:30", "10:00", "12:30"]
    lull = plan.periods[1]
    assert (lull.arrivals, lull.steady_servers, lull.replayed) == (0, 1, None)
    assert 1 <= lull.servers < plan.periods[0].servers


def test_a_night_shift_is_one_stretch():
    plan = planned(generated([[30] * 4] * 3, opens=23))
    assert list(arrivals(plan)) == ["00:00", "00:30", "23:00", "23:30"]
    assert all(20 < mean < 40 for mean in arrivals(plan).values())


def test_days_without_rows_do_not_thin_the_rate():
    frame = steady_stream("2024-06-03", "2024-06-15")
    open_day = (frame.start.dt.day_of_week < 5) & (frame.start.dt.day != 5)
    plan = planned(frame[open_day & (frame.start.dt.hour == 9)])
    assert arrivals(plan) == {"09:00": 30, "09:30": 30}
    assert "The plan does not cover Saturdays and Sundays, which have no rows." in plan.warnings
    assert any("no rows for 2024-06-05. Such a day counts as closed" in x for x in plan.warnings)


@pytest.mark.parametrize("last", ["2024-06-03 15:10", "2024-06-05 06:10"])
def test_partial_days_do_not_thin_the_rate(last):
    plan = planned(steady_stream("2024-06-03 12:20", last))
    assert list(arrivals(plan).values()) == pytest.approx([30] * len(plan.periods), rel=0.11)
    assert sum("seems cut short" in warning for warning in plan.warnings) == 2


def test_whole_days_are_not_taken_for_partial_ones():
    frame = generated([[20] * 4])
    plan = planned(frame)
    assert sum(arrivals(plan).values()) == len(frame)
    assert not any("cut short" in warning for warning in plan.warnings)


def test_hours_that_cut_a_period_do_not_thin_its_rate():
    plan = planned(steady_stream("2024-06-03", "2024-06-05"), hours="09:15-10:00")
    assert arrivals(plan) == {"09:00": 30, "09:30": 30}


@pytest.mark.parametrize("day", ["2024-03-31", "2024-10-27"])
def test_a_clock_change_makes_neither_a_crowd_nor_a_lull(day):
    noon = pd.Timestamp(day) + pd.Timedelta("12h")
    frame = steady_stream(
        noon - pd.Timedelta("36h"), noon + pd.Timedelta("12h"), zone="Europe/Berlin"
    )
    plan = planned(frame)
    assert list(arrivals(plan).values()) == pytest.approx([30] * 48, rel=0.02)
    calendar = Calendar(pq.read_log(frame, arrival="start"), 1800)
    timeline = calendar.timeline(np.zeros(2, int), np.ones((1, 48), bool))
    in_force = timeline.period[timeline.start.searchsorted(calendar.arrival, "right") - 1]
    assert in_force.tolist() == (2 * frame.start.dt.hour + frame.start.dt.minute // 30).tolist()
    assert np.diff(calendar.arrival).min() == 54e6


def test_a_last_row_on_the_half_hour_is_one_arrival():
    frame = generated([[20] * 5])
    frame.loc[len(frame)] = pd.Timestamp("2024-06-03 11:30"), 60
    plan = planned(frame)
    assert arrivals(plan)["11:30"] == 1
    assert sum(arrivals(plan).values()) == len(frame)


def open_days(frame, **options):
    return len(Calendar(pq.read_log(frame, arrival="start"), 1800, **options).dates)


def test_empty_days_are_closed_only_if_that_is_a_surprise():
    assert open_days(generated([[2], [0]] * 20 + [[9]])) == 41
    assert open_days(generated([[30], [0]] * 20 + [[30]])) == 21
    assert open_days(generated([[30], [0]] * 20 + [[30]]), open_every_day=True) == 41
    assert open_days(generated(([[8]] + [[0]] * 6) * 6)) == 6  # a clinic on Mondays
    assert open_days(generated([[7]] * 7 + [[0]] * 14 + [[7]] * 7)) == 14  # a holiday


def test_rows_that_are_periods_are_refused_but_appointments_are_not():
    start = pd.date_range("2024-06-03 09:00", periods=8, freq="15min")
    report = pd.DataFrame({"start": start.append(start + pd.Timedelta("1D")), "duration": 200})
    for rows in (report, pd.concat([report] * 3)):  # one row a period, or one for each team
        with pytest.raises(ValueError, match=r"every 15min, so they are periods.*as counts"):
            planned(rows)
    with pytest.warns(UserWarning, match="Each is taken as one customer"):
        planned(report.assign(duration=800))


def test_rounded_arrivals_are_doubted():
    frame = generated([[30] * 4] * 2)
    with pytest.warns(UserWarning, match="steps of 5 min"):
        planned(frame.assign(start=frame.start.dt.floor("5min")))


def told_apart(rates, seed=1):
    return weekdays_differ(
        Calendar(pq.read_log(generated(rates, seed=seed), arrival="start"), 1800).demand
    )


def test_days_that_vary_by_chance_are_not_weekdays_that_differ():
    """At the tests' level of 0.002, three false alarms in forty have probability 8e-5."""
    rng = np.random.default_rng(1)
    noisy = (20 * rng.gamma(20, 0.05, (28, 1)) * rng.gamma(10, 0.1, (28, 6)) for _ in range(40))
    assert sum(told_apart(rates, seed) for seed, rates in enumerate(noisy)) < 3


@pytest.mark.parametrize(
    ("odd_day", "days", "apart"),
    [
        ([45] * 6, 28, True),
        ([45, 45, 45, 15, 15, 15], 28, True),  # the same total, in another shape
        ([60] * 6, 7, True),
        ([60] * 6, 2, False),  # Two days cannot show what weekdays do.
    ],
)
def test_weekdays_that_differ(odd_day, days, apart):
    assert told_apart((([odd_day] + [[30] * 6] * 6) * 4)[:days]) == apart
