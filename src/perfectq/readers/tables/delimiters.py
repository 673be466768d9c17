"""Tell the delimiter from a file's first lines. `csv.Sniffer` knows nothing of decimal commas."""

import csv
import re

from perfectq.messages import Message, argument, warning
from perfectq.readers.options import ReadingOptions
from perfectq.readers.tables.cells import is_value, name_key, quoted, tidy

ONE_COLUMN = "\x1f"
"""Stands for no delimiter: a control character that text does not hold."""


def cells_of(line: str, delimiter: str) -> list[str]:
    """The tidy cells of one line."""
    line = line.replace("\t", " ").strip() if delimiter == " " else line
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        raise ValueError("a cell is far too long") from None
    return [*map(tidy, cells)]


def find_delimiter(head: list[str], options: ReadingOptions, messages: list[Message]) -> str:
    """The delimiter that exposes the most values, unless only another shows the column's name.

    `head` has the first lines. Commas and spaces also occur inside numbers and timestamps, so they
    must pass further tests.
    """
    counts = {d: [_values_in(line, d) for line in head] for d in f"{ONE_COLUMN}\t;,| "}
    best = max(counts, key=lambda delimiter: sum(counts[delimiter]))
    if best == " " and re.fullmatch(r"[^\s\d]+,[^\s\d]+", head[0]):
        best = ","  # The header is two words with a comma between them.
    if best == ",":
        best = next((d for d in "\t;|" if _outranks_commas(d, head, counts)), best)
    if best in ", " and not _separates_columns(best, head, counts, options, messages):
        best = ONE_COLUMN
    for each in (best, *"\t;,| ") if options.name else ():
        cells = (cell for line in head for cell in cells_of(line, each))
        if name_key(str(options.name)) in map(name_key, cells):
            return each
    return best


def _values_in(line: str, delimiter: str) -> int:
    """How many cells look like values. Spaces do not cut a line that shows another delimiter."""
    other_delimiter = delimiter == " " and re.search(r"[\t;|]|\D,|,\D", re.sub('".*?"', "x", line))
    if other_delimiter or line.startswith("# "):
        return 0
    return sum(map(is_value, cells_of(line, delimiter)))


def _outranks_commas(delimiter: str, head: list[str], counts: dict[str, list[int]]) -> bool:
    """Whether a tab, a semicolon or a bar is the delimiter, though commas expose more values.

    Cutting at decimal commas doubles the values, so this counts the lines that show any. The
    delimiter must also be in the header, if there is one.
    """
    lines = [i for i, count in enumerate(counts[delimiter]) if count and delimiter in head[i]]
    if not lines or (lines[0] and delimiter not in head[lines[0] - 1]):
        return False
    above = sum(map(bool, counts[","][: lines[0]]))
    return len(lines) > above and len(lines) >= sum(map(bool, counts[","][lines[0] :]))


def _separates_columns(
    sign: str,
    head: list[str],
    counts: dict[str, list[int]],
    options: ReadingOptions,
    messages: list[Message],
) -> bool:
    """Whether commas or spaces separate columns. Lines such as 12,5 or 1 234 may be one value.

    If most lines can be read as one value, the header or the options decide. If nothing does, this
    asks, or warns.
    """
    single = [i for i, found in enumerate(counts[ONE_COLUMN]) if found]
    mostly_one_value, lines = (
        2 * len(single) > sum(map(bool, counts[sign])),
        [tidy(head[i]) for i in single],
    )
    top = next(
        (i for i, found in enumerate(counts[sign]) if found > mostly_one_value or i in single), 0
    )
    above = head[top - 1] if top else None
    names = cells_of(above or "", sign)
    if sign == " ":
        if re.fullmatch("[2-9]", str(options.column)):
            return True
        if options.timestamps and len(names) == 1 and ":" in head[top]:
            return False
        named = name_key(options.name or "?") in map(name_key, names[1:])
        return (
            not mostly_one_value
            or named
            or all(re.fullmatch(r"\d+( [\d.]+)+", line) for line in lines)
        )
    if not mostly_one_value or (above is None and options.column is None and ", " in lines[0]):
        return not mostly_one_value
    uneven = len({line.count(",") for line in lines}) > 1
    cut = not uneven and options.decimal != ","
    if above is not None and (options.decimal != "," or options.column is not None):
        cut = len(names) > 1
    if not (uneven or options.decimal) and (above or "#")[0] == "#" and options.column in (None, 1):
        question = (
            f"the first row, {quoted(lines[0])}, may be one value or two columns: pass "
            f"{argument('decimal', ',')} or a position such as {argument('column', 2)}"
        )
        if above is None and options.column is None:
            raise ValueError(question)
        text = f"{question}; it was read as {'two' if cut else 'one'}"
        messages.append(warning("unsure_delimiter", text))
    return cut
