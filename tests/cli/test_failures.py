"""A failure is one line that names its cause, and it never costs a file."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from perfectq.cli import commands, output

LAWS = "--interarrival 1 --service 1.5"
SAMPLE = f"sample {LAWS} --servers 2 -n 10 --seed 1"
PLAN = "plan calls.csv --arrival start --p-wait 0.5"
FILES = "estimate --interarrival calls.csv --service calls.csv --servers 12"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "required: COMMAND"),
        ("simulate", "invalid choice"),
        (f"sample {LAWS}", "required: --servers"),
        (f"sample {LAWS} --servers 1", "at least 2 servers"),
        (f"sample {LAWS} --servers 2.5", "--servers: expected a whole number"),
        (f"{SAMPLE} --service my calls.csv", "calls.csv (put quotes around a value with spaces)"),
        (f"{SAMPLE} --seed -1", "--seed: expected a whole number"),
        (f"{SAMPLE} --max-memory lots", "--max-memory: expected a size"),
        (f"{SAMPLE} --interarrival 'exponential(mean=0.7500001)'", "--max-memory"),
        (f"{SAMPLE} -n 1e15", "out of memory"),
        (f"{SAMPLE} --service -3", "--service: a constant duration must not be negative"),
        (f"{SAMPLE} --service nan", "must be finite"),
        (f"{SAMPLE} --service 'calls (2).csv'", "there is no file 'calls (2).csv'"),
        (f"{SAMPLE} --service .", "Is a directory"),
        (f"{SAMPLE} --column duration", "--column needs a file"),
        (f"{SAMPLE} --service calls.csv --timestamps", "--timestamps needs a file for --inter"),
        (f"{SAMPLE} --service calls.csv", "choose one with --column NAME"),
        (f"{SAMPLE} --service calls.csv --column start", "row 2: '2024-05-06T09:00:00' is a date"),
        (f"{FILES} --column duration", "choose one with --interarrival-column NAME"),
        (f"{FILES} --column duration --interarrival-column 3", "both read calls.csv"),
        (f"{FILES} --sort", "--sort needs --timestamps"),
        (f"estimate {LAWS} --servers 2 --confidence 95", "such as 0.8 or 80%"),
        (f"estimate {LAWS} --servers 2 --within -1", "within must be"),
        (f"staff {LAWS}", "--service-level --mean-wait --p-wait is required"),
        (f"staff {LAWS} --p-abandon 5%", "patience"),
        (f"estimate {LAWS} --servers 2 --within 1/0", "--within: expected a number"),
        (f"{SAMPLE} --patience -1", "--patience: a constant duration must not be negative"),
        (f"{SAMPLE} --patience 1 --method paper", "patience"),
        (f"{SAMPLE} --patience-column wait", "--patience-column needs a file for --patience"),
        (f"{SAMPLE} --hours 9-12", "--hours needs a log"),
        ("staff --service 1 --p-wait 0.5", "required: --interarrival"),
        ("staff calls.csv --service duration --p-wait 0.5", "required: --arrival"),
        (f"{PLAN} --service 3", 'give the column\'s name, or write "constant(3)"'),
        (f"{PLAN} --service length", "length"),
        (f"{PLAN} --service 'lognorm(mean=3)'", "unknown law 'lognorm'"),
        (f"{PLAN} --service duration --every 30", "as in --every 30min"),
        (f"{PLAN} --service duration --column 3", "--column needs a file for --service"),
        (f"{PLAN} --service 180 --count id --wait duration", "needs a log, not a table of counts"),
        (f"staff {LAWS} --p-blocked 1%", "--p-blocked needs a --waiting-room"),
        (f"{SAMPLE} --waiting-room -1", "--waiting-room: expected a whole number of at least 0"),
        (f"{SAMPLE} --at 10:30", "--at needs --schedule"),
        (f"{SAMPLE} --every 1h", "--every needs --schedule"),
        (f"{SAMPLE} --no-clear-queue", "--no-clear-queue needs --schedule"),
        (f"{SAMPLE} --schedule calls.csv", "so leave out --interarrival"),
        ("sample --schedule calls.csv", "required: --service"),
        ("sample --schedule absent.csv --service 1", "--schedule: there is no file 'absent.csv'"),
        ("sample calls.csv --arrival start --service 1 --schedule calls.csv", "perfectq replay"),
        ("replay calls.csv --arrival start --service duration", "required: --servers"),
        ("replay calls.csv --arrival start --service duration --servers 2.5", "a whole number"),
        (f"staff {LAWS} --service-level 0.8", "--service-level and --within go together"),
    ],
)
def test_errors_name_the_cause_and_keep_the_output(perfectq, calls, line, cause):
    Path("old.csv").write_text("kept")
    assert cause in perfectq(f"{line} --output old.csv" if line else "").error()
    assert Path("old.csv").read_text() == "kept"


def test_the_advice_in_an_error_works(perfectq):
    Path("times.txt").write_text("3:25\n2:10\n")
    line = "sample --interarrival 300 --service times.txt --servers 1 -n 5"
    assert "pass --clock m:s or --clock h:m" in perfectq(line).error()
    assert "mean 167.5 seconds" in perfectq(f"{line} --clock m:s").err


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("calls.csv", "is an input file"),
        ("link.csv", "is an input file"),
        ("missing/out.csv", "there is no folder missing"),
        (".", "not the name of an ordinary file"),
        ("out.npz", "must end in .html, .png, .svg, .pdf, .csv or .json"),
        ("out.xlsx", "must end in .html, .png, .svg, .pdf, .csv or .json"),
    ],
)
def test_a_bad_output_is_refused_before_the_work(perfectq, calls, monkeypatch, name, cause):
    monkeypatch.setattr(commands, "load_laws", lambda *_: pytest.fail("the work began"))
    Path("link.csv").symlink_to("calls.csv")
    run = perfectq(f"estimate --interarrival 20 --service calls.csv --servers 12 -o {name}")
    assert cause in run.error()


@pytest.mark.parametrize(
    ("problem", "status", "said"),
    [
        (KeyboardInterrupt(), 130, "perfectq: interrupted"),
        (MemoryError(), 1, "perfectq: error: out of memory"),
        (OSError(errno.ENOSPC, "No space left"), 1, "cannot write old.csv: No space left"),
        (KeyError("wait"), 1, "KeyError: 'wait' (set PERFECTQ_TRACEBACK=1 to see where)"),
    ],
)
def test_a_failure_while_writing_keeps_the_old_file(perfectq, monkeypatch, problem, status, said):
    def half_written(_):
        yield "in_system\n"
        raise problem

    monkeypatch.setattr(output, "_csv_text", half_written)
    Path("old.csv").write_text("kept")
    run = perfectq(f"{SAMPLE} --output old.csv")
    assert run.status == status
    assert run.err.splitlines()[-1].endswith(said)
    assert ("10 exact draws" in run.out) == isinstance(problem, OSError)
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"old.csv": "kept"}


def test_termination_while_writing_leaves_no_draft(perfectq, monkeypatch):
    def terminated(_):
        yield "in_system\n"
        signal.getsignal(signal.SIGTERM)(signal.SIGTERM, None)

    monkeypatch.setattr(output, "_csv_text", terminated)
    with pytest.raises(SystemExit, match="143"):
        perfectq(f"{SAMPLE} --output new.csv")
    assert not any(Path().iterdir())


def test_without_standard_error_the_json_is_still_alone(perfectq, monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert len(perfectq(f"{SAMPLE} --json --output out.csv").json()["wait"]) == 10


def test_a_closed_pipe_is_quiet_and_the_file_is_still_written(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "perfectq", *SAMPLE.split(), "--json", "-o", "out.csv"]
    run = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, text=True, cwd=tmp_path)
    os.close(writing)
    assert run.returncode == 141
    assert run.stderr.splitlines()[-1] == "Wrote out.csv."
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 11
