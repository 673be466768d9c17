"""What the replay assumes where the log is silent, and that it says so."""

import numpy as np
import pandas as pd
import pytest
from analysis.planning.plain import generated, plain_starts

import perfectq as pq
from perfectq.analysis.replays.customers import traffic_of
from perfectq.analysis.timetables.days import Calendar

QUICK = {"service_level": 0.8, "within": 20, "customers": 20_000, "rng": 1}

pytestmark = pytest.mark.filterwarnings("ignore:This plan may well miss")


@pytest.fixture(scope="module")
def desk():
    """Four agents lose a quarter of the calls. The log omits `patience` and `duration`."""
    frame = generated([[40, 50, 40, 30]] * 40)
    frame["patience"] = np.ceil(np.random.default_rng(5).gamma(2, 45, len(frame)))
    frame["arrival"] = (frame.start - frame.start[0].normalize()).dt.total_seconds()
    began = pd.Series(plain_starts(frame.arrival, frame.duration, frame.patience, [0], [4]))
    return frame.assign(
        gone=began.isna(),
        waited=(began - frame.arrival).fillna(frame.patience),
        talk=frame.duration.where(began.notna()),
    )


def log_of(desk, **options):
    desk = desk.drop(columns="arrival")  # The reader would take it for a number of each caller.
    return pq.read_log(desk, arrival="start", service="talk", abandoned="gone", **options)


def test_the_replay_foresees_what_the_hidden_times_would_give(desk):
    plan = pq.plan(log_of(desk, wait="waited"), **QUICK)
    changes = (86400 * np.arange(40)[:, None] + 9 * 3600 + 1800 * np.arange(4)).ravel()
    servers = [period.servers for period in plan.periods] * 40
    began = plain_starts(desk.arrival, desk.duration, desk.patience, changes, servers)
    waits = np.array(began, float) - desk.arrival
    assert plan.replay.service_level == pytest.approx(np.mean(waits <= 20), abs=0.02)
    assert plan.replay.p_abandon == pytest.approx(np.mean(waits.isna()), abs=0.012)
    said = " ".join(plan.warnings)
    assert f"no service time for {desk.gone.sum():,} customers, all of whom gave up" in said
    assert "given that it outlasted their logged wait" in said


def test_what_the_log_shows_is_kept(desk):
    log = log_of(desk, wait="waited")
    customers = traffic_of(log, Calendar(log, 1800), None, None, np.random.default_rng(1))
    service, patience, gone = customers.service / 1e6, customers.patience / 1e6, log.abandoned
    assert (service[:, ~gone] == log.service[~gone]).all()
    assert np.isin(service[:, gone], log.service[~gone]).all()
    assert (patience[:, gone] == log.wait[gone]).all()
    assert (patience >= log.wait).all()
    assert np.median(patience) == pytest.approx(desk.patience.median(), rel=0.06)


def test_without_waits_nobody_gives_up_and_the_plan_says_so(desk):
    plan = pq.plan(log_of(desk[:800]), **QUICK)
    assert plan.replay.p_abandon is None
    assert plan.replay.customers == 800
    assert any(text.startswith("Patience is unknown") for text in plan.warnings)


def test_arrivals_alone_take_the_laws_that_are_given(desk):
    log = pq.read_log(desk[:800][["start"]], arrival="start")
    plan = pq.plan(log, service=pq.Normal(mean=360, sd=60), patience=60, **QUICK)
    assert plan.replay.service_level >= 0.8
    assert plan.replay.p_abandon > 0
    assert plan.periods[1].servers >= 10
    assert sum("from the law that was given" in text for text in plan.warnings) == 2
