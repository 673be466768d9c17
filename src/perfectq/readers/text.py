"""Turn the bytes of a text file into rows: find its encoding, then its delimiter."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from perfectq.readers.cells import PREVIEW_ROWS, Row, Table, is_value, kind, name_key, quoted, tidy
from perfectq.readers.options import Options

# UTF-32's little-endian mark begins with UTF-16's, so it goes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{n}" for n in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950)]
_ONE_COLUMN = "\x1f"
_DELIMITERS = (_ONE_COLUMN, "\t", ";", ",", "|", " ")
_START = 2**16


def read_text(data: bytes, options: Options) -> Table:
    """Split a delimited or plain text file into rows."""
    encoding = _encoding(data, options.column)
    start = data[:_START].decode(encoding, errors="replace")
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", start)) > len(start) / 100:
        raise ValueError("this is neither text nor an xlsx workbook; save it as CSV or xlsx")
    head = list(islice(filter(str.strip, _lines(data, encoding)), PREVIEW_ROWS))
    declared = re.fullmatch(r'"?sep=([^\w"])"?', head[0].strip("\r\n"), re.I) if head else None
    delimiter = declared[1] if declared else _delimiter(head, options)
    rows = _rows(_lines(data, encoding), delimiter)
    if delimiter == " ":
        rows = _rejoined(rows)
    if declared:
        next(rows)
    elif len(head) == 1 and options.column is None:
        rows = _as_list(rows, head[0])
    return Table(rows, delimiter=None if delimiter == _ONE_COLUMN else delimiter)


def _as_list(rows: Iterator[Row], line: str) -> Iterator[Row]:
    """A file of one line, such as 5, 7, 9, is a list, unless it may hold decimal commas."""
    for number, cells in rows:
        mixed = re.search(r"\d,\d", line) and ", " in line
        if len(cells) > 2 and not mixed and is_value(cells[0]):
            yield from ((number, [cell]) for cell in cells if cell)
        else:
            yield number, cells


def _rejoined(rows: Iterator[Row]) -> Iterator[Row]:
    """Spaces cut a date from its time. Join them again where the header has one name for both."""
    names = 0
    for number, cells in rows:
        if not any(map(is_value, cells)):
            names = len(cells)
        for i in range(len(cells) - 2, -1, -1):
            if 0 < names < len(cells) and kind(both := " ".join(cells[i : i + 2])) == "datetime":
                cells[i : i + 2] = [both]
        yield number, cells


def _lines(data: bytes, encoding: str) -> Iterator[str]:
    # An undecodable byte becomes U+FFFD, which no number or date can hold unnoticed.
    return io.TextIOWrapper(io.BytesIO(data), encoding=encoding, errors="replace")


def _encoding(data: bytes, column: str | int | None) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:_START]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode()
    except UnicodeDecodeError:
        return _code_page(start, column)
    return "utf-8"


def _code_page(start: bytes, column: str | int | None) -> str:
    """Digits are the same in every code page, so take one that spells the column's name."""
    if isinstance(column, str):
        for encoding in (*_CODE_PAGES, "utf-8", "mac-roman", "cp850"):
            if name_key(column) in name_key(start.decode(encoding, errors="replace")):
                return encoding
    return _CODE_PAGES[0]


def _reader(lines: Iterable[str], delimiter: str, *, strict: bool) -> Any:
    if delimiter == " ":
        lines = _spaced(lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _spaced(lines: Iterable[str]) -> Iterator[str]:
    """A comment above the values may be their header. Any other comment becomes one cell."""
    below_values = False
    for line in lines:
        text = line.replace("\t", " ").strip()
        bare = text.lstrip("# ")
        if text.startswith("#") and (below_values or is_value(bare.partition(" ")[0])):
            is_name = not text.startswith("# ")  # Such as ticket #12.
            yield text if is_name else '"# ' + bare.replace('"', "") + '"'
        else:
            below_values = below_values or any(map(is_value, text.split()) if text == bare else ())
            yield bare


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    line = ""

    def remembered() -> Iterator[str]:
        nonlocal line
        for line in lines:  # noqa: UP028
            yield line

    # Strict, because a stray quotation mark would otherwise swallow the rows after it.
    reader = _reader(remembered(), delimiter, strict=True)
    while True:
        number = reader.line_num + 1
        try:
            raw = next(reader, None)
        except csv.Error as error:
            # Paired marks with text after them, as in "Daily" report, swallow nothing.
            paired = reader.line_num == number and line.count('"') % 2 == 0
            if not paired or len(line) > _START or is_value(tidy(line.replace('"', ""))):
                raise ValueError(
                    f"row {number}: a quotation mark is unmatched or a cell is far too long"
                ) from error
            raw = next(_reader([line], delimiter, strict=False))
        if raw is None:
            return
        if any(cells := [tidy(cell) for cell in raw]):
            yield number, cells


def _values_in(line: str, delimiter: str) -> int:
    if delimiter == " " and re.search(r"[\t;|]|\D,|,\D", line):
        return 0
    cells: list[str] = next(_reader([line[:_START]], delimiter, strict=False), [])
    return sum(is_value(tidy(cell)) for cell in cells)


def _delimiter(head: list[str], options: Options) -> str:
    """The delimiter that exposes the most values; the earliest, among equals."""
    counts = {d: [_values_in(line, d) for line in head] for d in _DELIMITERS}
    best = max(_DELIMITERS, key=lambda delimiter: sum(counts[delimiter]))
    if best == ",":
        best = next((d for d in "\t;|" if _outranks_commas(d, head, counts)), best)
    if best == " " and options.timestamps and _is_one_name(head, counts[" "]):
        return _ONE_COLUMN
    whole = [i for i, count in enumerate(counts[_ONE_COLUMN]) if count]
    if best not in ", " or 2 * len(whole) <= sum(map(bool, counts[best])):
        return best
    # Most lines are one value as they stand, and several when cut: 12,5 or 1 234.
    values = [tidy(head[i]) for i in whole]
    if best == " ":
        cut = all(re.fullmatch(r"\d+( [\d.]+)+", value) for value in values)
    else:
        cut = _commas_cut(values, head[whole[0] - 1] if whole[0] else None, options)
    return best if cut else _ONE_COLUMN


def _outranks_commas(delimiter: str, head: list[str], counts: dict[str, list[int]]) -> bool:
    """Cutting at decimal commas doubles the values, so compare the lines that show any."""
    lines = [i for i, count in enumerate(counts[delimiter]) if count and delimiter in head[i]]
    if not lines or (lines[0] and delimiter not in head[lines[0] - 1]):
        return False
    above = sum(map(bool, counts[","][: lines[0]]))
    return len(lines) > above and len(lines) >= sum(map(bool, counts[","][lines[0] :]))


def _is_one_name(head: list[str], counts: list[int]) -> bool:
    """Whether a single word stands right above the first values."""
    first = next(i for i, count in enumerate(counts) if count)
    return first > 0 and len(head[first - 1].split()) == 1 and ":" in head[first]


def _commas_cut(lines: list[str], above: str | None, options: Options) -> bool:
    """Whether the commas of lines such as 12,5 separate columns."""
    if above is not None and (options.decimal != "," or options.column is not None):
        return len(next(_reader([above[:_START]], ",", strict=False))) > 1
    if options.decimal == "," or len({line.count(",") for line in lines}) > 1:
        return False
    if options.column is None:
        raise ValueError(
            f"the first row, {quoted(lines[0])}, may be one value or two columns: "
            'pass decimal="," or a position such as column=2'
        )
    return True
