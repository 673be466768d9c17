"""Turn the sheets of an xlsx workbook into rows of text."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

from perfectq.readers.cells import Row, Stored, Table, Unrounded, listed, name_key, quoted, tidy

MAX_UNPACKED_BYTES = 2 * 10**9
UNCOMPUTED = "#UNCOMPUTED!"
"""Stands for a formula whose result the workbook does not hold."""


def read_sheets(data: bytes, sheet: str | None) -> list[Table]:
    """The named sheet, or else every visible one."""
    _check_archive(data)
    with _as_damage():
        book = _open(data, data_only=True)
    if sheet is None:
        chosen = [each for each in book.worksheets if each.sheet_state == "visible"]
    else:
        chosen = [each for each in book.worksheets if name_key(each.title) == name_key(sheet)]
    if not chosen:
        titles = listed([quoted(each.title) for each in book.worksheets])
        wanted = "visible sheet" if sheet is None else f"sheet {quoted(sheet)}"
        raise ValueError(f"there is no {wanted}; the sheets are {titles}")
    return [
        Table(_rows(each, cache(partial(_formulas, data, each.title))), sheet=each.title)
        for each in chosen
    ]


@contextmanager
def quiet_openpyxl() -> Iterator[None]:
    """Silence openpyxl's remarks on styles and extensions, which do not bear on the values."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        yield


@contextmanager
def _as_damage() -> Iterator[None]:
    """openpyxl lets through whatever its zip and XML readers raise."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(f"the workbook is damaged ({error}); save it again as xlsx") from error


def _check_archive(data: bytes) -> None:
    with _as_damage(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
    if not any(re.fullmatch(r"xl/workbook\d*\.xml", member.filename) for member in members):
        raise ValueError("this archive is not an xlsx workbook; save the data as CSV or xlsx")
    if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        limit = MAX_UNPACKED_BYTES / 10**9
        raise ValueError(f"the workbook unpacks to more than the limit of {limit:g} GB")


def _open(data: bytes, *, data_only: bool) -> Any:
    import openpyxl  # Slow, and most files are text.

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs record too small a size, which would cut rows.
    return book


def _formulas(data: bytes, title: str) -> set[tuple[int, int]]:
    rows = _open(data, data_only=False)[title].iter_rows()
    return {(cell.row, cell.column) for row in rows for cell in row if cell.data_type == "f"}


def _rows(sheet: Any, formulas: Callable[[], set[tuple[int, int]]]) -> Iterator[Row]:
    def text(cell: Any) -> str:
        if cell.value is not None:
            return _text(cell, sheet.parent.epoch)
        written = hasattr(cell, "row") and cell.data_type == "n"
        return UNCOMPUTED if written and (cell.row, cell.column) in formulas() else ""

    with _as_damage():
        for number, row in enumerate(sheet.iter_rows(), start=1):
            cells = [text(cell) for cell in row]
            if any(cells):
                yield number, cells


def _text(cell: Any, epoch: dt.datetime) -> str:
    value = cell.value
    if isinstance(value, str | bool):
        return tidy(str(value))
    if isinstance(value, int | float):
        return _number(value)
    if isinstance(value, dt.time):
        value = dt.datetime.combine(epoch, value) - epoch
    # Quoted text and bracketed locales or colours say nothing of the fields that are shown.
    shown = re.sub(r'"[^"]*"|\[(?![hms]+\])[^]]*\]', "", cell.number_format.lower())
    if isinstance(value, dt.datetime) and value.year < 1905:
        value = _elapsed(value, epoch)
    if isinstance(value, dt.timedelta):
        return _clock(value, in_doubt="h" in shown and "s" not in shown)
    return value.isoformat().removesuffix("" if "h" in shown else "T00:00:00")


def _number(value: float) -> Stored:
    """Drop the noise in the last bits of a computed number, as a spreadsheet's display does."""
    short = f"{value:.14g}"
    noisy = isinstance(value, float) and short == f"{value:.15g}" and len(short) < 13
    return Stored(short if noisy else repr(value))


def _elapsed(value: dt.datetime, epoch: dt.datetime) -> dt.timedelta:
    """A duration of a day or more under a time format arrives as a date near the epoch."""
    from openpyxl.utils.datetime import to_excel

    return dt.timedelta(days=to_excel(value, epoch))


def _clock(span: dt.timedelta, *, in_doubt: bool) -> str:
    """A spreadsheet stores fractions of a day, which are good to the millisecond."""
    total = round(span / dt.timedelta(milliseconds=1))
    minutes, milliseconds = divmod(abs(total), 60_000)
    text = f"{'-' if total < 0 else ''}{minutes // 60}:{minutes % 60:02}"
    # Whoever types 3:25 for minutes gets hours from a spreadsheet, so that form stays in doubt.
    if in_doubt and not milliseconds:
        return text
    text += f":{milliseconds / 1000:06.3f}".removesuffix(".000")
    return Unrounded(text) if in_doubt else text
