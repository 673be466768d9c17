"""Saving and loading draws."""

import dataclasses
import io
import json
import math
import zipfile
from pathlib import Path

import numpy as np
import pytest
from laws.law_cases import CASES, case
from scipy import stats

import perfectq as pq
from perfectq import load

VERSION_1 = Path(__file__).with_name("version_1.npz")
VERSION_2 = Path(__file__).with_name("version_2.npz")
VERSION_3 = Path(__file__).with_name("version_3.npz")
VERSION_4 = Path(__file__).with_name("version_4.npz")
SHIFTS = {"arrival_rates": [3, 1], "servers": [1, 3], "every": 2.5, "service": 0.5}


def draws_of(service, **options):
    return pq.sample(pq.Queue(pq.Exponential(rate=0.5), service, 2), 20, rng=7, **options)


def assert_same(a, b):
    for field in dataclasses.fields(a):
        mine, theirs = getattr(a, field.name), getattr(b, field.name)
        if isinstance(mine, np.ndarray):
            np.testing.assert_array_equal(mine, theirs, strict=True)
        else:
            assert mine == theirs


@pytest.fixture
def path(tmp_path):
    return tmp_path / "draws without a suffix"


@pytest.mark.parametrize(
    ("service", "options"),
    [
        (pq.Gamma(mean=1 / 3, cv=0.7), {}),
        (0.1, {"vectors": True, "method": "paper"}),
        (pq.Shifted(law=pq.Empirical(np.arange(5000) / 3000), shift=0.1), {}),
        (pq.PhaseType(initial=np.eye(12)[0], generator=9 * (np.eye(12, k=1) - np.eye(12))), {}),
        (pq.Mixture(laws=[stats.truncnorm(0, np.inf), 2], probabilities=[0.5, 0.5]), {}),
    ],
)
def test_what_is_loaded_is_what_was_saved_and_can_be_drawn_again(service, options, path):
    draws = draws_of(service, **options)
    draws.save(path)
    assert list(path.parent.iterdir()) == [path]
    loaded = load(str(path))
    assert_same(draws, loaded)
    seed = np.random.SeedSequence(**loaded.seed)
    assert_same(draws, pq.sample(loaded.queue, 20, rng=seed, **options))


@pytest.mark.parametrize("name", CASES)
def test_every_kind_of_law_is_recorded(name, path):
    law, _ = case(name)
    draws = dataclasses.replace(load(VERSION_1), queue=pq.Queue(law, law, 2))
    draws.save(path)
    assert_same(draws, load(path))


def test_a_law_defined_by_code_loads_as_a_placeholder(path):
    draws = draws_of(stats.truncate(stats.Normal(), lb=0))
    draws.save(path)
    loaded = load(path)
    assert_same(draws, loaded)
    assert loaded.queue.service.mean == pytest.approx(math.sqrt(2 / math.pi))
    assert repr(loaded) == repr(draws)
    assert pq.theory.solve(loaded.queue) is None
    with pytest.raises(ValueError, match=r"truncate.*cannot be sampled"):
        pq.sample(loaded.queue, 1)
    before = path.read_bytes()
    loaded.save(path)
    assert path.read_bytes() == before


def test_format_1_still_loads():
    draws = load(VERSION_1)
    service = pq.Mixture(laws=[pq.Empirical(np.arange(101) / 50), 1], probabilities=[0.75, 0.25])
    assert draws.queue == pq.Queue(pq.Erlang(phases=2, rate=3), service, 2)
    assert (draws.method, draws.version) == ("pooled", "0.1.0")
    assert draws.seed == {"entropy": 2**100, "spawn_key": [4], "pool_size": 4}
    assert {
        name: getattr(draws, name).tolist()
        for name in np.load(VERSION_1)
        if "." not in name and name != "law_0"
    } == {
        "in_system": [0, 3],
        "in_queue": [0, 1],
        "age": [1.5, 0.25],
        "wait": [0, 0.5],
        "found": [1, 2],
        "renewals": [40, 50],
        "inspection_index": [10, 20],
        "inspection_renewals": [30, 45],
        "residuals": [[0, 0], [0.25, 0.75]],
        "workload": [[0, 0.125], [0.5, 1]],
    }


def test_format_2_holds_patience():
    draws, arrays = load(VERSION_2), np.load(VERSION_2)
    assert draws.queue == pq.Queue(
        pq.Erlang(phases=2, rate=6), 1, 2, pq.Empirical(np.arange(101) / 50)
    )
    assert draws.wait.tolist() == [0, 0.5, 0.5]
    assert draws.offered_wait.tolist() == arrays["offered_wait"].tolist() == [0, 0.5, 1]
    assert draws.abandoned.tolist() == arrays["abandoned"].tolist() == [False, False, True]


@pytest.mark.parametrize("patience", [0, pq.Lognormal(mean=1, cv=2)])
def test_draws_with_patience_are_saved_and_can_be_drawn_again(patience, path):
    draws = pq.sample(pq.Queue(0.5, pq.Exponential(rate=1), 2, patience), 20, rng=7)
    draws.save(path)
    loaded = load(path)
    assert_same(draws, loaded)
    assert_same(draws, pq.sample(loaded.queue, 20, rng=7, method=loaded.method))


def test_format_3_holds_a_schedule_and_a_room():
    draws, arrays = load(VERSION_3), np.load(VERSION_3)
    assert draws.queue == pq.PeriodicQueue(**SHIFTS, patience=0.75, waiting_room=2)
    assert draws.at.tolist() == arrays["at"].tolist() == [2, 2, 2, 2]
    assert draws.blocked.tolist() == arrays["blocked"].tolist() == [False, True, True, False]
    assert (draws.waiting > 0).sum(axis=1).tolist() == draws.in_queue.tolist() == [0, 2, 2, 0]
    assert (draws.method, draws.version, draws.seed["entropy"]) == ("envelope", "0.3.0", 98)
    names = set(arrays) - {"header.json"}
    assert len(names) == 15
    for name in names:
        np.testing.assert_array_equal(getattr(draws, name), arrays[name], strict=True)


@pytest.mark.parametrize("vectors", [False, True])
@pytest.mark.parametrize(
    "queue",
    [
        pq.PeriodicQueue(**SHIFTS),
        pq.PeriodicQueue(**SHIFTS, patience=1, waiting_room=0),
        pq.Queue(pq.Exponential(rate=1.5), 1, 2, waiting_room=3),
    ],
    ids=["schedule", "schedule with no places", "room"],
)
def test_draws_with_a_schedule_or_a_room_are_saved_and_can_be_drawn_again(queue, vectors, path):
    draws = pq.sample(queue, 20, rng=7, vectors=vectors)
    draws.save(path)
    loaded = load(path)
    assert_same(draws, loaded)
    assert_same(draws, pq.sample(loaded.queue, 20, rng=7, method=loaded.method, vectors=vectors))


TRIAGE = pq.Queue(
    pq.Exponential(rate=1),
    {"urgent": pq.Gamma(mean=2, cv=0.5), "routine": pq.Exponential(mean=1)},
    2,
    {"urgent": 5, "routine": pq.Exponential(mean=2)},
    classes={"urgent": 0.25, "routine": 0.75},
)


@pytest.mark.parametrize("vectors", [False, True])
@pytest.mark.parametrize(
    "queue",
    [
        TRIAGE,
        pq.Queue(pq.Exponential(rate=1.5), 1, 2, waiting_room=3, order="random"),
        pq.Queue(
            pq.Exponential(rate=1),
            {"array": pq.Empirical(np.arange(500) / 500), "law": 0.5},
            1,
            classes={"law": 0.5, "array": 0.5},
            order="lcfs",
        ),
    ],
    ids=["laws by class", "an order", "names that the header uses"],
)
def test_draws_with_classes_or_an_order_are_saved_and_can_be_drawn_again(queue, vectors, path):
    draws = pq.sample(queue, 20, rng=7, vectors=vectors)
    draws.save(path)
    loaded = load(path)
    assert_same(draws, loaded)
    seed = np.random.SeedSequence(**loaded.seed)
    assert_same(draws, pq.sample(loaded.queue, 20, rng=seed, method=loaded.method, vectors=vectors))


def test_a_file_of_format_4_opens():
    draws = load(VERSION_4)
    assert draws.queue == TRIAGE
    assert draws.in_system_by_class.shape == draws.residuals.shape == (5, 2)
    assert np.array_equal(draws.in_system_by_class.sum(axis=1), draws.in_system)
    assert np.array_equal(draws.customer_class, np.load(VERSION_4)["customer_class"])


@pytest.mark.parametrize("saved", [VERSION_1, VERSION_2, VERSION_3, VERSION_4], ids=list("1234"))
def test_the_same_draws_give_the_same_bytes_on_any_day(saved, path):
    load(saved).save(path)
    assert path.read_bytes() == saved.read_bytes()


def test_no_damage_changes_the_draws_unnoticed(path):
    sound, draws = VERSION_1.read_bytes(), load(VERSION_1)
    refusals = []
    for place in range(0, len(sound), 5):
        path.write_bytes(sound[:place] + bytes([sound[place] ^ 0x5D]) + sound[place + 1 :])
        try:
            assert_same(draws, load(path))
        except ValueError as error:
            refusals.append(str(error))
    assert len(refusals) > len(sound) / 10
    assert all(message.startswith(f"{path} is ") for message in refusals)


def test_damage_at_the_start_of_a_long_array_is_reported(path):
    """A reader meets these bytes long before the checksum at the array's end."""
    draws_of(pq.Empirical(np.arange(5000) / 3000)).save(path)
    sound = path.read_bytes()
    start = sound.rindex(b"\x93NUMPY")
    for place in range(start, start + 80):
        path.write_bytes(sound[:place] + bytes([sound[place] ^ 1]) + sound[place + 1 :])
        with pytest.raises(ValueError, match=r"damaged or incomplete: law_0\.npy fails"):
            load(path)


def test_a_truncated_file_is_refused(path):
    sound = VERSION_1.read_bytes()
    for length in (*range(2, len(sound), 37), len(sound) - 1):
        path.write_bytes(sound[:length])
        with pytest.raises(ValueError, match="damaged or incomplete"):
            load(path)


def written_by(write, *arrays, **named):
    buffer = io.BytesIO()
    write(buffer, *arrays, **named)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [b"", b"wait\n0.5\n", written_by(np.savez, wait=[0.5]), written_by(np.save, [0.5])],
    ids=["empty", "csv", "npz", "npy"],
)
def test_a_file_of_another_kind_is_refused(content, path):
    path.write_bytes(content)
    with pytest.raises(ValueError, match="not a file of saved perfectq draws"):
        load(path)


@pytest.mark.parametrize(
    ("header", "members", "message"),
    [
        ({"format_version": 5}, {}, "format 5.*upgrade"),
        ({"format_version": 2}, {}, "lacks 'patience'"),
        ({"draws": 3}, {}, "in_system holds"),
        ({"seed": None}, {}, "seed is None"),
        ({"queue": {}}, {}, "lacks 'interarrival'"),
        ({}, {"workload.npy": None}, "lacks 'workload'"),
        ({}, {"wait.npy": written_by(np.save, np.array([1, None]))}, "wait holds object"),
        ({}, {"wait.npy": written_by(np.save, [0.0, 1]).replace(b"}", b" ")}, "damaged"),
    ],
    ids=["newer", "patience", "count", "seed", "queue", "missing array", "pickle", "array header"],
)
def test_a_sound_zip_with_wrong_contents_is_refused(header, members, message, path):
    with zipfile.ZipFile(VERSION_1) as source, zipfile.ZipFile(path, "w") as target:
        contents = {name: source.read(name) for name in source.namelist()} | members
        contents["header.json"] = json.dumps(json.loads(contents["header.json"]) | header)
        for name, content in contents.items():
            if content is not None:
                target.writestr(name, content)
    with pytest.raises(ValueError, match=message):
        load(path)


def test_a_missing_file_is_not_called_damaged(path):
    with pytest.raises(FileNotFoundError):
        load(path)
