"""Logs, plans, patience and warnings from the shell."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy
from analysis.planning.plain import generated, plain_waits

import perfectq as pq
from perfectq.cli import output
from perfectq.messages import in_the_shell

LOG = "peak.csv --arrival start --service duration"
TARGET = "--service-level 80% --within 20"
QUICK = "--customers 20000 --seed 1"
IMPATIENT = "--interarrival 'exponential(rate=3)' --service 1 --patience 'exponential(mean=2)'"


@pytest.fixture
def peak(tmp_path):
    frame = generated([[10, 10, 60, 60, 10, 10]] * 5)
    frame.assign(team=np.resize(["a", "b"], len(frame))).to_csv(tmp_path / "peak.csv", index=False)
    return frame


def read_csv(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def test_a_plan_survives_a_plain_replay(perfectq, peak):
    plan = perfectq(f"plan {LOG} --every 30min {TARGET} --seed 1 --json").json()
    assert [period["start"] for period in plan["periods"][:2]] == ["09:00", "09:30"]
    assert {period["weekday"] for period in plan["periods"]} == {None}
    assert sum(period["arrivals"] for period in plan["periods"]) == pytest.approx(len(peak) / 5)
    level = np.mean(plain_waits(peak, plan["periods"]) <= 20)
    assert plan["replay"]["service_level"] == level >= 0.8
    assert any("as seconds; if they are not, pass --unit" in text for text in plan["warnings"])


@pytest.mark.filterwarnings("ignore:This plan may well miss")
def test_a_plan_in_every_format(perfectq, peak):
    line = f"plan {LOG} {TARGET} {QUICK} --every 1h --shrinkage 1/4 --by-weekday"
    log = pq.read_log("peak.csv", arrival="start", service="duration")
    options = {"every": "1h", "shrinkage": 0.25, "by_weekday": True, "customers": 20_000}
    with in_the_shell():
        plan = pq.plan(log, service_level=0.8, within=20, rng=1, **options)
        expected = str(plan).split("Note:")[0]
    printed = perfectq(f"{line} -o plan.csv").out.split("Note:")[0]
    assert printed.split() == expected.split()
    written = [(row["weekday"], row["start"], int(row["people"])) for row in read_csv("plan.csv")]
    assert written == [(period.weekday, period.start, period.people) for period in plan.periods]
    for name, mark in (("plan.html", b"<td>"), ("plan.png", b"PNG")):
        assert perfectq(f"{line} -o {name}").status == 0
        assert mark in Path(name).read_bytes()


def first_half_hour_in_time(servers):
    """The share served within 20 s in M/M/c from empty, by the forward equations."""
    present, arrival_rate, service_rate = np.arange(80), 90 / 1800, 1 / 200
    rates = np.diag(np.full(79, arrival_rate), 1)
    rates += np.diag(service_rate * np.minimum(present[1:], servers), -1)
    step, law = scipy.linalg.expm(rates - np.diag(rates.sum(axis=1))), 1.0 * (present == 0)
    mean_law = np.mean([law := law @ step for _ in range(1800)], axis=0)
    return mean_law @ scipy.stats.poisson.sf(present - servers, servers * service_rate * 20)


def test_a_plan_from_counts_in_minutes(perfectq):
    Path("counts.csv").write_text("period,calls\n09:00-09:30,90\n09:30-10:00,180\n")
    run = perfectq(
        "plan counts.csv --arrival period --count calls --service 'exponential(mean=200/60)' "
        "--unit minutes --service-level 4/5 --within 20/60 --seed 1 --json"
    )
    # Erlang C gives 78.9% with 13 servers, and 88.3% with 14.
    first = run.json()["periods"][0]
    assert first["steady_servers"] == 14
    # The day starts empty, so the first half hour does better than the steady state.
    assert first_half_hour_in_time(12) < 0.8 < first_half_hour_in_time(13)
    assert first["servers"] == 13
    assert run.json()["replay"] is None


def test_text_is_never_a_formula_in_a_spreadsheet():
    class Table:
        def rows(self):
            return [{"name": "=1+1", "other": "@SUM(A1)", "number": -1}]

    assert (
        "".join(output._csv_text(output.Report(Table(), (), False))).splitlines()[1]
        == "'=1+1,'@SUM(A1),-1"
    )


def test_estimate_from_a_selection(perfectq, peak):
    chosen = {"hours": "10-11", "weekdays": "mon-thu", "dates": "2024-06-04..", "where": "team=a"}
    flags = " ".join(f"--{name} {value}" for name, value in chosen.items())
    run = perfectq(f"estimate {LOG} {flags} --servers 6 {QUICK} --json -o out.csv")
    log = pq.read_log("peak.csv", arrival="start", service="duration", **chosen)
    queue = pq.Queue(log.interarrival_law, log.service_law, 6)
    expected = pq.estimate(queue, customers=20_000, rng=1)
    assert run.json()["p_wait"]["estimate"] == expected.p_wait.estimate
    row = next(row for row in read_csv("out.csv") if row["measure"] == "p_wait")
    assert list(row) == ["measure", "estimate", "low", "high", "data_low", "data_high"]
    assert float(row["data_low"]) == run.json()["p_wait"]["data_low"] < float(row["low"])


@pytest.mark.parametrize(
    "source",
    [LOG, "--interarrival peak.csv --timestamps --service peak.csv --column duration"],
)
def test_one_rate_for_a_log_with_a_peak_is_not_conclusive(perfectq, peak, source):
    run = perfectq(f"staff {source} {TARGET} {QUICK} --no-data-error --json")
    answer = run.json()
    assert not answer["conclusive"]
    warned = [x.removeprefix("Warning: ") for x in run.err.splitlines() if x.startswith("Warning")]
    assert 0 < len(warned) == len(set(warned))
    assert all(text.lower() in " ".join(answer["warnings"]).lower() for text in warned)
    assert len(answer["warnings"]) == len(set(answer["warnings"]))


def test_a_terminal_sees_each_warning_once(peak, tmp_path):
    line = f"estimate {LOG} --servers 9 {QUICK} --no-data-error --notes"
    command = [sys.executable, "-m", "perfectq", *line.split()]
    both = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    seen = " ".join(subprocess.run(command, text=True, cwd=tmp_path, **both).stdout.split())
    with in_the_shell():
        log = pq.read_log(tmp_path / "peak.csv", arrival="start", service="duration")
        warned, noted = log.warnings, log.notes
    assert warned
    assert noted
    for text in (*warned, *noted):
        assert seen.count(text[1:]) == 1, text


def test_draws_gain_fields_only_with_patience(perfectq):
    line = "sample --interarrival 'exponential(rate=3)' --service 1 --servers 4 -n 500 --seed 1"
    plain = perfectq(f"{line} --json").json()
    impatient = perfectq(f"{line} --patience 1/10 --json -o draws.csv").json()
    assert impatient.keys() - plain.keys() == {"offered_wait", "abandoned"}
    assert impatient["abandoned"] == [wait > 0.1 for wait in impatient["offered_wait"]]
    assert pd.read_csv("draws.csv").abandoned.tolist() == impatient["abandoned"]


def test_patience_and_its_target(perfectq):
    laws = {
        "interarrival": pq.Exponential(rate=3),
        "service": 1,
        "patience": pq.Exponential(mean=2),
    }
    expected = pq.staff(**laws, p_abandon=0.1, customers=20_000, control_variates=False, rng=1)
    run = perfectq(f"staff {IMPATIENT} --p-abandon 10% {QUICK} --no-control-variates --json")
    assert run.json()["evidence"] == json.loads(json.dumps(expected.rows()))


def test_a_waiting_room_in_each_command(perfectq):
    room = "--interarrival 'exponential(rate=3)' --service 'exponential(mean=1)' --waiting-room"
    # Erlang B for a load of 3: 11.0% with 5 servers, 5.2% with 6 and 2.2% with 7.
    blocked = perfectq(f"estimate {room} 0 --servers 5 {QUICK} --json").json()["p_blocked"]
    assert blocked["estimate"] == pytest.approx(0.11, abs=0.015)
    answer = perfectq(f"staff {room} 0 --p-blocked 4% --shrinkage 35% {QUICK} --json").json()
    assert (answer["servers"], answer["people"]) == (7, 11)
    draws = perfectq(f"sample {room} 2 --servers 4 -n 300 --seed 1 --json").json()
    assert draws["blocked"] == [found == 6 for found in draws["found"]]
    assert any(draws["blocked"])


@pytest.mark.parametrize(
    "line",
    ["sample --servers 4 -n 50", f"estimate --servers 4 {QUICK}", f"staff --p-wait 0.5 {QUICK}"],
)
def test_every_result_has_a_page_and_a_plot(perfectq, line):
    for name, mark in (("out.html", b"<td>"), ("out.svg", b"<svg")):
        assert perfectq(f"{line} {IMPATIENT} -o {name}").status == 0
        assert mark in Path(name).read_bytes()


def test_patience_from_a_file_is_not_taken_on_trust(perfectq):
    Path("waits.csv").write_text("id,waited\n1,0.5\n2,2\n3,1\n")
    run = perfectq(
        f"estimate {IMPATIENT} --patience waits.csv --column waited --servers 3 {QUICK} "
        "--no-data-error --json"
    )
    assert run.json()["p_abandon"]["estimate"] > 0
    assert any("they are too short" in text for text in run.json()["warnings"])


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("date,time\n20240603,9:00:00\n20240604,11:00:00\n", "--column time", "mean gap 93600"),
        ("d,t\n240603,9:00\n240604,9:01\n", "--column t --date d --date-order ymd", "gap 86460"),
        ("t\n945\n1000\n1015\n", "--time-format hhmm --unit minutes", "mean gap 15 minutes"),
    ],
)
def test_options_for_times_reach_the_reader(perfectq, text, options, said):
    Path("t.csv").write_text(text)
    line = f"sample --interarrival t.csv --timestamps {options} --service 1 --servers 1 -n 1"
    assert said in perfectq(line).err


def test_service_from_its_start_and_end(perfectq):
    Path("t.csv").write_text("came,began,ended\n9:00:00,9:00:00,9:04:00\n9:09:00,9:10:00,9:12:00\n")
    line = "sample t.csv --arrival came --service-start began --service-end ended --servers 1 -n 1"
    assert "mean service 180 seconds" in perfectq(line).err


@pytest.mark.parametrize(
    "source",
    [
        "t.csv --arrival start --service talk",
        "--interarrival t.csv --interarrival-column start --timestamps --service t.csv --column 2",
    ],
)
def test_rows_without_a_service_are_told_of(perfectq, source):
    rows = [f"2024-06-03 09:{i:02}:00,{'' if i % 2 else '0:00:40'}" for i in range(11)]
    Path("t.csv").write_text("\n".join(["start,talk", *rows]))
    run = perfectq(f"estimate {source} --servers 2 {QUICK} --no-data-error --json")
    assert any("5 of 11 rows have no" in text for text in run.json()["warnings"])
