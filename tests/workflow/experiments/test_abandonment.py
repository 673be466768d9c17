"""The experiment on customers who give up."""

import math

import pytest
from experiments.abandonment.render import render
from experiments.abandonment.simulation import offered_load, simulate
from toolkit.records import read_json


@pytest.mark.parametrize("beta", [-2, 0, 0.5])
def test_the_load_gives_the_square_root_staffing(beta):
    load = offered_load(20, beta)
    assert load + beta * math.sqrt(load) == pytest.approx(20)


def test_refusals_and_warm_ups_show_in_the_tables(tmp_path):
    statistics, costs, errors = (tmp_path / name for name in ("a.json", "costs.md", "errors.md"))
    cost = {"servers": [5], "betas": [-5, 1], "draws": 30}
    lognormal = {"servers": 5, "betas": [-5, 1], "sigmas": [0.5], "customers": 50_000}
    simulate(statistics, 1, cost, lognormal)
    render(statistics, [costs], [tmp_path / "costs.png"], [errors], [tmp_path / "errors.png"])
    for table, word in ((costs, "refused"), (errors, "warm-up")):
        assert [word in line for line in table.read_text().splitlines()[2:]] == [True, False]
    overloaded = read_json(statistics)["lognormal"][0]
    assert overloaded["p_abandon"] == pytest.approx(1 - 1 / overloaded["utilisation"], abs=0.01)
