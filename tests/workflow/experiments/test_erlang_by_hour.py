"""The experiment on Erlang's formula, hour by hour."""

import csv

import pytest
from experiments.erlang_by_hour.render import render
from experiments.erlang_by_hour.simulation import simulate
from scipy import stats
from toolkit.records import read_json


def rows_of(statistics, amplitude, minutes, days):
    simulate(statistics, 1, {"mean": 3, "amplitude": amplitude}, 1, minutes, 0.5, days)
    return read_json(statistics)["rows"]


def test_erlangs_formula_is_exact_for_a_level_day(tmp_path):
    exponential, _ = rows_of(tmp_path / "a.json", 0, [60], 30)
    for row in [exponential["day"], *exponential["hours"]]:
        assert row["equations"] == pytest.approx(row["erlang"], abs=1e-9)


def test_days_from_exact_starts_match_the_equations_and_not_erlang(tmp_path):
    statistics, table = tmp_path / "a.json", tmp_path / "a.csv"
    exponential, lognormal = rows_of(statistics, 0.6, [120], 2000)
    for row in [exponential["day"], *exponential["hours"]]:
        assert abs(row["drawn"] - row["equations"]) < stats.norm.isf(1e-4 / 50) * row["error"]
    assert lognormal["day"]["equations"] is None

    render(statistics, [table], [tmp_path / "a.png"])
    for row in csv.DictReader(table.read_text().splitlines()):
        assert int(row["worst_hour"]) > 12  # Work lags, so the afternoon is short of servers.
        assert float(row["worst_low"]) > float(row["worst_erlang"]) + 0.1
