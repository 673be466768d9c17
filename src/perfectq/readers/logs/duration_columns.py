"""Read the durations that a keyword names, in one column or as a sum such as talk+hold+wrap."""

import numpy as np

from perfectq.arrays import Bools, Floats
from perfectq.messages import argument
from perfectq.output.display import count
from perfectq.readers.logs.selection import missing
from perfectq.readers.options import SECONDS_IN
from perfectq.readers.tables.cells import VALUES
from perfectq.readers.tables.column import Column
from perfectq.readers.tables.grid import fits
from perfectq.readers.values.durations import PARTS_OF_A_SECOND, durations_in, stated_unit


def named_durations(main: Column, keyword: str, wanted: Bools) -> Floats | None:
    """The durations of the wanted rows in the unit of the options, or None without the keyword.

    A row that has none is NaN. With `skip_impossible`, one that has a negative cell is −∞.
    """
    columns = [main.beside(index) for index in main.table.indices(keyword)]
    parts = [_in_unit(column, wanted & ~missing(column)) for column in columns]
    if len(parts) < 2:
        return parts[0] if parts else None
    return _total(columns, np.array(parts))


def _total(columns: list[Column], parts: Floats) -> Floats:
    """Add up each row. Exports leave a hold of 0 empty, but an empty talk time is more often lost.

    So an empty cell is 0, yet gets a warning if it is in the column with the largest values. If the
    rest of such a row is empty or 0, the row has no duration.
    """
    total, empty = np.nansum(parts, axis=0), np.isnan(parts)
    largest = np.argmax(np.nansum(parts.clip(0), axis=1) / np.sum(~empty, axis=1).clip(1))
    filled = ~empty.all(axis=0) & ~(empty[largest] & (total == 0))
    for i, column in enumerate(columns):
        if (zeros := filled & empty[i]).any():
            taken = f"Took {count(zeros.sum(), 'empty cell')} in {column.label} as 0"
            if i == largest:
                advice = "if its value is unknown, empty the other parts of that sum too"
                column.warn(
                    "unsure_duration", f"{taken}, from {column.show(zeros.argmax())}; {advice}"
                )
            else:
                column.note("empty_cells", f"{taken}.")
    # Rounded to nanoseconds, as text is read, so that 0.1 + 0.2 is 0.3.
    seconds = SECONDS_IN[columns[0].options.unit]
    return np.where(filled, (total * seconds).round(9) / seconds, np.nan)


def refuse_impossible(column: Column, impossible: Bools, cause: str) -> None:
    """Refuse the rows that end before they start, unless the user has chosen to leave them out."""
    if column.options.skip_impossible or not impossible.any():
        return
    cause += f" ({impossible.sum():,} of {count(len(column), 'row')})"
    if "count" not in column.options.columns:
        cause += f"; correct such rows, or leave them out with {argument('skip_impossible', True)}"
    column.refuse(impossible, cause)


def _in_unit(column: Column, filled: Bools) -> Floats:
    signed = filled & column.cells.str.starts_with("-").to_numpy()
    negative = fits(column.cells, f"-(?:{'|'.join(VALUES.values())})", signed)
    negative = fits(column.cells, "[^e]*[1-9].*", negative)
    refuse_impossible(column, negative, "is negative")
    result, unit = np.where(negative, -np.inf, np.nan), column.options.unit
    if not (filled := filled & ~negative).any():
        return result
    values, plain = durations_in(column[filled])
    if plain and (stated := stated_unit(column, values)) != unit:
        taken = f"Took the numbers in {column.label} as {stated or unit}"
        if stated or column.options.unit_was_given:
            column.note("unit", f"{taken}.")
        else:
            column.note(
                "default_unit",
                f"{taken}; if they are not, pass {argument('unit', placeholder='NAME')}.",
            )
        if stated:  # By way of milliseconds, to which a spreadsheet's days are exact.
            values = values * (1000 * SECONDS_IN.get(stated, 1) / PARTS_OF_A_SECOND.get(stated, 1))
            values = (values.round() if stated == "days" else values) / 1000 / SECONDS_IN[unit]
    result[filled] = values
    return result
