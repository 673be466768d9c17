"""A DataFrame is read by its types, and its labels are never guessed at."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import perfectq as pq
from perfectq.readers.tables import frames, grid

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
        (pd.DataFrame({"t": pd.arrays.SparseArray([0, 1.5, 0], fill_value=0)}), [0, 1.5, 0]),
        (pl.DataFrame({"t": [1.234, None, NAN, 7]}), [1.234, 7]),
        (pl.DataFrame({"t": [0.1, 2]}, schema={"t": pl.Float32}), [0.1, 2]),
        (pl.DataFrame({"t": [Decimal("1.234"), Decimal(7)]}), [1.234, 7]),
        (pl.DataFrame({"t": [dt.timedelta(3, 0.5)]}), [259200.5]),
        (pl.DataFrame({"t": [dt.time(0, 3, 25), dt.time(0, 0, 1, 500)]}), [205, 1.0005]),
        (pl.LazyFrame({"t": ["0:03:25", None]}), [205]),
        (pd.DataFrame({"t": [1, None, 3]}, dtype="Int64"), [1, 3]),
        (pd.DataFrame({"t": [1.5, 2], "raw": [b"\xff", b""]}), [1.5, 2]),
        (pd.DataFrame({"t": pd.to_timedelta(["1us", "3 days 0.5s"])}), [1e-6, 259200.5]),
    ],
)
def test_every_value_is_kept(frame, expected):
    assert pq.read_durations(frame).values.tolist() == expected


def test_columns_that_are_not_used_may_hold_anything():
    sparse = {name: pd.arrays.SparseArray(x) for name, x in (("a", [NAN, 1.0]), ("b", [0, 1]))}
    frame = pd.DataFrame({"t": [1.5, 2], **sparse, "c": [[1, 2], {}]})
    assert pq.read_durations(frame, column="t").values.tolist() == [1.5, 2]
    frame = pl.DataFrame({"t": [1.5, 2], "a": [[1], []], "b": [{"x": 1}] * 2, "c": [b"\xff", b""]})
    assert pq.read_durations(frame, column="t").values.tolist() == [1.5, 2]


@pytest.mark.parametrize("form", ["frame", "parquet", "parquet in blocks"])
def test_polars_and_parquet_are_read_with_their_types(tmp_path, monkeypatch, form):
    utc = [dt.datetime(2024, 3, 31, *time, tzinfo=dt.UTC) for time in ((0, 59), (1, 1), (1, 5))]
    source = pl.DataFrame(
        {
            "start": pl.Series(utc).dt.convert_time_zone("Europe/Berlin"),
            "talk": [dt.timedelta(seconds=205), None, dt.timedelta(seconds=0.5)],
            "wait": [1.234, 7, 0],
            "gone": [False, True, False],
            "team": pl.Series(["a", "a", "b"], dtype=pl.Categorical),
        }
    )
    if form != "frame":
        source.write_parquet(source := tmp_path / "calls.parquet")
    if form == "parquet in blocks":
        monkeypatch.setattr(frames, "_CELLS_IN_A_BLOCK", 10)
        monkeypatch.setattr(grid, "_MOST_CELLS_KEPT", 0)
    columns = {"service": "talk", "wait": "wait", "abandoned": "gone", "where": "team=a,b"}
    log = pq.read_log(source, arrival="start", **columns)
    assert [str(each)[11:16] for each in log.arrival] == ["01:59", "03:01", "03:05"]
    assert_array_equal(
        [log.elapsed, log.service, log.wait], [[0, 120, 360], [205, NAN, 0.5], [1.234, 7, 0]]
    )
    assert log.abandoned.tolist() == [False, True, False]


def test_a_damaged_parquet_file_is_refused(tmp_path):
    pl.DataFrame({"t": range(100)}).write_parquet(path := tmp_path / "t.parquet")
    whole = path.read_bytes()
    for damaged in (whole[:-20], whole[:4] + bytes(60) + whole[64:]):
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match="the Parquet file is damaged"):
            pq.read_durations(path)


def test_a_change_of_the_clocks_counts():
    start = pd.date_range("2024-11-03 01:00", periods=3, freq="1h", tz="UTC") + pd.Timedelta("2h")
    log = pq.read_log(pd.DataFrame({"t": start.tz_convert("America/St_Johns")}), arrival="t")
    assert log.elapsed.tolist() == [0, 3600, 7200]
    assert [str(each)[11:16] for each in log.arrival] == ["00:30", "01:30", "01:30"]
