"""The choices that settle what a file leaves open."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self
from zoneinfo import ZoneInfo

from perfectq.messages import argument

Name = str | int
"""A column's name, or its position counted from 1."""

SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
CHOICES = {
    "unit": tuple(SECONDS_IN),
    "decimal": (".", ","),
    "clock": ("m:s", "h:m"),
    "date_order": ("dmy", "mdy", "ymd"),
}
TIME_FORMATS = ("hhmm", "hhmmss", "hh.mm", "days", "unix", "elapsed")


class _DefaultUnit(str):
    """Equal to the name of its unit, yet distinct from that name when a user passes it."""


DEFAULT_UNIT = _DefaultUnit("seconds")


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    """The keywords that the readers share, checked. `columns` has those that name a column."""

    columns: dict[str, Name | None]
    timestamps: bool = True
    sheet: str | None
    unit: str = "seconds"
    unit_was_given: bool
    skip_impossible: bool = False
    decimal: str | None
    clock: str | None
    date_order: str | None
    time_format: str | None
    timezone: str | None = None

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any], columns: tuple[str, ...]) -> Self:
        """Pick the options out of a reader's `locals()`. The first of `columns` is the main one."""
        shared = {each.name: arguments[each.name] for each in fields(cls) if each.name in arguments}
        if is_default := isinstance(shared["unit"], _DefaultUnit):
            shared["unit"] = str(shared["unit"])
        named = {keyword: arguments[keyword] for keyword in columns}
        return cls(columns=named, unit_was_given=not is_default, **shared)

    def __post_init__(self) -> None:
        for keyword, name in self.columns.items():
            if isinstance(name, bool) or not isinstance(name, Name | None):
                raise TypeError(f"{keyword} must be a name or a position, not {name!r:.60}")
            if isinstance(name, int) and name < 1:
                raise ValueError(f"column positions start at 1, so {name} is not one")
            if isinstance(name, str) and not name.strip():
                raise ValueError(f"the {keyword} name is empty")
        for name in ("sheet", "timezone", "time_format"):
            if not isinstance(getattr(self, name), str | None):
                raise TypeError(f"{name} must be a name, not {getattr(self, name)!r}")
        for name, choices in CHOICES.items():
            value = getattr(self, name)
            if value not in choices and (value is not None or name == "unit"):
                raise ValueError(f"{name} must be one of {choices}, not {value!r}")
        codes = re.findall("%.", self.time_format or "")
        if self.time_format not in (None, *TIME_FORMATS) and not 0 < len(codes) == len({*codes}):
            raise ValueError(
                f"{argument('time_format')} must be one of {TIME_FORMATS} or a pattern such as "
                f"'%d%m%Y %H%M', not {self.time_format!r}"
            )
        try:
            if self.timezone is not None:
                ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError):
            zone = self.timezone
            raise ValueError(
                f"unknown time zone {zone!r}: use a name such as Europe/Berlin"
            ) from None

    @property
    def column(self) -> Name | None:
        """The main column."""
        return next(iter(self.columns.values()))

    @property
    def is_log(self) -> bool:
        """Whether the times of day matter, and not only the gaps between them."""
        return "arrival" in self.columns

    @property
    def name(self) -> str | None:
        """The first column given by name, which shows where the header is."""
        names = (each for key, each in self.columns.items() if key != "date")
        return next(
            (each for each in names if isinstance(each, str) and not is_position(each)), None
        )


def is_position(name: Name) -> bool:
    """Whether a column is given by its position. Four digits, as in 2024, are a name."""
    return isinstance(name, int) or (name.isdecimal() and len(name) < 4)
