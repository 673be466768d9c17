"""Read a column of plain numbers, with one decimal mark for all of it."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from perfectq.readers.cells import NUMBER, Stored, kind
from perfectq.readers.column import Column
from perfectq.readers.workbook import UNCOMPUTED

_MARK_NAMES = {".": "point", ",": "comma"}
_TWO_READINGS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_TO_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def plain_numbers(column: Column, decimal: str | None) -> Iterator[str]:
    """Each cell as `float` and `Decimal` read it."""
    fitting = _fitting_marks(column, decimal)
    mark = decimal or _choose_mark(column, fitting)
    table = _TO_PLAIN[mark]
    return (cell if isinstance(cell, Stored) else cell.translate(table) for cell in column.cells)


def unreadable(column: Column, i: int, expected: str) -> ValueError:
    """The error for a cell that is not what the rest of its column is."""
    if column.cells[i] == UNCOMPUTED:
        return ValueError(
            f"row {column.rows[i]}: a formula has no saved result; "
            "open the workbook in a spreadsheet program and save it"
        )
    advice = "correct it, or empty the cell to leave it out"
    return column.error(i, f"is not {expected}; {advice}")


def _fitting_marks(column: Column, decimal: str | None) -> dict[str, int]:
    """Each decimal mark that some cell needs, with the first such cell."""
    needed: dict[str, int] = {}
    for i, cell in enumerate(column.cells):
        if isinstance(cell, Stored):
            continue
        point, comma = NUMBER["."].fullmatch(cell), NUMBER[","].fullmatch(cell)
        if point and comma:
            continue
        if not point and not comma:
            plain = "a plain number like the rest" if kind(cell) == "clock" else "a number"
            raise unreadable(column, i, plain)
        mark = "." if point else ","
        if decimal and mark != decimal:
            raise column.error(i, f'does not fit decimal="{decimal}"')
        needed.setdefault(mark, i)
        if len(needed) == 2:
            other = column.show(min(needed.values()))
            raise column.error(i, f"has a decimal {_MARK_NAMES[mark]}, unlike {other}")
    return needed


def _choose_mark(column: Column, needed: dict[str, int]) -> str:
    doubtful = {
        cell[-4]: i
        for i, cell in zip(range(len(column.cells) - 1, -1, -1), column.cells[::-1], strict=True)
        if not isinstance(cell, Stored) and _TWO_READINGS.fullmatch(cell)
    }
    for mark, witness in needed.items():
        for i in (i for other, i in doubtful.items() if other != mark):
            column.warnings.append(
                f"{column.show(i)} was read as thousands, because {column.show(witness)} has a "
                f'decimal {_MARK_NAMES[mark]}; pass decimal="{mark}" to confirm it'
            )
        return mark
    if not doubtful:
        return "."
    mark, i = min(doubtful.items(), key=lambda item: item[1])
    if len(doubtful) > 1 or not _is_decimal(column, mark):
        raise column.error(
            i, 'may have three decimals or be thousands: pass decimal="." or decimal=","'
        )
    if (mark, column.delimiter) != (".", ","):
        column.notes.append(f"Took the {_MARK_NAMES[mark]} of {column.show(i)} as decimal.")
    return mark


def _is_decimal(column: Column, mark: str) -> bool:
    """Whether the file settles that 1.234, or 1,234, is a little over one."""
    if column.marks:
        return column.marks == {mark}
    texts = (cell for cell in column.cells if not isinstance(cell, Stored))
    # Programs write a fixed three decimals; whole numbers among them suggest thousands.
    if any(mark not in cell and cell != "0" for cell in texts):
        return False
    return (mark == ",") == (column.delimiter == ";")


def in_sixtieths(values: NDArray[np.float64], unit: int) -> bool:
    """Whether numbers look like times without their colon, as 9.59 (unit 1) or 959 (unit 100).

    Their last two digits take many values, all below 60. By chance that is under 0.6^20 likely.
    """
    scaled = values * (100 / unit)
    whole = np.round(scaled)
    if np.ptp(whole) < 100 or not np.allclose(scaled, whole, rtol=0, atol=1e-6):
        return False
    endings = np.unique(whole % 100)
    return bool(len(endings) >= 20 and endings[-1] < 60)
