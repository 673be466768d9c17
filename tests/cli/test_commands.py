"""Each command gives what the library gives, as a table, JSON or a file."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest

import perfectq as pq

LAWS = "--interarrival 'exponential(rate=3)' --service 'exponential(rate=2)'"
QUEUE = pq.Queue(interarrival=pq.Exponential(rate=3), service=pq.Exponential(rate=2), servers=2)
SHORT = "--customers 20000 --seed 1"


def read_csv(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def estimated(interarrival, service, servers, **options):
    queue = pq.Queue(interarrival=interarrival, service=service, servers=servers)
    return pq.estimate(queue, rng=1, **options).to_dict()


def measures_of(run):
    """Without the data's error, which a file turns on."""
    measures = {name: each for name, each in run.json().items() if isinstance(each, dict)}
    return {k: {end: v[end] for end in ("estimate", "low", "high")} for k, v in measures.items()}


def test_estimate_from_a_file_of_service_times(perfectq, calls):
    run = perfectq(
        'estimate --interarrival "exponential(rate=0.05)" --service calls.csv --column duration '
        "--servers 12 --seed 1 --json"
    )
    measures = measures_of(run)
    assert measures == estimated(pq.Exponential(rate=0.05), pq.Empirical(calls[1]), 12)
    assert {"mean_wait", "p_wait"} <= measures.keys()
    assert run.json()["p_wait"]["data_low"] < measures["p_wait"]["low"]
    assert all(each["low"] <= each["estimate"] <= each["high"] for each in measures.values())
    assert "Read 400 values from calls.csv" in run.err
    assert f"mean {calls[1].mean():.6g}, 0 empty cells skipped" in run.err


@pytest.mark.parametrize(
    "arrivals",
    [
        "calls.csv --timestamps",
        "calls.csv --timestamps --interarrival-column start",
        "gaps.txt",
    ],
)
def test_both_laws_from_files(perfectq, calls, arrivals):
    np.savetxt("gaps.txt", calls[0])
    run = perfectq(
        f"estimate --interarrival {arrivals} --service calls.csv --column duration --servers 12 "
        f"{SHORT} --no-data-error --json"
    )
    assert measures_of(run) == estimated(*map(pq.Empirical, calls), 12, customers=20000)
    assert "data_low" not in run.json()["p_wait"]
    assert ("taken as seconds too" in run.err) == ("--timestamps" in arrivals)


def test_unit_converts_timestamps(perfectq, calls):
    run = perfectq(
        "estimate --interarrival calls.csv --column start --timestamps --unit minutes "
        f"--service 3 --servers 12 {SHORT} --no-data-error --json"
    )
    assert measures_of(run) == estimated(pq.Empirical(calls[0] / 60), 3, 12, customers=20000)


def test_estimate_passes_its_options_on(perfectq):
    run = perfectq(
        f"estimate {LAWS} --servers 2 --seed 1 --within 0.5 --quantiles 99.9% 0.5 --precision 20% "
        "--confidence 0.9 --workers 2 --max-memory 100M --output out.csv"
    )
    expected = pq.estimate(
        QUEUE, rng=1, within=0.5, quantiles=(0.5, 0.999), precision=0.2, confidence=0.9
    )
    assert run.out == f"{expected}\n"
    rows = read_csv("out.csv")
    written = {row.pop("measure"): {k: float(v) for k, v in row.items()} for row in rows}
    assert written == expected.to_dict()


def test_infinite_results_are_null_and_the_warning_is_a_plain_line(perfectq):
    run = perfectq(
        "estimate --interarrival 'exponential(mean=10)' --service 'pareto(shape=1.9, mean=1)' "
        "--servers 1 --customers 2000 --seed 1 --json"
    )
    assert run.json()["mean_wait"]["high"] is None
    assert re.search("^Warning: .*variance", run.err, re.M)
    assert ".py" not in run.err


def test_a_warning_is_said_once(perfectq):
    run = perfectq(
        "staff --interarrival 'exponential(mean=1)' --service 'pareto(shape=1.9, mean=1)' "
        "--p-wait 0.2 --customers 2000 --seed 1"
    )
    said = [line for line in run.err.splitlines() if line.startswith("Warning")]
    assert 0 < len(said) == len(set(said))


def test_staff(perfectq):
    line = f"staff {LAWS} --service-level 80% --within 0.1 --seed 1"
    expected = pq.staff(
        interarrival=QUEUE.interarrival, service=QUEUE.service, service_level=0.8, within=0.1, rng=1
    )
    assert perfectq(f"{line} --json -o out.json").json() == expected.to_dict()
    assert json.loads(Path("out.json").read_text()) == expected.to_dict()
    assert perfectq(f"{line} -o out.csv").out == f"{expected}\n"
    written = [(int(row["servers"]), row["verdict"]) for row in read_csv("out.csv")]
    assert written == [(row["servers"], row["verdict"]) for row in expected.rows()]


@pytest.mark.parametrize("target", ["--mean-wait 0.2", "--p-wait 0.4"])
def test_staff_for_other_targets(perfectq, target):
    # Erlang's formulas give waits of 0.643 and 0.079, with probabilities 0.643 and 0.237.
    assert perfectq(f"staff {LAWS} {target} --seed 1 --json").json()["servers"] == 3


def test_sample_in_every_format(perfectq):
    line = f"sample {LAWS} --servers 2 -n 10001 --seed 1 --vectors"
    expected = pq.sample(QUEUE, 10001, rng=1, vectors=True)
    assert perfectq(f"{line} -o draws.npz").out == f"{expected}\n"
    assert np.array_equal(pq.load("draws.npz").wait, expected.wait)
    printed = perfectq(f"{line} --json -o draws.CSV").json()
    assert printed["in_system"] == expected.in_system.tolist()
    assert printed["workload"] == expected.workload.tolist()
    rows = read_csv("draws.CSV")
    assert [float(row["wait"]) for row in rows] == expected.wait.tolist()
    assert [float(row["residuals_2"]) for row in rows] == expected.residuals[:, 1].tolist()


def test_a_run_without_a_seed_can_be_repeated(perfectq):
    line = f"sample {LAWS} --servers 2 -n 50 --json"
    first = perfectq(line)
    seed = re.search(r"--seed \d+", first.err)[0]
    assert perfectq(f"{line} {seed}").json() == first.json()


@pytest.mark.parametrize("command", ["", "sample", "estimate", "staff", "plan", "replay"])
def test_the_examples_in_the_help_run(perfectq, calls, command):
    run = perfectq(f"{command} --help")
    examples = re.findall(r"^  perfectq (.*)", run.out.replace("\\\n", ""), re.M)
    assert run.status == 0
    assert len(examples) >= 2
    Path("plan.csv").write_text("start,arrivals,servers\n09:00,150,12\n10:00,180,13\n11:00,50,12\n")
    Path("report.csv").write_text("start,offered,aht\n09:00,30,200\n09:30,40,180\n")
    if command:
        for example in examples:
            effort = {"sample": "-n 10", "replay": ""}.get(command, "--customers 20000")
            effort += " --no-data-error" * (command in ("estimate", "staff"))
            assert perfectq(f"{example} {effort} --seed 1").status == 0
