"""Warnings stand out from notes, and advice fits the user who reads it."""

import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import polars as pl
import pytest
from analysis.planning.plain import generated

import perfectq as pq
from perfectq.output.display import Summary

LOG = "desk.csv --arrival start --service duration"
TARGET = "--service-level 80% --within 20"
QUICK = "--customers 20000 --seed 1"
CONSTANTS = "--interarrival 36 --service 990"
NO_WAITS = "start,talk,wait,gone\n9:00:00,60,5,0\n9:05:00,,,1\n9:09:00,30,0,0\n9:15:00,,0,0\n"
HUNG_UP = "estimate t.csv --arrival start --service talk --abandoned gone --servers 2"


def codes(messages, level):
    records = (each if isinstance(each, dict) else vars(each) for each in messages)
    return [each["code"] for each in records if each["level"] == level]


@pytest.fixture
def desk(tmp_path):
    """Three weeks of calls, with a peak from 10:00 to 11:00."""
    frame = generated([[20, 20, 60, 60, 20, 20]] * 15)
    frame.to_csv(tmp_path / "desk.csv", index=False)
    return frame


def test_a_clean_log_gets_no_warning(perfectq, desk):
    with warnings.catch_warnings(action="error"):
        log = pq.read_log(desk, arrival="start", service="duration")
        plan = pq.plan(log, service_level=0.8, within=20, rng=1)
    assert "varying_rate" in codes(log.messages, "note")
    assert codes([*log.messages, *plan.messages], "warning") == []
    assert plan.to_dict()["messages"] == [vars(message) for message in plan.messages]
    for line in (
        f"plan {LOG} {TARGET} --seed 1",
        f"estimate {LOG} --hours 10-11 --servers 9 {QUICK} --no-data-error",
        f"staff {LOG} --hours 10-11 {TARGET} {QUICK} --no-data-error",
        f"sample {LOG} --hours 10-11 --servers 9 -n 10",
    ):
        run = perfectq(line)
        assert run.status == 0
        assert "Warning" not in run.out + run.err
        assert "seconds" in run.out


def test_a_peak_is_a_warning_once_the_log_is_taken_as_steady(perfectq, desk):
    run = perfectq(f"estimate {LOG} --servers 9 {QUICK} --no-data-error --json")
    assert "varying_rate" in codes(run.json()["messages"], "warning")


def test_a_summary_has_the_answer_then_warnings_the_table_and_four_lines_of_notes():
    notes = [pq.Message("note", "unit", f"Number {i} " + "word " * 7 * i) for i in range(6)]
    messages = [*notes, pq.Message("warning", "heavy_tail", "Beware of <b>.")]
    summary = Summary(heading=["Answer"], columns=["a"], rows=[["b"]], messages=messages)
    answer, warning, table, below = summary.text().split("\n\n")
    assert (answer, warning, table) == ("Answer", "Warning: Beware of <b>.", "a\nb")
    assert len(below.splitlines()) == 4
    assert below.endswith("(3 more notes: see .messages)")
    page = ElementTree.fromstring(summary.html())
    assert [part.tag for part in page] == ["p", "p", "table", "p", "details"]
    assert "".join(page[1].itertext()) == warning
    assert "Number 5" in "".join(page[4].itertext())


def test_an_option_shows_every_note(perfectq, desk):
    line = f"plan {LOG} {TARGET} {QUICK}"
    below = perfectq(line).out.split("\n\n")[-1].splitlines()
    assert len(below) <= 4
    assert below[-1].endswith("add --notes)")
    notes = codes(perfectq(f"{line} --json").json()["messages"], "note")
    assert perfectq(f"{line} --notes").out.count("Note: ") == len(notes)


def test_bare_numbers_for_both_laws_get_a_warning(perfectq):
    with pytest.warns(UserWarning, match="a constant, not an average"):
        result = pq.staff(interarrival=36, service=990, p_wait=0.2, customers=20_000, rng=1)
    assert codes(result.messages, "warning") == ["constant_times"]
    run = perfectq(f"staff {CONSTANTS} {TARGET} {QUICK}")
    assert '--interarrival "exponential(mean=36)" and --service "exponential(mean=990)"' in run.err
    assert run.out.index("28 servers") < run.out.index("Warning:") < run.out.index("verdict")
    one_constant = pq.estimate(pq.Queue(pq.Exponential(mean=2), 1, 1), customers=20_000, rng=1)
    assert one_constant.messages == ()


def test_the_json_of_draws_stays_a_table_unless_messages_are_asked_for(perfectq):
    line = f"sample {CONSTANTS} --servers 30 -n 3 --json"
    run = perfectq(line)
    assert len(pd.DataFrame(run.json())) == 3
    assert "Warning: A bare number" in run.err
    assert codes(perfectq(f"{line} --notes").json()["messages"], "warning") == ["constant_times"]


def test_a_period_can_be_a_day(perfectq, desk):
    assert perfectq(f"plan {LOG} {TARGET} {QUICK} --every 1d --json").json()["every"] == "24h"


@pytest.mark.parametrize(
    ("every", "cause"), [("2d", "up to a day"), ("1w", "min, h or d"), ("30", "with its unit")]
)
def test_a_bad_period_is_refused_for_its_real_fault(every, cause):
    with pytest.raises(ValueError, match=cause):
        pq.plan({"09:00": 5}, service=60, p_wait=0.2, every=every)


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        ("--service-cv 0.5", "--service-cv is an option of plan, not of staff"),
        ("--servers=3", "an option of sample, estimate and replay, not of staff"),
        ("--patients 30", "did you mean --patience?"),
    ],
)
def test_a_stray_argument_is_not_blamed_on_quotes(perfectq, words, hint):
    error = perfectq(f"staff {CONSTANTS} {TARGET} {words}").error()
    assert hint in error
    assert "quotes" not in error


def test_a_log_without_its_arrivals_is_told_of_the_option(perfectq):
    Path("t.csv").touch()
    assert "a log needs --arrival" in perfectq(f"staff t.csv {CONSTANTS} {TARGET}").error()


def test_another_kind_of_frame_is_named_with_its_package():
    with pytest.raises(TypeError, match=r"pandas or Polars, not polars\.Series.*to_frame"):
        pq.read_log(pl.Series("start", ["09:00"]), arrival="start")


@pytest.mark.parametrize("option", ["--wait wait", "--unit seconds", "--patience 30"])
def test_nobody_is_told_to_pass_what_they_passed(perfectq, option):
    Path("t.csv").write_text(NO_WAITS)
    line, name = f"{HUNG_UP} {QUICK} --no-data-error", option.split()[0]
    assert name in perfectq(line).err
    run = perfectq(f"{line} {option} --json")
    assert run.status == 0
    assert name not in run.out + run.err
    assert "--abandoned" not in run.out + run.err


@pytest.mark.filterwarnings("ignore:This plan may well miss")
def test_the_steady_state_is_compared_in_server_hours():
    frame = generated([[20] * 4])
    frame["start"] = frame.start.dt.floor("30s").iloc[np.arange(len(frame)) // 8 * 8].to_numpy()
    log = pq.read_log(frame, arrival="start", service="duration")
    plan = pq.plan(log, mean_wait=10, customers=20_000, rng=1)
    hours = sum(period.steady_servers for period in plan.periods) / 2
    assert f"steady state alone takes {hours:g} server-hours" in plan.conclusion
    assert plan.conclusion.endswith(" seconds.")


def test_laws_in_different_units_get_a_warning(desk):
    seconds, minutes = (
        pq.read_log(desk, arrival="start", service="duration", hours="10-11", unit=unit)
        for unit in ("seconds", "minutes")
    )
    draws = pq.sample(pq.Queue(seconds.interarrival_law, minutes.service_law, 20), 1, rng=1)
    assert codes(draws.messages, "warning") == ["mixed_units"]
