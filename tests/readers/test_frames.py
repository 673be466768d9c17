"""A DataFrame is read by its types, and its labels are never guessed at."""

import datetime as dt
import os
import uuid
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


THREE_VALUES = {
    "UUIDs as bytes": [uuid.UUID(int=2**127 + i).bytes for i in range(3)],
    "bytes that differ in white space": [b"\0\t", b"\0\n", b"\0 "],
    "bytes, some like text": [b"a", b"A", b"\xff"],
    "text as bytes": [b"sales", b"support", "café".encode()],
    "UUIDs": [uuid.UUID(int=i) for i in range(3)],
    "lists": [[1, 2], [12], []],
    "records": [{"a": "x", "b": "y"}, {"a": "xy", "b": ""}, {"a": None, "b": "y"}],
}


@pytest.mark.parametrize("form", ["pandas", "polars", "parquet", "pandas in blocks"])
@pytest.mark.parametrize("name", THREE_VALUES)
def test_different_values_stay_different(tmp_path, monkeypatch, name, form):
    values = THREE_VALUES[name]
    columns = {"t": [0, 5, 7, 20, 21], "id": [values[i] for i in (0, 1, 0, 2, 1)]}
    source = pd.DataFrame(columns) if "pandas" in form else pl.DataFrame(columns)
    if form == "parquet" and name != "UUIDs":  # Polars cannot write Python's objects.
        source.write_parquet(source := tmp_path / "calls.parquet")
    if "blocks" in form:
        monkeypatch.setattr(frames, "_CELLS_IN_A_BLOCK", 2)
    assert pq.read_log(source, arrival="t", unique="id").elapsed.tolist() == [0, 5, 20]
    chosen = pq.read_log(source, arrival="t", where={"id": values[1:]})
    assert chosen.elapsed.tolist() == [0, 15, 16]


def test_long_arrays_are_compared_in_full():
    arrays = [np.where(np.arange(2000) == 1000, x, 0) for x in (1, 1 + 1e-12, 1)]
    log = pq.read_log(pd.DataFrame({"t": [0, 5, 7], "id": arrays}), arrival="t", unique="id")
    assert log.elapsed.tolist() == [0, 5]


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame])
def test_bytes_are_selected_as_a_uuid_and_are_no_durations(make):
    ids = [uuid.UUID(int=2**127 + i) for i in range(2)]
    frame = make({"t": [1, 5, 7], "id": [ids[i].bytes for i in (0, 1, 1)]})
    assert len(pq.read_log(frame, arrival="t", where=f"id={ids[1]}")) == 2
    assert pq.read_durations(frame).values.tolist() == [1, 5, 7]


@pytest.mark.parametrize(
    ("column", "first"),
    [("india", "16:36:40"), ("newfoundland", "07:36:40"), ("whole", "08:06:40")],
)
def test_parquet_with_types_that_polars_lacks(cases, column, first):
    """pyarrow wrote this file. Each column of times has 11:06:40 UTC, and 60 and 200 s later."""
    before = dict(os.environ)
    log = pq.read_log(cases / "arrow_types.parquet", arrival=column, service="talk")
    assert log.arrival[0] == np.datetime64(f"2025-03-03T{first}")
    assert [*log.elapsed, *log.service] == [0, 60, 200, 1.5, 2, 3]
    assert dict(os.environ) == before


@pytest.mark.parametrize("column", ["uuid", "json", "map", "list_of_times", "infinity", "far_time"])
def test_arrow_types_tell_customers_apart(cases, column):
    log = pq.read_log(cases / "arrow_types.parquet", arrival="india", unique=column)
    assert log.elapsed.tolist() == [0, 60]  # The third row repeats the first.


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"service": "decimal256"}, "column 'decimal256' has decimals of over 38 digits; export"),
        ({"unique": "decimal256"}, "column 'decimal256' has decimals of over 38 digits; export"),
        ({"service_start": "no_zone"}, "column 'no_zone' is in the unknown time zone 'Mars/Base'"),
        ({"service_start": "far_time"}, "row 0: 'far date 9223372036854775807' is not a date"),
    ],
)
def test_a_column_that_cannot_be_read_is_named_if_it_is_used(cases, options, message):
    with pytest.raises(ValueError, match=message):
        pq.read_log(cases / "arrow_types.parquet", arrival="india", **options)


def test_times_beyond_nanoseconds_do_no_harm():
    far = pd.Series(np.array(["9999-12-31T23:59"] * 2, "M8[s]"))
    spans = np.array([10**10, 5], "m8[s]")
    frame = pd.DataFrame({"t": [1.5, 2], "a": far, "b": far.dt.tz_localize("UTC"), "c": spans})
    frame["d"] = frame["b"].dt.tz_convert("Europe/Berlin")
    assert pq.read_durations(frame, column="t").values.tolist() == [1.5, 2]
    for source in (frame, pl.DataFrame({"c": spans.astype("m8[ms]")})):
        with pytest.raises(ValueError, match=r"row 0: '10000000000\.0+s' is not a time"):
            pq.read_durations(source, column="c")
