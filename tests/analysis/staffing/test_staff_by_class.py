"""`staff` with classes, against the exact laws of M/M/c with priorities."""

import json

import numpy as np
import pytest
from matplotlib.figure import Figure

import perfectq as pq
from perfectq.analysis.runs import resampling
from perfectq.analysis.staffing import search

DESK = {
    "interarrival": pq.Exponential(rate=4),
    "service": pq.Exponential(mean=1),
    "classes": {"urgent": 0.25, "rest": 0.75},
}


def exact(servers, order="fcfs"):
    return pq.theory.solve(pq.Queue(**DESK, servers=servers, order=order))


def fewest(is_good):
    return next(servers for servers in range(5, 20) if is_good(servers))


@pytest.mark.parametrize(
    ("levels", "within", "order"),
    [
        ({"urgent": 0.95, "rest": 0.5}, {"urgent": 0.2, "rest": 1}, "fcfs"),
        ({"rest": 0.93, "urgent": 0.5}, {"urgent": 0, "rest": 0.5}, "lcfs"),
        ({"urgent": 0.85}, 0.5, "fcfs"),
    ],
)
def test_every_class_meets_its_own_service_level(levels, within, order):
    result = pq.staff(
        **DESK, order=order, service_level=levels, within=within, confidence=0.9999, rng=1
    )

    def level(servers, name):
        limit = within[name] if isinstance(within, dict) else within
        return exact(servers, order).classes[name].service_level(limit)

    assert result.servers == fewest(lambda c: all(level(c, k) >= levels[k] for k in levels))
    assert result.conclusive
    rows = [row for row in result.rows() if row["verdict"] != "unstable"]
    assert {row["class"] for row in rows} == {*levels}
    assert all(row["low"] <= level(row["servers"], row["class"]) <= row["high"] for row in rows)


def test_one_number_is_a_target_over_all_arrivals():
    result = pq.staff(**DESK, mean_wait=0.1, rng=1)
    assert result.servers == fewest(lambda c: exact(c).mean_wait <= 0.1) == result.erlang_c_servers
    assert "class" not in result.rows()[0]
    assert "first come first served, would say" in repr(result)


def test_the_targets_share_the_risk(monkeypatch):
    risks, intervals_of = [], search.intervals_of

    def recording(run, confidence):
        risks.append(1 - confidence)
        return intervals_of(run, confidence)

    monkeypatch.setattr(search, "intervals_of", recording)
    for limits in ({"urgent": 0.5}, {"urgent": 0.5, "rest": 0.9}):
        pq.staff(**DESK, mean_wait=limits, customers=20_000, rng=1)
    assert risks[0] == pytest.approx(0.05 / 6)
    assert pytest.approx(0.05 / 12) in risks


def test_a_count_that_starves_a_class_of_endless_patience_is_unstable():
    patience = {"urgent": pq.Exponential(mean=1), "rest": 1e9}
    result = pq.staff(**DESK, patience=patience, p_abandon={"urgent": 0.5}, rng=1)
    assert [(row["servers"], row["verdict"]) for row in result.rows()][-3:] == [
        *[(4, "unstable"), (5, "meets"), (6, "meets")]
    ]


def test_the_result_shows_each_class():
    within = {"urgent": 0.2, "rest": 1}
    result = pq.staff(**DESK, waiting_room=9, service_level=0.8, within=within, rng=1)
    assert max(map(len, repr(result).splitlines())) <= 88
    assert "in the class 'urgent', 80% of customers wait at most 0.2" in repr(result)
    target = json.loads(json.dumps(result.to_dict()))["target"]
    assert target == {"service_level": {"urgent": 0.8, "rest": 0.8}, "within": within}
    assert result.to_frame().loc[(result.servers, "rest"), "verdict"] == "meets"
    legend = result.plot(ax=Figure().subplots()).get_legend().get_texts()
    assert {"urgent", "target for rest"} <= {text.get_text() for text in legend}


@pytest.mark.slow
def test_little_data_on_one_class_leave_counts_open(monkeypatch):
    monkeypatch.setattr(resampling, "_BUDGET", 0)  # The fewest copies will do.
    data = pq.Empirical(np.random.default_rng(1).exponential(3, 40))
    desk = DESK | {"service": {"urgent": data, "rest": 1}, "order": "random"}
    result = pq.staff(**desk, p_wait={"rest": 0.2}, customers=50_000, data_error=True, rng=1)
    assert result.data_servers[0] < result.data_servers[1]
    assert "40 service times" in result.conclusion


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"mean_wait": {"vip": 1}}, ValueError, "names 'vip', but the classes are"),
        ({"mean_wait": {}}, ValueError, "mean_wait is empty"),
        ({"mean_wait": {"rest": 1}, "classes": None}, TypeError, "there are no classes"),
        ({"mean_wait": {"rest": 1}, "p_wait": 0.5}, ValueError, "exactly one target"),
        ({"mean_wait": {"rest": 1}, "p_wait": {"urgent": 0.5}}, ValueError, "exactly one target"),
        ({"service_level": {"rest": 0.8}, "within": {"urgent": 1}}, ValueError, "no value for"),
        ({"service_level": {"rest": 80}, "within": 1}, ValueError, "write 0.8"),
        ({"p_wait": {"urgent": 0.001}, "customers": 10_000}, ValueError, "too few to show"),
        ({"mean_wait": {"urgent": 3}, "waiting_room": 2}, ValueError, "cannot exceed 2"),
        ({"mean_wait": 1, "method": "fast"}, ValueError, "method must be"),
    ],
)
def test_errors(arguments, error, words):
    with pytest.raises(error, match=words):
        pq.staff(**DESK | arguments)
