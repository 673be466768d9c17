"""Answers for a queue with classes or another order are held against their log."""

from types import SimpleNamespace

import numpy as np
import pytest
from analysis.replays.desk import desk_log
from analysis.replays.test_overtaking import CLASSES, read

import perfectq as pq
from perfectq.analysis.measures.table import MEASURES
from perfectq.analysis.replays.check import check_against_log
from perfectq.analysis.replays.over_days import over_days
from perfectq.analysis.replays.steady_replay import replay_of
from perfectq.analysis.runs.resampling import Copies

WITHIN = {"red": 20, "amber": 60, "green": 300}


def queue_of(log, servers, **options):
    options = {"classes": log.classes} | options
    return pq.Queue(log.interarrival_law, log.service_law, servers, log.patience_law, **options)


def checked(queue):
    logged, messages = check_against_log(queue, 60, np.random.SeedSequence(1))
    return logged, [message.code for message in messages]


def test_each_class_has_its_own_record():
    frame = desk_log(servers=5)
    result = pq.estimate(queue_of(read(frame), 5), within=WITHIN, customers=20_000, rng=1)
    assert result.logged.agrees
    assert result.logged.service_level == (frame["wait"] <= frame["triage"].map(WITHIN)).mean()
    for name, waits in frame.groupby("triage")["wait"]:
        assert result.classes[name].logged.mean_wait == pytest.approx(waits.mean())
    assert "log's mean wait" in str(result)


@pytest.mark.parametrize("patience", [None, 500])
def test_a_log_fits_its_own_classes_and_no_other_count(patience):
    log = read(desk_log(patience=patience))
    assert checked(queue_of(log, 4))[1] == []
    logged, found = checked(queue_of(log, 5))
    assert (logged.servers, found) == (4, ["log_disagrees"])


@pytest.mark.parametrize(
    ("served", "classes", "asked", "code"),
    [
        ({"ranks": (0, 0, 0)}, CLASSES, {}, "order_disagrees"),
        ({"ranks": (0, 0, 0)}, None, {"order": "lcfs"}, "other_order"),
        ({"ranks": (0, 0, 0), "order": "lcfs"}, CLASSES, {"classes": None}, "other_order"),
    ],
)
def test_the_order_of_service_is_not_blamed_on_the_servers(served, classes, asked, code):
    logged, found = checked(queue_of(read(desk_log(**served), classes), 4, **asked))
    assert (logged.servers, found) == (4, [code])


def test_the_data_error_allows_for_the_shares():
    """With a constant time for each class, all the error of the mean service time is theirs."""
    frame = desk_log(rows=400)
    frame["talk"] = frame["triage"].map({"red": 300, "amber": 200, "green": 100})
    copies = SimpleNamespace(_queue=queue_of(read(frame), 5), _seed=np.random.SeedSequence(1))
    means = [pq.Queue(servers=9, **Copies.laws(copies, k)).service.mean for k in range(400)]
    assert np.std(means) == pytest.approx(frame["talk"].sem(), rel=0.15)


def test_classes_that_the_log_lacks_are_drawn():
    log = read(desk_log(ranks=(0, 0, 0)), None)
    queue = queue_of(log, 4, classes={"a": 0.7, "b": 0.3})
    visits = replay_of(queue, None, np.random.default_rng(1)).visits(np.array([4]))
    assert visits.group.mean() == pytest.approx(0.3, abs=0.03)
    assert visits.of_group(0).wait.mean() < log.wait.mean() < visits.of_group(1).wait.mean()
    assert "log_disagrees" not in checked(queue)[1]


def test_each_class_has_an_interval_over_days():
    frame = desk_log(rows=9000)
    measures = [MEASURES["service_level"].in_class(name) for name in CLASSES]
    found = over_days(queue_of(read(frame), 4), measures, WITHIN, 0.95, np.random.SeedSequence(1))
    in_time = (frame["wait"] <= frame["triage"].map(WITHIN)).groupby(frame["triage"]).mean()
    for measure, own in found.items():
        assert own.low < own.estimate == pytest.approx(in_time[measure.customer_class])
