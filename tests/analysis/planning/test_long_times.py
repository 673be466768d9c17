"""Long waits and long stays, with which work can hide outside the plan or outside the log."""

import numpy as np
import pandas as pd
import pytest
from analysis.planning.plain import erlang_c_level, erlang_c_servers, plain_waits

import perfectq as pq

QUICK = {"service_level": 0.8, "customers": 20_000, "rng": 1}
MAIL = QUICK | {"service": pq.Exponential(mean=600)}
WARD = QUICK | {"every": "1d", "within": 0.2}

pytestmark = pytest.mark.filterwarnings("ignore:This plan may well miss", "ignore:Each period was")


def hours(first, last, arrivals):
    return {f"{hour:02}:00": arrivals for hour in range(first, last)}


def servers(plan):
    return np.array([period.servers for period in plan.periods])


def codes(result):
    return [message.code for message in result.messages]


def test_a_day_to_answer_needs_more_servers_than_work():
    plan = pq.plan(hours(0, 24, 305), within=86_400, **MAIL)
    (count,), load = set(servers(plan)), 305 / 6
    assert load < count < 1.05 * load
    wait = 600 * (1 - erlang_c_level(count, load, 0)) / (count - load)
    assert plan.expected.mean_wait.estimate == pytest.approx(wait, rel=0.25)


@pytest.mark.parametrize(
    ("within", "patience"), [(14_400, None), (86_400, None), (14_400, pq.Exponential(mean=200_000))]
)
def test_work_is_not_left_for_after_closing(within, patience):
    plan = pq.plan(hours(9, 17, 60), within=within, patience=patience, **MAIL)
    assert 80 <= plan.server_hours <= 88
    assert np.ptp(servers(plan)) <= 2


def test_those_who_give_up_need_no_servers():
    goal = {"service_level": None, "p_abandon": 0.3, "patience": pq.Exponential(mean=600)}
    assert servers(pq.plan(hours(0, 24, 300), **MAIL | goal)).mean() == pytest.approx(36, abs=1.5)


def test_beds_do_not_zigzag_and_the_nights_are_told_of():
    stays = {"service": pq.Exponential(mean=72), "unit": "hours", "customers": 100_000}
    with pytest.warns(UserWarning, match=r"adds 1\d\d% to the planned server-hours"):
        beds = servers(pq.plan(hours(8, 18, 1), within=4, **QUICK | stays))
    assert beds.min() >= 28
    assert np.diff(beds).min() >= -1


def test_weekdays_outside_the_data_are_not_closed():
    counts = pd.Series(10, pd.date_range("2025-03-03", periods=3))
    stays = {"service": pq.Exponential(mean=7), "unit": "days", "customers": 200_000}
    plan = pq.plan(counts, **WARD | stays)
    assert servers(plan) == pytest.approx([erlang_c_servers(70, 0.8, 0.2 / 7)] * 3, abs=1)
    assert "short_week" in codes(plan)


def admissions(a_day, days):
    """Stays have a mean of seven days."""
    rng = np.random.default_rng(1)
    came = np.sort(rng.uniform(0, days, a_day * days))
    start = pd.Timestamp("2025-03-03") + pd.to_timedelta(came, unit="D").floor("s")
    return pd.DataFrame({"start": start, "stay": rng.exponential(7, len(came))}), came


def log_of(frame):
    return pq.read_log(frame, arrival="start", service="stay", unit="days")


def test_patients_who_are_still_in_count_as_long_stays():
    """The 2,100 finished stays fix the mean to 2.2%. Their own mean is 30% too small."""
    frame, came = admissions(100, 28)
    with pytest.warns(UserWarning, match="taken as not yet finished"):
        plan = pq.plan(log_of(frame.assign(stay=frame.stay.mask(came + frame.stay > 28))), **WARD)
    assert plan.periods[0].steady_servers == pytest.approx(715, rel=0.09)


def test_stays_that_are_missing_anywhere_are_not_unfinished():
    frame, _ = admissions(10, 28)
    log = log_of(frame.assign(stay=frame.stay.mask(frame.index % 4 == 0)))
    assert "unfinished_services" not in codes(pq.replay(log, 80, rng=1))


def test_the_days_in_which_a_ward_fills_up_are_left_out():
    frame, came = admissions(10, 60)
    plan = pq.plan(log_of(frame), **WARD)
    late = came >= int(3 * frame.stay.mean())
    waits = plain_waits(frame.assign(duration=86_400 * frame.stay), plan.rows())
    assert plan.replay.customers == late.sum()
    assert plan.replay.mean_wait == pytest.approx(waits[late].mean() / 86_400)
    assert pq.replay(log_of(frame), plan).replay == plan.replay
    assert "empty_start" in codes(plan)
    assert "overtime" not in codes(plan)  # One count never drops.


def test_a_log_that_ends_before_the_ward_is_full():
    with pytest.warns(UserWarning, match="too short for that"):
        pq.replay(log_of(admissions(10, 10)[0]), 60)
