"""Read a column of plain numbers, with one decimal mark for all of it."""

import re
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from perfectq.readers.tables.cells import NUMBER, POINT, kind
from perfectq.readers.tables.column import Column, groups
from perfectq.readers.tables.grid import Cells, Floats

_MARK_NAMES = {".": "point", ",": "comma"}
_TO_PLAIN = {".": {",": ""}, ",": {".": "", ",": "."}}


def plain_numbers(column: Column, decimal: str | None) -> Cells:
    """Each cell as `float` and `Decimal` read it."""
    mark, cells = _decimal_mark(column, decimal), column.cells
    for sign, plain in (_TO_PLAIN[mark] | {" ": "", "'": "", POINT: "."}).items():
        if any(sign in shape for shape in column.shapes):
            cells = np.strings.replace(cells, sign.encode(), plain.encode())
    return cells


def floats(numbers: Cells) -> Floats:
    """Short numbers repeat, so each is converted once."""
    if numbers.itemsize > 8:
        return numbers.astype(float)
    different, codes = groups(numbers)
    return different.astype(float)[codes]


def exact(numbers: Cells) -> tuple[NDArray[Any], int]:
    """Numbers that can be subtracted with no rounding, and what they were multiplied by."""
    values = floats(numbers)
    for scale in (10**places for places in range(10 if numbers.itemsize <= 16 else 0)):
        whole = np.rint(values * scale)
        if np.abs(whole).max() < 2**51 and np.array_equal(whole / scale, values):
            return whole.astype(np.int64), scale
    return np.array([Decimal(text.decode()) for text in numbers.tolist()]), 1


def _decimal_mark(column: Column, decimal: str | None) -> str:
    fits = {mark: column.where(pattern.fullmatch) for mark, pattern in NUMBER.items()}
    if not (good := fits["."] | fits[","]).all():
        is_time = kind(column.text(int(good.argmin()))) == "clock"
        column.expect(good, "a plain number like the rest" if is_time else "a number")
    if decimal:
        column.refuse(~fits[decimal], f'does not fit decimal="{decimal}"')
    # A cell that does not fit one mark needs the other.
    needs = sorted((fits[m].argmin(), other) for m, other in (".,", ",.") if not fits[m].all())
    if len(needs) == 2:
        (first, _), (i, mark) = needs
        raise column.error(i, f"has a decimal {_MARK_NAMES[mark]}, unlike {column.show(first)}")
    twofold = {
        m: column.where(re.compile(rf"[-+]?[1-9]\d?\d?[{m}]\d{{3}}").fullmatch) for m in fits
    }
    doubts = sorted((cells.argmax(), mark) for mark, cells in twofold.items() if cells.any())
    for witness, mark in needs:
        column.warnings += [
            f"{column.show(i)} was read as thousands, because {column.show(witness)} has a "
            f'decimal {_MARK_NAMES[mark]}; pass decimal="{mark}" to confirm it'
            for i, other in doubts
            if other != mark and not decimal
        ]
        return mark
    if decimal or not doubts:
        return decimal or "."
    i, mark = doubts[0]
    if len(doubts) > 1 or not _is_decimal(column, mark):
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
    # Programs write a fixed three decimals; whole numbers among them suggest thousands.
    fixed = column.where(lambda shape: mark in shape or POINT in shape or shape == "0").all()
    return bool(fixed) and (mark == ",") == (column.delimiter == ";")


def in_sixtieths(values: Floats) -> bool:
    """Whether numbers look like times without their colon, as 959 does.

    Their last two digits take many values, all below 60. By chance that is under 0.6^20 likely.
    """
    whole = np.round(values := values[:10_000])
    if np.ptp(whole) < 100 or np.abs(values - whole).max() > 1e-6 or (whole % 100).max() >= 60:
        return False
    return len(np.unique(whole % 100)) >= 20


def in_days(values: Floats) -> bool:
    """Whether numbers are plainly in days: whole seconds if so, but not if in hours or minutes."""
    seconds = np.round((values := values[:10_000]) * 86400)
    if np.abs(values * 86400 - seconds).max() > 0.005 or len(np.unique(values % 1)) < 2:
        return False
    return bool((seconds % 24).any() and (values.round(6) != values).any())
