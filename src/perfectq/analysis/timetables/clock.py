"""Periods and times of day, as people write them."""

import datetime
import re
from typing import Any, NamedTuple

import numpy as np

from perfectq.messages import argument
from perfectq.output import display

DAY = 86_400
SECOND = 1e6
"""In the microseconds of a replay."""
_LENGTH = re.compile(
    r"(?:(\d*\.?\d+)(?:d|days?))?"
    r"(?:(\d*\.?\d+)(?:h|hrs?|hours?))?"
    r"(?:(\d*\.?\d+)(?:m|mins?|minutes?))?"
)
DEFAULT_EVERY = 1800
"""Half an hour, the usual period of a call centre's plans."""


class Label(NamedTuple):
    """When a period is: its weekday and its date, if it has them, and its time of day."""

    weekday: str | None
    start: str
    date: str | None


def period_length(every: Any) -> int:
    """The seconds in "30min", "1h", "1h30min", "1d" or a timedelta."""
    name, example = argument("every"), argument("every", "30min")
    if isinstance(every, np.timedelta64 | datetime.timedelta):
        minutes = float(np.timedelta64(every) / np.timedelta64(1, "m"))
    elif isinstance(every, str) and (parts := _LENGTH.fullmatch(every.replace(" ", "").lower())):
        days, hours, minutes = map(float, parts.groups("0"))
        minutes = round(1440 * days + 60 * hours + minutes, 9)
    elif isinstance(every, str) and re.search("[a-zA-Z:]", every):
        raise ValueError(
            f"{name} must be written in min, h or d, as in {example}, and be at most a day, "
            f"not {every!r}"
        )
    else:
        raise ValueError(f"{name} needs a length with its unit, as in {example}, not {every!r}")
    if not (1 <= minutes <= 1440 and minutes.is_integer()):
        raise ValueError(f"{name} must be a whole number of minutes, up to a day, not {every!r}")
    return 60 * int(minutes)


def length_text(seconds: int) -> str:
    """A period's length as `period_length` reads it."""
    return f"{seconds // 60}min" if seconds % 3600 else f"{seconds // 3600}h"


def clock_text(seconds: float) -> str:
    """A time of day, as "09:30"."""
    return f"{int(seconds) // 3600 % 24:02}:{int(seconds) // 60 % 60:02}"


def listed(names: Any, most: int = 7) -> str:
    """Names in a sentence, as "a, b and c"."""
    shown = [str(name) for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most:,} more")
    return display.listed(shown)
