"""The public reader and its result."""

import os
import warnings
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike, NDArray

from perfectq.readers.cells import PREVIEW_ROWS, Kind, Table, counted
from perfectq.readers.clocks import TICKS, clock_ticks
from perfectq.readers.column import Column, collect
from perfectq.readers.diagnostics import Floats, contradictions
from perfectq.readers.layout import Layout, cell_at, choose_table, column_kind, find_layout
from perfectq.readers.numbers import in_sixtieths, plain_numbers
from perfectq.readers.options import SECONDS_IN, Options
from perfectq.readers.text import read_text
from perfectq.readers.timestamps import gaps
from perfectq.readers.workbook import quiet_openpyxl, read_sheets

MAX_BYTES = 10**9
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_FEWEST_FOR_A_TOTAL = 8
_STATISTICS_BELOW_A_TOTAL = 5


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Durations:
    """The times read from one column of a file. Print it for a summary.

    Attributes
    ----------
    values
        The durations in the file's order, or the gaps between its timestamps.
    unit
        The unit of `values`, or None for plain numbers, which are kept as written.
    empty_cells
        How many empty cells were skipped.
    source
        The file, sheet and column, in words.
    timestamps
        Whether `values` are gaps between timestamps.
    notes, warnings
        What was skipped or assumed, and what casts doubt on the data.
    """

    values: Floats
    unit: str | None
    empty_cells: int
    source: str
    timestamps: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def mean(self) -> float:
        """The mean of `values`."""
        return float(self.values.mean())

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        read, mean = counted(len(self), "value"), "mean"
        if self.timestamps:
            read, mean = f"{len(self) + 1:,} timestamps ({counted(len(self), 'gap')})", "mean gap"
        unit = f" {self.unit}" if self.unit else ""
        summary = (
            f"Read {read} from {self.source}: {mean} {self.mean:.6g}{unit}, "
            f"{counted(self.empty_cells, 'empty cell')} skipped."
        )
        return "\n".join([summary, *self.notes])


def read_durations(
    path: str | os.PathLike[str],
    *,
    column: str | int | None = None,
    timestamps: bool = False,
    sheet: str | None = None,
    unit: str = "seconds",
    decimal: str | None = None,
    clock: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    sort: bool = False,
) -> Durations:
    """Read service times, gaps or arrival timestamps from CSV, TSV, plain text or xlsx.

    The encoding, the delimiter, the header and the decimal mark are found from the file. Most
    options are needed only when an error asks for them. A file may hold up to 1 GB and
    10 million values.

    Parameters
    ----------
    path
        The file. Its content decides how it is read, not its extension.
    column
        A name, in any letter case, or a position counted from 1.
    timestamps
        Whether the column holds times of arrival. The result is then the gaps between them.
    sheet
        The name of a workbook's sheet.
    unit : {"seconds", "minutes", "hours", "days"}
        The unit to which timestamps and times such as 0:03:25 are converted. Plain numbers are
        never converted.
    decimal : {".", ","}, optional
        The decimal mark, for numbers such as 1,234.
    clock : {"m:s", "h:m"}, optional
        The meaning of times such as 3:25.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The meaning of dates such as 01/02/2024.
    timezone
        The zone of timestamps that state none, such as "Europe/Berlin", to allow for clock changes.
    sort
        Whether to sort timestamps that are out of order.

    Returns
    -------
    Durations
        Pass its `values` to `Empirical`.

    Raises
    ------
    ValueError
        For anything ambiguous, negative or non-numeric, with the row and the cause.
    OSError
        If the file cannot be opened.

    Warns
    -----
    UserWarning
        If the data plainly contradict the model, by a varying rate or serial correlation.
    """
    options = Options(
        column=column,
        timestamps=timestamps,
        sheet=sheet,
        unit=unit,
        decimal=decimal,
        clock=clock,
        date_order=date_order,
        timezone=timezone,
        sort=sort,
    )
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not a {type(path).__name__}")
    try:
        with quiet_openpyxl():
            result = _read(Path(path), options)
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None
    for message in result.warnings:
        warnings.warn(f"{result.source}: {message}", stacklevel=2)
    return result


def _read(path: Path, options: Options) -> Durations:
    table = _open_table(path, options)
    layout = find_layout(table, options)
    column = collect(table, layout)
    kind = _kind(column)
    numbers, unit = (gaps if options.timestamps else _lengths)(column, kind, options)
    values = np.array(numbers) + 0.0  # Turns −0 into 0.
    _check_range(column, values)
    if not options.timestamps:
        _check_totals(column, values)
        if unit is None and in_sixtieths(values, 1):
            column.warnings.append(
                f"{column.show(0)} was read as a decimal, but no fraction in the column exceeds "
                ".59; if 3.25 means 3 minutes 25 seconds, write it as 0:03:25"
            )
    seconds = SECONDS_IN[unit] if unit else None
    doubts = contradictions(values, timestamps=options.timestamps, seconds=seconds)
    return Durations(
        values=values,
        unit=unit,
        empty_cells=column.empty,
        source=_source(path, table, layout),
        timestamps=options.timestamps,
        notes=tuple(column.notes),
        warnings=(*column.warnings, *doubts),
    )


def _open_table(path: Path, options: Options) -> Table:
    too_large = ValueError(f"it is larger than the limit of {MAX_BYTES / 10**9:g} GB")
    with path.expanduser().open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        # A pipe reports no size.
        if size > MAX_BYTES or len(data := file.read(size or MAX_BYTES + 1)) > MAX_BYTES:
            raise too_large
    if data.startswith(_OLD_OFFICE):
        raise ValueError("this is an xls or password-protected workbook; save it as xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return choose_table(read_sheets(data, options.sheet), options.column)
    if options.sheet is not None:
        raise ValueError("this is not an xlsx workbook, so it has no sheets")
    return read_text(data, options)


def _source(path: Path, table: Table, layout: Layout) -> str:
    parts = [str(path)]
    if table.sheet is not None:
        parts.append(f"sheet {table.sheet!r}")
    if len(layout.kinds) > 1 or (layout.header and cell_at(layout.header[1], layout.index)):
        parts.append(f"column {layout.label(layout.index)}")
    return ", ".join(parts)


def _kind(column: Column) -> Kind:
    """The form of most of the first values. A bare 0 goes with any form, so it has no say."""
    return column_kind(list(islice((cell for cell in column.cells if cell != "0"), PREVIEW_ROWS)))


def _lengths(column: Column, kind: Kind, options: Options) -> tuple[list[float], str | None]:
    """The durations, and their unit if they have one."""
    if kind in ("date", "datetime"):
        raise column.error(0, "is a date, not a duration; for arrivals pass timestamps=True")
    if kind == "clock":
        per_unit = TICKS * SECONDS_IN[options.unit]
        ticks = clock_ticks(column, options.clock, times_of_day=False)
        return [each / per_unit for each in ticks], options.unit
    return [float(text) for text in plain_numbers(column, options.decimal)], None


def _check_range(column: Column, values: Floats) -> None:
    for bad, cause in ((values < 0, "is negative"), (~(values < 1e150), "is too large")):
        if bad.any():
            raise column.error(int(bad.argmax()), cause)


def _check_totals(column: Column, values: Floats) -> None:
    """Look for a total with no label: at the top, at the end, or above a few more statistics."""
    last = len(values) - 1
    ends = range(last, max(last - _STATISTICS_BELOW_A_TOTAL, 1) - 1, -1)
    for i, side, rest in [*((i, "above", values[:i]) for i in ends), (0, "below", values[1:])]:
        filled = np.count_nonzero(rest)
        cause = f"equals the sum of the values {side} it; if it is a total, delete it"
        # The values may have been rounded after they were added up.
        if filled >= _FEWEST_FOR_A_TOTAL and np.isclose(values[i], rest.sum(), rtol=1e-3, atol=0):
            raise column.error(i, f"{cause} (if not, move its row to the middle)")
        if filled > 1 and i == last and np.isclose(values[i], rest.sum(), rtol=1e-6, atol=0):
            column.warnings.append(f"{column.show(i)} {cause}")
