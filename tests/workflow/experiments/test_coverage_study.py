"""The coverage study counts rightly, and fails when intervals miss in silence."""

import csv

import pytest
from experiments.coverage.render import render, require_coverage
from experiments.coverage.study import study

import perfectq as pq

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
