"""The files that planners have, from the shell: each gets an answer, or advice that works."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

TARGET = "--service-level 80% --within 20 --seed 1"
QUICK = "--servers 2 --customers 2000 --no-data-error --seed 1"


@pytest.fixture(autouse=True)
def cases(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "readers" / "cases", tmp_path, dirs_exist_ok=True)


def warnings_of(run):
    return {
        each["code"]: each["text"] for each in run.json()["messages"] if each["level"] != "note"
    }


def test_ranges_of_hours(perfectq):
    line = "plan am_ranges.csv --arrival slot --service 'exponential(mean=300)'"
    assert "use perfectq plan with --count" in perfectq(f"{line} {TARGET}").error()
    periods = perfectq(f"{line} --count calls {TARGET} --json").json()["periods"]
    assert [(each["start"], each["arrivals"]) for each in periods] == [
        ("09:00", 30),
        ("10:00", 50),
        ("11:00", 40),
    ]
    for period, erlang_c in zip(periods, (5, 7, 6), strict=True):
        assert abs(period["servers"] - erlang_c) <= 1


@pytest.mark.parametrize(
    "command",
    [
        f"estimate {QUICK}",
        f"staff {TARGET} --customers 2000 --no-data-error",
        "sample --servers 2 -n 1",
    ],
)
def test_an_interval_report_is_not_silently_a_log(perfectq, command):
    run = perfectq(f"{command} half_hours.csv --arrival start --service aht")
    assert "such as 'offered' counts the arrivals" in run.err
    assert "use perfectq plan with --count" in run.err


def test_a_number_beside_counts_is_a_constant_and_may_be_a_slip(perfectq):
    run = perfectq(f"plan half_hours.csv --arrival 1 --count 2 --service 3 {TARGET} --json")
    assert "taken as a constant time" in warnings_of(run)["unsure_duration"]


def test_repeated_rows(perfectq):
    once = pd.read_csv("legs_once.csv")
    once.loc[once.index.repeat(3)].to_csv("legs_thrice.csv", index=False)
    rest = f"--arrival start --service talk {TARGET} --customers 20000 --json"
    assert (
        "--unique COLUMN" in warnings_of(perfectq(f"plan legs_thrice.csv {rest}"))["repeated_rows"]
    )
    run = perfectq(f"plan legs_thrice.csv --unique call {rest}")
    assert run.json()["periods"] == perfectq(f"plan legs_once.csv {rest}").json()["periods"]
    assert "repeated_rows" not in warnings_of(run)


@pytest.mark.parametrize(
    ("line", "advice", "said"),
    [
        (
            "one_bad_row.csv --arrival came --service-start began --service-end ended",
            "--skip-impossible",
            "1 left out",
        ),
        (
            "am_duration.csv --arrival start --service talk",
            "--clock h:m",
            "mean service 199 seconds",
        ),
    ],
)
def test_the_advice_of_a_refusal_works(perfectq, line, advice, said):
    assert advice in perfectq(f"estimate {line} {QUICK}").error()
    run = perfectq(f"estimate {line} {QUICK} {advice}")
    assert run.status == 0
    assert said in run.err


def test_a_sum_of_columns_on_a_day_when_nobody_hung_up(perfectq):
    line = "good_day.csv --arrival start --service talk+wait --abandoned 'outcome=hung up'"
    run = perfectq(f"estimate {line} {QUICK} --json")
    assert "mean service 158.333 seconds" in run.err
    assert "column 'outcome' has 'answered'" in warnings_of(run)["value_not_found"]
