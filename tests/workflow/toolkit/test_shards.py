from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from toolkit.plan import Experiment, mmc, piece_sizes, seed_for
from toolkit.sampling import queue_from, sample_shard
from toolkit.shards import load

EXPERIMENT = Experiment(
    name="test",
    seed=1,
    queue=mmc({"arrival_rate": 3, "service_rate": 2, "servers": 2}),
    draws=2300,
    vectors=True,
)


def run(experiment, folder, threads=1):
    files = [folder / Path(file).name for file in experiment.files]
    for number, file in enumerate(files, start=1):
        sample_shard(file, experiment.settings, experiment.pieces_of(number, len(files)), threads)
    return files


@pytest.mark.parametrize("shards", [2, 3, 100])
def test_the_draws_do_not_depend_on_shards_their_order_or_threads(tmp_path, shards):
    whole = load(run(EXPERIMENT, tmp_path))["test"]
    split = load(run(replace(EXPERIMENT, shards=shards), tmp_path, threads=2)[::-1])["test"]
    assert whole["workload"].shape == (2300, 2)
    np.testing.assert_equal(split.arrays, whole.arrays)
    assert len(np.unique(whole["age"])) == 2300  # No two pieces share a stream.


def test_a_class_without_a_law_of_its_own_takes_the_queues():
    slow, quick = ({"law": "constant", "value": value} for value in (3, 1))
    classes = [{"name": "urgent", "share": 0.2, "service": slow}, {"name": "routine", "share": 0.8}]
    spec = {"interarrival": quick, "service": quick, "servers": 2, "order": "lcfs"}
    queue = queue_from(spec | {"classes": classes})
    assert list(queue.classes.items()) == [("urgent", 0.2), ("routine", 0.8)]
    assert [law.mean for law in dict(queue.service).values()] == [3, 1]
    assert (queue.order, queue.patience) == ("lcfs", None)


def test_a_missing_or_foreign_shard_is_refused(tmp_path):
    first, _ = run(replace(EXPERIMENT, shards=2), tmp_path)
    with pytest.raises(ValueError, match="no shard holds piece"):
        load([first])
    foreign = run(replace(EXPERIMENT, shards=3, seed=2), tmp_path)
    with pytest.raises(ValueError, match="different settings"):
        load([first, *foreign])


@pytest.mark.parametrize("draws", [1, 500, 501, 5000, 999_999, 10**8])
def test_pieces_add_up(draws):
    assert sum(piece_sizes(draws)) == draws
    assert min(piece_sizes(draws)) > 0


def test_streams_differ_by_seed_name_and_piece():
    keys = [(1, "a", 0), (2, "a", 0), (1, "b", 0), (1, "a", 1)]
    assert len({tuple(seed_for(*key).generate_state(4)) for key in keys}) == len(keys)
