"""Invented files in the forms of real exports, with the plans that they call for."""

from pathlib import Path

import numpy as np
import pytest

import perfectq as pq
from perfectq.readers import read_counts

CASES = Path(__file__).parent / "cases"
TARGET = {"service_level": 0.8, "within": 20, "rng": 1}
CALLS = TARGET | {"service": pq.Exponential(mean=300)}

pytestmark = pytest.mark.filterwarnings("ignore:This plan may well miss")


def column(plan, name):
    return plan.to_frame()[name].tolist()


def test_an_interval_report_is_planned_from_its_counts():
    report = read_counts(CASES / "half_hours.csv", arrival="start", count="offered", service="aht")
    plan = pq.plan(report, **TARGET)
    assert column(plan, "steady_servers") == [28, 39, 50, 45, 36, 22]
    # The work lags: less than Erlang C says while it grows, and more while it shrinks.
    assert column(plan, "servers") == pytest.approx([26, 37, 48, 47, 38, 25], abs=1)
    assert plan.server_hours == pytest.approx(110, rel=0.02)


def test_an_interval_report_is_not_planned_as_a_log():
    with pytest.warns(UserWarning, match="like the periods of an interval report"):
        log = pq.read_log(CASES / "half_hours.csv", arrival="start", service="aht")
    with pytest.raises(ValueError, match="plan them as counts"):
        pq.plan(log, **TARGET)


def test_ranges_of_hours():
    plan = pq.plan(read_counts(CASES / "am_ranges.csv", arrival="slot", count="calls"), **CALLS)
    assert column(plan, "steady_servers") == [5, 7, 6]
    assert column(plan, "servers") == pytest.approx([5, 7, 6], abs=1)


def test_a_growing_forecast():
    forecast = read_counts(CASES / "growing_forecast.csv", arrival="start", count="calls")
    with pytest.warns(UserWarning, match="Demand rises by 100%.*by_date=True"):
        assert pq.plan(forecast, **CALLS).periods[0].date is None
    plan = pq.plan(forecast, by_date=True, **CALLS)
    assert column(plan, "servers") == pytest.approx(np.repeat([12, 16, 19, 23, 27, 30], 2), abs=1)
    assert column(plan, "date")[1:3] == ["2025-03-03", "2025-03-10"]
    assert "demand_trend" not in [message.code for message in plan.messages]


def test_nights_with_hardly_a_call_get_no_arbitrary_counts():
    """At 18:00 the day's last calls are still under way. Later, one server is enough."""
    week = read_counts(CASES / "quiet_nights.csv", arrival="hour", count="calls")
    servers = np.reshape(column(pq.plan(week, **CALLS), "servers"), (7, 24))
    assert set(servers[:5, 18]) <= {2, 3}
    assert set(servers[:, :8].flat) == set(servers[:, 19:].flat) == {1}


def test_a_ward_with_quiet_days():
    log = pq.read_log(CASES / "ward.csv", arrival="admitted", service="stay_days", unit="days")
    (beds,) = pq.plan(log, patience=0, p_abandon=0.05, every="24h", rng=1).periods
    assert (beds.arrivals, beds.steady_servers, beds.servers) == (0.5, 10, 10)


def test_a_clinic_with_long_visits_gives_up_no_hour():
    log = pq.read_log(CASES / "clinic.csv", arrival="came", service="minutes", unit="minutes")
    plan = pq.plan(log, every="1h", **TARGET | {"within": 15})
    assert plan.replay.service_level >= 0.8
    assert min(column(plan, "replayed")) > 0.6
