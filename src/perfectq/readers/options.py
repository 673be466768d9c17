"""The choices that settle what a file leaves open."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
CHOICES = {
    "unit": tuple(SECONDS_IN),
    "decimal": (".", ","),
    "clock": ("m:s", "h:m"),
    "date_order": ("dmy", "mdy", "ymd"),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `read_durations`, checked."""

    column: str | int | None
    timestamps: bool
    sheet: str | None
    unit: str
    decimal: str | None
    clock: str | None
    date_order: str | None
    timezone: str | None
    sort: bool

    def __post_init__(self) -> None:
        self._check_types()
        for name, choices in CHOICES.items():
            value = getattr(self, name)
            if value not in choices and (value is not None or name == "unit"):
                raise ValueError(f"{name} must be one of {choices}, not {value!r}")
        for name in ("date_order", "timezone", "sort"):
            if getattr(self, name) and not self.timestamps:
                raise ValueError(f"{name} applies only with timestamps=True")
        self.zone()

    def _check_types(self) -> None:
        if isinstance(self.column, bool) or not isinstance(self.column, str | int | None):
            raise TypeError(f"column must be a name or a position, not {self.column!r}")
        if isinstance(self.column, int) and self.column < 1:
            raise ValueError(f"column positions start at 1, so {self.column} is not one")
        if isinstance(self.column, str) and not self.column.strip():
            raise ValueError("the column name is empty")
        for name in ("sheet", "timezone"):
            if not isinstance(getattr(self, name), str | None):
                raise TypeError(f"{name} must be a name, not {getattr(self, name)!r}")
        for name in ("timestamps", "sort"):
            if not isinstance(getattr(self, name), bool):
                raise TypeError(f"{name} must be True or False, not {getattr(self, name)!r}")

    def zone(self) -> ZoneInfo | None:
        """The time zone of timestamps that do not state one."""
        try:
            return None if self.timezone is None else ZoneInfo(self.timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(
                f"unknown time zone {self.timezone!r}: use a name such as Europe/Berlin "
                "(on Windows, install the tzdata package first)"
            ) from None
