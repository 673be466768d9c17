"""Summaries of results, as text and as HTML."""

import html
import importlib
import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from types import ModuleType

from perfectq.queue import Queue

_WIDTH = 88


@dataclass(frozen=True, kw_only=True)
class Summary:
    """A few lines of heading, a table whose first column labels its rows, and notes."""

    heading: Sequence[str]
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()

    def text(self) -> str:
        """The summary for a terminal."""
        table = [self.columns, *self.rows]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
            for row in table
        ]
        blocks = [_wrapped(self.heading), "\n".join(lines), _wrapped(self.notes)]
        return "\n\n".join(block for block in blocks if block)

    def html(self) -> str:
        """The summary for a notebook."""
        title, *rest = map(html.escape, self.heading)
        heading = "<br/>".join([f"<strong>{title}</strong>", *rest])
        body = "".join(_html_row(row, "td") for row in self.rows)
        table = (
            f"<table><thead>{_html_row(self.columns, 'th')}</thead><tbody>{body}</tbody></table>"
        )
        notes = "<br/>".join(map(html.escape, self.notes))
        return f"<div><p>{heading}</p>{table}<p>{notes}</p></div>"


class Summarised:
    """A result that prints, echoes and displays as its summary."""

    def _summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


def number(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, with no exponent at everyday sizes."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0.0:g}"
    exponent = math.floor(math.log10(abs(value)))
    if not -4 <= exponent < 9:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{max(digits - 1 - exponent, 0)}f}"


def numbers(*values: float) -> list[str]:
    """Numbers to four significant digits, or as many more as it takes to tell them apart."""
    for digits in range(4, 12):
        shown = [number(value, digits) for value in values]
        if len({float(text.replace(",", "")) for text in shown}) == len(set(values)):
            break
    return shown


def percent(share: float) -> str:
    """A share that the user chose, such as 0.999, as "99.9%"."""
    return f"{100 * share:.10g}%"


def count(n: int, noun: str) -> str:
    """A number with its noun, as in "1 server" or "2 servers"."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def listed(items: Sequence[str]) -> str:
    """Items as in a sentence: "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def describe(queue: Queue) -> str:
    """A queue in one line."""
    text = (
        f"{count(queue.servers, 'server')}, mean interarrival time {queue.interarrival.mean:.4g}, "
        f"mean service time {queue.service.mean:.4g}"
    )
    if queue.patience is None:
        return text
    if queue.patience.mean == 0:
        return f"{text}, no waiting (a loss system)"
    return f"{text}, mean patience {queue.patience.mean:.4g}"


def optional(module: str) -> ModuleType:
    """Import a module that comes with the `plot` extra."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"this needs {package}, which comes with the plot extra: pip install 'perfectq[plot]'"
        ) from error


def _wrapped(paragraphs: Sequence[str]) -> str:
    return "\n".join(textwrap.fill(paragraph, _WIDTH) for paragraph in paragraphs)


def _html_row(cells: Sequence[str], tag: str) -> str:
    label, *values = map(html.escape, cells)
    rest = "".join(f"<{tag}>{value}</{tag}>" for value in values)
    return f'<tr><th style="text-align: left">{label}</th>{rest}</tr>'
