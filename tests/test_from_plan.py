"""The queue of a plan is an ordinary queue that also knows its clock and its planned periods."""

import copy
import pickle
from dataclasses import replace

import pandas as pd
import pytest
from matplotlib.figure import Figure

import perfectq as pq
from perfectq.queue import plan_of

DAY = {"start": ["09:00", "10:00", "11:00"], "arrivals": [30, 50, 40], "servers": [4, 6, 4]}
CALLS = pq.Exponential(mean=300)
from_plan = pq.PeriodicQueue.from_plan


def typed_in(queue):
    schedule = {"arrival_rates": list(queue.arrival_rates), "servers": list(queue.servers)}
    return pq.PeriodicQueue(**schedule, every=queue.every, service=queue.service)


def test_a_schedule_becomes_a_periodic_queue():
    rows = {"start": ["09:00", "10:00"], "servers": [5, 3], "arrivals": [120, 30]}
    rows["weekday"] = "Tuesday"
    queue = from_plan(rows, service=2, unit="minutes", clear_queue=False)
    assert (queue.every, queue.cycle, sum(queue.servers)) == (60, 7 * 1440, 8)
    assert (queue.servers[33:35], queue.arrival_rates[33:35]) == ((5, 3), (2, 0.5))
    assert from_plan(rows, service=2).servers == (3,) * 33 + (5,) + (3,) * 134


def test_it_is_the_same_model_as_the_queue_that_is_typed_in():
    queue = from_plan(DAY, service=CALLS)
    plain = typed_in(queue)
    assert (queue, hash(queue), repr(queue)) == (plain, hash(plain), repr(plain))
    ours, theirs = (pq.estimate(each, customers=10_000, rng=1) for each in (queue, plain))
    assert ours.mean_wait == theirs.mean_wait
    assert ours.periods == theirs.periods[9:12]
    assert ours.utilisation.estimate == pytest.approx(120 * 300 / (14 * 3600))
    assert theirs.utilisation.estimate == pytest.approx(120 * 300 / ((14 + 21 * 4) * 3600))


def test_saved_draws_hold_the_model_and_not_the_plan(tmp_path):
    queue = from_plan(DAY, service=CALLS)
    draws = pq.sample(queue, 5, at="10:30", rng=1)
    assert draws.to_frame()["time"].tolist() == ["10:30:00"] * 5
    draws.save(tmp_path / "ours")
    pq.sample(typed_in(queue), 5, at=10.5 * 3600, rng=1).save(tmp_path / "theirs")
    assert (tmp_path / "ours").read_bytes() == (tmp_path / "theirs").read_bytes()
    assert pq.load(tmp_path / "ours").queue == queue


def test_the_plan_stays_with_the_queue_for_as_long_as_it_is_true():
    queue = from_plan(DAY, service=CALLS)
    copies = pickle.loads(pickle.dumps(queue)), copy.deepcopy(queue), replace(queue, patience=60)
    assert [plan_of(each) for each in copies] == [plan_of(queue)] * 3 != [None] * 3
    for change in ({"servers": 9}, {"every": 1800}, {"arrival_rates": [0.001] * 24}):
        assert plan_of(replace(queue, **change)) is None


def test_the_table_of_periods_is_a_plan_again():
    queue = from_plan(DAY | {"date": "2025-03-14"}, service=CALLS)
    frame = pq.estimate(queue, customers=10_000, rng=1).to_frame(periods=True)
    assert frame[["start", "arrivals", "servers"]].to_dict("list") == DAY
    assert from_plan(frame, service=CALLS) == queue


def test_a_plan_and_a_law_from_a_file_know_their_unit():
    counts = {"09:00": 30, "09:30": 20}
    plan = pq.plan(counts, service=5, unit="minutes", p_wait=0.5, customers=10_000, rng=1)
    assert from_plan(plan, service=5).every == 30
    calls = pd.DataFrame({"start": ["09:00:00", "09:01:10"], "talk": ["0:03:25", "0:00:45"]})
    law = pq.read_log(calls, arrival="start", service="talk", unit="minutes").service_law
    assert from_plan(DAY, service=law).every == 60
    with pytest.raises(ValueError, match="service law is in minutes, but the queue is in hours"):
        from_plan(DAY, service=law, unit="hours")


def test_a_surprise_is_a_warning_in_pythons_words():
    queue = from_plan(DAY | {"servers": [4, 1, 4]}, service=CALLS)
    with pytest.warns(UserWarning, match="111% of the scheduled server-time.* check unit"):
        result = pq.estimate(queue, customers=10_000, rng=1)
    assert "With clear_queue=False," in " ".join(str(result).split())


def test_the_plot_is_by_the_clock():
    result = pq.estimate(from_plan(DAY, service=CALLS), customers=10_000, rng=1)
    _, shares, wait = result.plot(ax=Figure()).figure.axes
    assert shares.lines[0].get_ydata()[2] == result.periods[1].p_wait.estimate
    assert wait.get_xticklabels()[0].get_text() == "09:00"


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (DAY | {"arrivals": [0, 0, 0]}, {}, "arrivals is 0 in every period"),
        ({"09:00": 4, "10:00": 6}, {}, "no column 'arrivals'"),
        (DAY, {"unit": "weeks"}, "unit must be one of"),
        (DAY, {"clear_queue": "no"}, "clear_queue must be True or False"),
        (DAY, {"unit": "minutes"}, "unstable.* or check unit$"),
        (DAY | {"start": ["09:00", "09:07", "09:14"]}, {}, "must divide a day, unlike 7min"),
        ([4, 6, 4], {}, "a schedule is a Plan"),
    ],
)
def test_a_refusal_names_its_cause(table, options, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        from_plan(table, service=CALLS, **options)
