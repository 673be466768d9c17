"""Read the files that a command names, and say what they held."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from perfectq import readers
from perfectq.cli.messages import RunMessages, to_stderr
from perfectq.cli.sources import Sources, may_be_a_position
from perfectq.laws import Empirical, interface
from perfectq.messages import MODEL_MISFITS, in_the_shell, note, warning
from perfectq.output.display import count, summary_of

if TYPE_CHECKING:
    from perfectq.analysis.timetables.schedules import Timetable


def load_laws(sources: Sources, messages: RunMessages) -> dict[str, Any]:
    """The laws that were written out or given as files of durations, by their role."""
    keywords = {role: sources.for_file(role) for role in sources.paths}
    data = {
        role: _read(readers.read_durations, path, keywords[role], sources.prefix(role))
        for role, path in sources.paths.items()
    }
    for each in data.values():
        messages.add(each.messages)
    _check_together(data, sources, messages)
    unit = sources.options.get("unit")
    return sources.laws | {
        role: interface.annotated(Empirical(each), (), each.unit or unit)
        for role, each in data.items()
    }


def load_log(sources: Sources, messages: RunMessages) -> Any:
    """The log, or the table of counts."""
    assert sources.log is not None
    if "count" in sources.options:
        counts = _read(readers.read_counts, sources.log, sources.for_log())
        messages.add(counts.messages)
        service = sources.options["service"]
        if sources.options["count"].isdecimal() and may_be_a_position(service):
            text = (
                f"--service {service} is taken as a constant time, not as a column; give the "
                f'column\'s name, or write "constant({service})"'
            )
            messages.add([warning("unsure_duration", text)])
        return counts
    log = _read(readers.read_log, sources.log, sources.for_log())
    # A misfit to the model matters only if its law is used, and that law carries it.
    messages.add(message for message in log.messages if message.code not in MODEL_MISFITS)
    return log


def load_timetable(sources: Sources) -> "Timetable":
    """The periods of a schedule. `replay` needs only their servers: a log has the arrivals."""
    from perfectq.analysis.timetables.clock import length_text  # Planning is slow to import.
    from perfectq.analysis.timetables.schedules import read_schedule

    assert sources.schedule is not None
    with warnings.catch_warnings(action="ignore"):
        timetable = read_schedule(
            sources.schedule, arrivals=sources.log is None, **sources.for_schedule()
        )
    periods = count(len(timetable.start), "period")
    to_stderr(f"Read {periods} of {length_text(timetable.every)} from {sources.schedule}.")
    return timetable


def _read(
    reader: Callable[..., Any],
    path: Path,
    keywords: dict[str, Any],
    prefix: str = "",
) -> Any:
    """Call a reader, and print its summary. `prefix` names the role in advice about options."""
    names = in_the_shell(column=f"{prefix}column", sheet=f"{prefix}sheet")
    with names, warnings.catch_warnings(action="ignore"):  # Its messages follow the summary.
        data = reader(path, **keywords)
    if isinstance(data, readers.Counts):
        to_stderr(
            f"Read {len(data.count):,} counts from {data.source}: {data.count.sum():,.0f} arrivals."
        )
    else:
        to_stderr("\n".join(summary_of(data).heading))
    return data


def _check_together(data: dict[str, Any], sources: Sources, messages: RunMessages) -> None:
    """Check the files against one another, and against the roles that they are given."""
    roles: dict[str, str] = {}
    for role, each in data.items():
        if (other := roles.setdefault(each.source, role)) != role:
            raise ValueError(
                f"--{other} and --{role} both read {each.source}; choose their columns with "
                f"--{sources.prefix(other)}column and --{sources.prefix(role)}column"
            )
    plain = [each for each in data.values() if each.unit is None]
    if len(plain) < len(sources.files) and "unit" not in sources.options:
        for each in plain:
            text = f"The numbers in {each.source} are taken as seconds too; if not, pass --unit"
            messages.add([note("default_unit", text)])
    if "patience" in data:
        text = (
            f"The values in {data['patience'].source} are taken as the patience of all. If they "
            "are the waits of those who gave up, they are too short: read a log with --wait and "
            "--abandoned, so that the served count too"
        )
        messages.add([warning("patience_from_file", text)])
