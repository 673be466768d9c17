"""What a cell looks like, and how messages show it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

Kind = Literal["empty", "number", "clock", "date", "datetime", "broken", "text"]
VALUE_KINDS = ("number", "clock", "date", "datetime")

POINT = "\x02"
"""The decimal point of a number that was stored as a number, so that it is surely decimal."""
UNCOMPUTED = "#UNCOMPUTED!"
"""Stands for a formula whose result the workbook does not hold."""


# Python and Polars both read these patterns, so those that meet a whole column do not look ahead.
NUMBER = {
    mark: rf"[-+]?(?:(?:\d+|[1-9]\d?\d?(?:[{thousands} ']\d{{3}})+)(?:[{mark}{POINT}]\d+|\.)?"
    rf"|[{mark}]\d+)(?:e[-+]?\d{{1,3}})?"
    for mark, thousands in (".,", ",.")
}
"""How a number is written under each decimal mark."""

ZONED = (
    r"(?P<time>.*?(?::\d\d?|[t _-]\d{4,9}|\d{12})(?:[.,]\d+)?(?: ?[ap]\.?m\.?)?) ?"
    r"(?P<zone>z|(?:utc|gmt)? ?[-+]\d\d?(?::?\d\d)?|[a-z]{2,4}t|utc)"
)
_AFTER_MINUTES = r"(?::(?P<third>\d\d?))?(?P<fraction>[.,]\d{1,12})?(?: ?(?P<half>[ap])\.?m\.?)?"
CLOCK = (
    r"-?(?:(?P<days>\d{1,6})(?: days?,? \+?|\.))?"
    rf"(?P<first>\d{{0,9}}):(?P<second>\d\d?){_AFTER_MINUTES}"
)
MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
DATE = (
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?P<day>\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|(?:19|20)\d{6}(?=[t, ]+\d\d?:)"
    rf"|\d\d?\.?[- /]{MONTH}[a-z]{{0,6}}\.?[- /,]+\d{{2,4}}"
    rf"|{MONTH}[a-z]{{0,6}}\.? \d\d?(?:st|nd|rd|th)?,? \d{{4}})"
    rf"(?:(?:t|,? +| at |:)(?P<first>\d\d?):(?P<second>\d\d|\d(?=:))(?![.,]){_AFTER_MINUTES})?"
)
COMPACT = (
    r"(?P<day>\d{8})[t _-]?(?P<first>\d\d)(?P<second>\d\d)"
    r"(?:(?P<third>\d\d)(?P<fraction>[.,]\d{1,9}|\d{3})?)?"
)
_AMOUNT = r"(\d{1,9}(?:\.\d{1,12})?) ?"
SPELLED = (
    rf"(?:pt\B)?(?:{_AMOUNT}d(?:ays?)? ?)?(?:{_AMOUNT}h(?:rs?|ours?)? ?)?"
    rf"(?:{_AMOUNT}m(?:in(?:ute)?s?)? ?)?(?:{_AMOUNT}s(?:ec(?:ond)?s?)?)?"
)
"""A duration such as 3m 25s or PT3M25S. Its groups are the days, hours, minutes and seconds."""

_BROKEN = re.compile(
    r"n/?a|[-+]?(?:nan|inf|infinity)|nat|null|none|[-?]+|#[\w/]+[!?]|#n/a|##+"
    r"|(?:[-+~<>(≈≤≥$€£]|about|approx\.?|ca\.?|over|under)? ?\d[\d.,:]* ?"
    r"(?:\w{0,4}|seconds|minutes|hours|[%?*+€])\)?|\w*\.\d+",
    re.I,
)
_LOOKALIKES = str.maketrans({"−": "-", "’": "'", "\0": None, "\ufeff": None, "\u200b": None})
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


def match(pattern: str, cell: str) -> re.Match[str] | None:
    """Match a whole cell, in any letter case."""
    return re.fullmatch(pattern, cell, re.I | re.ASCII)


def whole(pattern: str) -> str:
    """The pattern with which Polars does as `match` does."""
    return f"(?i)^(?:{pattern})$".replace(r"\d", "[0-9]").replace(r"\B", r"(?-u:\B)")


def tidy(cell: str) -> str:
    """Trim a cell, and put its spaces, signs and full-width digits in ASCII."""
    if cell.isascii():
        return cell.strip(" \t\r\n")
    return " ".join(cell.translate(_LOOKALIKES).translate(_FULL_WIDTH).split())


@lru_cache(4096)
def kind(cell: str) -> Kind:
    """What a tidy cell looks like. "broken" is a failed value, such as n/a or 12x."""
    if not cell:
        return "empty"
    cell = zoned["time"] if (zoned := match(ZONED, cell)) else cell
    if date := match(DATE, cell):
        return "datetime" if date["first"] else "date"
    if any(match(pattern, cell) for pattern in NUMBER.values()):
        return "number"
    if match(COMPACT, cell) and cell[8] in "tT_-":
        return "datetime"
    if match(CLOCK, cell) or match(SPELLED, cell):
        return "clock"
    return "broken" if _BROKEN.fullmatch(cell) else "text"


def is_value(cell: str) -> bool:
    """Whether a tidy cell looks like a number, a time or a date."""
    return kind(cell) in VALUE_KINDS


def column_kind(cells: Iterable[str]) -> Kind:
    """The commonest kind of value, or "broken" for a column that only might hold values."""
    filled = list(filter(None, cells))
    kinds = Counter(map(kind, filled))
    values = [each for each, _ in kinds.most_common() if each in VALUE_KINDS]
    if values:
        return "datetime" if values[0] == "date" and kinds["datetime"] else values[0]
    if kinds["broken"] or any(cell[:1].isdecimal() for cell in filled):
        return "broken"
    return "text" if kinds else "empty"


def name_key(name: str) -> str:
    """A name without the differences that people overlook: case, spacing, a comment sign."""
    folded = unicodedata.normalize("NFKC", tidy(name)).casefold().replace(POINT, ".")
    return " ".join(folded.replace("_", " ").split()).removeprefix("#").strip() or folded


def quoted(cell: str) -> str:
    """A cell as a message shows it: on one line, short, and with control characters escaped."""
    cell = cell.replace(POINT, ".")
    return repr(cell if len(cell) <= 40 else cell[:37] + "...")


def listed(names: list[str]) -> str:
    """The first few names, for a message."""
    return ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")


def counted(count: int, noun: str) -> str:
    """For example "1 row" or "2,000 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
