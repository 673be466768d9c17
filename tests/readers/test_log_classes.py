"""A log's column of classes."""

import numpy as np
import pandas as pd
import pytest

import perfectq as pq
from perfectq.laws import interface


def read(values, classes, talk=None, columns=None, **options):
    starts = [f"09:{minute:02}:07" for minute in range(len(values))]
    talk = talk or [10 * (k + 1) for k in range(len(values))]
    frame = pd.DataFrame({"start": starts, "level": values, "talk": talk, **(columns or {})})
    named = {"arrival": "start", "service": "talk", "customer_class": "level"}
    return pq.read_log(frame, **named, classes=classes, **options)


def test_shares_and_laws_go_into_a_queue():
    log = read(["Low", " HIGH ", "low", "low"], ["high", "low"], unit="minutes")
    assert [*log.classes.items()] == [("high", 0.25), ("low", 0.75)]
    assert log.customer_class.tolist() == [1, 0, 1, 1]
    assert log.to_frame()["customer_class"].tolist() == ["low", "high", "low", "low"]
    assert "'high' 1, 'low' 3" in str(log)
    queue = pq.Queue(log.interarrival_law, log.service_law, 50, classes=log.classes)
    assert [queue.service[name].mean for name in log.classes] == pytest.approx([20, 80 / 3])
    assert (interface.unit(queue.service), interface.observations(queue.service)) == ("minutes", 4)
    assert {"unit", "small_class"} <= {each.code for each in interface.messages(queue.service)}
    assert pq.Queue(log.interarrival_law, log.service_law, 50).service.mean == pytest.approx(25)


@pytest.mark.parametrize(
    ("values", "classes", "indices"),
    [
        ([2, 1, 10], [10, 2, 1], [1, 2, 0]),
        ([2.0, 1.0, 3.0], "1, 2, 3", [1, 0, 2]),
        (["2", "1", "3"], [1.0, "2+3"], [1, 0, 1]),
        ([2.0, None, 1.0], "1,2+blank", [1, 1, 0]),
        (["A+", "A", "a+b"], ["A+", "A", "A+B"], [0, 1, 2]),
        (["none", "high", "NA"], "high,none,na", [1, 0, 2]),
        ([False, True, True], [True, False], [1, 0, 0]),
    ],
)
def test_values_are_matched_as_they_are_typed(values, classes, indices):
    assert read(values, classes).customer_class.tolist() == indices


@pytest.mark.filterwarnings("ignore:.*left out as impossible")
def test_classes_stay_with_their_rows_through_sorting_and_selection():
    starts = {"start": ["2024-06-03 09:05:01", "2024-06-03 09:00:02", *["2024-06-03 09:01:00"] * 2]}
    log = read(
        ["a", "c", "test", "odd"],
        "a,b,c",
        talk=[1, 2, 3, -4],
        columns=starts,
        where="level!=test",
        skip_impossible=True,
    )
    assert log.classes == {"a": 0.5, "c": 0.5}
    assert (log.customer_class.tolist(), log.service.tolist()) == ([1, 0], [2, 1])
    assert "Left out the classes with no rows: 'b'." in log.notes


@pytest.mark.parametrize(
    ("values", "classes", "problem"),
    [
        (["b", "a", "B"], None, "column 'level' has 'a', 'B': list the classes, .* classes=A,B,C"),
        (["a", "c", "c"], "a,b", r"in no class \('c', in 2 rows\).*'b\+c'.*where=\"level!=c\""),
        (["a", "", "a"], "a", r"in no class \('blank', in 1 row\).*where=\"level!=\""),
        (["none", "", "a"], "a,none", "in no class"),
        (["a", "b", "a"], "a,b,A", "names 'A' twice"),
        (["a", "b", "a"], "a,,b", "an empty name"),
    ],
)
def test_nothing_is_guessed(values, classes, problem):
    with pytest.raises(ValueError, match=problem):
        read(values, classes)


def test_the_arguments_are_checked():
    for classes in ({"a", "b"}, {"a": 0.5, "b": 0.5}):
        with pytest.raises(TypeError, match="must be a list"):
            read(["a", "b"], classes)
    with pytest.raises(ValueError, match="customer_class=COLUMN"):
        pq.read_log(pd.DataFrame({"start": ["09:00:00"]}), arrival="start", classes=["a"])


def test_a_class_without_service_times_has_no_law():
    log = read(["a", "b", "a"], "a,b", talk=[5, np.nan, 7])
    with pytest.raises(ValueError, match="the class 'b' has no service time"):
        _ = log.service_law


def test_each_class_has_its_own_patience():
    columns = {"wait": [0, 2, 30, 60, 90], "gone": [0, 0, 1, 0, 1]}
    log = read(["a", "a", "b", "b", "b"], "a,b", columns=columns, wait="wait", abandoned="gone")
    assert log.patience_law["b"].sf(np.array([29, 30, 90])) == pytest.approx([1, 2 / 3, 0])
    # Nobody of a gave up. It outlasts its longest wait by the log's mean, 30 / 3 + 90 × 2 / 3.
    assert log.patience_law["a"].mean == pytest.approx(2 + 70)
    assert "of the class 'a'" in interface.messages(log.patience_law["a"])[-1].text
