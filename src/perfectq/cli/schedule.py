"""The queue that --schedule describes, and its times as a clock shows them."""

import re
from argparse import Namespace
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from perfectq.analysis.timetables.clock import DAY, length_text
from perfectq.analysis.timetables.schedules import Timetable, periodic_arguments
from perfectq.arrays import Floats
from perfectq.cli.values import quotient
from perfectq.laws import Law, interface
from perfectq.messages import Message, note, unique, warning
from perfectq.output import display
from perfectq.queue import PeriodicQueue, may_lose_customers
from perfectq.readers.logs.selection import WEEKDAYS, weekday_named
from perfectq.readers.options import DEFAULT_UNIT, SECONDS_IN

_MOMENT = re.compile(r"(?:(\S+?)[ T])?([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?")
"""A time of day, perhaps after a weekday or a date."""


class ScheduleSource:
    """A timetable with its laws. The library counts time from the start of a cycle; users do not.

    Attributes
    ----------
    queue
        It has every period of the cycle. In the closed ones, the last servers stay unless the user
        said otherwise, since the file is most often a plan, and plans assume that they do.
    at
        The time of the cycle that --at names, or None.
    """

    def __init__(self, timetable: Timetable, laws: dict[str, Law], arguments: Namespace) -> None:
        self.timetable, self.unit = timetable, arguments.unit or DEFAULT_UNIT
        self._origin = int(timetable.start[0] % timetable.every)
        self._clear_queue = arguments.clear_queue is not False
        with_unit: dict[str, Any] = {
            role: interface.annotated(law, (), interface.unit(law) or self.unit)
            for role, law in laws.items()
        }
        self.queue = PeriodicQueue(
            **periodic_arguments(timetable, self.unit, clear_queue=self._clear_queue),
            **with_unit,
            waiting_room=arguments.waiting_room,
        )
        self._is_closed = np.array(self.queue.arrival_rates) == 0
        self._is_closed[timetable.places[timetable.servers > 0]] = False
        words = getattr(arguments, "at", None)
        self.at = None if words is None else self._time_named(" ".join(words))
        about_time = self._about_draws() if arguments.command == "sample" else self._about_means()
        self.messages = unique(
            [*self._about_closing(), *about_time, *self._about_input(arguments.unit)]
        )

    def clock(self, times: Floats) -> dict[str, NDArray[np.str_]]:
        """The `time` of day at these times of the cycle, with any `weekday` and `date`."""
        table = self.timetable
        # Rounded first, since 10:30 in hours or days is no whole number.
        seconds = np.round(times * SECONDS_IN[self.unit], 3).astype(np.int64) + self._origin
        day, second = np.divmod(seconds % (table.days * DAY), DAY)
        distinct, which = np.unique(second, return_inverse=True)
        shown = [f"{x // 3600:02}:{x // 60 % 60:02}:{x % 60:02}" for x in distinct.tolist()]
        columns = {}
        if table.weekday is not None:
            first = 0 if table.date is None else table.weekday[0]
            columns["weekday"] = np.array(WEEKDAYS)[(first + day) % len(WEEKDAYS)]
        if table.date is not None:
            columns["date"] = (table.date[0] + day).astype("U10")
        return columns | {"time": np.array(shown)[which]}

    def moment(self, time: float) -> str:
        """A time of the cycle, as "10:30", "Tue 10:30" or "Tue 2025-03-04 10:30"."""
        parts = {name: str(x[0]) for name, x in self.clock(np.array([time])).items()}
        words = parts.get("weekday", "")[:3], parts.get("date"), parts["time"].removesuffix(":00")
        return " ".join(filter(None, words))

    def in_clock_times(self, summary: display.Summary) -> display.Summary:
        """The summary, with the periods of the file and not of the cycle, and --at by the clock."""
        table, whole = self.timetable, display.describe(self.queue)
        fewest, most = table.servers.min(), display.count(table.servers.max(), "server")
        ours = (
            f"{display.count(len(table.start), 'period')} of {length_text(table.every)} in "
            f"{self._cycle}, {most if fewest == table.servers.max() else f'{fewest:,} to {most}'}, "
            f"{self.queue.arrival_rate * self.queue.cycle:,.6g} arrivals, "
            + whole[whole.index("mean service time") :]
        )
        load = f"{self.queue.utilisation * self.server_time_ratio:.6g}"
        heading = [
            line.replace(whole, ours).replace(f" {self.queue.utilisation:.6g}", f" {load}")
            if whole in line
            else line
            for line in summary.heading
        ]
        if self.at is None:
            return replace(summary, heading=heading)
        when = f"(at {self.moment(self.at)})"
        rows = [[re.sub(r"\(at [^;)]*", when[:-1], row[0]), *row[1:]] for row in summary.rows]
        return replace(summary, heading=heading, rows=rows)

    @property
    def server_time_ratio(self) -> float:
        """The queue's server-time over the file's. Servers who stay on are not planned time."""
        return sum(self.queue.servers) / int(self.timetable.servers.sum())

    @property
    def _cycle(self) -> str:
        if self.timetable.date is not None:
            return display.count(self.timetable.days, "day")
        return "a day" if self.timetable.weekday is None else "a week"

    def _time_named(self, text: str) -> float:
        with suppress(ValueError):
            if 0 <= (time := quotient(text)) <= self.queue.cycle:
                return time % self.queue.cycle
        if not (parts := _MOMENT.fullmatch(text.strip())):
            raise ValueError(
                f"--at: expected a time such as {self._example}, or a number of {self.unit} from 0 "
                f"to {self.queue.cycle:g} since {self.moment(0)}, not {text!r}"
            )
        hour, minute, second = map(int, parts.groups("0")[1:])
        seconds = DAY * self._day_named(parts[1]) + 3600 * hour + 60 * minute + second
        seconds = (seconds - self._origin) % (self.timetable.days * DAY)
        # In periods first, so that the start of a period is exactly that in any unit.
        return seconds / self.timetable.every * self.queue.every

    def _day_named(self, name: str | None) -> int:
        """The day of the cycle. It may go unnamed if all the rows are of one day."""
        table = self.timetable
        days = np.unique(table.places * table.every // DAY)
        weekday = -1 if name is None else weekday_named(name)
        if table.weekday is None and (name is None or weekday >= 0):
            return 0
        if table.date is None and weekday >= 0:
            return weekday
        if table.date is not None and name is not None:
            dates = (table.date[0] + np.arange(table.days)).astype(str).tolist()
            if name in dates:
                return int(dates.index(name))
        if weekday >= 0 and table.weekday is not None:
            days = days[(table.weekday[0] + days) % len(WEEKDAYS) == weekday]
        if len(days) == 1 and (name is None or weekday >= 0):
            return int(days[0])
        raise ValueError(f"--at: name one day of the schedule, as in --at {self._example}")

    @property
    def _example(self) -> str:
        first = self.timetable.labels()[0]
        return " ".join(filter(None, [first.date or (first.weekday or "")[:3], first.start]))

    def _about_closing(self) -> list[Message]:
        table, messages = self.timetable, []
        unstaffed = (table.servers == 0) & ~self._is_closed[table.places]
        if unstaffed.any():
            first = self.moment(table.places[unstaffed][0] * self.queue.every)
            text = (
                f"The schedule has arrivals but no servers in "
                f"{display.count(int(unstaffed.sum()), 'period')}, first at {first}. Those who "
                "come or are waiting then must wait for the next server, which may be much of the "
                "mean wait. If the doors are closed, set the arrivals to 0."
            )
            messages.append(warning("no_servers", text))
        if not self._is_closed.any():
            return messages
        load = self.queue.utilisation * self.server_time_ratio
        if load >= 1 and not may_lose_customers(self.queue):
            text = (
                f"The work is {load:.0%} of the scheduled server-time, so it gets done only "
                "because the last servers stay after closing. Add servers, or check --unit."
            )
            messages.append(warning("work_after_closing", text))
        text = (
            "At closing time the last servers stay until the queue is clear, as in a plan. With "
            "--no-clear-queue, those still waiting wait for the next opening."
        )
        if not self._clear_queue:
            text = (
                "Those still waiting at closing time wait for the next opening, which may be much "
                "of the mean wait. Without --no-clear-queue, the last servers stay for them."
            )
        return [*messages, note("closing_time", text)]

    def _about_draws(self) -> list[Message]:
        if self.at is None and self._is_closed.any():
            text = (
                f"The schedule is closed for {self._is_closed.mean():.0%} of the time, and the "
                "draws are spread over all times, so their means are not those of the open "
                f"hours. Choose a time, as in --at {self._example}, or use perfectq estimate."
            )
            return [warning("drawn_while_closed", text)]
        if self.at is not None and self._is_closed[int(round(self.at / self.queue.every, 9))]:
            text = (
                f"The schedule is closed at {self.moment(self.at)}. If you meant another time, "
                f"write it as in --at {self._example}."
            )
            return [warning("drawn_while_closed", text)]
        return []

    def _about_means(self) -> list[Message]:
        if not self._is_closed.any():
            return []
        text = "The overall means of the numbers waiting and in system include the closed hours."
        return [note("closed_hours", text)]

    def _about_input(self, unit: str | None) -> list[Message]:
        text = (
            "The arrivals are taken as exact Poisson means, with one law of service at all times. "
            "Real days differ, so expect worse service, as a plan from a log does."
        )
        if self.timetable.date is not None:
            text += " The first date follows the last, as if the dates repeated for ever."
        messages = [note("schedule_model", text), *self.timetable.messages]
        if unit is None:
            text = "The laws are taken to be in seconds; if they are not, pass --unit."
            messages.append(note("default_unit", text))
        return messages
