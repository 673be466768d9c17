"""Rows and cells as every kind of file yields them, and what a cell looks like."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Literal

Row = tuple[int, list[str]]
"""A row's number, as an editor or a spreadsheet shows it, and its cells, not all empty."""

Kind = Literal["empty", "number", "clock", "date", "datetime", "broken", "text"]
VALUE_KINDS = ("number", "clock", "date", "datetime")

PREVIEW_ROWS = 200


def _number_pattern(mark: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} ']\d{{3}})+)"
    digits = rf"(?:{whole}(?:[{mark}]\d+|\.(?=[eE]|$))?|[{mark}]\d+)"
    return re.compile(rf"[-+]?{digits}(?:[eE][-+]?\d{{1,3}})?", re.ASCII)


NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
"""How a number is written under each decimal mark."""

_TIME = (
    r"(?P<first>\d{1,9}|^):(?P<second>\d\d|\d(?=:))(?::(?P<third>\d\d?))?"
    r"(?:[.,](?P<fraction>\d{1,12}))?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?"
    r" ?(?P<zone>z|(?:utc|gmt)? ?[-+]\d\d?(?::?\d\d)?|[a-z]{2,4}t|utc)?"
)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_DAY = (
    r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"
    rf"|\d\d?\.?[- /]{_MONTH}[- /,]+\d{{2,4}}"
    rf"|{_MONTH} \d\d?(?:st|nd|rd|th)?,? \d{{4}}"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DAYS = r"(?:(?P<days>\d{1,6})(?: days?,? \+?|\.(?=\d\d:\d\d:)))?"
CLOCK = re.compile(rf"(?P<sign>-)?{_DAYS}{_TIME}", re.I | re.ASCII)
DATE = re.compile(rf"{_WEEKDAY}(?P<day>{_DAY})(?:(?:t|,? +| at |:){_TIME})?", re.I | re.ASCII)
_AMOUNT = r"(\d{1,9}(?:\.\d{1,12})?) ?"
SPELLED = re.compile(
    rf"(?:pt)?(?=\d)(?:{_AMOUNT}h(?:rs?|ours?)? ?)?(?:{_AMOUNT}m(?:in(?:ute)?s?)? ?)?"
    rf"(?:{_AMOUNT}s(?:ec(?:ond)?s?)?)?",
    re.I | re.ASCII,
)
"""A duration such as 3m 25s or PT3M25S. Its groups are the hours, minutes and seconds."""

_BROKEN = re.compile(
    r"n/?a|[-+]?(?:nan|inf|infinity)|nat|null|none|[-?]+|#[\w/]+[!?]|#n/a|##+"
    r"|(?:[-+~<>(≈≤≥$€£]|about|approx\.?|ca\.?|over|under)? ?\d[\d.,:]* ?"
    r"(?:\w{0,4}|seconds|minutes|hours|[%?*+€])\)?|\w*\.\d+",
    re.I,
)
_LOOKALIKES = str.maketrans({"−": "-", "’": "'", "\0": None, "\ufeff": None, "\u200b": None})
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


class Stored(str):
    """A number that a workbook stores as a number, so that its point is surely decimal."""


class Unrounded(str):
    """A workbook's time with seconds that its format hides, so that its hours are surely hours."""


@dataclass
class Table:
    """The rows of a text file or of one sheet. They can be gone through once."""

    rest: Iterator[Row]
    delimiter: str | None = None
    sheet: str | None = None
    preview: list[Row] = field(init=False)

    def __post_init__(self) -> None:
        self.preview = list(islice(self.rest, PREVIEW_ROWS))

    def rows_from(self, start: int) -> Iterator[Row]:
        """Every row from this position in the preview to the end of the table."""
        return chain(self.preview[start:], self.rest)


def tidy(cell: str) -> str:
    """Trim a cell, and put its spaces, signs and full-width digits in ASCII."""
    if cell.isascii():
        return cell.strip(" \t\r\n\0\x1a")
    return " ".join(cell.translate(_LOOKALIKES).translate(_FULL_WIDTH).split())


def kind(cell: str) -> Kind:
    """What a tidy cell looks like. "broken" is a failed value, such as n/a or 12x."""
    if not cell:
        return "empty"
    if date := DATE.fullmatch(cell):
        return "datetime" if date["first"] else "date"
    if any(pattern.fullmatch(cell) for pattern in NUMBER.values()):
        return "number"
    if CLOCK.fullmatch(cell) or SPELLED.fullmatch(cell):
        return "clock"
    return "broken" if _BROKEN.fullmatch(cell) else "text"


def is_value(cell: str) -> bool:
    """Whether a tidy cell looks like a number, a time or a date."""
    return kind(cell) in VALUE_KINDS


def day_only(cell: str) -> str:
    """A date without the midnight that databases and spreadsheets add to it."""
    return re.sub(r"[T ](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? AM)$", "", cell)


def name_key(name: str) -> str:
    """A name without the differences that people overlook: case, spacing, a comment sign."""
    folded = unicodedata.normalize("NFKC", tidy(name)).casefold()
    return " ".join(folded.replace("_", " ").split()).removeprefix("#").strip() or folded


def quoted(cell: str) -> str:
    """A cell as a message shows it: on one line, short, and with control characters escaped."""
    return repr(cell if len(cell) <= 40 else cell[:37] + "...")


def listed(names: list[str]) -> str:
    """The first few names, for a message."""
    return ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")


def counted(count: int, noun: str) -> str:
    """For example "1 row" or "2,000 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
