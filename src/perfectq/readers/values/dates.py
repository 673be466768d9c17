"""Read dates with no zone as nanoseconds since 1970, allowing for the order of their fields.

One cell shows a format, and Polars reads every cell that is written like it.
"""

import re

import numpy as np
import pandas as pd
import polars as pl

from perfectq.readers.tables.cells import COMPACT, DATE, MONTH, ZONED, match, whole
from perfectq.readers.tables.grid import Ints
from perfectq.readers.tables.table import Column
from perfectq.readers.values.clocks import in_half

STAMPS = (DATE, COMPACT)
DIGITS = (r"(?P<day>\d{6}|\d{8})",)
UNREAD = np.iinfo(np.int64).min
_SHAPES = {
    "%m%d|%d%m|%H%M": r"\d{4}",
    "%Y": r"(?:18[1-9]|19\d|20\d)\d",  # Nanoseconds can span 292 years.
    "%y": r"\d\d",
    "%b": MONTH,
    "%[mdH]": r"\d\d?",
    "%I": r"(?:0?[1-9]|1[0-2])",
    "%[MS]": r"[0-5]?\d",
    r"%\.f": r"\.\d+",
    "%,f": r",\d+",
    **{f"%{places}f": rf"\d{{{places}}}" for places in (3, 6, 9)},
}
"""What each directive may stand for. `strptime` itself would take 24 for the year 0024."""
_FIRST = {"dmy": "day", "mdy": "month", "ymd": "year"}


def read_dates(column: Column, forms: tuple[str, ...] = STAMPS) -> Ints:
    """Like `in_order`, under the one order that fits all cells, or under any if the gaps agree."""
    given = column.options.date_order
    orders = [given] if given else _orders(column.cells, forms)
    read = {order: in_order(column.cells, order, forms) for order in orders}
    fitting = {order: each for order, each in read.items() if each.min() > UNREAD}
    if not fitting:
        last = max(wall.argmin() for wall in read.values())
        cause = "is not a valid date in the order of the other rows, or not a valid time"
        if match(ZONED, cell := column.cells[int(last)]):
            cause = f"differs in its time zone from {column.show(0)}; write all zones alike"
        elif not any(match(form, cell) for form in forms):
            cause = "is not a date such as 2024-01-31 09:15:00; correct it, or empty the cell"
        raise column.error(last, cause)
    readings = np.array(list(fitting.values()))
    firsts = " or the ".join(_FIRST[order] for order in fitting)
    choices = " or ".join(f'date_order="{order}"' for order in fitting)
    column.refuse(
        np.ptp(readings - readings[:, :1], axis=0) > 0,
        f"in column {column.label} may have the {firsts} first: pass {choices}",
    )
    if np.ptp(readings[:, 0]):
        taken = f"{pd.Timestamp(readings[0, 0]):%d %B %Y}".lstrip("0")
        column.note(f"Took {column.show(0)} to be on {taken}; {choices} settles it.")
    return readings[0]


def _orders(cells: pl.Series, forms: tuple[str, ...]) -> list[str]:
    """The usual orders for this spelling, or all of them if the first field never changes."""
    if forms == DIGITS:
        return ["ymd", "dmy", "mdy"]
    if not cells.str.contains(r"^\D*[0-9][0-9]?[-/.][0-9]").any():
        return ["ymd"]
    day = re.match(r"(\D*\d*\D?)[-/.\d]*", cells[0]) or ["", ""]
    unchanging = cells.str.starts_with(day[1]).all() and not cells.str.starts_with(day[0]).all()
    if unchanging or re.fullmatch(r"\D*\d\d-\d\d-\d\d", day[0]):
        return ["dmy", "mdy", "ymd"]
    return ["dmy"] if "." in day[0] else ["dmy", "mdy"]


def in_order(cells: pl.Series, order: str, forms: tuple[str, ...]) -> Ints:
    """The times, with `UNREAD` at the first bad cell."""
    wall, rest = np.full(len(cells), UNREAD), np.arange(len(cells))
    while len(rest) and (found := next(filter(None, (match(f, cells[0]) for f in forms)), None)):
        form = _format(found, order)
        shape = re.sub("|".join([*_SHAPES, "."]), _shape, form)
        if not (alike := cells.str.contains(whole(shape)).to_numpy())[0]:
            break
        texts = cells.filter(alike)
        if "%,f" in form:
            texts, form = texts.str.replace_all(",", ".", literal=True), form.replace(",", ".")
        form = form.replace("%I", "%H")
        read = texts.str.to_datetime(form, time_unit="ns", strict=False, cache=False)
        times = read.to_physical().fill_null(UNREAD).to_numpy()
        if half := found.groupdict().get("half"):
            times = np.where(times > UNREAD, in_half(times, half in "pP"), times)
        wall[rest[alike]] = times
        cells, rest = cells.filter(~alike), rest[~alike]
    return wall


def _shape(piece: re.Match[str]) -> str:
    shapes = (shape for key, shape in _SHAPES.items() if re.fullmatch(key, piece[0]))
    return next(shapes, f"(?-i:{pl.escape_regex(piece[0])})")


def _format(found: re.Match[str], order: str) -> str:
    """A cell with directives in place of its fields. Weekdays and PM stay as text."""
    form, parts = found.string, found.groupdict("")
    fraction = parts.get("fraction", "")
    mark, places = fraction.rstrip("0123456789"), len(fraction.lstrip(".,"))
    directives = {
        "fraction": f"{mark}%{places}f" if places in (3, 6, 9) else f"%{mark}f",
        "third": "%S",
        "second": "%M",
        "first": "%I" if parts.get("half") else "%H",
        "day": _day_format(found["day"], order),
    }
    for name in filter(parts.get, directives):
        form = form[: found.start(name)] + directives[name] + form[found.end(name) :]
    return form


def _day_format(day: str, order: str) -> str:
    if day.isdecimal():
        return "%" + "%".join(order.replace("y", "Y") if len(day) == 8 else order)
    pieces = re.split(rf"(\d+|{MONTH})", day, flags=re.I, maxsplit=3)
    first, second = pieces[1], pieces[3]
    if first.isalpha() or second.isalpha():
        order = "bdy" if first.isalpha() else "dby"
    elif len(first) == 4:
        order = "ymd"
    for i, letter in zip((1, 3, 5), order, strict=True):
        pieces[i] = "%Y" if letter == "y" and len(pieces[i]) > 2 else f"%{letter}"
    return "".join(pieces)
