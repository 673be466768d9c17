"""Turn the bytes of a text file into a grid. Polars reads it, once its dialect is known."""

import csv
import io
import re
from functools import partial
from itertools import islice

import numpy as np
import polars as pl

from perfectq.arrays import Ints
from perfectq.messages import Message, warning
from perfectq.readers.options import ReadingOptions
from perfectq.readers.tables.cells import is_value
from perfectq.readers.tables.delimiters import ONE_COLUMN, cells_of, find_delimiter
from perfectq.readers.tables.encoding import SAMPLE_BYTES, utf8_lines
from perfectq.readers.tables.grid import PREVIEW_ROWS, Grid, RowBlock, tidy_cells
from perfectq.readers.tables.json_lines import is_json, read_json_lines

_ROWS_FOR_THE_WIDTH = 1000
"""The widest of so many rows sets the number of columns. A stray wide row later costs no memory."""
_MOST_TIMESTAMPS_IN_A_ROW = 9
"""Each that the header gives one name for its date and its time costs a pass over the file."""


def read_text(pieces: list[bytes], options: ReadingOptions) -> Grid:
    """Split delimited text, plain text or JSON Lines into cells. The pieces are used up."""
    pieces = utf8_lines(pieces, options.name)
    lines = (line.decode().rstrip("\n") for piece in pieces for line in io.BytesIO(piece))
    head = list(islice(filter(str.strip, lines), PREVIEW_ROWS))
    starts = [line[:SAMPLE_BYTES] for line in head]
    if not head:
        raise ValueError("it is empty")
    if is_json(head):
        return read_json_lines(pieces)
    messages: list[Message] = []
    if declared := re.fullmatch(r'"?sep=([^\w"\x80-\U0010ffff])"?', head[0], re.I):
        delimiter, pieces[0] = declared[1], pieces[0].replace(head[0].encode(), b"", 1)
    else:
        delimiter = find_delimiter(starts, options, messages)
    if len(head) == 1 and options.column is None and not declared:
        # A file of one line, such as 5, 7, 9, is a list, unless it may hold decimal commas.
        cells = cells_of(head[0], delimiter)
        mixed = re.search(r"\d,\d", head[0]) and ", " in head[0]
        if len(cells) > 2 and is_value(cells[0]) and not mixed:
            return Grid.of(pl.Series([*filter(None, cells)]).to_frame(), delimiter=delimiter)
    if delimiter == " ":
        _respace(pieces, starts)
    if any(b'"' in piece for piece in pieces):
        _requote(pieces, delimiter, messages)
    return _grid([*filter(None, pieces)], delimiter, messages)


def _grid(pieces: list[bytes], delimiter: str, messages: list[Message]) -> Grid:
    """Each piece is a block, and each of its lines is a row."""
    if delimiter == ONE_COLUMN:
        blocks = [
            RowBlock(_count_lines(each), partial(_cells, each, delimiter, 1)) for each in pieces
        ]
        return Grid(blocks, 1, messages=messages)
    each_piece = [_widths(piece, delimiter) for piece in pieces]
    widths = np.concatenate(each_piece)
    width = int(widths[widths > 1][:_ROWS_FOR_THE_WIDTH].max(initial=1))
    blocks = [
        RowBlock(len(rows), partial(_cells, piece, delimiter, width))
        for piece, rows in zip(pieces, each_piece, strict=True)
    ]
    return Grid(blocks, width, widths, delimiter, messages=messages)


def _count_lines(piece: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(piece, np.uint8) == ord("\n")))


def _widths(piece: bytes, delimiter: str) -> Ints:
    """Polars pads short rows unseen, so their widths are counted from their delimiters."""
    signs = piece.translate(None, bytes(set(range(256)) - set(f'{delimiter}"\n'.encode())))
    if b'"' in signs:
        signs = re.sub(b'"[^"]*"', b"", signs.replace(b'""', b""))
    return np.diff(np.flatnonzero(np.frombuffer(signs, np.uint8) == ord("\n")), prepend=-1)


def _cells(piece: bytes, delimiter: str, width: int, index: int | None) -> pl.DataFrame:
    cells = _split(piece, delimiter, '"', width, index)
    if not piece.isascii() or _is_padded(piece, delimiter):
        return tidy_cells(cells)
    return cells.fill_null("") if any(cells.null_count().row(0)) else cells


def _is_padded(piece: bytes, delimiter: str) -> bool:
    """Whether a cell may begin or end with white space. To look is far quicker than to trim."""
    if any(sign in piece for sign in b"\t\v\f" if sign != ord(delimiter)):
        return True
    if b" " not in piece or (delimiter == " " and b'"' not in piece):
        return False
    signs = np.frombuffer(piece, np.uint8)
    space, edge = signs == ord(" "), signs == ord("\n")
    for sign in f'{delimiter}"'.encode():
        if sign in piece:
            edge |= signs == sign
    return bool(space[0] or (space[1:] & edge[:-1]).any() or (space[:-1] & edge[1:]).any())


def _split(
    piece: bytes, delimiter: str, quote: str | None, width: int, index: int | None
) -> pl.DataFrame:
    """A header of our own keeps Polars from judging by the first line, which may be anything."""
    return pl.read_csv(
        delimiter.join(map(str, range(width))).encode() + b"\n" + piece,
        columns=None if index is None else [index],
        quote_char=quote,
        infer_schema=False,
        empty_string_is_null=False,
        separator=delimiter,
        truncate_ragged_lines=True,
    )


def _respace(pieces: list[bytes], head: list[str]) -> None:
    """Leave one space between cells, and make no-break spaces of those that must not cut."""
    rows, joins = [cells_of(line.lstrip("# "), " ") for line in head], []
    if top := next((i for i, cells in enumerate(rows) if any(map(is_value, cells))), 0):
        # The header may have one name for a date and its time.
        join = r"(?m)^(.*\d[-/.]\w+[-/.]\d+,?) (\d\d?:)", "$1\xa0$2"
        joins = [join] * min(len(rows[top]) - len(rows[top - 1]), _MOST_TIMESTAMPS_IN_A_ROW)
    for k, piece in enumerate(pieces):
        changes, blank = joins, np.frombuffer(piece, np.uint8) <= ord(" ")
        if blank[0] or (blank[1:] & blank[:-1]).any() or b"\t" in piece or b"#" in piece:
            changes = [(r"[ \t]{2,}|\t", " "), ("(?m)^ | $", ""), ("(?m)^#+ ", "#\xa0"), *joins]
        if changes:
            text = pl.lit(piece).cast(str)
            for pattern, replacement in changes:
                text = text.str.replace_all(pattern, replacement)
            pieces[k] = bytes(pl.select(text.cast(pl.Binary)).item())


def _requote(pieces: list[bytes], delimiter: str, messages: list[Message]) -> None:
    """Polars needs strict CSV, so `csv` rewrites the lines with loose quotes or line breaks."""
    cut, rows_above, rest = f"\\x{ord(delimiter):02x}", 0, b""
    cell = f'(?:(?:"[^"]*")+|[^"{cut}]*)'
    for k, piece in enumerate(pieces):
        lines = _split(rest + piece, "\0", None, 1, None).to_series().fill_null("")
        if len(loose := (~lines.str.contains(f"^{cell}(?:{cut}{cell})*$")).arg_true()):
            source, is_last = lines.to_list(), k == len(pieces) - 1
            end = _rewrite_rows(source, loose, delimiter, rows_above, is_last, messages)
            pieces[k], rest = ("\n".join([*x, ""]).encode() for x in (source[:end], source[end:]))
        rows_above += _count_lines(pieces[k])


def _rewrite_rows(
    lines: list[str],
    loose: pl.Series,
    delimiter: str,
    rows_above: int,
    is_last: bool,
    messages: list[Message],
) -> int:
    """Put each row that begins at a `loose` line on that line, and empty its other lines.

    Return how many lines are done. The rest begin a row that may go on in the next piece.
    """
    end = 0
    for i in (i for i in loose if i >= end):
        # Strict, because a stray quotation mark would otherwise swallow the rows after it.
        below = (lines[j] + "\n" for j in range(i, len(lines)))
        reader = csv.reader(below, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            cells = next(reader)
        except csv.Error:
            if i + reader.line_num == len(lines) and not is_last:
                return int(i)
            # Paired marks with text after them, as in "Daily" report, swallow nothing.
            paired = reader.line_num == 1 and lines[i].count('"') % 2 == 0
            if not paired or len(lines[i]) > SAMPLE_BYTES or is_value(lines[i].replace('"', "")):
                problem = "a quotation mark is unmatched or a cell is far too long"
                raise ValueError(f"row {rows_above + i + 1}: {problem}") from None
            cells = cells_of(lines[i], delimiter)
        line = delimiter.join('"' + each.replace('"', '""') + '"' for each in cells)
        end = i + reader.line_num
        full = (lines[j].count(delimiter) >= len(cells) - 1 > 0 for j in (i, end - 1))
        if end > i + 1 and all(full):
            rows = f"rows {rows_above + i + 1} to {rows_above + end}"
            text = f"quotation marks made one row of {rows}; check them"
            messages.append(warning("joined_rows", text))
        lines[i:end] = [line.replace("\n", " ")] + [""] * (end - i - 1)
    return len(lines)
