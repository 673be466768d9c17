"""A DataFrame is read by its types, and its labels are never guessed at."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import perfectq as pq

NAN = np.nan


def test_a_data_frame_is_read_with_its_types():
    start = pd.to_datetime(["2024-06-03 09:00:00.25", "2024-06-03 09:01:00.50"])
    frame = pd.DataFrame(
        {
            "talk": pd.to_timedelta([205, None], unit="s"),
            "wait": [1.234, 7.0],
            "gone": [False, True],
            "note": ['two\nlines, "quoted"', None],
        },
        index=start.tz_localize("Europe/Berlin").rename("start"),
    )
    log = pq.read_log(frame, arrival="start", service="talk", wait="wait", abandoned="gone")
    assert_array_equal(log.arrival, start)
    assert_array_equal(log.to_frame()[["service", "wait"]], [[205, 1.234], [NAN, 7]])
    with pytest.raises(ValueError, match=r"the data frame: row 1: '-7' is negative"):
        pq.read_log(frame.assign(wait=[1.0, -7.0]), arrival="start", wait="wait")
    with pytest.raises(ValueError, match="a label or a position"):
        pq.read_log(pd.DataFrame([[1, 2]]), arrival=1)


@pytest.mark.parametrize(
    ("frame", "expected"),
    [
        (pd.DataFrame([1, 0, 3, 0, 7]), [1, 0, 3, 0, 7]),
        (pd.DataFrame({"": [1.5, 2, 4]}), [1.5, 2, 4]),
        (pd.DataFrame({"t": [1.234, 2, "15.5"]}, dtype=object), [1.234, 2, 15.5]),
        (pd.DataFrame({"t": [0.1, 2]}, dtype="float32"), [0.1, 2]),
        (pd.DataFrame({"t": [1, None, 3]}, dtype="Int64"), [1, 3]),
        (pd.DataFrame({"t": [1.5, 2], "raw": [b"\xff", b""]}), [1.5, 2]),
        (pd.DataFrame({"t": pd.to_timedelta(["1us", "3 days 0.5s"])}), [1e-6, 259200.5]),
    ],
)
def test_every_value_is_kept(frame, expected):
    assert pq.read_durations(frame).values.tolist() == expected


def test_a_change_of_the_clocks_counts():
    start = pd.date_range("2024-11-03 01:00", periods=3, freq="1h", tz="UTC") + pd.Timedelta("2h")
    log = pq.read_log(pd.DataFrame({"t": start.tz_convert("America/St_Johns")}), arrival="t")
    assert log.elapsed.tolist() == [0, 3600, 7200]
    assert [str(each)[11:16] for each in log.arrival] == ["00:30", "01:30", "01:30"]
