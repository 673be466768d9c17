"""A small run of the study of plans, and a check of its simulator."""

import numpy as np
import pytest
from analysis.planning.plain import plain_starts
from experiments.plan_coverage import render, study, truth
from toolkit.records import read_json, write_json

CASE = {
    **{"name": "small", "label": "Small", "logs": 8, "log_days": 28, "new_days": 1000},
    **{"opens": 9, "period_minutes": 30, "hourly_arrivals": [60, 120], "day_cv": 0.15},
    **{"mean_service": [120, 360], "service_cv": 1, "service_level": 0.8, "within": 20},
}
GOALS = {"level": 0.79, "worst_hour": 0.7, "hours": 1.08, "coverage": 0.5}
"""Wide enough for eight logs: a coverage of 95% gives fewer than four with a chance of 2e-5."""


def test_the_simulator_agrees_with_one_that_keeps_a_list_of_events():
    rng = np.random.default_rng(1)
    arrival, service = rng.exponential(1, 500).cumsum(), rng.exponential(3, 500)
    changes, planned = 10.0 * np.arange(50), rng.integers(1, 7, 50)
    starts = plain_starts(arrival, service, [np.inf] * 500, changes, planned)
    assert arrival + truth._waits(arrival, service, changes, planned) == pytest.approx(starts)


def test_plans_reach_their_goals_and_bad_ones_would_not(tmp_path):
    file, stamp = tmp_path / "small.json", tmp_path / "stamp"
    study.study(file, CASE, seed=1)
    render.require_good_plans([file], stamp, GOALS)
    render.render([file], [tmp_path / "table.md"])
    assert "| Small | 8 |" in (tmp_path / "table.md").read_text(encoding="utf-8")
    plans = [plan | {"level": 0.3, "hours": 1.2} for plan in read_json(file)["plans"]]
    write_json(file, CASE | {"plans": plans})
    with pytest.raises(ValueError, match=r"(?s)level is 30%.*hours are 1.2.*coverage is 0"):
        render.require_good_plans([file], stamp, GOALS)
