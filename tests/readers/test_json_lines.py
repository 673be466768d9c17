"""JSON Lines, with what the logs of real services hold."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import perfectq as pq
from perfectq.readers import read_counts
from perfectq.readers.tables import frames, grid, source

LINES = ['{"t": 0, "s": 4}', '{"t": 3, "s": 5}', '{"t": 7, "s": 2}']
PLAIN = "\n".join(LINES) + "\n"


@pytest.fixture
def save(tmp_path):
    """Write bytes, a text, or a list of records."""

    def save(content):
        if isinstance(content, list):
            content = "\n".join(map(json.dumps, content))
        (path := tmp_path / "app.log").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return path

    return save


def read(path, **options):
    log = pq.read_log(path, **{"arrival": "t", "service": "s", **options})
    return [*log.elapsed, *log.service]


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.strip(),
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace("\n", "\r\n").encode("utf-16"),
        "".join(f"\ufeff{line}\n" for line in LINES),
        "\0" * 5 + PLAIN,
        "\n \n" + PLAIN.replace("\n", " \n\n"),
        '{"s":4,"t":0}\n{"t":"3","s":5.0}\n{"x":[1,{}],"t":7e0,"s":"2"}',
        PLAIN.replace("}", r', "msg": "a\nb, \"c\" \ud83d ' + '\u2028\t"}'),
        PLAIN.replace("{", '{"op": "Total", "x": null, ', 1),
    ],
)
def test_the_forms_of_one_log(save, content):
    assert read(save(content)) == [0, 3, 7, 4, 5, 2]


def test_every_reader_takes_them(save):
    assert pq.read_durations(save(PLAIN), column="s").values.tolist() == [4, 5, 2]
    assert pq.read_durations(save(PLAIN), column=1, timestamps=True).values.tolist() == [3, 4]
    assert pq.read_durations(save([{"s": 1.234, "by": "x"}])).values.tolist() == [1.234]
    path = save([{"from": "09:00", "n": 30}, {"from": "09:30", "n": 45}])
    assert (read_counts(path, arrival="from", count="n").start / 3600).tolist() == [9, 9.5]


def test_nested_keys_select_and_identify(save):
    records = [
        {"t": 0, "http": {"path": "/a", "took": {"ms": 40}}, "id": [1], "failed": False},
        {"t": 1, "http": {"path": "/b", "took": {"ms": 1}}, "id": [2]},
        {"t": 2, "http": "none"},
        {"t": 3, "http.path": "/a", "http.took.ms": 500, "id": [3]},
        {"t": 4, "http": {"path": "/a", "took": None}, "id": [4], "failed": True},
        {"t": 5, "http": {"path": "/a", "took": {"ms": 40}}, "id": [1]},
    ]
    options = {"where": "http.path=/a", "abandoned": "failed", "unique": "id"}
    found = read(save(records), service="http.took.ms", **options)
    assert_array_equal(found, [0, 3, 4, 0.04, 0.5, np.nan])


@pytest.mark.parametrize("in_pieces", [False, True])
def test_a_key_may_first_appear_late(save, monkeypatch, in_pieces):
    if in_pieces:
        monkeypatch.setattr(source, "_PIECE_BYTES", 1000)
        monkeypatch.setattr(frames, "_CELLS_IN_A_BLOCK", 100)
        monkeypatch.setattr(grid, "_MOST_CELLS_KEPT", 0)
    path = save("".join(f'{{"t": {-i}, "msg": "idle"}}\n' for i in range(500, 0, -1)) + PLAIN)
    assert read(path, where="s!=") == [0, 3, 7, 4, 5, 2]
    with pytest.warns(UserWarning, match="as arrivals, from '-500' in line 1; .* where=\"s!=\""):
        assert len(pq.read_log(path, arrival="t", service="s")) == 503


@pytest.mark.parametrize(
    "times",
    [
        ["1741000000000000001", "1741000000000000002", '"1741000000000000005"'],
        ["1741000000.000000001", "1741000000.000000002", "1.741000000000000005e9"],
        [f'"2025-03-03T11:06:40.00000000{digit}Z"' for digit in (1, 2, 5)],
    ],
)
def test_timestamps_keep_their_nanoseconds(save, times):
    log = pq.read_log(save("\n".join(f'{{"t": {time}}}' for time in times)), arrival="t")
    assert log.arrival.view(int).tolist() == [1741000000000000000 + n for n in (1, 2, 5)]


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("took", ["1m2.5s", "12.5ms", "850µs", "40ns"]),
        ("took_us", [62_500_000, 12_500, 850, 0.04]),
        ("took.us", [62_500_000, 12_500, 850, 0.04]),
        ("durationNanos", [62_500_000_000, 12_500_000, 850_000, 40]),
    ],
)
def test_the_short_units_of_services(save, key, values):
    path = save([{"t": t, key: value} for t, value in enumerate(values)])
    assert read(path, service=key)[4:] == pytest.approx([62.5, 0.0125, 850e-6, 40e-9], rel=1e-12)


@pytest.mark.parametrize(
    "ending",
    ['{"t": 9, "s": 1', '{"t": 9, "m": "caf\n\n', "{", '{"a": {"b": 1}', '{"a": "}", "b": tr'],
)
def test_a_last_line_that_is_cut_off_is_skipped(save, ending):
    log = pq.read_log(save(PLAIN + ending), arrival="t", service="s")
    assert log.service.tolist() == [4, 5, 2]
    assert "Skipped line 4, which is cut off." in log.notes


def test_lines_of_plain_text_get_a_warning(save):
    path = save(f"Listening on :80\n{LINES[0]}\n  at main (app.js:3)\n{LINES[1]}\n")
    with pytest.warns(UserWarning, match="2 lines with no JSON .* 'Listening on :80' in line 1"):
        assert read(path) == [0, 3, 4, 5]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f'{LINES[0]}\n\n{{"t": 1, "s\n{LINES[1]}', "line 3: .* is not one whole JSON object"),
        (f"{LINES[0]}\n{LINES[1]}{LINES[2]}", "line 2: .* is not one whole JSON object"),
        (f"{LINES[0]}\nweb-1 | {LINES[1]}", "line 2: .* is not one whole JSON object"),
        (f'{PLAIN}{{"t": 9, "s": 1,}}', "line 4: .* is not one whole JSON object"),
        (f"[{', '.join(LINES)}]", r"line 1: .* pandas\.read_json"),
        (json.dumps([{"t": 0}], indent=2), r"line 2: .* pandas\.read_json"),
        ('{"t": 0, "s', "no line holds a whole JSON object"),
        (f'\n{PLAIN}{{"t": 9, "s": -1}}', "line 5: '-1' is negative"),
        (f'{PLAIN}{{"t": 9, "s": "slow"}}', "line 4: 'slow' is not a number"),
        (f'{PLAIN}{{"t": 9, "s": true}}', "line 4: 'True' is not a number"),
        (f'{PLAIN}{{"t": 9, "s": [1]}}', r"line 4: '\[1\]' is not a number"),
        (f'{PLAIN}{{"t": 9, "s": Infinity}}', "line 4: 'Infinity' is not a number"),
        ('{"t": 0, "a": {"s": 1}}', r"no column 's'; the columns are 't', 'a\.s'"),
        ('{"t": null, "s": 1}', "column 't' has no values"),
        ([{"t": 0, "s": 1, "by": dict.fromkeys(range(10_000), 1)}], "over 10,000 different keys"),
    ],
    ids=lambda each: str(each)[:40],
)
def test_a_fault_is_named(save, content, message):
    with pytest.raises(ValueError, match=message):
        read(save(content))


def test_a_table_with_json_in_its_cells_stays_a_table(save):
    assert read(save('a\tt\ts\n{"x": 1}\t0\t4\n{"x": 2}\t3\t5\n')) == [0, 3, 4, 5]
