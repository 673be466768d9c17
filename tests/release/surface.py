"""Lists what a user's program can rely on.

To pin a release, run this file with that release installed and keep what it prints as
`VERSION.json` in this folder.
"""

import contextlib
import csv
import dataclasses
import importlib
import inspect
import io
import json
import re
import tempfile
from pathlib import Path

import numpy as np

import perfectq as pq
from perfectq.cli import main

DOCUMENTED = ("perfectq.forward.run_forward", "perfectq.laws.from_spec")
LAW_HOOKS = (
    *("_forms", "_sf", "_tail_mean", "_draw_length_biased", "_top", "_has_moment", "_atoms"),
    *("_is_discrete", "_log_mgf", "_tilted", "_tilt_limit", "_beyond"),
)
LAWS = ["--interarrival", "exponential(rate=1)", "--service", "exponential(mean=1)", "--seed", "1"]
COMMANDS = {
    "sample": ["--servers", "2", "-n", "3", "--vectors"],
    "estimate": ["--servers", "2", "--customers", "1000", "--within", "1"],
    "staff": ["--service-level", "0.7", "--within", "1", "--customers", "20000"],
}
LOG_COLUMNS = {"arrival": "start", "service": "talk", "wait": "wait", "abandoned": "gone"}
PATIENCE = ["--patience", "exponential(mean=1)"]
ROOM = ["--waiting-room", "2"]
SCHEDULE = "start,arrivals,servers\n09:00,30,4\n10:00,50,6\n"
COUNT_COLUMNS = {"arrival": "start", "count": "calls", "service": "talk"}
SHIFTS = {"arrival_rates": [2, 0.5], "servers": [3, 1], "every": 4}
DOCS = Path(__file__).parents[2] / "docs"


def write_log(folder):
    """Ten mornings of calls, some of which were abandoned."""
    rng, n = np.random.default_rng(1), 1200
    seconds = np.sort(rng.integers(0, 10, n) * 86400 + rng.integers(9 * 3600, 11 * 3600, n))
    gone = rng.random(n) < 0.1
    start = np.datetime64("2026-03-02T00:00:00") + seconds
    talk = np.where(gone, "", rng.exponential(100, n).round(1).astype(str))
    rows = zip(start, talk, rng.exponential(10, n).round(1), gone.astype(int), strict=True)
    lines = ["start,talk,wait,gone", *(",".join(map(str, row)) for row in rows)]
    (folder / "log.csv").write_text("\n".join(lines) + "\n")
    return folder / "log.csv"


def write_counts(folder):
    """An interval report of two mornings."""
    rows = [f"2026-03-0{day} {hour}:00,{5 * hour + day},100" for day in (2, 3) for hour in (10, 11)]
    (folder / "counts.csv").write_text("\n".join(["start,calls,talk", *rows]) + "\n")
    return folder / "counts.csv"


def as_flags(options):
    return [word for name, value in options.items() for word in (f"--{name}", value)]


def commands(folder):
    """Command lines by their labels."""
    log = [str(write_log(folder)), *as_flags(LOG_COLUMNS)]
    counts = [str(write_counts(folder)), *as_flags(COUNT_COLUMNS)]
    (folder / "schedule.csv").write_text(SCHEDULE)
    schedule = ["--schedule", str(folder / "schedule.csv"), "--service", "300", "--seed", "1"]
    target = ["--service-level", "0.8", "--within", "20", "--customers", "20000", "--seed", "1"]
    plain = {command: [command, *LAWS, *rest] for command, rest in COMMANDS.items()}
    return {
        **plain,
        **{f"{command} with patience": [*line, *PATIENCE] for command, line in plain.items()},
        "estimate of a log": ["estimate", *log, *COMMANDS["estimate"], "--seed", "1"],
        "plan": ["plan", *log, *target, "--every", "1h", "--shrinkage", "0.3"],
        **{f"{command} with a room": [*line, *ROOM] for command, line in plain.items()},
        "sample of a schedule": ["sample", *schedule, "-n", "3", "--vectors"],
        "estimate of a schedule": ["estimate", *schedule, "--customers", "5000", "--within", "20"],
        "plan of counts": ["plan", *counts, *target, "--by-date"],
        "replay": ["replay", *log, "--servers", "3", "--within", "20", "--seed", "1"],
    }


def find(name):
    """The object with this dotted name."""
    module, _, last = name.rpartition(".")
    try:
        return getattr(importlib.import_module(module), last)
    except ModuleNotFoundError:
        return getattr(find(module), last)


def parameters(function):
    """Each parameter's name, kind and default, in order."""
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def signatures():
    """Every function, every class that users construct, and their methods."""
    names = [f"perfectq.{name}" for name in pq.__all__]
    names += [f"perfectq.theory.{name}" for name in pq.theory.__all__]
    found = {}
    for name in [*names, *DOCUMENTED]:
        thing = find(name)
        if inspect.isfunction(thing):
            found[name] = parameters(thing)
        elif inspect.isclass(thing):
            made_by_users = issubclass(thing, pq.Law | pq.Queue | pq.PeriodicQueue | pq.Interval)
            for member, method in inspect.getmembers(thing, inspect.isfunction):
                hook = thing is pq.Law and member in LAW_HOOKS
                if member[0] != "_" or hook or (member == "__init__" and made_by_users):
                    found[f"{name}.{member}"] = parameters(method)
    return found


def later_results(folder):
    """What schedules, rooms and replays give, by their labels."""
    service = pq.Exponential(mean=1)
    shifts = pq.PeriodicQueue(**SHIFTS, service=service, patience=service, waiting_room=2)
    room = pq.Queue(service, service, 2, waiting_room=2)
    log = pq.read_log(write_log(folder), **LOG_COLUMNS)
    return {
        "draws of a schedule": pq.sample(shifts, 3, rng=1, vectors=True),
        "estimates of a schedule": pq.estimate(shifts, customers=5000, within=1, rng=1),
        "estimates with a room": pq.estimate(room, customers=1000, within=1, rng=1),
        "replay": pq.replay(log, 3, every="1h", within=20, rng=1),
    }


def message_codes():
    """Those in the docs' tables, which tests/docs holds to the codes that the source can give."""
    pages = "".join(page.read_text(encoding="utf-8") for page in DOCS.glob("**/*.md"))
    rows = re.findall(r"^\| (`.*?`) \| (?:warning|note) \|", pages, re.MULTILINE)
    return re.findall(r"`(\w+)`", " ".join(rows))


def names(folder):
    """Sets of names: attributes, flags, keys and message codes."""
    queue = pq.Queue(pq.Exponential(rate=1), pq.Exponential(mean=1), 2)
    draws, story = pq.sample(queue, 3, rng=1, vectors=True), pq.trace(queue, rng=1)
    estimates = pq.estimate(queue, customers=1000, within=1, rng=1)
    staffing = pq.staff(interarrival=2, service=queue.service, p_wait=0.5, customers=1000, rng=1)
    (folder / "times.txt").write_text("1\n2\n4\n")
    log = pq.read_log(write_log(folder), **LOG_COLUMNS)
    plan = pq.plan(log, every="1h", service_level=0.8, within=20, customers=20_000, rng=1)
    later = later_results(folder)
    shifts, replay = later["estimates of a schedule"], later["replay"]
    things = {
        "perfectq": pq,
        "Law": pq.Law,
        "queue": queue,
        "draws": draws,
        "trace": story,
        "trace.path": story.path,
        "trace.customers": story.customers,
        "trace.inspections": story.inspections[0],
        "estimates": estimates,
        "interval": estimates.mean_wait,
        "staffing": staffing,
        "durations": pq.read_durations(folder / "times.txt"),
        "steady state": pq.theory.solve(queue),
        "log": log,
        "plan": plan,
        "plan.periods": plan.periods[0],
        "plan.replay": plan.replay,
        "plan.before_repair": plan.before_repair,
        "plan.held_out": plan.held_out,
        "plan.expected": plan.expected,
        "plan.expected.service_level": plan.expected.service_level,
        "counts": pq.read_counts(write_counts(folder), **COUNT_COLUMNS),
        **later,
        "periodic queue": shifts.queue,
        "periodic state": pq.theory.periodic(shifts.queue),
        "estimates.periods": shifts.periods[0],
        "replay.replay": replay.replay,
        "replay.logged": replay.logged,
        "message": plan.messages[0],
    }
    found = {label: [n for n in dir(thing) if n[0] != "_"] for label, thing in things.items()}
    found["perfectq"] = list(pq.__all__)
    found["Law"] += [hook for hook in LAW_HOOKS if hasattr(pq.Exponential, hook)]
    found["estimates.to_dict"] = keys(estimates.to_dict())
    found["staffing.to_dict"] = keys(staffing.to_dict())
    found["plan.to_dict"] = keys(plan.to_dict())
    for label in ("estimates of a schedule", "estimates with a room", "replay"):
        found[f"{label}.to_dict"] = keys(later[label].to_dict())
    found["plan.rows"], found["replay.rows"] = keys(plan.rows()), keys(replay.rows())
    found["message codes"] = message_codes()
    for command in (*COMMANDS, "plan", "replay"):
        found[f"{command} flags"] = re.findall(r"(?<![\w-])--?[a-z][a-z-]*", run(command, "--help"))
    for label, line in commands(folder).items():
        found[f"{label} JSON"] = keys(json.loads(run(*line, "--json")))
    return {label: sorted(set(each)) for label, each in found.items()}


def columns(folder):
    """Lists of names whose order counts."""
    queue = pq.Queue(pq.Exponential(rate=1), pq.Exponential(mean=1), 2)
    found = {
        "draws.to_frame": list(pq.sample(queue, 3, rng=1, vectors=True).to_frame()),
        "estimates.to_frame": list(pq.estimate(queue, customers=1000, rng=1).to_frame()),
        "Interval": [field.name for field in dataclasses.fields(pq.Interval)],
    }
    log = pq.read_log(write_log(folder), **LOG_COLUMNS)
    plan = pq.plan(log, every="1h", service_level=0.8, within=20, customers=20_000, rng=1)
    found["log.to_frame"] = list(log.to_frame())
    found["plan.to_frame"] = list(plan.to_frame())
    found["plan.periods"] = list(plan.periods[0]._fields)
    for label, result in later_results(folder).items():
        found[f"{label}.to_frame"] = list(result.to_frame())
    for label, line in commands(folder).items():
        run(*line, "--output", str(folder / "out.csv"))
        with (folder / "out.csv").open() as file:
            found[f"{label} CSV"] = next(csv.reader(file))
    return found


def keys(data, prefix=""):
    """The keys of nested data, with dots between the levels."""
    if isinstance(data, list | np.ndarray):
        return [key for item in data for key in keys(item, prefix)]
    if not isinstance(data, dict):
        return []
    return [key for k, v in data.items() for key in (prefix + k, *keys(v, f"{prefix}{k}."))]


def run(*arguments):
    """What the command prints."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(arguments) == 0
    return printed.getvalue()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        parts = {"signatures": signatures(), "names": names(Path(scratch))}
        parts["columns"] = columns(Path(scratch))
    lines = (
        f' "{part}": {{\n' + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in entries.items())
        for part, entries in parts.items()
    )
    print("{\n" + "\n },\n".join(lines) + "\n }\n}")
