"""Carry out a parsed command."""

import secrets
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import perfectq
from perfectq.cli.messages import Remarks, as_options, say
from perfectq.cli.output import Result, check_output, json_text, write_file
from perfectq.cli.reading import load_laws, load_log
from perfectq.cli.sources import SIDES, Sources, find_sources

_PASSED_ON = (
    *("method", "workers", "max_memory", "vectors", "customers", "confidence", "precision"),
    *("quantiles", "within", "service_level", "mean_wait", "p_wait", "p_abandon"),
    *("data_error", "control_variates", "every", "by_weekday", "shrinkage"),
)


def run(arguments: Namespace, remarks: Remarks) -> None:
    """Make the quick checks, then read the files, compute, and deliver the result."""
    sources = find_sources(arguments)
    if "service_level" in arguments and (arguments.service_level is None) != (
        arguments.within is None
    ):
        raise ValueError("--service-level and --within go together, as in 80% within 20")
    output = None
    if arguments.output is not None:
        output = check_output(arguments.output, sources.files, arguments.command)
    seed = secrets.randbelow(10**9) if arguments.seed is None else arguments.seed
    # An option that was left out takes the library's default.
    given = {k: v for k, v in vars(arguments).items() if k in _PASSED_ON and v is not None}
    result = _compute(arguments, sources, remarks, given | {"rng": seed})
    _deliver(result, remarks, output, as_json=arguments.json)
    if arguments.seed is None:
        say(f"To repeat this run, add --seed {seed}.")


def _compute(
    arguments: Namespace, sources: Sources, remarks: Remarks, keywords: dict[str, Any]
) -> Result:
    log = None if sources.log is None else load_log(sources, remarks)
    laws: dict[str, Any] = load_laws(sources, remarks)
    if arguments.command == "plan":
        return perfectq.plan(log, unit=arguments.unit, **laws, **keywords)
    for side in SIDES:
        if log is not None and side not in laws and (law := getattr(log, f"{side}_law")):
            laws[side] = law
            remarks.note(*law._notes)
            remarks.warn(*law._contradictions)
    if arguments.command == "sample":
        queue = perfectq.Queue(servers=arguments.servers, **laws)
        return perfectq.sample(queue, arguments.draws, **keywords)
    keywords.setdefault("data_error", laws.keys() != sources.laws.keys())
    if arguments.command == "staff":
        return perfectq.staff(**laws, **keywords)
    return perfectq.estimate(perfectq.Queue(servers=arguments.servers, **laws), **keywords)


def _deliver(result: Result, remarks: Remarks, output: Path | None, *, as_json: bool) -> None:
    """A closed pipe must not cost the file, nor a full disk the printed result."""
    warnings = remarks.added_to(getattr(result, "warnings", ()))
    table = "" if as_json else as_options(f"{result}\n")
    remarks.say_the_rest(" ".join(warnings) if as_json and hasattr(result, "warnings") else table)
    texts = json_text(result, warnings) if as_json else [table]
    try:
        if output is not None:
            write_file(result, warnings, output)
            say(f"Wrote {output}.")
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
