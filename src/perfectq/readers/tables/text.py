"""Turn the bytes of a text file into a grid: find its encoding, then its delimiter."""

import csv
import io
import re
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

from perfectq.readers.options import Options
from perfectq.readers.tables.cells import is_value, kind, name_key, quoted, tidy
from perfectq.readers.tables.grid import PREVIEW_ROWS, Grid, cell_pattern, encoded, joined

# UTF-32's little-endian mark begins with UTF-16's, so it goes first.
_MARKED = ("utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be")
_CODE_PAGES = [f"cp{n}" for n in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950)]
_ONE_COLUMN = "\x1f"
_DELIMITERS = (_ONE_COLUMN, "\t", ";", ",", "|", " ")
_START = 2**16


def read_text(data: bytes, options: Options) -> Grid:
    """Split a delimited or plain text file into cells."""
    if (encoding := _encoding(data, options.name)) != "ascii":
        # An undecodable byte becomes U+FFFD, which no number or date can hold unnoticed.
        data = data.decode(encoding, errors="replace").removeprefix("\ufeff").encode()
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:_START])) > len(data[:_START]) / 100:
        raise ValueError("this is neither text nor an xlsx workbook; save it as CSV or xlsx")
    for sign, plain in {b"\r\n": b"\n", b"\r": b"\n", b"\0": b"", b"\x1a": b""}.items():
        data = data.replace(sign, plain) if sign[0] in data else data
    lines = (line.decode().rstrip("\n") for line in io.BytesIO(data))
    head = list(islice(filter(str.strip, lines), PREVIEW_ROWS))
    declared = re.fullmatch(r'"?sep=([^\w"])"?', head[0], re.I) if head else None
    delimiter = declared[1] if declared else _delimiter(head, options)
    if options.name and not declared:  # Values in an unknown form leave only the header to tell.
        naming = (d for d in (delimiter, *"\t;,|") if _has_name(head, d, options.name))
        delimiter = next(naming, delimiter)
    data = data.replace(head[0].encode(), b"", 1) if declared else data
    separator = delimiter if delimiter in _DELIMITERS[:-1] else ","
    grid = Grid(data, separator, None if delimiter == _ONE_COLUMN else delimiter)
    if b'"' in data or separator != delimiter:
        grid = _mended(grid, delimiter)
    if len(head) == 1 and options.column is None:
        # A file of one line, such as 5, 7, 9, is a list, unless it may hold decimal commas.
        cells, mixed = next(iter(grid.preview.values()), []), re.search(r"\d,\d", head[0])
        if len(cells) > 2 and is_value(cells[0]) and not (mixed and ", " in head[0]):
            return Grid(encoded(joined([cell]) for cell in cells if cell), ",", grid.delimiter)
    return grid


def _encoding(data: bytes, name: str | None) -> str:
    for encoding in _MARKED:
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    start = data[:_START]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii():
        return "ascii"
    try:
        data.decode()
    except UnicodeDecodeError:
        # Digits are the same in every code page, so take one that spells the column's name.
        for encoding in (*_CODE_PAGES, "utf-8", "mac-roman", "cp850") if name else ():
            if name_key(str(name)) in name_key(start.decode(encoding, errors="replace")):
                return encoding
        return _CODE_PAGES[0]
    return "utf-8"


def _mended(grid: Grid, delimiter: str) -> Grid:
    """Rewrite what Polars cannot read by the line: loose quotes, line breaks in cells, spaces."""
    cell = cell_pattern(separator := grid.separator)
    sound = grid.search(f"^{cell}(?:[{separator}]{cell})*$") & (separator == delimiter)
    if sound.all():
        return grid
    source, end = grid.lines.to_list(), 0
    rejoin = _rejoiner() if delimiter == " " else list
    for i in (~sound).nonzero()[0].tolist():
        if i < end:
            continue
        # Strict, because a stray quotation mark would otherwise swallow the rows after it.
        reader = _reader((source[j] + "\n" for j in range(i, len(source))), delimiter, strict=True)
        try:
            cells = next(reader)
        except csv.Error:
            # Paired marks with text after them, as in "Daily" report, swallow nothing.
            paired = reader.line_num == 1 and source[i].count('"') % 2 == 0
            if not paired or len(source[i]) > _START or is_value(tidy(source[i].replace('"', ""))):
                raise ValueError(
                    f"row {i + 1}: a quotation mark is unmatched or a cell is far too long"
                ) from None
            cells = _cells(source[i], delimiter)
        end = i + reader.line_num
        source[i:end] = [joined(rejoin(cells), separator)] + [""] * (end - i - 1)
    return Grid(encoded(source), separator, grid.delimiter)


def _reader(lines: Iterable[str], delimiter: str, *, strict: bool) -> Any:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _rejoiner() -> Callable[[list[str]], list[str]]:
    """Spaces cut # from a comment, and a date from its time though the header has one name."""
    names, below_values = 0, False

    def rejoin(cells: list[str]) -> list[str]:
        nonlocal names, below_values
        if cells and cells[0] and not cells[0].strip("#"):
            cells[:2] = [" ".join(["#", *cells[1:2]])]
        if not cells or cells[0].startswith("#"):
            names = names if below_values or not cells else len(cells)
        elif not (below_values := any(map(is_value, cells))):
            names = len(cells)
        for i in range(len(cells) - 2, -1, -1):
            if 0 < names < len(cells) and kind(both := " ".join(cells[i : i + 2])) == "datetime":
                cells[i : i + 2] = [both]
        return cells

    return rejoin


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
