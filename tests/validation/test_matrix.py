"""The matrix covers what it should, and a disagreement fails the workflow."""

import copy
from pathlib import Path

import numpy as np
import pytest
import yaml
from experiments.validation import cells
from experiments.validation.batches import sample_batch
from experiments.validation.render import render
from experiments.validation.statistics import judge, summarise
from experiments.validation.verdict import require_agreement
from toolkit.config import ConfigError, check_config
from toolkit.plan import Experiment, mmc
from toolkit.records import read_json
from toolkit.sampling import any_queue_from, queue_from
from toolkit.shards import load, write_shard

from perfectq.queue import customers_of
from perfectq.theory._streams import is_stream

CONFIG = yaml.safe_load((Path(__file__).parents[2] / "workflow" / "config.yaml").read_bytes())
OTHER_KINDS = {"waiting_room", "every", "classes", "order"}


def test_the_configured_matrix_has_the_promised_range():
    matrix = cells.plan(CONFIG, "v")
    queues = [queue_from(e["queue"]) for e in matrix.experiments if e["method"] == "pooled"]
    assert len(queues) >= 24
    loads, servers = [q.utilisation for q in queues], [q.servers for q in queues]
    assert (min(loads), max(loads)) == pytest.approx((0.3, 0.95))
    assert (min(servers), max(servers)) == (1, 100)
    for side in ("interarrival", "service"):
        specs = [getattr(queue, side)._spec() for queue in queues]
        assert {"exponential", "discrete", "empirical", "scipy"} <= {s["law"] for s in specs}
        assert any(s["law"] == "lomax" and s["shape"] == 2.5 for s in specs)
        assert any(s["law"] == "lognormal" and s["sigma"] == 1.5 for s in specs)


def test_the_queues_with_patience_have_the_promised_range():
    specs = [e["queue"] for e in cells.plan(CONFIG, "v").experiments if e["method"] == "envelope"]
    queues = [queue_from(spec) for spec in specs if not OTHER_KINDS & spec.keys()]
    queues = [queue for queue in queues if not is_stream(queue.interarrival)]
    assert len(queues) >= 10
    loads, servers = [q.utilisation for q in queues], [q.servers for q in queues]
    assert (min(loads), max(loads)) == pytest.approx((0.7, 1.5))
    assert (min(servers), max(servers)) == (1, 100)
    for side in ("interarrival", "service", "patience"):
        laws = {getattr(queue, side)._spec()["law"] for queue in queues}
        assert {"lomax", "constant", "discrete", "empirical"} <= laws


def test_the_rooms_and_schedules_have_the_promised_range():
    specs = [e["queue"] for e in cells.plan(CONFIG, "v").experiments]
    for key in ("waiting_room", "every"):
        queues = [any_queue_from(spec) for spec in specs if key in spec]
        assert len(queues) >= 5
        assert {queue.patience is None for queue in queues} == {True, False}
        laws = {queue.service._spec()["law"] for queue in queues}
        assert {"lomax", "constant", "discrete", "empirical"} <= laws
    assert any(0 in queue.servers and queue.utilisation > 1 for queue in queues)


def test_the_classes_and_orders_have_the_promised_range():
    specs = [e["queue"] for e in cells.plan(CONFIG, "v").experiments]
    queues = [queue_from(spec) for spec in specs if {"classes", "order"} & spec.keys()]
    own_laws = [q for q in queues if q.servers > 1 and not customers_of(q).have_one_service_law]
    assert {q.order for q in queues if q not in own_laws} == {"fcfs", "lcfs", "random"}
    assert {q.patience is None for q in own_laws} == {True, False}
    assert {len(q.classes) for q in own_laws} == {2, 3}
    laws = {law._spec()["law"] for q in own_laws for law in dict(q.service).values()}
    assert {"lomax", "constant", "discrete"} <= laws


def test_the_streams_have_the_promised_range():
    queues = [any_queue_from(e["queue"]) for e in cells.plan(CONFIG, "v").experiments]
    queues = [queue for queue in queues if is_stream(getattr(queue, "interarrival", None))]
    assert len(queues) >= 6
    assert len({type(queue.interarrival) for queue in queues}) == 3
    for part in ("patience", "waiting_room", "classes"):
        assert any(getattr(queue, part) for queue in queues)


@pytest.mark.parametrize(
    ("place", "change", "key"),
    [
        (-1, {"servers": 3}, "servers"),
        (-1, {"far_tail": True}, "far_tail"),
        (-1, {"interarrival": {"law": "exponential", "rate": 1}}, "interarrival"),
        (0, {"servers": [1, 2]}, "servers"),
        (0, {"every": 2}, "arrival_rates"),
        (0, {"waiting_room": 2}, "draws"),
        (0, {"order": "lcfs"}, "draws"),
        (0, {"interarrival": {"law": "markov_modulated", "rates": [1], "durations": [1]}}, "draws"),
        (0, {"interarrival": {"law": "batches", "size": 2}, "draws": {"envelope": 1000}}, "gaps"),
        (-1, {"classes": [{"name": "all", "share": 1}]}, "classes"),
    ],
)
def test_a_cell_that_mixes_the_kinds_of_queue_is_refused(place, change, key):
    config = copy.deepcopy(CONFIG)
    config["validation"]["cells"][place] |= change
    with pytest.raises(ConfigError, match=key):
        check_config(config)


@pytest.mark.parametrize(("place", "method"), [(0, "envelope"), (-1, "pooled"), (-1, "paper")])
def test_a_cell_with_the_wrong_method_for_its_patience_is_refused(place, method):
    config = copy.deepcopy(CONFIG)
    config["validation"]["cells"][place]["draws"] = {method: 1000}
    with pytest.raises(ConfigError, match=f"draws: '{method}' is not one of"):
        check_config(config)


def test_the_full_matrix_has_a_million_draws_in_all_but_the_dearest_cell():
    full = cells.plan(CONFIG, "v", full=True).experiments
    assert sorted(e["draws"] for e in full if e["method"] == "pooled")[1] == 10**6
    default = cells.plan(CONFIG, "v").experiments
    assert all(a["draws"] > b["draws"] for a, b in zip(full, default, strict=True))


def test_an_unstable_cell_is_named_before_anything_is_drawn(tmp_path):
    good = Experiment(seed=1, **cells.plan(CONFIG, "v").experiments[0]).settings
    bad = good | {
        "name": "crowded",
        "queue": mmc({"arrival_rate": 3, "service_rate": 1, "servers": 2}),
    }
    with pytest.raises(ValueError, match=r"crowded: .*4 servers"):
        sample_batch([tmp_path / "a.npz", tmp_path / "b.npz"], [good, bad])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("count", [1, 2, 100])
def test_batches_hold_every_experiment_once(count):
    matrix = cells.plan(CONFIG, "v")
    names = [e["name"] for batch in cells.batches(matrix, count).values() for e in batch]
    assert sorted(names) == sorted(e["name"] for e in matrix.experiments)


def test_the_level_is_for_the_whole_family():
    rows = [{"p": p, "observed": 0, "expected": 1} for p in [0.9e-6, 2e-6, *[0.5] * 98]]
    judge(rows, 1e-4)
    assert [row["rejected"] for row in rows[:3]] == [True, False, False]
    assert rows[0]["z"] == pytest.approx(-4.912, abs=1e-3)
    with pytest.raises(ValueError, match="no p-value"):
        judge([{"p": np.nan}], 1e-4)


def test_disagreement_fails_the_gate_and_shows_in_the_table(tmp_path):
    cell = {
        "name": "desk",
        "label": "50% & $x$",
        "interarrival": {"law": "exponential", "rate": 0.5},
        "service": {"law": "generated", "size": 50, "mean": 1, "sigma": 1, "decimals": 1},
        "servers": 1,
        "far_tail": True,
        "draws": {"pooled": 500},
    }
    matrix = cells.plan({"seed": 1, "validation": {"forward": 5, "cells": [cell]}}, "v")
    experiment = Experiment(seed=1, **matrix.experiments[0])
    shard, statistics, stamp = (tmp_path / name for name in ("a.npz", "a.json", "a.txt"))
    sample_batch([shard], [experiment.settings])
    summarise([shard], statistics, matrix.cells, 1e-4)
    require_agreement(statistics, stamp)
    assert "pass all" in stamp.read_text()
    assert read_json(statistics)["cells"][0]["oracle"] == "M/G/1"

    draws = load([shard])[experiment.name].arrays
    write_shard(shard, experiment, [(0, draws | {"age": 3 * draws["age"]})])
    summarise([shard], statistics, matrix.cells, 1e-4)
    with pytest.raises(ValueError, match="desk, pooled, age"):
        require_agreement(statistics, stamp)
    render(statistics, [tmp_path / "a.tex"], [], [])
    assert "DISAGREES" in (tmp_path / "a.tex").read_text()
    assert r"50\% \& \$x\$" in (tmp_path / "a.tex").read_text()
