"""Carry out a parsed command."""

import secrets
import sys
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import perfectq
from perfectq.analysis.statistics.messages import about_costs
from perfectq.cli.messages import RunMessages, to_stderr
from perfectq.cli.output import Report, Result, check_output, write_file
from perfectq.cli.reading import load_laws, load_log
from perfectq.cli.sources import ROLES, Sources, find_sources
from perfectq.laws import interface
from perfectq.messages import at_level, unique

_LIBRARY_KEYWORDS = (
    *("method", "workers", "max_memory", "vectors", "customers", "confidence", "precision"),
    *("quantiles", "within", "service_level", "mean_wait", "p_wait", "p_abandon"),
    *("data_error", "control_variates", "every", "by_weekday", "shrinkage"),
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
    result = _compute(arguments, sources, messages, given | {"rng": seed})
    _deliver(result, messages, output, arguments)
    if arguments.seed is None:
        to_stderr(f"To repeat this run, add --seed {seed}.")


def _compute(
    arguments: Namespace, sources: Sources, messages: RunMessages, keywords: dict[str, Any]
) -> Result:
    log = None if sources.log is None else load_log(sources, messages)
    laws: dict[str, Any] = load_laws(sources, messages)
    if arguments.command == "plan":
        return perfectq.plan(log, unit=arguments.unit, **laws, **keywords)
    for role in ROLES:
        if log is not None and role not in laws and (law := getattr(log, f"{role}_law")):
            laws[role] = law
            messages.add(interface.messages(law))
    queue = perfectq.Queue(servers=getattr(arguments, "servers", sys.maxsize), **laws)
    messages.add(about_costs(queue))  # Before the work, which may then take very long.
    if arguments.command == "sample":
        return perfectq.sample(queue, arguments.draws, **keywords)
    keywords.setdefault("data_error", laws.keys() != sources.laws.keys())
    if arguments.command == "staff":
        return perfectq.staff(**laws, **keywords)
    return perfectq.estimate(queue, **keywords)


def _deliver(
    result: Result, messages: RunMessages, output: Path | None, arguments: Namespace
) -> None:
    """Write the file and print the result. If either fails, the other is still done."""
    own = messages.relevant(result.messages)
    messages.add(at_level("warning", own))
    report = Report(result, unique([*own, *messages.all]), arguments.notes)
    if arguments.json and not report.json_has_messages:
        messages.flush()
    texts = report.json_text() if arguments.json else [report.text()]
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
