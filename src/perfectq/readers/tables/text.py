"""Turn the bytes of a text file into a grid. Polars reads it, once its dialect is known."""

import csv
import io
import re
from itertools import islice

import numpy as np
import polars as pl

from perfectq.messages import Message, warning
from perfectq.readers.options import ReadingOptions
from perfectq.readers.tables.cells import is_value, name_key
from perfectq.readers.tables.delimiters import ONE_COLUMN, cells_of, find_delimiter
from perfectq.readers.tables.grid import PREVIEW_ROWS, Grid

# UTF-32's little-endian mark begins with UTF-16's, so it goes first.
_ENCODINGS_WITH_A_MARK = ("utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be")
_CODE_PAGES = [f"cp{n}" for n in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950)]
"""Those of Windows. The western one comes first, and is the default."""
_SAMPLE_BYTES = 2**16
"""How much of a file, or of a line, shows its encoding and its delimiter."""
_MOST_CONTROL_CHARACTERS = 0.01
"""Their share in text. In random bytes, as in a compressed file, it is 20 in 256."""


def read_text(data: bytes, options: ReadingOptions) -> Grid:
    """Split a delimited or plain text file into cells."""
    if encoding := _encoding(data, options.name):
        # An undecodable byte becomes U+FFFD, which no number or date can hold unnoticed.
        data = data.decode(encoding, errors="replace").removeprefix("\ufeff").encode()
    if len(
        re.findall(rb"[\x01-\x08\x0e-\x19]", data[:_SAMPLE_BYTES])
    ) > _MOST_CONTROL_CHARACTERS * len(data[:_SAMPLE_BYTES]):
        raise ValueError("this is neither text nor an xlsx workbook; save it as CSV or xlsx")
    for sign, plain in {b"\r\n": b"\n", b"\r": b"\n", b"\0": b" ", b"\x1a": b" "}.items():
        data = data.replace(sign, plain) if sign[0] in data else data
    lines = (line.decode().rstrip("\n") for line in io.BytesIO(data))
    head = list(islice(filter(str.strip, lines), PREVIEW_ROWS))
    starts = [line[:_SAMPLE_BYTES] for line in head]
    if not head:
        raise ValueError("it is empty")
    messages: list[Message] = []
    if declared := re.fullmatch(r'"?sep=([^\w"\x80-\U0010ffff])"?', head[0], re.I):
        delimiter, data = declared[1], data.replace(head[0].encode(), b"", 1)
    else:
        delimiter = find_delimiter(starts, options, messages)
    if len(head) == 1 and options.column is None and not declared:
        # A file of one line, such as 5, 7, 9, is a list, unless it may hold decimal commas.
        cells = cells_of(head[0], delimiter)
        mixed = re.search(r"\d,\d", head[0]) and ", " in head[0]
        if len(cells) > 2 and is_value(cells[0]) and not mixed:
            return Grid(pl.Series([*filter(None, cells)]).to_frame(), delimiter=delimiter)
    data = data if data.endswith(b"\n") else data + b"\n"
    data = _respaced(data, starts) if delimiter == " " else data
    grid = _grid(_requoted(data, delimiter, messages) if b'"' in data else data, delimiter)
    grid.messages = messages
    return grid


def _encoding(data: bytes, name: str | None) -> str | None:
    """The file's encoding, or None for plain UTF-8. `name` is a column's, if one was given."""
    for encoding in _ENCODINGS_WITH_A_MARK:
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    start = data[:_SAMPLE_BYTES]
    # In UTF-16, every second byte of ASCII text is 0. Half of that many is enough to tell.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        if not data.isascii():
            data.decode()
    except UnicodeDecodeError:
        # Digits are the same in every code page, so take one that spells the column's name.
        for encoding in (*_CODE_PAGES, "utf-8", "mac-roman", "cp850") if name else ():
            if name_key(str(name)) in name_key(start.decode(encoding, errors="replace")):
                return encoding
        return _CODE_PAGES[0]
    return None


def _grid(data: bytes, delimiter: str) -> Grid:
    """Polars pads short rows unseen, so their widths are counted from their delimiters."""
    if delimiter == ONE_COLUMN:
        return Grid(_columns(data, delimiter, '"', 1))
    signs = data.translate(None, bytes(set(range(256)) - set(f'{delimiter}"\n'.encode())))
    signs = re.sub(b'"[^"]*"', b"", signs.replace(b'""', b""))
    widths = np.diff(np.flatnonzero(np.frombuffer(signs, np.uint8) == ord("\n")), prepend=-1)
    cells = _columns(data, delimiter, '"', widths[widths > 1][:1000].max(initial=1))
    return Grid(cells, widths, delimiter)


def _columns(data: bytes, delimiter: str, quote: str | None, width: int) -> pl.DataFrame:
    return pl.read_csv(
        b" " + data if data.startswith(b"x^") else data,  # Else Polars takes it for zlib.
        quote_char=quote,
        has_header=False,
        schema={str(i): pl.String for i in range(width)},
        separator=delimiter,
        missing_columns="insert",
        extra_columns="ignore",
        truncate_ragged_lines=True,
    )


def _respaced(data: bytes, head: list[str]) -> bytes:
    """Leave one space between cells, and make no-break spaces of those that must not cut."""
    changes, blank = [], np.frombuffer(data, np.uint8) <= ord(" ")
    if blank[0] or (blank[1:] & blank[:-1]).any() or b"\t" in data or b"#" in data:
        changes = [(r"[ \t]{2,}|\t", " "), ("(?m)^ | $", ""), ("(?m)^#+ ", "#\xa0")]
    rows = [cells_of(line.lstrip("# "), " ") for line in head]
    if top := next((i for i, cells in enumerate(rows) if any(map(is_value, cells))), 0):
        # The header may have one name for a date and its time.
        join = r"(?m)^(.*\d[-/.]\w+[-/.]\d+,?) (\d\d?:)", "$1\xa0$2"
        changes += [join] * min(len(rows[top]) - len(rows[top - 1]), 9)
    if not changes:
        return data
    text = pl.lit(data).cast(str)
    for pattern, replacement in changes:
        text = text.str.replace_all(pattern, replacement)
    return bytes(pl.select(text.cast(pl.Binary)).item())


def _requoted(data: bytes, delimiter: str, messages: list[Message]) -> bytes:
    """Polars needs strict CSV, so `csv` rewrites the lines with loose quotes or line breaks."""
    lines, cut = _columns(data, "\0", None, 1).to_series().fill_null(""), f"\\x{ord(delimiter):02x}"
    cell = f'(?:(?:"[^"]*")+|[^"{cut}]*)'
    loose = (~lines.str.contains(f"^{cell}(?:{cut}{cell})*$")).arg_true()
    if not len(loose):
        return data
    source, end = lines.to_list(), 0
    for i in (i for i in loose if i >= end):
        # Strict, because a stray quotation mark would otherwise swallow the rows after it.
        below = (source[j] + "\n" for j in range(i, len(source)))
        reader = csv.reader(below, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            cells = next(reader)
        except csv.Error:
            # Paired marks with text after them, as in "Daily" report, swallow nothing.
            paired = reader.line_num == 1 and source[i].count('"') % 2 == 0
            if not paired or len(source[i]) > _SAMPLE_BYTES or is_value(source[i].replace('"', "")):
                raise ValueError(
                    f"row {i + 1}: a quotation mark is unmatched or a cell is far too long"
                ) from None
            cells = cells_of(source[i], delimiter)
        line = delimiter.join('"' + each.replace('"', '""') + '"' for each in cells)
        end = i + reader.line_num
        if end > i + 1 and all(
            source[j].count(delimiter) >= len(cells) - 1 > 0 for j in (i, end - 1)
        ):
            text = f"quotation marks made one row of rows {i + 1} to {end}; check them"
            messages.append(warning("joined_rows", text))
        source[i:end] = [line.replace("\n", " ")] + [""] * (end - i - 1)
    return "\n".join([*source, ""]).encode()
