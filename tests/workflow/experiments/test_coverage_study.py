"""The coverage study counts rightly, and fails when intervals miss in silence."""

import csv
import math
from pathlib import Path

import pytest
import yaml
from experiments.coverage.render import render, require_coverage
from experiments.coverage.study import study
from experiments.coverage.truth import exact_values
from toolkit.records import read_json, write_json

import perfectq as pq
from perfectq.analysis.runs import resampling

CONFIG = Path(__file__).parents[3] / "workflow" / "config.yaml"
CASE = {
    "name": "tiny",
    "label": "M/M/2+M",
    **{side: {"law": "exponential", "mean": 1} for side in ("interarrival", "service", "patience")},
    **{"servers": 2, "runs": 20, "customers": 5000, "within": 0.5},
}
RULE = {"level": 1e-4, "misses": {"simulation": 0.06, "data": 0.1}}


def test_true_intervals_pass(tmp_path):
    files = [tmp_path / "tiny.json"]
    study(files[0], CASE, seed=1)
    require_coverage(files, tmp_path / "stamp", **RULE)
    render(files, [tmp_path / "table.csv", tmp_path / "table.tex"])
    (row,) = csv.DictReader((tmp_path / "table.csv").read_text().splitlines())
    assert float(row["p_abandon_low"]) < float(row["p_abandon"]) <= 100
    assert float(row["warned"]) == 0


def test_intervals_that_are_too_narrow_fail(tmp_path, monkeypatch):
    estimate = pq.estimate
    monkeypatch.setattr(pq, "estimate", lambda *a, **k: estimate(*a, **k, confidence=0.2))
    study(tmp_path / "tiny.json", CASE, seed=1)
    with pytest.raises(ValueError, match="tiny, mean_wait"):
        require_coverage([tmp_path / "tiny.json"], tmp_path / "stamp", **RULE)


def configured(name, **smaller):
    coverage = yaml.safe_load(CONFIG.read_text(encoding="utf-8"))["coverage"]
    (case,) = (case for case in coverage["cases"] if case["name"] == name)
    return coverage["defaults"] | case | smaller


def studied(case, tmp_path):
    """The statistics of a case that passes the verdict, and its row of the table."""
    file = tmp_path / "case.json"
    study(file, case, seed=1)
    require_coverage([file], tmp_path / "stamp", **RULE)
    render([file], [tmp_path / "table.csv", tmp_path / "table.tex"])
    (row,) = csv.DictReader((tmp_path / "table.csv").read_text(encoding="utf-8").splitlines())
    return read_json(file), row


@pytest.fixture
def fewer_copies(monkeypatch):
    monkeypatch.setattr(resampling, "_MOST_COPIES", 199)
    monkeypatch.setattr(resampling, "_LONGEST", 5000)


@pytest.mark.parametrize("name", ["room", "room-overload", "schedule", "schedule-room"])
def test_rooms_and_schedules_are_covered(name, tmp_path):
    case = configured(name, runs=12, customers=20_000)
    found, row = studied(case, tmp_path)
    assert found["warned"] == 0
    assert all(row[measure] for measure in case["also"])
    assert len(found.get("periods", ())) == len(case.get("arrival_rates", ()))


@pytest.mark.parametrize("name", ["rare-classes", "lcfs-classes", "own-services"])
def test_each_class_is_covered(name, tmp_path):
    case = configured(name, runs=8, customers=20_000)
    found, row = studied(case, tmp_path)
    assert len(found["classes"]) == len(case["classes"])
    assert float(row["classes"]) >= 50


def test_a_period_that_misses_fails(tmp_path):
    found, _ = studied(configured("schedule", runs=10, customers=20_000), tmp_path)
    found["periods"][2]["p_wait"]["silent"] = 10
    write_json(tmp_path / "case.json", found)
    with pytest.raises(ValueError, match="p_wait in period 2"):
        require_coverage([tmp_path / "case.json"], tmp_path / "stamp", **RULE)


@pytest.mark.usefixtures("fewer_copies")
@pytest.mark.parametrize("name", ["data-lognormal-1", "data-lognormal-1.2"])
def test_small_skewed_samples_are_covered(name, tmp_path):
    found, _ = studied(configured(name, runs=8, customers=10_000), tmp_path)
    assert found["measures"]["mean_wait"]["covered"] >= 4  # At 93%, fewer has probability 1e-4.


@pytest.mark.usefixtures("fewer_copies")
def test_days_that_differ_are_covered_and_never_conclusive(tmp_path):
    found, row = studied(configured("data-days", runs=3, customers=50_000), tmp_path)
    assert (found["true_servers"], found["warned"], found["conclusive"]) == (26, 3, 0)
    assert found["measures"]["servers"]["covered"] >= 2
    assert (row["mean_wait"], row["observations"]) == ("", "25200")


def test_the_time_in_system_of_mm1_is_exponential():
    queue = pq.Queue(pq.Exponential(rate=1), pq.Exponential(rate=1.5), 1)
    values, _ = exact_values(queue, 1, ["time_in_system_q90", "time_in_system_q99_9"])
    assert values["time_in_system_q99_9"] == pytest.approx(math.log(1000) / 0.5)
    assert values["time_in_system_q90"] == pytest.approx(math.log(10) / 0.5)
