"""Plans from generated logs, judged by Erlang C and by a plain replay."""

import numpy as np
import pandas as pd
import pytest
from analysis.planning.plain import erlang_c_servers, generated, plain_waits
from experiments.plan_coverage.truth import Days

import perfectq as pq
from perfectq.analysis.replays.log_replay import Replay
from perfectq.analysis.replays.traffic import Traffic
from perfectq.analysis.timetables.timeline import Timeline

TARGET = {"service_level": 0.8, "within": 20, "rng": 1}
QUICK = TARGET | {"customers": 20_000}
PEAK = 25 + 75 * np.exp(-(((np.arange(16) - 5) / 3) ** 2))
WEEK = np.array([1.4, 1, 1, 1, 0.9, 0.4, 0])

pytestmark = pytest.mark.filterwarnings("ignore:This plan may well miss")


def log_of(frame, **options):
    return pq.read_log(frame, arrival="start", service="duration", **options)


def said(plan):
    return " ".join(plan.warnings)


@pytest.mark.parametrize("week", [np.ones(7), WEEK], ids=["days alike", "days apart"])
def test_six_poisson_weeks_cost_little_more_than_the_true_rates(week):
    frame = generated(np.outer(np.tile(week, 6), PEAK))
    plan = pq.plan(log_of(frame), **TARGET)
    days = week[week > 0] if np.ptp(week) else [1]
    needed = sum(erlang_c_servers(x / 10, 0.8, 20 / 180) for x in np.outer(days, PEAK).flat) / 2
    assert len(plan.periods) == 16 * len(days)
    assert (plan.periods[0].weekday, plan.periods[1].start) == (
        "Monday" if np.ptp(week) else None,
        "09:30",
    )
    assert 0.95 * needed <= plan.server_hours <= 1.1 * needed
    assert plan.replay.service_level == np.mean(plain_waits(frame, plan.rows()) <= 20) >= 0.8


@pytest.mark.parametrize(
    ("arrivals", "minutes", "means", "within"),
    [
        ([60, 180, 120, 40], 30, [120, 360], 20),
        ([2] * 8 + [9] * 12 + [4] * 4, 60, [12_600, 12_600], 900),
    ],
    ids=["calls that get longer", "ward"],
)
def test_every_period_meets_the_target_and_none_can_spare_much(arrivals, minutes, means, within):
    """The plan is given the true means. A level is known to about a point here and in the plan."""
    case = {"opens": 0, "period_minutes": minutes, "hourly_arrivals": arrivals, "within": within}
    case |= {"mean_service": means, "service_cv": 1, "day_cv": 0}
    days = Days(case, 2000, np.random.default_rng(1))
    table = pd.DataFrame({"start": [f"{x // 3600}:{x // 60 % 60:02}" for x in days.starts]})
    table["arrivals"] = np.repeat(arrivals, 60 // minutes) * minutes / 60
    table["service"] = np.linspace(*means, len(table))
    # The lag of long services depends on the shape of their law, which a column cannot give.
    law = pq.Lognormal(mean=means[0], cv=1) if means[0] == means[1] else None
    plan = pq.plan(table, service=law, **TARGET | {"within": within})
    servers = plan.to_frame().servers.to_numpy()
    assert not days._misses(servers, 0.76).any()
    for lowered in servers - 2 * np.eye(len(servers), dtype=int):
        assert days._misses(np.maximum(lowered, 0), 0.8).any()


def test_the_service_law_counts_and_not_only_its_mean():
    counts = {f"{9 + hour}:00": 20 * load for hour, load in enumerate([20.6, 32.7, 45.7, 51.6])}
    plan = pq.plan(counts, service=180, mean_wait=20, rng=1)

    exponential = pq.plan(counts, service=pq.Exponential(mean=180), mean_wait=20, rng=1)
    assert plan.server_hours < exponential.server_hours


@pytest.mark.parametrize("patience", [pq.Lognormal(mean=200, cv=0.5), 0], ids=["lognormal", "loss"])
def test_a_steady_day_gets_the_steady_state_counts(patience):
    """Around the clock at one rate, the model is the M/M/c+G queue that theory solves."""
    service, gaps = pq.Exponential(mean=180), pq.Exponential(mean=20)
    counts = {"00:00": 2160, "12:00": 2160}
    plan = pq.plan(counts, service=service, patience=patience, p_abandon=0.05, rng=1)
    enough, fewer = (
        pq.theory.solve(pq.Queue(gaps, service, plan.periods[0].servers - k, patience))
        for k in (0, 1)
    )
    assert enough.p_abandon <= 0.05 < fewer.p_abandon
    assert {x for each in plan.periods for x in each[3:5]} == {plan.periods[0].servers}
    assert plan.expected.p_abandon.estimate == pytest.approx(enough.p_abandon, rel=0.05)
    assert plan.expected.mean_wait.estimate == pytest.approx(enough.mean_wait, rel=0.05)


@pytest.fixture(scope="module")
def uneven():
    """Days and half hours vary by far more than Poisson arrivals would."""
    rng = np.random.default_rng(2)
    return generated(PEAK * rng.gamma(25, 1 / 25, (10, 1)) * rng.gamma(8, 1 / 8, (10, 16)))


@pytest.mark.parametrize(
    ("target", "measure"),
    [
        ({"service_level": 0.8, "within": 20}, lambda waits: np.mean(waits <= 20)),
        ({"mean_wait": 15}, np.mean),
        ({"p_wait": 0.2}, lambda waits: np.mean(waits > 0)),
    ],
    ids=["service_level", "mean_wait", "p_wait"],
)
def test_the_replay_meets_the_target_where_erlang_does_not(uneven, target, measure):
    plan = pq.plan(log_of(uneven), by_weekday=False, rng=1, **target)
    name, value = next(iter(target.items()))
    before, after = (
        measure(plain_waits(uneven, plan.rows(), c)) for c in ("steady_servers", "servers")
    )
    assert getattr(plan.before_repair, name) == pytest.approx(before)
    assert getattr(plan.replay, name) == pytest.approx(after)
    better = 1 if name == "service_level" else -1
    assert better * before < better * value <= better * after
    expected = getattr(plan.expected, name)
    assert expected.low < min(value, expected.estimate) <= expected.estimate < expected.high


def test_a_rough_log_gets_an_even_margin_and_an_honest_expectation():
    """Calls come in fives, at any time of day, so no period deserves more than another."""
    old, new = (generated(np.full((n, 8), 10), seed=n) for n in (28, 150))
    old, new = (x.loc[x.index.repeat(5)].reset_index(drop=True) for x in (old, new))
    for frame in (old, new):
        frame["duration"] = np.random.default_rng(4).permutation(frame.duration)
    plan = pq.plan(log_of(old), **TARGET)
    assert 0.8 <= plan.replay.service_level < 0.87
    assert np.ptp([period.servers for period in plan.periods]) <= 4
    assert "a margin of" in said(plan)
    future = np.mean(plain_waits(new, plan.rows()) <= 20)
    assert plan.expected.service_level.low < future < plan.expected.service_level.high
    assert plan.expected.service_level.estimate == pytest.approx(future, abs=0.05)


def test_servers_go_where_they_help():
    """Each day at 11:00 forty come at once, which a mean rate hides."""
    frame = generated(np.full((5, 8), 20))
    days = frame.start.dt.normalize().unique().repeat(40)
    crowd = pd.DataFrame({"start": days + pd.Timedelta("11:00:05"), "duration": 180.0})
    with pytest.warns(UserWarning, match="rows repeat the arrival"):
        log = log_of(pd.concat([frame, crowd]))
    plan = pq.plan(log, **QUICK | {"service_level": 0.9})
    added = {period.start: period.servers - period.steady_servers for period in plan.periods}
    assert added.pop("11:00") > 10
    assert max(added[start] for start in added if start != "11:30") <= 4
    assert plan.replay.service_level >= 0.9


def test_a_plan_from_too_little_says_that_it_may_miss():
    rng = np.random.default_rng(3)
    old, new = (generated(40 * rng.gamma(3, 1 / 3, (n, 8)), seed=n) for n in (14, 140))
    with pytest.warns(UserWarning, match="may well miss its target.*let the days share one plan"):
        plan = pq.plan(log_of(old), by_weekday=True, **QUICK)
    future = np.mean(plain_waits(new, plan.rows()) <= 20)
    expected = plan.to_dict()["expected"]["service_level"]
    assert plan.replay.service_level >= 0.8
    assert expected["low"] < future < expected["high"]
    assert f"expect {expected['estimate']:.0%} of customers" in plan.conclusion.split(". ")[0]
    assert (plan.held_out.days, plan.held_out.customers) == (14, len(old))


def test_a_trend_is_named():
    frame = generated(np.outer(np.linspace(1.3, 0.7, 20), [40] * 4))
    with pytest.warns(UserWarning, match=r"Demand falls by \d\d% .* by_date=True"):
        pq.plan(log_of(frame), **QUICK)


def test_work_beyond_the_planned_hours_is_told_of():
    """Ten servers for one hour take ten services of 75 minutes, which adds a quarter."""
    log = log_of(generated([[5, 5]]).assign(duration=4500))
    traffic = Traffic(np.zeros(10), np.full((1, 10), 4500.0), np.full((1, 10), np.inf), 1)
    replay = Replay(traffic, Timeline(np.zeros(1), [0], [0]), None, None)
    assert replay.overtime(np.zeros((1, 10)), np.array([10]), 3600) == 0.25
    with pytest.warns(UserWarning, match="to the planned server-hours"):
        pq.plan(log, every="1h", **QUICK)


def test_a_call_that_never_ended_is_named():
    frame = generated([PEAK])
    frame.loc[5, "duration"] = 86400
    assert "The longest, 86,400 seconds, is" in said(pq.plan(log_of(frame), **QUICK))


def test_one_day_is_not_called_a_check():
    plan = pq.plan(log_of(generated([PEAK])), **QUICK)
    assert plan.held_out is None
    assert "fitted to 1 day, too few to leave any out" in said(plan)


def test_a_seed_fixes_the_plan_in_any_unit(uneven):
    frame = uneven[:1500]
    seconds, again = (pq.plan(log_of(frame), workers=n, **QUICK) for n in (1, 2))
    assert seconds.to_dict() == again.to_dict()
    in_minutes = log_of(frame.assign(duration=frame.duration / 60), unit="minutes")
    assert pq.plan(in_minutes, **QUICK | {"within": 20 / 60}).replay.service_level == (
        seconds.replay.service_level
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"every": 30}, "needs a length with its unit"),
        ({"every": "30"}, "needs a length with its unit"),
        ({"every": "0min"}, "whole number of minutes"),
        ({"every": "7min"}, "must divide a day"),
        ({"service_cv": 2}, "a log has its own"),
        ({"by_date": True, "by_weekday": True}, "exclude each other"),
        ({"shrinkage": 30}, "write 0.3"),
        ({"unit": "hours"}, "the log is in seconds"),
        ({"service": 1e8}, "Is the mean service time really 1e.08 seconds"),
        ({"service_level": 0.99999}, "too few to measure"),
        ({"service_level": None, "within": None, "p_abandon": 0.1}, "needs patience"),
        (
            {"service_level": None, "within": None, "mean_wait": 9, "patience": 5},
            "nobody is served",
        ),
    ],
)
def test_bad_requests_name_their_cause(uneven, options, cause):
    with pytest.raises(ValueError, match=cause):
        pq.plan(log_of(uneven[:100]), **TARGET | options)


def test_afternoons_that_a_few_busy_days_spoil_are_staffed_for():
    rates = np.tile([35.0, 35, 80, 80, 80, 80, *[45] * 10], (28, 1))
    rates[:, 6:] *= np.where(np.arange(28) % 4 == 0, 2, 0.6)[:, np.newaxis]
    frame = generated(rates)
    plan = pq.plan(log_of(frame), **TARGET)
    assert np.mean(plain_waits(frame, plan.rows())[frame.start.dt.hour >= 12] <= 20) > 0.78
    assert "poor_stretch" not in [message.code for message in plan.messages]


def test_afternoons_that_bursts_spoil_on_a_few_days_get_a_warning():
    """On one day in three, each half hour's calls come in its first five minutes."""
    frame = generated(np.full((12, 16), 25))
    rough = (frame.start.dt.hour >= 14) & (frame.start.dt.day % 3 == 0)
    frame.loc[rough, "start"] -= (frame.start - frame.start.dt.floor("30min")) * 5 / 6
    plan = pq.plan(log_of(frame), **QUICK)
    (text,) = (message.text for message in plan.messages if message.code == "poor_stretch")
    assert "In the replay" in text
