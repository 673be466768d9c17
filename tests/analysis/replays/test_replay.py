"""`replay`, the schedules that it reads, and its comparison with the log's own record."""

import io
import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from analysis.planning.plain import generated, plain_starts, plain_waits
from matplotlib.figure import Figure

import perfectq as pq
from perfectq.analysis.replays.replay import replay

pytestmark = pytest.mark.filterwarnings("ignore:This plan may well miss")

FRAME = generated([[30, 60, 40, 20], [20, 30, 20, 10]] * 4)


def log_of(frame, **options):
    return pq.read_log(frame, arrival="start", service="duration", **options)


@pytest.mark.parametrize("days", [{"by_weekday": False}, {"by_weekday": True}, {"by_date": True}])
def test_a_plan_gives_its_own_replay_in_every_form(days, tmp_path):
    log = log_of(FRAME)
    plan = pq.plan(log, service_level=0.8, within=20, customers=10_000, rng=1, **days)
    plan.to_frame().to_csv(tmp_path / "plan.csv", index=False)
    assert replay(log, plan).replay == plan.replay
    for schedule in (plan.to_frame(), plan.to_frame()[::-1].to_dict("list"), tmp_path / "plan.csv"):
        result = replay(log, schedule, within=20)
        assert result.replay == plan.replay
        assert [row["service_level"] for row in result.rows()] == [p.replayed for p in plan.periods]


def test_an_edited_schedule_agrees_with_a_plain_replay():
    schedule = {"09:00": 4, "09:30": 0, "10:00": 9, "10:30": 3}
    rows = [{"weekday": None, "start": k, "servers": v} for k, v in schedule.items()]
    waits, result = plain_waits(FRAME, rows), replay(log_of(FRAME), schedule, within=20)
    assert result.replay.service_level == np.mean(waits <= 20)
    by_period = pd.Series(waits).groupby(FRAME.start.dt.floor("30min").dt.time).mean()
    assert result.to_frame().mean_wait.tolist() == pytest.approx(by_period.tolist())
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["logged"] is None


def test_whoever_comes_while_it_is_closed_waits_for_the_opening():
    frame = pd.DataFrame({"start": ["09:29:00", "09:29:10", "09:50:00"], "duration": 120})
    result = replay(log_of(frame), {"09:00": 1, "10:00": 1}, every="30min")
    assert [row["mean_wait"] for row in result.rows()] == [55, 600]
    assert result.warnings[0].startswith("1 customer came at times for which")


@pytest.fixture(scope="module")
def served_by_four():
    frame = generated([[35] * 8] * 8)
    arrival = (frame.start - frame.start[0]).dt.total_seconds()
    patience = np.random.default_rng(2).exponential(200, len(frame)).round()
    began = pd.Series(plain_starts(arrival, frame.duration, patience, [0], [4]))
    frame = frame.assign(gone=began.isna(), wait=(began - arrival).fillna(pd.Series(patience)))
    return log_of(
        frame.assign(duration=frame.duration.mask(frame.gone)), wait="wait", abandoned="gone"
    )


def test_a_log_that_fits_gets_no_warning(served_by_four):
    with warnings.catch_warnings(action="error"):
        result = replay(served_by_four, 4, within=20, rng=1)
    assert (result.warnings, result.servers_change) == ((), None)
    assert result.logged.p_abandon == served_by_four.abandoned.mean()
    assert result.replay.p_abandon == pytest.approx(result.logged.p_abandon, rel=0.1)
    assert "In the log, " in str(result)
    ax = result.plot(measure="p_abandon", ax=Figure().subplots())
    assert ax.lines[1].get_ydata()[::2].tolist() == result.to_frame().logged_p_abandon.tolist()
    ax.figure.savefig(io.BytesIO())


@pytest.mark.parametrize(("servers", "cause"), [(6, "breaks, wrap-up"), (2, "others helped")])
def test_the_count_that_explains_the_log_is_named(served_by_four, servers, cause):
    with pytest.warns(UserWarning, match=f"With 4 servers it would be .*{cause}"):
        assert replay(served_by_four, servers, rng=1).servers_change == 4 - servers


def test_wrap_up_explains_a_log():
    frame = pd.read_csv(Path(__file__).parents[1] / "planning" / "cases" / "wrap_up.csv")
    with pytest.warns(UserWarning, match="own mean wait is 59.8 seconds.* With 7 servers"):
        replay(log_of(frame.assign(duration=frame.talk), wait="wait"), 9)
    assert not replay(
        log_of(frame.assign(duration=frame.talk + frame.wrap), wait="wait"), 9
    ).warnings


def table(**columns):
    return pd.DataFrame({"start": ["09:00", "10:00"], "servers": 5} | columns)


@pytest.mark.parametrize(
    ("servers", "cause"),
    [
        (0, "at least 1"),
        (2.5, "whole number"),
        ([3, 4], "a schedule is a Plan"),
        (table(servers=[2, 2.5]), "unlike 2.5 at 10:00"),
        (table(servers=0), "no period has a server"),
        (table().drop(columns="servers"), "servers"),
        (table()[:1], "give its length"),
        (pd.concat([table(), table()]), "2 rows start at 09:00"),
        (table(weekday=["Monday", None]), "weekday"),
        (table(weekday=[None, "Monday"]), "weekday"),
        (table(date="2024-06-03"), "does not cover .* the first on 2024-06-04"),
        (table(date="2024-06-10"), "does not cover .* the first on 2024-06-03"),
    ],
)
def test_bad_schedules_name_their_cause(servers, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        replay(log_of(FRAME), servers)
