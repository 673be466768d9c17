"""A schedule as its plan or its file has it: by the clock, and with only the periods that it lists.

A `PeriodicQueue` counts time from the start of a cycle, and has every period of that cycle. One
that comes from `from_plan` carries this record too, so that its results speak as the plan does.
It changes no draw.
"""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from perfectq.arrays import Bools, Floats
from perfectq.messages import Message, argument
from perfectq.weekdays import WEEKDAYS, weekday_named

_DAY = 86_400
_MOMENT = re.compile(r"(?:(\S+?)[ T])?([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?")
"""A time of day, perhaps after a weekday or a date."""


@dataclass(frozen=True, kw_only=True)
class PlannedPeriods:
    """The rows of a plan, and the days of the cycle in which they lie.

    Attributes
    ----------
    places, arrivals, servers
        For each row: where it stands among all the periods of the cycle, the mean number who come
        in it, and the servers planned for it.
    seconds, length
        The length of a period, in seconds and as it is written, such as "30min".
    origin
        The seconds from the first midnight to time 0, which are 0 if a period may start then.
    weekdays, dates
        Those of each day of the cycle. Without weekdays the cycle is one day, and without dates it
        is a week from Monday.
    unit, unit_seconds
        The queue's unit of time, and the seconds in it.
    clear_queue
        Whether the last servers stay on through closed periods.
    messages
        What was skipped or assumed as the plan was read.
    """

    places: tuple[int, ...]
    arrivals: tuple[float, ...]
    servers: tuple[int, ...]
    seconds: int
    length: str
    origin: int
    weekdays: tuple[str, ...]
    dates: tuple[str, ...]
    unit: str
    unit_seconds: int
    clear_queue: bool
    messages: tuple[Message, ...]

    # The whole cycle, as the queue has it.

    @property
    def days(self) -> int:
        """The days in a cycle."""
        return len(self.weekdays) or 1

    @property
    def every(self) -> float:
        """The length of a period, in the queue's unit."""
        return self.seconds / self.unit_seconds

    @cached_property
    def arrival_rates(self) -> tuple[float, ...]:
        """For each period of the cycle, the arrivals per unit of time."""
        return tuple((self._over_cycle(self.arrivals) / self.every).tolist())

    @property
    def is_closed(self) -> Bools:
        """For each period of the cycle, whether it has neither arrivals nor planned servers."""
        return (self._over_cycle(self.arrivals) == 0) & (self._over_cycle(self.servers) == 0)

    @property
    def servers_present(self) -> list[int]:
        """For each period of the cycle, the servers planned or else any who stay on."""
        servers = self._over_cycle(self.servers).astype(int)
        if self.clear_queue:
            opened = np.flatnonzero(~self.is_closed)
            servers = servers[opened[opened.searchsorted(np.arange(len(servers)), "right") - 1]]
        return list(servers.tolist())

    @property
    def server_time_ratio(self) -> float:
        """The queue's server-time over the plan's, of which those who stay on are no part."""
        return sum(self.servers_present) / sum(self.servers)

    def _over_cycle(self, of_rows: tuple[float, ...]) -> Floats:
        values = np.zeros(self.days * _DAY // self.seconds)
        values[list(self.places)] = of_rows
        return values

    # From times of the cycle to the clock, and back.

    def clock(self, times: Floats) -> dict[str, NDArray[np.str_]]:
        """The `time` of day at these times of the cycle, after any `weekday` and `date`."""
        # Rounded first, since 10:30 in hours or days is no whole number.
        seconds = np.round(times * self.unit_seconds, 3).astype(np.int64) + self.origin
        day, second = np.divmod(seconds % (self.days * _DAY), _DAY)
        distinct, which = np.unique(second, return_inverse=True)
        shown = [f"{x // 3600:02}:{x // 60 % 60:02}:{x % 60:02}" for x in distinct.tolist()]
        of_days = {"weekday": self.weekdays, "date": self.dates}
        columns = {name: np.array(values)[day] for name, values in of_days.items() if values}
        return columns | {"time": np.array(shown)[which]}

    def moment(self, time: float) -> str:
        """A time of the cycle, as "10:30", "Tue 10:30" or "Tue 2025-03-04 10:30"."""
        parts = {name: str(x[0]) for name, x in self.clock(np.array([time])).items()}
        words = parts.get("weekday", "")[:3], parts.get("date"), parts["time"].removesuffix(":00")
        return " ".join(filter(None, words))

    @property
    def example(self) -> str:
        """The start of the first row, in words that `time_named` reads."""
        return " ".join(self.moment(self.places[0] * self.every).split()[-2:])

    def time_named(self, text: str) -> float:
        """The time of the cycle that "10:30", "Tue 10:30" or "2025-03-04 10:30" names."""
        if not (parts := _MOMENT.fullmatch(text.strip())):
            cycle = self.days * _DAY / self.unit_seconds
            raise ValueError(
                f"{argument('at')}: expected a time such as {self.example}, or a number of "
                f"{self.unit} from 0 to {cycle:g} since {self.moment(0)}, not {text!r}"
            )
        hour, minute, second = map(int, parts.groups("0")[1:])
        seconds = _DAY * self._day_named(parts[1]) + 3600 * hour + 60 * minute + second
        # In periods first, so that the start of a period is exactly that in any unit.
        return (seconds - self.origin) % (self.days * _DAY) / self.seconds * self.every

    def _day_named(self, name: str | None) -> int:
        """The day of the cycle. It may go unnamed if all the rows are of one day."""
        if name in self.dates:
            return self.dates.index(name)
        days = sorted({place * self.seconds // _DAY for place in self.places})
        if name is not None and (weekday := weekday_named(name)) < 0:
            days = []
        elif name is not None and self.dates:
            days = [day for day in days if self.weekdays[day] == WEEKDAYS[weekday]]
        elif name is not None and self.weekdays:
            days = [weekday]
        if len(days) != 1:
            raise ValueError(
                f"{argument('at')}: name one day of the schedule, as in "
                f"{argument('at', self.example)}"
            )
        return days[0]
