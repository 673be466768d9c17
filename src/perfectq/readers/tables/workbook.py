"""Turn the sheets of a workbook into grids.

calamine reads xls, xlsb and ods. It gives errors as empty cells and hides the formats, on which the
meaning of a time depends, so xlsx is left to openpyxl.
"""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from functools import cache, partial
from itertools import zip_longest
from typing import Any

import polars as pl

from perfectq.readers.tables.cells import STORED_POINT, UNCOMPUTED, first_few, name_key, quoted
from perfectq.readers.tables.grid import Grid

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
"""The first bytes of a zip archive (xlsx, xlsb, ods) and of a compound file (xls)."""
MAX_UNPACKED_BYTES = 2 * 10**9
"""A small archive can unpack to any size. This allows a full sheet of some forty columns."""
_LONGEST = dt.timedelta(days=10_000)
"""A longer span under a format for times is a date: 27 years is no duration, and 1927 no log."""
_FIRST_YEAR = 1927
"""That year, for a span that has been made a date already."""
_LAST_DAY = 10**5
"""A larger number is a date after 2173, so its format for times must be a slip."""
_NAMESPACES = {
    b"http://purl.oclc.org/ooxml/%s/%s" % names: b"http://schemas.openxmlformats.org/%s/2006/%s"
    % names
    for names in ((b"spreadsheetml", b"main"), (b"officeDocument", b"relationships"))
}
"""Those of Strict Open XML, with their usual ones."""
_LONG_ISO_TIME = re.compile(rb"(?<=v>)(\d{4}-\d\d-\d\dT)?(\d\d:\d\d:\d\d\.\d{4,})(?=<)")
_XLS_FORMATS = re.compile(rb"(?:\xe0\0\x14\0.{20}){15,}|(?:\xe0\0\x10\0.{16}){15,}", re.S)
"""The run of at least 15 XF records in xls ([MS-XLS] 2.4.353), which give the cells their formats.

Each has its type, its length (16 before Excel 97), a font and a format, in two bytes apiece.
"""

Rows = Iterable[Iterable[tuple[Any, str]]]
"""Each cell's value and its format."""
Sheets = dict[str, tuple[bool, Rows]]
"""By title, whether a sheet is visible, and its rows, which are read only when asked for."""


class _RefusedError(ValueError):
    """The workbook is sound, but cannot be read as asked."""


def read_sheets(data: bytes, sheet: str | None) -> list[Grid]:
    """The named sheet, or else every visible one."""
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            sheets = _xlsx(_transitional(data)) if _is_xlsx(data) else _other(data)
            chosen = [
                title
                for title, (visible, _) in sheets.items()
                if (visible if sheet is None else name_key(title) == name_key(sheet))
            ]
            columns = {
                title: zip_longest(*sheets[title][1], fillvalue=("", "")) for title in chosen
            }
            texts = {title: [*map(_texts, each)] for title, each in columns.items()}
    except (_RefusedError, MemoryError):
        raise
    except BaseException as error:  # The zip and XML readers each have errors of their own.
        if not (isinstance(error, Exception) or is_panic(error)):
            raise
        what = "workbook is damaged"
        if data.startswith(SIGNATURES[1]):
            what = "file is a damaged xls or password-protected workbook"
        raise ValueError(f"the {what} ({error}); save it again as xlsx or CSV") from error
    if not texts:
        wanted = "visible sheet" if sheet is None else f"sheet {quoted(sheet)}"
        raise ValueError(
            f"there is no {wanted}; the sheets are {first_few([*map(quoted, sheets)])}"
        )
    return [Grid.of(pl.DataFrame(text, orient="col"), sheet=title) for title, text in texts.items()]


def is_panic(error: BaseException) -> bool:
    """Whether a library in Rust gave up. Each has its own such class, and none is an Exception."""
    return type(error).__name__ == "PanicException"


def _is_xlsx(data: bytes) -> bool:
    if not data.startswith(SIGNATURES[0]):
        return False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
    if not any(re.fullmatch(r"xl/workbook\d*\.\w+|content\.xml", name) for name in sizes):
        raise _RefusedError("this archive is not a workbook; save the data as CSV or xlsx")
    if sum(sizes.values()) > MAX_UNPACKED_BYTES:
        limit = MAX_UNPACKED_BYTES / 10**9
        raise _RefusedError(f"the workbook unpacks to more than the limit of {limit:g} GB")
    return not sizes.keys() & {"xl/workbook.bin", "content.xml"}


def _transitional(data: bytes) -> bytes:
    """A workbook in Strict Open XML, rewritten in the usual form, which is all that openpyxl knows.

    The two differ in their namespaces, and in that times are text in ISO 8601. That text can show
    the noise of a float, and openpyxl would cut 08:59:59.99999 short, so it is rounded here.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if "_rels/.rels" not in names or b"purl.oclc.org/ooxml" not in archive.read("_rels/.rels"):
            return data
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as rewritten:
            for name in names:
                part = archive.read(name)
                for strict, usual in _NAMESPACES.items():
                    part = part.replace(strict, usual)
                rewritten.writestr(name, _LONG_ISO_TIME.sub(_to_milliseconds, part))
    return copy.getvalue()


def _to_milliseconds(found: re.Match[bytes]) -> bytes:
    time = dt.datetime.fromisoformat(((found[1] or b"2000-01-01T") + found[2]).decode())
    time += dt.timedelta(microseconds=500)
    return (time if found[1] else time.time()).isoformat(timespec="milliseconds").encode()


def _other(data: bytes) -> Sheets:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    @cache
    def book_of_numbers() -> Any:
        bare = _without_formats(data)
        return bare and CalamineWorkbook.from_filelike(io.BytesIO(bare))

    def rows(title: str) -> Rows:
        cells = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        if any(_may_be_a_span(value) for row in cells for value in row) and book_of_numbers():
            numbers = book_of_numbers().get_sheet_by_name(title).to_python(skip_empty_area=False)
            cells = [[*map(_span, *both)] for both in zip(cells, numbers, strict=True)]
        for row in cells:
            yield [(value, "h:mm") for value in row]  # The format that leaves most in doubt.

    shown = SheetVisibleEnum.Visible
    return {each.name: (each.visible == shown, rows(each.name)) for each in book.sheets_metadata}


def _may_be_a_span(value: Any) -> bool:
    """Whether calamine gave a time of day or an early date, as it does under the format h:mm:ss.

    It makes 25:00 a date in 1900, rounds 23:59:59.9999 to 0:00, and gives 23:00 for minus an hour.
    """
    if isinstance(value, dt.date):
        return value.year < _FIRST_YEAR
    return isinstance(value, dt.time)


def _span(value: Any, number: Any) -> Any:
    """A cell as calamine gave it or, if that may be a span, the days that it really holds."""
    return _days(number) if _may_be_a_span(value) and isinstance(number, int | float) else value


def _days(number: float) -> dt.timedelta:
    return dt.timedelta(milliseconds=round(number * 86_400_000))


def _without_formats(data: bytes) -> bytes | None:
    """A copy of xls or xlsb in which times are plain numbers. calamine has no option for this."""
    if data.startswith(SIGNATURES[1]):
        copy = bytearray(data)
        for run in _XLS_FORMATS.finditer(data):
            for start in range(run.start(), run.end(), 4 + run[0][2]):
                copy[start + 6 : start + 8] = bytes(2)  # The number of the format "General".
        return bytes(copy)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/styles.bin" not in archive.namelist():
            return None
    # An archive has its members' names as plain bytes, and calamine finds no styles by this one.
    return data.replace(b"xl/styles.bin", b"xl/styles.off")


def _xlsx(data: bytes) -> Sheets:
    import openpyxl  # Slow, and most files are text.

    load = partial(openpyxl.load_workbook, read_only=True)
    book = load(io.BytesIO(data), data_only=True)
    # As dates, days 59 and 60 could not be told apart.
    book._date_formats = set()  # noqa: SLF001 (openpyxl has no option for this)
    is_time = cache(openpyxl.styles.numbers.is_date_format)

    def cells(sheet: Any) -> Iterator[Any]:
        sheet.reset_dimensions()  # Some programs record too small a size, which would cut rows.
        return sheet.iter_rows()

    @cache
    def formulas(title: str) -> set[str]:
        rows = cells(load(io.BytesIO(data))[title])
        return {cell.coordinate for row in rows for cell in row if cell.data_type == "f"}

    def read(cell: Any, title: str) -> tuple[Any, str]:
        value, form = cell.value, cell.number_format or ""
        if value is None:
            written = hasattr(cell, "row") and cell.data_type == "n"
            return UNCOMPUTED if written and cell.coordinate in formulas(title) else "", form
        if cell.data_type == "n" and is_time(form) and abs(value) < _LAST_DAY:
            value = _days(value)
            value = value if value < _LONGEST else book.epoch + value
        return value, form

    def rows(title: str) -> Rows:
        yield from ([read(cell, title) for cell in row] for row in cells(book[title]))

    return {s.title: (s.sheet_state == "visible", rows(s.title)) for s in book.worksheets}


def _texts(cells: tuple[tuple[Any, str], ...]) -> list[str]:
    """A column as text, in which a format's doubts about a time stay open.

    Whoever types 3:25 for minutes gets hours, unless hidden seconds show that hours are meant.
    AM and PM mark times of day, unless most are so short that the format must be a default.
    """
    cells = tuple((_as_timedelta(value), form) for value, form in cells)
    times = [value for value, _ in cells if isinstance(value, dt.timedelta)]
    whole_minutes = not any(value % dt.timedelta(minutes=1) for value in times)
    times_of_day = 2 * sum(value >= dt.timedelta(hours=1) for value in times) > len(times)
    times_of_day = times_of_day and all(value.days == 0 for value in times)
    return [
        _text(value, _visible_format(form), whole_minutes, times_of_day) for value, form in cells
    ]


def _as_timedelta(value: Any) -> Any:
    is_time = isinstance(value, dt.time)
    return dt.datetime.combine(dt.date.min, value) - dt.datetime.min if is_time else value


@cache
def _visible_format(form: str) -> str:
    """Quoted text and bracketed colours show no field, and F400 is each reader's own format."""
    return "h:m:s" if "F400" in form else re.sub(r'"[^"]*"|\[(?![hms]+\])[^]]*\]', "", form.lower())


def _text(value: Any, shown: str, whole_minutes: bool, times_of_day: bool) -> str:
    if isinstance(value, str | int):
        return str(value)
    if isinstance(value, float):
        # Drop the noise in the last bits of a computed number, as a spreadsheet's display does.
        short = f"{value:.14g}"
        noisy = short == f"{value:.15g}" and len(short) < 13
        return (short if noisy else repr(value).removesuffix(".0")).replace(".", STORED_POINT)
    if isinstance(value, dt.date):
        return value.isoformat().removesuffix("" if "h" in shown else "T00:00:00")
    total = round(value / dt.timedelta(milliseconds=1))
    minutes, milliseconds = divmod(abs(total), 60_000)
    hours, seconds = minutes // 60, f":{milliseconds / 1000:06.3f}".removesuffix(".000")
    if times_of_day and re.search("am/pm|a/p", shown):
        return f"{(hours - 1) % 12 + 1}:{minutes % 60:02}{seconds} {'AM' if hours < 12 else 'PM'}"
    in_doubt = whole_minutes and "h" in shown and not re.search("s|/", shown)
    return f"{'-' if total < 0 else ''}{hours}:{minutes % 60:02}{'' if in_doubt else seconds}"
