"""What a cell looks like, and how messages show it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

STORED_POINT = "\x02"
"""The decimal point of a number that was stored as a number, so that it is surely decimal."""
UNCOMPUTED = "#UNCOMPUTED!"
"""Stands for a formula whose result the workbook does not hold."""
LOOKALIKES = {
    **dict.fromkeys("\ufeff\u200b", ""),
    **dict.fromkeys("\xa0\u2007\u2009\u202f\u3000", " "),
    **{"−": "-", "’": "'"},
    **{chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)},  # Full-width forms.
}
"""Invisible characters, special spaces and typographic signs, with their plain forms."""

_PLAIN = str.maketrans(LOOKALIKES)
_LONGEST_QUOTE, _LONGEST_LIST = 40, 12
"""Characters of a cell, and names of a list, that a short message can show."""

# Python and Polars both read these patterns, so none looks ahead or behind.
NUMBER = {
    mark: rf"[-+]?(?:(?:\d+|[1-9]\d?\d?(?:[{thousands} ']\d{{3}})+)"
    rf"(?:[{mark}{STORED_POINT}]\d+|\.)?|[{mark}]\d+)(?:e[-+]?\d{{1,3}})?"
    for mark, thousands in (".,", ",.")
}
"""How a number is written under each decimal mark."""
MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
DATE = (
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"
    rf"|\d\d?\.?[- /]{MONTH}[a-z]{{0,6}}\.?[- /,]+\d{{2,4}}"
    rf"|{MONTH}[a-z]{{0,6}}\.? \d\d?(?:st|nd|rd|th)?,? \d{{4}})"
)
BEFORE_TIME = "(?:t|,? +| at |:)"
AM_PM = r" ?[ap]\.?m\.?"
ZONE = r" ?(?:z|(?:utc|gmt)? ?[-+]\d\d?(?::?\d\d)?|[a-z]{2,4}t|utc)"
TIME_OF_DAY = f".*:.*(?:{AM_PM}|{ZONE})"
"""A time that AM, PM or a zone shows to be no duration."""
CLOCK = r"-?(?:(\d{1,6})(?: days?,? \+?|[.-]))?(\d{0,9}):(\d\d?)(?::(\d\d?))?([.,]\d{1,12})?"
"""Its groups are the days, two or three fields, and the fraction."""
_AMOUNT = r"(\d{1,9}(?:\.\d{1,12})?) ?"
SPELLED = (
    rf"(?:pt\B)?(?:{_AMOUNT}d(?:ays?)? ?)?(?:{_AMOUNT}h(?:rs?|ours?)? ?)?"
    rf"(?:{_AMOUNT}m(?:in(?:ute)?s?)? ?)?(?:{_AMOUNT}s(?:ec(?:ond)?s?)?)?"
    rf"(?:{_AMOUNT}ms)?(?:{_AMOUNT}[uµμ]s)?(?:{_AMOUNT}ns)?"
)
"""A duration such as 3m 25s, PT3M25S or 1.5ms. Its groups are the days, down to the nanoseconds."""

VALUES = {
    "date": DATE,
    "number": "|".join(NUMBER.values()),
    "datetime": rf"(?:(?:{DATE}|(?:19|20)\d{{6}}){BEFORE_TIME}"
    r"\d\d?:(?:\d\d|\d\d?:\d\d?(?:[.,]\d+)?)"
    rf"|\d{{8}}[t_-]\d{{4,9}}(?:[.,]\d+)?)(?:{AM_PM})?(?:{ZONE})?",
    "clock": rf"{CLOCK}(?:{AM_PM})?(?:{ZONE})?|{SPELLED}",
}
"""The pattern of each kind of value, in the order in which they are tried."""
BROKEN = (
    r"n/?a|[-+]?(?:nan|inf|infinity)|nat|null|none|[-?]+|#[\w/]+[!?]|#n/a|##+"
    r"|(?:[-+~<>(≈≤≥$€£]|about|approx\.?|ca\.?|over|under)? ?\d[\d.,:]* ?"
    r"(?:\w{0,4}|seconds|minutes|hours|[%?*+€])\)?|\w*\.\d+|p\d+[ymwd]\w*"
)
"""A failed value, such as n/a or 12x."""


def anchored(pattern: str) -> str:
    """The pattern for Polars that must match a whole cell, in any letter case."""
    return f"(?i)^(?:{pattern})$".replace(r"\d", "[0-9]").replace(r"\B", r"(?-u:\B)")


def match(pattern: str, cell: str) -> re.Match[str] | None:
    """Match a whole cell, in any letter case."""
    return re.fullmatch(pattern, cell, re.I)


def tidy(cell: str) -> str:
    """Trim a cell, and put its spaces, signs and full-width digits in ASCII."""
    return (cell if cell.isascii() else cell.translate(_PLAIN)).strip()


@lru_cache(4096)
def kind(cell: str) -> str:
    """What a tidy cell looks like: "empty", one of `VALUES`, "broken" or "text"."""
    kinds = {"empty": "", **VALUES, "broken": BROKEN}
    return next((name for name, pattern in kinds.items() if match(pattern, cell)), "text")


def is_value(cell: str) -> bool:
    """Whether a tidy cell looks like a number, a time or a date."""
    return kind(cell) in VALUES


def column_kind(cells: Iterable[str]) -> str:
    """The commonest kind of value, or "broken" for a column that only might hold values."""
    filled = list(filter(None, cells))
    kinds = Counter(map(kind, filled))
    if values := [each for each, _ in kinds.most_common() if each in VALUES]:
        return "datetime" if values[0] == "date" and kinds["datetime"] else values[0]
    if kinds["broken"] or any(cell[0].isdecimal() for cell in filled):
        return "broken"
    return "text" if kinds else "empty"


@lru_cache(4096)
def name_key(name: str) -> str:
    """A name without the differences that people overlook: case, spacing, a comment sign."""
    folded = unicodedata.normalize("NFKC", tidy(name)).casefold().replace(STORED_POINT, ".")
    return " ".join(folded.replace("_", " ").split()).removeprefix("#").strip() or folded


def quoted(cell: str) -> str:
    """A cell as a message shows it: on one line, short, and with control characters escaped."""
    cell = cell.replace(STORED_POINT, ".")
    return repr(cell if len(cell) <= _LONGEST_QUOTE else cell[: _LONGEST_QUOTE - 3] + "...")


def first_few(names: list[str]) -> str:
    """The start of a list, for a message."""
    return ", ".join(names[:_LONGEST_LIST]) + (", ..." if len(names) > _LONGEST_LIST else "")
