"""Plans from generated logs, judged by Erlang C and by a plain replay."""

import numpy as np
import pandas as pd
import pytest
from analysis.planning.plain import erlang_c_level, erlang_c_servers, generated, plain_waits

import perfectq as pq
from perfectq.analysis.planning.checking import Checks
from perfectq.analysis.planning.replay import Customers, Timeline

TARGET = {"service_level": 0.8, "within": 20, "rng": 1}
QUICK = TARGET | {"customers": 20_000}
PEAK = 25 + 75 * np.exp(-(((np.arange(16) - 5) / 3) ** 2))
WEEK = np.array([1.4, 1, 1, 1, 0.9, 0.4, 0])

fitted_closely = pytest.mark.filterwarnings("ignore:On days left out")


def log_of(frame, **options):
    return pq.read_log(frame, arrival="start", service="duration", **options)


def said(plan):
    return " ".join(plan.warnings)


@pytest.mark.parametrize("week", [np.ones(7), WEEK], ids=["days alike", "days apart"])
@fitted_closely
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


def test_each_count_is_the_fewest_in_its_steady_state():
    """Erlang C is exact here. A count may differ only where the level is all but the target."""
    loads = np.linspace(0.05, 30, 96)
    starts = pd.date_range("2024-06-03", periods=96, freq="15min").strftime("%H:%M")
    plan = pq.plan(pd.Series(5 * loads, starts), service=pq.Exponential(mean=180), **TARGET)
    for load, period in zip(loads, plan.periods, strict=True):
        assert erlang_c_level(period.servers, load, 1 / 9) >= 0.79
        assert erlang_c_level(period.servers - 1, load, 1 / 9) < 0.81


def test_the_service_law_counts_and_not_only_its_mean():
    counts = {f"{9 + hour}:00": 20 * load for hour, load in enumerate([0.6, 2.7, 5.7, 11.6])}
    plan = pq.plan(counts, service=180, mean_wait=60, rng=1)

    def wait(period, servers):
        if servers <= period.arrivals / 20:
            return np.inf
        gaps = pq.Exponential(mean=3600 / period.arrivals)
        return pq.theory.solve(pq.Queue(gaps, 180, servers)).mean_wait

    for period in plan.periods:
        assert wait(period, period.servers) <= 1.03 * 60
        assert wait(period, period.servers - 1) > 0.97 * 60
    exponential = pq.plan(counts, service=pq.Exponential(mean=180), mean_wait=60, rng=1)
    assert plan.server_hours < exponential.server_hours


@pytest.mark.parametrize("patience", [pq.Lognormal(mean=200, cv=0.5), 0], ids=["lognormal", "loss"])
def test_the_law_of_patience_counts(patience):
    counts = {f"{9 + hour}:00": 20 * load for hour, load in enumerate(np.linspace(1, 12, 10))}
    service = pq.Exponential(mean=180)
    plan = pq.plan(counts, service=service, patience=patience, p_abandon=0.05, rng=1)
    for period in plan.periods:
        gaps = pq.Exponential(mean=3600 / period.arrivals)
        enough, fewer = (
            pq.theory.solve(pq.Queue(gaps, service, period.servers - k, patience)).p_abandon
            for k in (0, 1)
        )
        assert enough <= 0.052
        assert fewer > 0.048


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
@fitted_closely
def test_the_repair_meets_the_target_and_no_more(uneven, target, measure):
    plan = pq.plan(log_of(uneven), by_weekday=False, customers=20_000, rng=1, **target)
    name, value = next(iter(target.items()))
    before, after = (
        measure(plain_waits(uneven, plan.rows(), c)) for c in ("steady_servers", "servers")
    )
    assert getattr(plan.before_repair, name) == pytest.approx(before)
    assert getattr(plan.replay, name) == pytest.approx(after)
    better = 1 if name == "service_level" else -1
    assert better * before < better * value <= better * after
    assert after == pytest.approx(value, rel=0.1)
    assert all(period.servers >= period.steady_servers for period in plan.periods)


@fitted_closely
def test_servers_go_where_they_help():
    """Each day at 11:00 forty come at once, which a mean rate hides."""
    frame = generated(np.full((5, 8), 20))
    days = frame.start.dt.normalize().unique().repeat(40)
    crowd = pd.DataFrame({"start": days + pd.Timedelta("11:00:05"), "duration": 180.0})
    plan = pq.plan(log_of(pd.concat([frame, crowd])), **QUICK | {"service_level": 0.9})
    added = {period.start: period.servers - period.steady_servers for period in plan.periods}
    assert added.pop("11:00") > 10
    assert max(added.values()) <= 3
    assert plan.replay.service_level >= 0.9


def test_days_left_out_expose_a_repair_that_fits_noise():
    rng = np.random.default_rng(3)
    old, new = (generated(40 * rng.gamma(3, 1 / 3, (n, 8)), seed=n) for n in (14, 140))
    with pytest.warns(UserWarning, match="On days left out of the fit, the plan misses"):
        plan = pq.plan(log_of(old), by_weekday=True, **QUICK)
    future = np.mean(plain_waits(new, plan.rows()) <= 20)
    assert plan.replay.service_level >= 0.8 > 0.7 > future
    assert plan.held_out.service_level < 0.7
    assert (plan.held_out.days, plan.held_out.customers) == (14, len(old))
    assert "plan misses the target" in said(plan)


def test_work_beyond_the_planned_hours_is_told_of():
    """Ten servers for one hour take ten services of 75 minutes, which adds a quarter."""
    log = log_of(generated([[5, 5]]).assign(duration=4500))
    customers = Customers(np.zeros(10), np.full((1, 10), 4500.0), np.full((1, 10), np.inf), 1)
    checks = Checks(customers, Timeline(np.zeros(1), [0], [0]), None, None)
    assert checks.overtime(np.zeros((1, 10)), np.array([10]), 3600) == 0.25
    with pytest.warns(UserWarning, match="Services are long"):
        assert "to the planned server-hours" in said(pq.plan(log, every="1h", **QUICK))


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
