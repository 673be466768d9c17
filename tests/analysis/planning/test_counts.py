"""Plans from tables of counts, and the forms in which a plan is shown."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from analysis.planning.plain import erlang_c_level, erlang_c_servers, generated, plain_waits
from matplotlib.figure import Figure

import perfectq as pq
from perfectq.laws import interface

QUICK = {"service_level": 0.8, "within": 20, "customers": 20_000, "rng": 1}
pytestmark = pytest.mark.filterwarnings("ignore:This plan may well miss")
CALLS = QUICK | {"service": pq.Exponential(mean=180)}


def brief(plan):
    return [(period.weekday, period.start, period.arrivals) for period in plan.periods]


def test_counts_have_no_replay_and_say_so():
    plan = pq.plan(
        {"08:15": 100, "08:45": 0, "09:15": 21}, shrinkage=0.3, **CALLS | {"customers": None}
    )
    assert brief(plan) == [(None, "08:15", 100), (None, "08:45", 0), (None, "09:15", 21)]
    assert [period.steady_servers for period in plan.periods] == [14, 0, 4]
    assert [(each.servers, each.people) for each in plan.periods] == [(13, 19), (13, 19), (4, 6)]
    assert plan.to_dict()["replay"] is None
    assert "No replay has checked that" in plan.conclusion
    assert any("cannot be replayed" in text for text in plan.warnings)


def test_a_load_that_rounds_to_just_below_a_whole_number():
    law = pq.Constant(np.nextafter(180, 0))
    assert pq.plan({"09:00": 20, "09:30": 20}, service=law, **QUICK).periods[0].steady_servers == 4


def test_a_missing_row_is_unknown_and_rows_can_be_joined():
    times = ["2024-06-03 09:00", "2024-06-03 09:30", "2024-06-10 09:00"]
    counts = pd.Series([10, 30, 20], pd.to_datetime(times))
    assert brief(pq.plan(counts, **CALLS)) == [(None, "09:00", 15), (None, "09:30", 30)]
    assert brief(pq.plan(counts, every="1h", **CALLS)) == [(None, "09:00", 40)]


def test_joined_rows_keep_their_arrivals():
    plan = pq.plan(dict.fromkeys(["09:30", "10:00", "10:30", "11:00"], 50), every="1h", **CALLS)
    assert brief(plan) == [(None, "09:30", 100), (None, "10:30", 100)]


@pytest.mark.parametrize(
    ("starts", "every", "length"),
    [(["22:00", "02:00"], "4h", "4h"), (["23:00", "00:00", "02:00"], None, "1h")],
)
def test_a_step_may_cross_midnight(starts, every, length):
    plan = pq.plan(dict.fromkeys(starts, 40), every=every, **CALLS)
    assert (plan.every, brief(plan)) == (length, [(None, start, 40) for start in sorted(starts)])


def test_constant_services_keep_the_means_of_their_periods():
    start = pd.date_range("2025-03-03", periods=4 * 14, freq="6h")
    table = pd.DataFrame({"start": start, "arrivals": 600, "service": [100, 100, 600, 600] * 14})
    frame = pq.plan(table, service_cv=0, **QUICK).to_frame()
    expected = [erlang_c_servers(mean / 36, 0.8, 20 / mean) for mean in table.service[:4]]
    assert frame.steady_servers.tolist() == expected
    assert frame.servers.tolist() == pytest.approx(expected, abs=2)


def test_rows_without_arrivals_show_the_servers_that_were_simulated():
    """A plain replay takes every 0 literally. Its 200 days fix the mean wait to about 6%."""
    counts = [0] * 9 + [30] * 3 + [0] + [30] * 4 + [0] * 7
    table = {f"{hour:02}:00": count for hour, count in enumerate(counts)}
    plan = pq.plan(table, service=pq.Exponential(mean=600), mean_wait=60, rng=1)
    assert [period.arrivals for period in plan.periods] == counts
    assert not any(period.servers for period in plan.periods[:9] + plan.periods[19:])
    frame = generated([np.repeat(counts, 2) / 2] * 200, opens=0)
    frame["duration"] = np.random.default_rng(2).exponential(600, len(frame)).round()
    wait = plain_waits(frame, plan.rows()).mean()
    assert plan.expected.mean_wait.estimate == pytest.approx(wait, rel=0.25)
    log = pq.read_log(frame, arrival="start", service="duration")
    assert pq.replay(log, plan).replay.mean_wait == pytest.approx(wait)


def test_a_week_of_short_simulations_does_not_fit_their_noise():
    """Short calls settle at once, so Erlang C gives each period's level to about a point."""
    counts = np.tile(np.round(90 + 30 * np.sin(np.arange(48) * np.pi / 24)), 7)
    table = pd.Series(counts, pd.date_range("2025-03-03", periods=len(counts), freq="30min"))
    plan = pq.plan(table, **CALLS | {"service": pq.Exponential(mean=120)})
    levels = [erlang_c_level(each.servers, each.arrivals / 15, 1 / 6) for each in plan.periods]
    assert min(levels) > 0.77
    assert plan.server_hours <= 1.04 * sum(each.steady_servers for each in plan.periods) / 2


def test_too_noisy_a_simulation_is_told_of():
    stays = {"service": pq.Exponential(mean=7), "unit": "days", "every": "1d", "within": 0.2}
    with pytest.warns(UserWarning, match="too few to measure its service"):
        pq.plan({"00:00": 100}, **QUICK | stays)


def test_each_weekday_keeps_its_own_counts():
    table = pd.DataFrame({"weekday": ["Tue", "Mon"], "start": "09:00", "arrivals": [21, 20]})
    plan = pq.plan(table, every="1h", **CALLS)
    assert brief(plan) == [("Monday", "09:00", 20), ("Tuesday", "09:00", 21)]


def test_servers_lag_the_arrivals_of_long_services():
    counts = {"08:00": 40, "09:00": 5, "10:00": 5}
    plan = pq.plan(counts, **CALLS | {"service": 2, "unit": "hours", "within": 0.01})
    assert plan.periods[1].steady_servers < 20 < 40 < plan.periods[1].servers


def test_the_shape_of_a_column_of_means_is_stated_and_can_be_set():
    table = pd.DataFrame({"start": ["09:00", "10:00"], "arrivals": 400, "service": [100, 300]})
    usual, even = (pq.plan(table, service_cv=cv, mean_wait=30, rng=1) for cv in (None, 0))
    assert "assumed: exponential" in " ".join(usual.warnings)
    assert "assumed: constant" in " ".join(even.warnings)
    assert even.server_hours < usual.server_hours
    assert usual.periods[1].servers > 2 * usual.periods[0].servers


def dated_forecast(days):
    start = pd.date_range("2025-01-06", periods=48 * days, freq="30min")
    return pd.DataFrame({"start": start, "arrivals": np.linspace(20, 120, len(start)).round()})


def test_many_dates_share_their_evidence_and_print_by_week():
    plan = pq.plan(dated_forecast(42), by_date=True, **CALLS | {"customers": 10_000})
    frame = plan.to_frame()
    assert list(frame)[-1] == "date"
    assert (frame.servers - frame.steady_servers).abs().max() <= 2
    assert frame.servers.sum() == pytest.approx(frame.steady_servers.sum(), rel=0.03)
    assert sum(line.startswith("2025-") for line in str(plan).splitlines()) == 6
    assert plan.plot(ax=Figure().subplots()).get_ylabel() == "server-hours a day"
    assert plan.plot("2025-01-08", ax=Figure().subplots()).get_ylabel() == "servers"


def test_a_week_of_half_hours_prints_a_column_for_each_day():
    plan = pq.plan(dated_forecast(7), **CALLS)
    lines = str(plan).splitlines()
    assert len(plan.periods) == 336
    assert len(lines) < 70
    noon = next(line for line in lines if line.startswith("12:00")).split()
    assert noon[1::2] == [str(period.servers) for period in plan.periods[24::48]]


@pytest.mark.parametrize(
    ("counts", "options", "cause"),
    [
        ({"09:00": 5, "10:00": 5}, {"every": "30min"}, "periods last 1h"),
        ({"09:00": 5, "09:30": 5, "10:15": 5}, {}, "equally long"),
        ({"21:00": 5, "02:00": 5, "04:00": 5}, {}, "equally long"),
        ({"21:00": 5, "02:00": 5}, {}, "equally long"),
        ({"09:00": 5}, {}, "give its length"),
        ({"09:00": 0, "10:00": 0}, {}, "every count is 0"),
        ({"09:00": 5, "10:00": 5}, {"service": None}, "need a law for the service"),
        ({"09:00": 5, "10:00": 5}, {"by_weekday": True}, "needs dates"),
        (pd.Series([1, 2, 3], ["09:00", "10:00", "10:00"]), {}, "2 rows for 10:00"),
        ({"09:00": 5, "10:00": 5}, {"by_date": True}, "needs dates"),
        ({"09:00": 5, "10:00": 5}, {"service_cv": 2}, "not with a law"),
        ({"09:00": 5, "10:00": 5}, {"open_every_day": True}, "is for logs"),
        ("calls.csv", {}, "takes a Log"),
    ],
)
def test_bad_tables_name_their_cause(counts, options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        pq.plan(counts, **CALLS | options)


@pytest.fixture(scope="module")
def plan():
    frame = generated([[40, 60], [20, 30]]).rename(columns={"duration": "<b>talk</b>"})
    frame.iloc[3, 1] = None
    log = pq.read_log(frame, arrival="start", service="<b>talk</b>")
    return pq.plan(log, by_weekday=True, shrinkage=0.25, **QUICK)


def test_every_form_has_the_same_counts(plan):
    servers = [period.servers for period in plan.periods]
    data = json.loads(json.dumps(plan.to_dict(), allow_nan=False))
    assert [period["servers"] for period in data["periods"]] == servers
    assert data["warnings"] == list(plan.warnings)
    assert plan.to_frame().servers.tolist() == servers
    rows = [line.split() for line in str(plan).splitlines() if line.startswith(("Mon ", "Tue "))]
    assert [int(row[4]) for row in rows] == servers
    assert "not a shift roster" in " ".join(str(plan).split())


def test_text_from_the_file_stays_text(plan):
    assert "<b>" not in plan._repr_html_()
    marked = pq.Empirical([100, 200])
    interface.annotated(marked, [pq.Message("note", "skipped_rows", "<script> was skipped")], None)
    page = pq.plan({"09:00": 5, "10:00": 5}, service=marked, **QUICK)._repr_html_()
    assert "&lt;script&gt; was skipped" in page


def test_the_plot_shows_the_servers(plan):
    ax = plan.plot("tue", ax=Figure().subplots())
    line = next(line for line in ax.lines if line.get_label() == "servers")
    assert line.get_xdata().tolist() == [9, 9.5, 9.5, 10]
    assert line.get_ydata()[::2].tolist() == [period.servers for period in plan.periods[2:]]
    plan.plot(ax=Figure().subplots()).figure.savefig(io.BytesIO())
    with pytest.raises(ValueError, match="has Monday and Tuesday, but no weekday 'Friday'"):
        plan.plot("Friday")


def test_progress_is_shown(capsys):
    pq.plan({"09:00": 5, "10:00": 50}, progress=True, **CALLS)
    assert "steps" in capsys.readouterr().err


def test_a_period_that_the_rows_fill_in_part_is_planned_at_their_rate_with_a_warning():
    counts, calls = {"09:00": 5, "09:30": 5, "10:00": 5}, pq.Exponential(mean=100)
    plan = pq.plan(counts, every="1h", service=calls, service_level=0.8, within=20, rng=1)
    assert [period.arrivals for period in plan.periods] == [10, 10]
    (text,) = (message.text for message in plan.messages if message.code == "partial_period")
    assert "from 10:00" in text
