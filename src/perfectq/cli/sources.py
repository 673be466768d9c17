"""Tell what --interarrival, --service and --patience name, and which options go with each."""

import os
import re
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from perfectq.cli.law_text import law_named, parse_law
from perfectq.cli.values import named_parts, quotient
from perfectq.laws import Law, as_law
from perfectq.streams import Stream

ROLES = ("interarrival", "service", "patience")
"""What a law can describe. Each role is an option, and a keyword of `Queue`."""

_LOCATIONS = ("column", "sheet")
_FORMATS = ("unit", "decimal", "clock")
_TIMES = ("date", "date_order", "time_format", "timezone")
_ROWS = ("arrival", "where", "dates", "weekdays", "hours")
_CUSTOMERS = (
    *("service_start", "service_end", "wait", "abandoned"),
    *("unique", "skip_impossible", "customer_class"),
)
_BY_CLASS = r"(?:[^=(]|\([^=()]*\))+="
"""Up to the first equals sign outside brackets."""
_MOST_COLUMNS = 99
"""A larger number for --service is a time, since few logs are wider than this."""


@dataclass(frozen=True)
class Sources:
    """What the options name. Nothing is read yet."""

    laws: dict[str, Law | Stream | dict[str, Law]]
    paths: dict[str, Path]
    log: Path | None
    schedule: Path | None
    service_column: str | None
    options: dict[str, Any]
    """The options that were given."""

    @property
    def files(self) -> list[Path]:
        """The input files."""
        return [*self.paths.values(), *filter(None, [self.log, self.schedule])]

    def for_log(self) -> dict[str, Any]:
        """The keywords of `read_log` or, with --count, of `read_counts`."""
        column = {} if self.service_column is None else {"service": self.service_column}
        names = (*_ROWS, *_CUSTOMERS, "count", *_FORMATS, *_TIMES, *self._log_sheet)
        return self._given(*names, *(() if self.shares else ["classes"])) | column

    @property
    def shares(self) -> dict[str, float] | None:
        """The classes, if they were typed with their shares and do not come from a log."""
        return classes if isinstance(classes := self.options.get("classes"), dict) else None

    def for_schedule(self) -> dict[str, Any]:
        """The keywords of `read_schedule`. Beside a log, most options of reading are the log's."""
        own = () if self.log else ("decimal", "date", "time_format", *self._log_sheet)
        return self._given("every", "date_order", *own)

    def for_file(self, role: str) -> dict[str, Any]:
        """The keywords of `read_durations`."""
        timed = role == "interarrival" and "timestamps" in self.options
        keywords = self._given(*_FORMATS, *(("timestamps", "sort", *_TIMES) if timed else ()))
        for part in _LOCATIONS:
            names = [f"{role}_{part}", *([] if self.prefix(role) else [part])]
            if len(given := self._given(*names)) > 1:
                raise ValueError(f"with one file, give --{part} or --{role}-{part}, not both")
            keywords |= dict.fromkeys([part], *given.values()) if given else {}
        return keywords

    def prefix(self, role: str) -> str:
        """What comes before "column" and "sheet" in the options of a role's file."""
        return "" if role == "service" or len(self.files) == 1 else f"{role}-"

    @property
    def _log_sheet(self) -> list[str]:
        """--sheet is that of --service, or if that is no file, of the log or the schedule."""
        return [] if "service" in self.paths else ["sheet"]

    def _given(self, *names: str) -> dict[str, Any]:
        return {name: self.options[name] for name in names if name in self.options}


def find_sources(arguments: Namespace) -> Sources:
    """Parse the laws, find the files, and refuse options that would have no effect."""
    options = {k: v for k, v in vars(arguments).items() if v is not None and v is not False}
    if getattr(arguments, "clear_queue", None) is False:
        options["no_clear_queue"] = True
    log = None if arguments.log is None else Path(os.path.expanduser(arguments.log))
    schedule = _schedule_file(options)
    in_log = log is not None and _names_a_column(options)
    roles = [role for role in ROLES if role in options and not (in_log and role == "service")]
    found = {role: _source(role, options) for role in roles}
    sources = Sources(
        laws={role: each for role, each in found.items() if not isinstance(each, Path)},
        paths={role: each for role, each in found.items() if isinstance(each, Path)},
        log=log,
        schedule=schedule,
        service_column=options["service"] if in_log else None,
        options=options,
    )
    _check_options(sources)
    _check_classes(sources)
    return sources


def _schedule_file(options: dict[str, Any]) -> Path | None:
    """`replay` takes its schedule as --servers."""
    option = "schedule" if "schedule" in options else "servers"
    if not isinstance(name := options.get(option), str):
        return None
    if not name or not os.path.exists(path := Path(os.path.expanduser(name))):
        raise ValueError(f"--{option}: there is no file {name!r:.200}")
    return path


def _check_options(sources: Sources) -> None:
    schedule, has_periods = sources.schedule, sources.options["command"] in ("plan", "replay")
    paths, log, timestamps = sources.paths, sources.log, "timestamps" in sources.options
    unprefixed = any(not sources.prefix(role) for role in paths)
    rules: list[tuple[tuple[str, ...], Any, str]] = [
        (("column",), unprefixed, "a file for --service"),
        (("sheet",), unprefixed or log or schedule, "a file for --service"),
        (_FORMATS, sources.files, "a file for --service, --interarrival or --patience"),
        (("timestamps",), "interarrival" in paths, "a file for --interarrival"),
        (("sort",), timestamps, "--timestamps"),
        (_TIMES, timestamps or log or schedule, "--timestamps"),
        (("timezone",), timestamps or log, "a log, or --timestamps"),
        (("at", "clear_queue", "no_clear_queue", "every"), schedule or has_periods, "--schedule"),
        ((*_ROWS, *_CUSTOMERS), log, "a log, as in perfectq staff calls.csv --arrival start"),
        ((*_CUSTOMERS, "timezone"), "count" not in sources.options, "a log, not a table of counts"),
    ]
    for role in ("interarrival", "patience"):
        rules.append(((f"{role}_column", f"{role}_sheet"), role in paths, f"a file for --{role}"))
    for names, applies, needed in rules:
        for name in names:
            if name in sources.options and not applies:
                raise ValueError(f"--{name.replace('_', '-')} needs {needed}")


def _check_classes(sources: Sources) -> None:
    options = sources.options
    if sources.shares and ("customer_class" in options or options["command"] == "replay"):
        raise ValueError(
            "the log gives the shares of its classes: name its column with --customer-class, and "
            "list only the values, as in --classes urgent,routine"
        )
    if "classes" in options and not sources.shares and sources.log is None:
        raise ValueError(
            "without a log, --classes needs each share, as in --classes urgent=20%,routine=80%"
        )


def _is_by_class(text: str, options: dict[str, Any]) -> bool:
    """Whether the text begins with a class and an equals sign. A file's name may look like that."""
    has_classes = "classes" in options or "customer_class" in options
    return has_classes and bool(re.match(_BY_CLASS, text)) and not os.path.exists(text)


def may_be_a_position(text: str) -> bool:
    """Whether a number given as --service could be a column as well as a time."""
    return text.isdecimal() and 1 <= int(text) <= _MOST_COLUMNS


def _names_a_column(options: dict[str, Any]) -> bool:
    """Beside a log, --service is a column unless it is plainly a law, a number or a file."""
    text = options.get("service")
    if text is None or _is_by_class(text, options):
        return False
    if "count" in options and os.path.isfile(os.path.expanduser(text)):
        return False
    if may_be_a_position(text) and "count" not in options:
        if not options["arrival"].isdecimal():
            raise ValueError(
                f"--service {text} could be a column or a time: give the column's name, or write "
                f'"constant({text})"'
            )
        return True
    called = re.fullmatch(r"\s*([\w.]+)\s*\((.*)", text, re.DOTALL)
    is_law = called and (law_named(called[1]) or "=" in called[2])
    is_file = Path(text).suffix and os.path.exists(os.path.expanduser(text))
    return not (is_law or is_file or _number(text) is not None)


def _source(role: str, options: dict[str, Any]) -> Law | Stream | Path | dict[str, Law]:
    text = options[role]
    try:
        if role == "interarrival" or not _is_by_class(text, options):
            if isinstance(source := _law_or_file(text), Stream) and role != "interarrival":
                raise ValueError("batches and bursts are for --interarrival; give a law here")
            return source
        laws = {name: _law_or_file(each) for name, each in named_parts(text).items()}
        if any(isinstance(law, Path) for law in laws.values()):
            raise ValueError(
                "a class takes a law or a number; for data, use a log's --customer-class"
            )
        return laws  # type: ignore[return-value]
    except (ValueError, TypeError) as error:
        raise ValueError(f"--{role}: {error}") from None


def _law_or_file(text: str) -> Law | Stream | Path:
    path = Path(os.path.expanduser(text))
    exists = bool(text) and os.path.exists(path)
    if (number := _number(text)) is not None and not ("/" in text and exists):
        return as_law(number)
    called = re.match(r"\s*([\w.]+)\s*(\(|$)", text)
    if called and called[2] and law_named(called[1]) and text.rstrip().endswith(")"):
        return parse_law(text)
    if exists:
        return path
    if called and (called[2] or law_named(called[1])) and not re.search(r"\.[a-zA-Z]+$", text):
        return parse_law(text)
    raise ValueError(
        f"there is no file {text!r:.200}, and it is not a number or a law such as "
        '"exponential(mean=20)"'
        + ("; laws by class need --classes" if re.match(_BY_CLASS, text) else "")
    )


def _number(text: str) -> float | None:
    try:
        return quotient(text)
    except ValueError:
        return None
