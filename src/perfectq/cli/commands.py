"""Carry out a parsed command."""

import secrets
import sys
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import perfectq
from perfectq.analysis.inference.messages import about_costs
from perfectq.cli.messages import RunMessages, to_stderr
from perfectq.cli.output import Report, Result, check_output, write_file
from perfectq.cli.reading import load_laws, load_log, load_timetable
from perfectq.cli.sources import ROLES, Sources, find_sources
from perfectq.laws import interface
from perfectq.messages import at_level, unique

if TYPE_CHECKING:
    from perfectq.cli.schedule import ScheduleSource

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
    keywords, schedule = given | {"rng": seed}, None
    if arguments.schedule is None:
        result = _compute(arguments, sources, messages, keywords)
    else:
        result, schedule = _compute_on_schedule(arguments, sources, messages, keywords)
    own = messages.relevant(result.messages)
    messages.add(at_level("warning", own))
    # How a schedule was taken comes first, since only the first few notes are printed.
    first = () if schedule is None else schedule.messages
    report = Report(result, unique([*first, *own, *messages.all]), arguments.notes, schedule)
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
    if arguments.command == "replay":
        servers = load_timetable(sources) if sources.schedule else arguments.servers
        return perfectq.replay(log, servers, **laws, **keywords)
    for role in ROLES:
        if log is not None and role not in laws and (law := getattr(log, f"{role}_law")):
            laws[role] = law
            messages.add(interface.messages(law))
    parts = laws | {"waiting_room": arguments.waiting_room}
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
) -> tuple[Result, "ScheduleSource"]:
    # These load pandas, which laws alone do not need.
    from perfectq.cli.schedule import ScheduleSource
    from perfectq.cli.schedule_estimates import ScheduleEstimates

    timetable, laws = load_timetable(sources), load_laws(sources, messages)
    schedule = ScheduleSource(timetable, laws, arguments)
    messages.add([*schedule.messages, *about_costs(schedule.queue)])
    keywords.pop("every", None)
    if arguments.command == "sample":
        return perfectq.sample(
            schedule.queue, arguments.draws, at=schedule.at, **keywords
        ), schedule
    keywords.setdefault("data_error", bool(sources.paths))
    return ScheduleEstimates(perfectq.estimate(schedule.queue, **keywords), schedule), schedule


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
