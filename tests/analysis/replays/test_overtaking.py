"""Replays by priority or in another order, customer by customer and as a user meets them."""

import json
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from analysis.replays.desk import desk_log, plain_fates
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats

import perfectq as pq
from perfectq.analysis.replays.overtaking import Stretch, serve_stretch
from perfectq.analysis.timetables.timeline import ONE_PERIOD, Timeline

CLASSES = ["red", "amber", "green"]


def read(frame, classes=CLASSES, **options):
    columns = {"arrival": "start", "service": "talk", "wait": "wait", "unit": "seconds"}
    if frame["gone"].any():
        columns["abandoned"] = "gone"
    if classes:
        columns |= {"customer_class": "triage", "classes": classes}
    return pq.read_log(frame, **columns | options)


def codes(result):
    return {message.code for message in result.messages}


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(
    st.lists(
        st.tuples(
            st.integers(0, 4),
            st.integers(0, 2),
            st.integers(0, 15),
            st.sampled_from([0, 1, 3, 8, np.inf, np.inf]),
        ),
        min_size=8,
        max_size=30,
    ),
    st.lists(st.tuples(st.integers(1, 12), st.integers(0, 4)), max_size=8),
    st.sampled_from(["fcfs", "lcfs"]),
    st.sampled_from([None, None, 0, 1, 3]),
    st.integers(0, 12),
    st.integers(0, 6),
)
def test_against_a_plain_simulation_with_many_ties(customers, periods, order, room, opens, work):
    gaps, classes, service, patience = map(np.array, zip(*customers, strict=True))
    lengths, servers = map(np.array, zip(*periods, (1, 1), strict=True))
    came, changes = gaps.cumsum() * 1.0, np.cumsum([0.0, *lengths[:-1]])
    admitted = np.maximum(came, opens if room is None else 0)
    held, workload = admitted - came, np.eye(servers.max())[0] * work
    stretch = Stretch(admitted, 1.0 * service, patience - held, held > 0, classes, np.empty(0))
    timeline = Timeline(changes, np.arange(len(changes)), None)
    offered, blocked = serve_stretch(stretch, order, timeline, servers, room, workload)
    fates = [
        "blocked" if room is not None and blocked[k] else "left" if wait > patience[k] else at
        for k, (wait, at) in enumerate(zip(offered + held, offered + admitted, strict=True))
    ]
    rows = list(zip(came, admitted, classes, service, patience, strict=True))

    def servers_at(now):
        return servers[changes.searchsorted(now, "right") - 1]

    assert fates == plain_fates(rows, servers_at, order, room, admitted[0] + workload)


def test_a_random_order_is_even_within_the_highest_class():
    rng, classes, seen = np.random.default_rng(1), np.array([1, 1, 0, 0, 0]), Counter()
    times = np.zeros(5), np.ones(5), np.full(5, np.inf), np.zeros(5, bool)
    for _ in range(1200):
        stretch = Stretch(*times, classes, rng.random(5))
        seen[tuple(serve_stretch(stretch, "random", ONE_PERIOD, np.array([1]))[0])] += 1
    assert {(*waits[:2], *sorted(waits[2:])) for waits in seen} == {(0, 4, 1, 2, 3)}
    assert len(seen) == 6
    assert stats.chisquare([*seen.values()]).pvalue > 1e-4


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("servers", [3, {"01:00": 5, "05:00": 0, "06:00": 2, "07:00": 4}])
def test_one_class_gives_the_replay_without_classes(servers):
    frame = desk_log(patience=400, rows=550).assign(triage="all")
    plain, one = (
        pq.replay(read(frame, classes), servers, within=20, every="1h", rng=1)
        for classes in (None, ["all"])
    )
    assert one.replay == plain.replay == one.classes["all"].replay
    assert one.to_frame()[plain.to_frame().columns].equals(plain.to_frame())
    assert "classes" not in plain.to_dict()


@pytest.mark.parametrize("order", ["fcfs", "lcfs"])
def test_a_log_served_by_priority_is_reproduced_in_each_class(order):
    frame, within = desk_log(order=order), {"red": 20, "amber": 60, "green": 300}
    result = pq.replay(read(frame), 4, within=within, order=order)
    assert "replay_agrees" in codes(result)
    assert [*result.classes] == CLASSES
    for name, own in result.classes.items():
        waits = frame.loc[frame["triage"] == name, "wait"]
        assert own.replay.customers == len(waits)
        for averages in (own.replay, own.logged):
            assert averages.mean_wait == pytest.approx(waits.mean(), rel=1e-5)
            assert averages.service_level == pytest.approx((waits <= within[name]).mean())
    table, data = result.to_frame(classes=True), json.loads(json.dumps(result.to_dict()))
    assert table.loc["red", "logged_mean_wait"] == data["classes"]["red"]["logged"]["mean_wait"]
    assert table["within"].to_dict() == data["within"] == within
    first = frame[(frame["start"].dt.hour == 0) & (frame["start"].dt.minute < 30)]
    red = first.loc[first["triage"] == "red", "wait"].mean()
    assert result.to_frame()["red:mean_wait"][0] == pytest.approx(red, rel=1e-5)
    assert "By class" in str(result)
    bars = result.plot(measure="mean_wait", ax=Figure().subplots()).patches
    assert [bar.get_height() for bar in bars] == [*table["mean_wait"], *table["logged_mean_wait"]]


def test_a_log_with_hang_ups_fits_its_own_priorities():
    result = pq.replay(read(desk_log(servers=3, patience=500)), 3, rng=1)
    assert "replay_agrees" in codes(result)
    for own in result.classes.values():
        assert own.replay.p_abandon == pytest.approx(own.logged.p_abandon, abs=0.002)


@pytest.mark.parametrize("ranks", [(0, 0, 0), (2, 1, 0), (1, 2, 0)])
def test_other_priorities_are_not_blamed_on_the_servers(ranks):
    with pytest.warns(UserWarning, match="Another order of service"):
        result = pq.replay(read(desk_log(ranks=ranks)), 4, within=60)
    assert "replay_disagrees" not in codes(result)
    assert result.servers_change == 0


def test_trying_another_order_gets_only_a_note():
    result = pq.replay(read(desk_log(ranks=(0, 0, 0)), None), 4, within=60, order="lcfs")
    assert {"other_order"} == codes(result) & {"other_order", "replay_disagrees", "replay_agrees"}


@pytest.mark.parametrize(("had", "asked"), [(4, 5), (5, 4)])
def test_other_servers_are_still_found(had, asked):
    with pytest.warns(UserWarning, match=f"With {had} servers"):
        assert pq.replay(read(desk_log(servers=had)), asked).servers_change == had - asked


def test_laws_by_class_replace_the_logs_own():
    frame = pd.DataFrame(
        {"start": ["09:00:00", "09:00:01", "09:00:02"], "triage": ["green", "green", "red"]}
    )
    log = pq.read_log(frame, arrival="start", customer_class="triage", classes="red,green")
    result = pq.replay(log, 1, service={"red": 100, "green": 10})
    assert result.to_frame(classes=True)["mean_wait"].to_dict() == {"red": 8, "green": 109 / 2}
    with pytest.raises(ValueError, match="no law for the class 'green'"):
        pq.replay(log, 1, service={"red": 100})
    with pytest.raises(ValueError, match="order must be"):
        pq.replay(log, 1, service=1, order="lifo")
    with pytest.raises(TypeError, match="the log has none"):
        pq.replay(pq.read_log(frame, arrival="start"), 1, service=1, within={"red": 1})


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_plan_says_that_it_pools_the_classes():
    frame, options = desk_log(rows=600), {"every": "4h", "customers": 10_000, "rng": 1}
    frame.loc[0, "start"] -= pd.Timedelta(days=400)
    plain, plan = (pq.plan(read(frame, x), mean_wait=60, **options) for x in (None, CLASSES))
    assert codes(plan) - codes(plain) == {"classes_pooled"}
    assert plan.to_frame().equals(plain.to_frame())
