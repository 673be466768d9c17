"""Turn the bytes of a text file into a grid: find its encoding, then its delimiter."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from perfectq.readers.options import Options
from perfectq.readers.tables.cells import is_value, kind, name_key, quoted, tidy
from perfectq.readers.tables.grid import PREVIEW_ROWS, SEPARATOR, Grid

# UTF-32's little-endian mark begins with UTF-16's, so it goes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{n}" for n in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950)]
_ONE_COLUMN = SEPARATOR
_DELIMITERS = (_ONE_COLUMN, "\t", ";", ",", "|", " ")
_START = 2**16


def read_text(data: bytes, options: Options) -> Grid:
    """Split a delimited or plain text file into cells."""
    # An undecodable byte becomes U+FFFD, which no number or date can hold unnoticed.
    text = data.decode(_encoding(data, options.name), errors="replace")
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:_START])) > len(text[:_START]) / 100:
        raise ValueError("this is neither text nor an xlsx workbook; save it as CSV or xlsx")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    lines = (line[0] for line in re.finditer(".+", text))
    head = list(islice(filter(str.strip, lines), PREVIEW_ROWS))
    declared = re.fullmatch(r'"?sep=([^\w"])"?', head[0], re.I) if head else None
    delimiter = declared[1] if declared else _delimiter(head, options)
    if options.name and not declared:  # Values in an unknown form leave only the header to tell.
        naming = (d for d in (delimiter, *"\t;,|") if _has_name(head, d, options.name))
        delimiter = next(naming, delimiter)
    cells = separated(text.replace(head[0], "", 1) if declared else text, delimiter)
    if len(head) == 1 and options.column is None and _is_list(cells.decode(), head[0]):
        cells = re.sub(f"{SEPARATOR}+".encode(), b"\n", cells)
    return Grid(cells, delimiter=None if delimiter == _ONE_COLUMN else delimiter)


def _is_list(cells: str, line: str) -> bool:
    """A file of one line, such as 5, 7, 9, is a list, unless it may hold decimal commas."""
    mixed = re.search(r"\d,\d", line) and ", " in line
    return cells.count(SEPARATOR) > 1 and not mixed and is_value(tidy(cells.split(SEPARATOR)[0]))


def _encoding(data: bytes, name: str | None) -> str:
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
        # Digits are the same in every code page, so take one that spells the column's name.
        for encoding in (*_CODE_PAGES, "utf-8", "mac-roman", "cp850") if name else ():
            if name_key(str(name)) in name_key(start.decode(encoding, errors="replace")):
                return encoding
        return _CODE_PAGES[0]
    return "utf-8"


def separated(text: str, delimiter: str) -> bytes:
    """The same lines with no quoting, and with the grid's separator between their cells."""
    if delimiter != " " and delimiter.isascii():
        data = text.encode(errors="replace")
        if b'"' not in data:
            return data.replace(delimiter.encode(), SEPARATOR.encode())
        file = io.BytesIO(data)  # Pieces that fit the processor's cache go faster.
        pieces = iter(lambda: file.read(4 * _START) + file.readline(), b"")
        with suppress(csv.Error):
            return b"".join([_unquoted(piece, ord(delimiter)) for piece in pieces])
    source = io.StringIO(text).readlines()
    # Strict, because a stray quotation mark would otherwise swallow the rows after it.
    reader = _reader(source, delimiter, strict=True)
    lines: list[str] = []
    while len(lines) < len(source):
        try:
            for cells in _rejoined(reader) if delimiter == " " else reader:
                lines.append(SEPARATOR.join(cells).replace("\n", " "))
                while len(lines) < reader.line_num:
                    lines.append("")
        except csv.Error as error:
            # Paired marks with text after them, as in "Daily" report, swallow nothing.
            line = source[len(lines)]
            paired = reader.line_num == len(lines) + 1 and line.count('"') % 2 == 0
            if not paired or len(line) > _START or is_value(tidy(line.replace('"', ""))):
                raise ValueError(
                    f"row {len(lines) + 1}: a quotation mark is unmatched or a cell is far too long"
                ) from error
            lines.append(SEPARATOR.join(_cells(line, delimiter)))
    return "\n".join(lines).encode(errors="replace")


def _unquoted(data: bytes, delimiter: int) -> bytes:
    """Do at once what `csv` would, if every quoted cell is in good order and on one line."""
    block = np.frombuffer(bytearray(b"\n%b\n" % data.replace(b"\0", b"")), np.uint8)
    inside = np.logical_xor.accumulate(marks := block == ord('"'))
    quotes = np.flatnonzero(marks)
    before, after = block[quotes[::2] - 1], block[quotes[1::2] + 1]
    around = np.concatenate([before, after]).tobytes()
    if around.translate(None, b'"\n%c' % delimiter) or (inside & (block == ord("\n"))).any():
        raise csv.Error
    np.putmask(block, (block == delimiter) > inside, ord(SEPARATOR))
    block[quotes[::2][before == ord('"')]] = 0  # Of two marks together, one is text.
    return block[1:-1].tobytes().translate(bytes.maketrans(b"\0", b'"'), b'"')


def _reader(lines: Iterable[str], delimiter: str, *, strict: bool) -> Any:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _rejoined(rows: Iterator[list[str]]) -> Iterator[list[str]]:
    """Spaces cut # from a comment, and a date from its time though the header has one name."""
    names, below_values = 0, False
    for cells in rows:
        if cells and cells[0] and not cells[0].strip("#"):
            cells[:2] = [" ".join(["#", *cells[1:2]])]
        if not cells or cells[0].startswith("#"):
            names = names if below_values or not cells else len(cells)
        elif not (below_values := any(map(is_value, cells))):
            names = len(cells)
        for i in range(len(cells) - 2, -1, -1):
            if 0 < names < len(cells) and kind(both := " ".join(cells[i : i + 2])) == "datetime":
                cells[i : i + 2] = [both]
        yield cells


def _cells(line: str, delimiter: str) -> list[str]:
    return next(_reader([line[:_START]], delimiter, strict=False), [])


def _has_name(head: list[str], delimiter: str, name: str) -> bool:
    return any(name_key(name) in map(name_key, _cells(line, delimiter)) for line in head)


def _values_in(line: str, delimiter: str) -> int:
    other_delimiter = delimiter == " " and re.search(r"[\t;|]|\D,|,\D", re.sub('".*?"', "x", line))
    if other_delimiter or line.startswith("# "):
        return 0
    return sum(is_value(tidy(cell)) for cell in _cells(line, delimiter))


def _delimiter(head: list[str], options: Options) -> str:
    """The delimiter that exposes the most values; the earliest, among equals."""
    counts = {d: [_values_in(line, d) for line in head] for d in _DELIMITERS}
    best = max(_DELIMITERS, key=lambda delimiter: sum(counts[delimiter]))
    if best == ",":
        best = next((d for d in "\t;|" if _outranks_commas(d, head, counts)), best)
    if best == " " and re.fullmatch("[2-9]", str(options.column)):
        return best
    if best == " " and options.timestamps and _is_one_name(head, counts[" "]):
        return _ONE_COLUMN
    whole = [i for i, count in enumerate(counts[_ONE_COLUMN]) if count]
    if best not in ", " or 2 * len(whole) <= sum(map(bool, counts[best])):
        return best
    # Most lines are one value as they stand, and several when cut: 12,5 or 1 234.
    values = [tidy(head[i]) for i in whole]
    above = head[whole[0] - 1] if whole[0] else None
    if best == " ":
        cut = all(re.fullmatch(r"\d+( [\d.]+)+", value) for value in values)
        cut |= name_key(options.name or "?") in map(name_key, (above or "").split()[1:])
    else:
        cut = _commas_cut(values, above, options)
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
        return len(_cells(above, ",")) > 1
    if options.decimal == "," or len({line.count(",") for line in lines}) > 1:
        return False
    if options.column is None:
        raise ValueError(
            f"the first row, {quoted(lines[0])}, may be one value or two columns: "
            'pass decimal="," or a position such as column=2'
        )
    return True
