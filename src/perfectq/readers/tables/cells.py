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


def _number_pattern(mark: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} ']\d{{3}})+)"
    digits = rf"(?:{whole}(?:[{mark}{POINT}]\d+|\.(?=[eE]|$))?|[{mark}]\d+)"
    return re.compile(rf"[-+]?{digits}(?:[eE][-+]?\d{{1,3}})?", re.ASCII)


NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
"""How a number is written under each decimal mark."""

_ZONE = r" ?(?P<zone>z|(?:utc|gmt)? ?[-+]\d\d?(?::?\d\d)?|[a-z]{2,4}t|utc)?"
_TIME = (
    r"(?P<first>\d{1,9}|^):(?P<second>\d\d|\d(?=:))(?::(?P<third>\d\d?))?"
    rf"(?:[.,](?P<fraction>\d{{1,12}}))?(?: ?(?P<half>[ap])\.?m\.?)?{_ZONE}"
)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_DAY = (
    r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|(?:19|20)\d{6}(?=[t, ]+\d\d?:)"
    rf"|\d\d?\.?[- /]{_MONTH}[- /,]+\d{{2,4}}"
    rf"|{_MONTH} \d\d?(?:st|nd|rd|th)?,? \d{{4}}"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DAYS = r"(?:(?P<days>\d{1,6})(?: days?,? \+?|\.(?=\d\d:\d\d:)))?"
CLOCK = re.compile(rf"(?P<sign>-)?{_DAYS}{_TIME}", re.I | re.ASCII)
DATE = re.compile(rf"{_WEEKDAY}(?P<day>{_DAY})(?:(?:t|,? +| at |:){_TIME})?", re.I | re.ASCII)
COMPACT = re.compile(
    r"(?P<day>\d{8})[t _-]?(?P<first>\d\d)(?P<second>\d\d)"
    rf"(?:(?P<third>\d\d)(?:[.,]?(?P<fraction>\d{{1,9}}))?)?{_ZONE}",
    re.I | re.ASCII,
)
_AMOUNT = r"(\d{1,9}(?:\.\d{1,12})?) ?"
SPELLED = re.compile(
    rf"(?:pt)?(?=\d)(?:{_AMOUNT}d(?:ays?)? ?)?"
    rf"(?:{_AMOUNT}h(?:rs?|ours?)? ?)?(?:{_AMOUNT}m(?:in(?:ute)?s?)? ?)?"
    rf"(?:{_AMOUNT}s(?:ec(?:ond)?s?)?)?",
    re.I | re.ASCII,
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


def tidy(cell: str) -> str:
    """Trim a cell, and put its spaces, signs and full-width digits in ASCII."""
    if cell.isascii():
        return cell.strip(" \t\r\n\0\x1a")
    return " ".join(cell.translate(_LOOKALIKES).translate(_FULL_WIDTH).split())


@lru_cache(4096)
def kind(cell: str) -> Kind:
    """What a tidy cell looks like. "broken" is a failed value, such as n/a or 12x."""
    if not cell:
        return "empty"
    if date := DATE.fullmatch(cell):
        return "datetime" if date["first"] else "date"
    if any(pattern.fullmatch(cell) for pattern in NUMBER.values()):
        return "number"
    if COMPACT.fullmatch(cell) and cell[8] in "tT_-":
        return "datetime"
    if CLOCK.fullmatch(cell) or SPELLED.fullmatch(cell):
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
