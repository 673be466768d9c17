"""Carry out a parsed command."""

import secrets
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from perfectq.analysis.estimating.estimate import estimate
from perfectq.analysis.staffing.staff import staff
from perfectq.cli.messages import say
from perfectq.cli.output import Result, check_output, json_text, write_file
from perfectq.cli.sources import find_sources, load_laws
from perfectq.laws import Law
from perfectq.queue import Queue
from perfectq.sampler.sample import sample

_PASSED_ON = (
    *("method", "workers", "max_memory", "vectors", "customers", "confidence"),
    *("precision", "quantiles", "within", "service_level", "mean_wait", "p_wait"),
)


def run(arguments: Namespace) -> None:
    """Make the quick checks, then read the files, compute, and deliver the result."""
    sources = find_sources(arguments)
    output = None
    if arguments.output is not None:
        output = check_output(arguments.output, sources.files, draws=arguments.command == "sample")
    interarrival, service = load_laws(sources, arguments)
    seed = secrets.randbelow(10**9) if arguments.seed is None else arguments.seed
    result = _compute(arguments, interarrival, service, seed)
    _deliver(result, output, as_json=arguments.json)
    if arguments.seed is None:
        say(f"To repeat this run, add --seed {seed}.")


def _compute(arguments: Namespace, interarrival: Law, service: Law, seed: int) -> Result:
    # An option that was left out takes the library's default.
    keywords: dict[str, Any] = {
        name: value
        for name, value in vars(arguments).items()
        if name in _PASSED_ON and value is not None
    }
    if arguments.command == "staff":
        if (arguments.service_level is None) != (arguments.within is None):
            raise ValueError("--service-level and --within go together, as in 80% within 20")
        return staff(interarrival=interarrival, service=service, rng=seed, **keywords)
    queue = Queue(interarrival=interarrival, service=service, servers=arguments.servers)
    if arguments.command == "estimate":
        return estimate(queue, rng=seed, **keywords)
    return sample(queue, arguments.draws, rng=seed, **keywords)


def _deliver(result: Result, output: Path | None, *, as_json: bool) -> None:
    """A closed pipe must not cost the file, nor a full disk the printed result."""
    try:
        if output is not None:
            with _unwinding_on_sigterm():
                write_file(result, output)
            say(f"Wrote {output}.")
    except OSError as error:
        _print(result, as_json)
        raise ValueError(f"--output: cannot write {output}: {error.strerror or error}") from error
    _print(result, as_json)


@contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    """SIGTERM, as from `timeout` or a scheduler, would leave the half-written draft behind."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def _print(result: Result, as_json: bool) -> None:
    try:
        for text in json_text(result) if as_json else [f"{result}\n"]:
            print(text, end="", flush=True)
    except OSError as error:
        error.filename = "standard output"
        raise
