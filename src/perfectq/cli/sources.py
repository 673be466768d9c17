"""Turn --interarrival and --service into laws, from a law's text, a number or a file."""

import os
import re
import warnings
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from perfectq.cli.law_text import law_named, parse_law
from perfectq.cli.messages import as_options, say
from perfectq.laws import Empirical, Law, as_law
from perfectq.readers import Durations, read_durations

_FOR_ANY_FILE = ("column", "sheet", "unit", "decimal", "clock")
_FOR_ARRIVALS_FILE = ("interarrival_column", "interarrival_sheet", "timestamps")
_FOR_TIMESTAMPS = ("date_order", "timezone", "sort")


@dataclass(frozen=True)
class Sources:
    """What the two options name: each a law, or a file not yet read."""

    interarrival: Law | Path
    service: Law | Path

    @property
    def files(self) -> list[Path]:
        """The input files."""
        return [each for each in (self.interarrival, self.service) if isinstance(each, Path)]


def find_sources(arguments: Namespace) -> Sources:
    """Parse the laws, find the files, and refuse options that would have no effect."""
    sources = Sources(*(_source(side, getattr(arguments, side)) for side in Sources.__match_args__))
    for names, applies, needed in (
        (_FOR_ANY_FILE, bool(sources.files), "a file for --service or --interarrival"),
        (_FOR_ARRIVALS_FILE, isinstance(sources.interarrival, Path), "a file for --interarrival"),
        (_FOR_TIMESTAMPS, arguments.timestamps, "--timestamps"),
    ):
        for name in names:
            if getattr(arguments, name) and not applies:
                raise ValueError(f"--{name.replace('_', '-')} needs {needed}")
    return sources


def load_laws(sources: Sources, arguments: Namespace) -> tuple[Law, Law]:
    """Read the files, say what they held, and return the laws of the gaps and of service."""
    gaps = _load(sources.interarrival, *_arrival_options(sources, arguments))
    work = _load(sources.service, {name: getattr(arguments, name) for name in _FOR_ANY_FILE}, "")
    if isinstance(gaps, Durations) and isinstance(work, Durations):
        _check_pair(gaps, work, unit_given=arguments.unit is not None)
    return _as_law(gaps), _as_law(work)


def _source(side: str, text: str) -> Law | Path:
    try:
        return _law_or_file(text)
    except (ValueError, TypeError) as error:
        raise ValueError(f"--{side}: {error}") from None


def _law_or_file(text: str) -> Law | Path:
    try:
        number = float(text)
    except ValueError:
        pass
    else:
        return as_law(number)
    called = re.match(r"\s*([\w.]+)\s*(\(|$)", text)
    if called and called[2] and law_named(called[1]) and text.rstrip().endswith(")"):
        return parse_law(text)
    path = Path(os.path.expanduser(text))
    if text and os.path.exists(path):
        return path
    if called and (called[2] or law_named(called[1])) and not re.search(r"\.[a-zA-Z]+$", text):
        return parse_law(text)
    raise ValueError(
        f"there is no file {text!r:.200}, and it is not a number or a law such as "
        '"exponential(mean=20)"'
    )


def _arrival_options(sources: Sources, arguments: Namespace) -> tuple[dict[str, Any], str]:
    """The reader's keywords, and the prefix of the options that choose a column and a sheet."""
    names = (*_FOR_ANY_FILE, "timestamps", *_FOR_TIMESTAMPS)
    keywords = {name: getattr(arguments, name) for name in names}
    two_files = len(sources.files) == 2
    for part in ("column", "sheet"):
        own = getattr(arguments, f"interarrival_{part}")
        if own is not None and keywords[part] is not None and not two_files:
            raise ValueError(f"with one file, give --{part} or --interarrival-{part}, not both")
        if own is not None or two_files:
            keywords[part] = own
    return keywords, "interarrival-" if two_files else ""


def _load(source: Law | Path, keywords: dict[str, Any], prefix: str) -> Law | Durations:
    if isinstance(source, Law):
        return source
    given = {name: value for name, value in keywords.items() if value is not None}
    try:
        with warnings.catch_warnings(action="ignore"):  # They are said below, after the summary.
            data = read_durations(source, **given)
    except ValueError as error:
        raise ValueError(as_options(str(error), prefix)) from None
    say(as_options(str(data)))
    for warning in data.warnings:
        say(f"Warning: {as_options(warning)}.")
    return data


def _check_pair(gaps: Durations, work: Durations, *, unit_given: bool) -> None:
    if gaps.source == work.source:
        raise ValueError(
            f"--interarrival and --service both read {gaps.source}; "
            "choose their columns with --interarrival-column and --column"
        )
    if (gaps.unit is None) != (work.unit is None) and not unit_given:
        plain = gaps if gaps.unit is None else work
        say(f"The numbers in {plain.source} are taken as seconds too; if not, pass --unit.")


def _as_law(source: Law | Durations) -> Law:
    return Empirical(source.values) if isinstance(source, Durations) else source
