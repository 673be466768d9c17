"""The files that planners have, from the shell: each gets an answer, or advice that works."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

TARGET = "--service-level 80% --within 20 --seed 1"
QUICK = "--servers 2 --customers 2000 --no-data-error --seed 1"


@pytest.fixture(autouse=True)
def cases(tmp_path):
    for folder in ("readers", "analysis/planning"):
        shutil.copytree(Path(__file__).parents[1] / folder / "cases", tmp_path, dirs_exist_ok=True)


def warnings_of(run):
    return {
        each["code"]: each["text"] for each in run.json()["messages"] if each["level"] != "note"
    }


def column(run, name):
    return [period[name] for period in run.json()["periods"]]


def test_an_interval_report_with_its_handle_times(perfectq):
    line = f"plan half_hours.csv --arrival start --service aht {TARGET} --customers 1e5"
    refusal = perfectq(line)
    assert refusal.status == 1
    assert refusal.err.endswith("plan them as counts, with --count COLUMN\n")
    run = perfectq(f"{line} --count offered --json")
    assert column(run, "steady_servers") == [28, 39, 50, 45, 36, 22]
    assert column(run, "servers") == pytest.approx([28, 39, 50, 45, 36, 22], abs=4)
    assert "exponential, as in Erlang C. Set --service-cv" in run.out
    assert (
        "gamma with a CV of 0.5" in perfectq(f"{line} --count offered --service-cv 1/2 --json").out
    )


def test_a_growing_forecast(perfectq):
    line = (
        "plan growing_forecast.csv --arrival start --count calls --service 'exponential(mean=300)'"
    )
    assert "with --by-date" in warnings_of(perfectq(f"{line} {TARGET} --json"))["demand_trend"]
    run = perfectq(f"{line} {TARGET} --by-date --json")
    assert column(run, "servers")[1::2] == pytest.approx([12, 16, 19, 23, 27, 30], abs=1)
    assert not warnings_of(run)


@pytest.mark.parametrize("option", ["", "--open-every-day"])
def test_a_ward_with_quiet_days(perfectq, option):
    line = "plan ward.csv --arrival admitted --service stay_days --unit days --patience 0"
    run = perfectq(f"{line} --p-abandon 5% --every 24h {option} --seed 1 --json")
    assert column(run, "servers") == [10]


def test_a_day_without_rows_may_have_been_open(perfectq):
    calls = pd.read_csv("legs_once.csv")
    calls[~calls["start"].str.startswith("2025-03-05")].to_csv("gap.csv", index=False)
    line = f"plan gap.csv --arrival start --service talk {TARGET} --no-by-weekday --json"
    closed, opened = perfectq(line), perfectq(f"{line} --open-every-day")
    assert sum(column(opened, "arrivals")) == pytest.approx(0.8 * sum(column(closed, "arrivals")))


def test_a_clinic_gives_up_no_hour(perfectq):
    line = "plan clinic.csv --arrival came --service minutes --unit minutes --every 1h"
    run = perfectq(f"{line} --service-level 80% --within 15 --seed 1 --json")
    assert min(column(run, "replayed")) > 0.6


def test_a_replay_shows_what_wrap_up_costs(perfectq):
    line = "replay wrap_up.csv --arrival start --wait wait --servers 9 --within 20 --json"
    run = perfectq(f"{line} --service talk")
    assert run.json()["logged"]["mean_wait"] == pytest.approx(59.8, abs=0.05)
    assert "With 7 servers" in warnings_of(run)["replay_disagrees"]
    assert "replay_disagrees" not in warnings_of(perfectq(f"{line} --service talk+wrap"))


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
    warned = warnings_of(perfectq(f"plan legs_thrice.csv --by-weekday {rest}"))
    assert "--unique COLUMN" in warned["repeated_rows"]
    assert "go by the replay" in warned["serial_correlation"]
    assert "with --no-by-weekday" in warned["too_few_days"]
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
