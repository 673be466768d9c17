"""Read the files that a command names, and say what they held."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from perfectq import readers
from perfectq.cli.messages import Remarks, as_options, say
from perfectq.cli.sources import Sources
from perfectq.laws import Empirical, Law


def load_laws(sources: Sources, remarks: Remarks) -> dict[str, Law]:
    """The laws that were written out or given as files of durations, by side."""
    keywords = {side: sources.for_file(side) for side in sources.paths}
    data = {
        side: _read(readers.read_durations, path, keywords[side], remarks, sources.prefix(side))
        for side, path in sources.paths.items()
    }
    for each in data.values():
        remarks.warn(*each.warnings)
    _check_together(data, sources, remarks)
    return sources.laws | {side: Empirical(each) for side, each in data.items()}


def load_log(sources: Sources, remarks: Remarks) -> Any:
    """The log, or the table of counts."""
    assert sources.log is not None
    if "count" in sources.options:
        counts = _read(readers.read_counts, sources.log, sources.for_counts(), remarks)
        remarks.warn(*counts.warnings)
        return counts
    log = _read(readers.read_log, sources.log, sources.for_log(), remarks)
    remarks.warn(*log.doubts)
    return log


def _read(
    reader: Callable[..., Any],
    path: Path,
    keywords: dict[str, Any],
    remarks: Remarks,
    prefix: str = "",
) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):  # They are said after the summary.
            data = reader(path, **keywords)
    except ValueError as error:
        raise ValueError(as_options(str(error), prefix)) from None
    if isinstance(data, readers.Counts):
        say(
            f"Read {len(data.count):,} counts from {data.source}: {data.count.sum():,.0f} arrivals."
        )
    else:
        say("\n".join(line for line in str(data).splitlines() if line not in data.notes))
    remarks.note(*data.notes)
    return data


def _check_together(data: dict[str, Any], sources: Sources, remarks: Remarks) -> None:
    """What no file shows by itself."""
    sides: dict[str, str] = {}
    for side, each in data.items():
        if (other := sides.setdefault(each.source, side)) != side:
            raise ValueError(
                f"--{other} and --{side} both read {each.source}; choose their columns with "
                f"--{sources.prefix(other)}column and --{sources.prefix(side)}column"
            )
    plain = [each for each in data.values() if each.unit is None]
    if len(plain) < len(sources.files) and "unit" not in sources.options:
        for each in plain:
            remarks.note(
                f"The numbers in {each.source} are taken as seconds too; if not, pass --unit"
            )
    if "patience" in data:
        remarks.note(
            f"The values in {data['patience'].source} are taken as the patience of all. If they "
            "are the waits of those who gave up, they are too short: read a log with --wait and "
            "--abandoned, so that the served count too"
        )
