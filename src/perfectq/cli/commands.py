"""Carry out a parsed command."""

import secrets
import sys
from argparse import Namespace
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import perfectq
from perfectq.analysis.inference.messages import about_costs
from perfectq.cli.messages import RunMessages, to_stderr
from perfectq.cli.output import Report, Result, check_output, write_file
from perfectq.cli.reading import load_laws, load_log, load_timetable
from perfectq.cli.sources import ROLES, Sources, find_sources
from perfectq.cli.values import quotient
from perfectq.laws import interface
from perfectq.messages import at_level, unique
from perfectq.output.plan_messages import about_plan
from perfectq.queue import plan_of

_LIBRARY_KEYWORDS = (
    *("method", "workers", "max_memory", "vectors", "customers", "confidence", "precision"),
    *("quantiles", "within", "service_level", "mean_wait", "p_wait", "p_abandon"),
    *("data_error", "control_variates", "every", "by_weekday", "shrinkage"),
    *("p_blocked", "by_date", "open_every_day", "service_cv"),
)
"""The options that go to the library as keywords of the same name."""
_SEEDS = 10**9
"""A seed that we choose is below this, so that it is short enough to type."""


def run(arguments: Namespace, messages: RunMessages) -> None:
    """Make the quick checks, then read the files, compute, and deliver the result."""
    sources = find_sources(arguments)
    if "service_level" in arguments and (arguments.service_level is None) != (
        arguments.within is None
    ):
        raise ValueError("--service-level and --within go together, as in 80% within 20")
    output = None
    if arguments.output is not None:
        output = check_output(arguments.output, sources.files, arguments.command)
    seed = secrets.randbelow(_SEEDS) if arguments.seed is None else arguments.seed
    # An option that was left out takes the library's default.
    given = {k: v for k, v in vars(arguments).items() if k in _LIBRARY_KEYWORDS and v is not None}
    compute = _compute if arguments.schedule is None else _compute_on_schedule
    result = compute(arguments, sources, messages, given | {"rng": seed})
    own = messages.relevant(result.messages)
    messages.add(at_level("warning", own))
    report = Report(result, unique([*own, *messages.all]), arguments.notes)
    _deliver(report, messages, output, arguments.json)
    if arguments.seed is None:
        to_stderr(f"To repeat this run, add --seed {seed}.")


def _compute(
    arguments: Namespace, sources: Sources, messages: RunMessages, keywords: dict[str, Any]
) -> Result:
    log: Any = None if sources.log is None else load_log(sources, messages)
    laws: dict[str, Any] = load_laws(sources, messages)
    if arguments.command == "plan":
        return perfectq.plan(log, unit=arguments.unit, **laws, **keywords)
    order = {} if arguments.order is None else {"order": arguments.order}
    if arguments.command == "replay":
        servers = load_timetable(sources) if sources.schedule else arguments.servers
        return perfectq.replay(log, servers, **laws, **order, **keywords)
    for role in ROLES:
        if log is not None and role not in laws and (law := getattr(log, f"{role}_law")):
            laws[role] = law
            messages.add(interface.messages(law))
    parts = laws | order | {"waiting_room": arguments.waiting_room}
    if classes := sources.shares or (log is not None and log.classes):
        parts["classes"] = classes
    queue = perfectq.Queue(servers=getattr(arguments, "servers", sys.maxsize), **parts)
    messages.add(about_costs(queue))  # Before the work, which may then take very long.
    if arguments.command == "sample":
        return perfectq.sample(queue, arguments.draws, **keywords)
    keywords.setdefault("data_error", laws.keys() != sources.laws.keys())
    if arguments.command == "staff":
        return perfectq.staff(**parts, **keywords)
    return perfectq.estimate(queue, **keywords)


def _compute_on_schedule(
    arguments: Namespace, sources: Sources, messages: RunMessages, keywords: dict[str, Any]
) -> Result:
    timetable = load_timetable(sources)
    laws: dict[str, Any] = load_laws(sources, messages)
    given = {name: getattr(arguments, name) for name in ("waiting_room", "clear_queue", "unit")}
    given = {name: value for name, value in given.items() if value is not None}
    queue = perfectq.PeriodicQueue.from_plan(timetable, **laws, **given)
    keywords.pop("every", None)  # It was for reading the file.
    if arguments.command == "sample" and arguments.at is not None:
        keywords["at"] = _time_named(" ".join(arguments.at), queue)
    messages.add([*about_plan(queue), *about_costs(queue)])  # Before the work, as above.
    if arguments.command == "sample":
        return perfectq.sample(queue, arguments.draws, **keywords)
    keywords.setdefault("data_error", bool(sources.paths))
    return perfectq.estimate(queue, **keywords)


def _time_named(text: str, queue: perfectq.PeriodicQueue) -> float:
    """--at is a number or a time by the clock. A bad one is refused before anything is noted."""
    with suppress(ValueError):
        if 0 <= (time := quotient(text)) <= queue.cycle:
            return time
    plan = plan_of(queue)
    assert plan is not None
    return plan.time_named(text)


def _deliver(report: Report, messages: RunMessages, output: Path | None, as_json: bool) -> None:
    """Write the file and print the result. If either fails, the other is still done."""
    if as_json and not report.json_has_messages:
        messages.flush()
    texts = report.json_text() if as_json else [report.text()]
    try:
        if output is not None:
            write_file(report, output)
            to_stderr(f"Wrote {output}.")
    except OSError as error:
        _print(texts)
        raise ValueError(f"--output: cannot write {output}: {error.strerror or error}") from error
    _print(texts)


def _print(texts: Iterable[str]) -> None:
    try:
        for text in texts:
            print(text, end="", flush=True)
    except OSError as error:
        error.filename = "standard output"
        raise
