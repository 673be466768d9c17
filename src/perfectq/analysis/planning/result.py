"""The result of `plan`."""

import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from perfectq.analysis.planning.demand import length_text
from perfectq.analysis.planning.figure import draw
from perfectq.analysis.staffing.targets import Target
from perfectq.messages import Message, as_dicts, texts
from perfectq.output import display
from perfectq.readers.options import SECONDS_IN

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Period(NamedTuple):
    """One period of a plan. `Plan.rows` explains the fields."""

    weekday: str | None
    start: str
    arrivals: float
    steady_servers: int
    servers: int
    people: int | None
    replayed: float | None


@dataclass(frozen=True, kw_only=True)
class Replay:
    """What so many `customers` of so many `days` met when the log was replayed against a plan.

    The measures are those of `estimate`. `service_level` is None without `within`, and
    `p_abandon` without patience.
    """

    service_level: float | None
    mean_wait: float
    p_wait: float
    p_abandon: float | None
    customers: int
    days: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan(display.Summarised):
    """Servers for each period of the day or the week, and how the log fared with them.

    Attributes
    ----------
    periods
        Named tuples, with the fields that `rows` lists.
    replay, before_repair
        The log replayed with `servers`, and with `steady_servers`. None for a table of counts.
    held_out
        Days replayed against plans that were made without them: the best guide to days to come.
        None if there are too few days.
    every, unit, shrinkage
        The length of a period, the unit of all other times, and the share of time lost.
    messages
        Every warning and note, each with its `level`, `code` and `text`.
    warnings
        The texts of the messages, of both levels, about these data.
    notes
        The texts of the others: how the plan was made, and what it is not.
    """

    periods: tuple[Period, ...]
    replay: Replay | None
    before_repair: Replay | None
    held_out: Replay | None
    unit: str
    shrinkage: float | None
    _data_messages: tuple[Message, ...]
    _method_notes: tuple[Message, ...]
    _target: Target
    _every: int
    _load_each: float
    """The servers that one arrival a period keeps busy."""

    @property
    def messages(self) -> tuple[Message, ...]:
        return (*self._data_messages, *self._method_notes)

    @property
    def warnings(self) -> tuple[str, ...]:
        return texts(self._data_messages)

    @property
    def notes(self) -> tuple[str, ...]:
        return texts(self._method_notes)

    @property
    def every(self) -> str:
        return length_text(self._every)

    @property
    def server_hours(self) -> float:
        """The hours of all periods' servers: in a day, or in a week if weekdays are told apart."""
        return self._hours("servers")

    @property
    def conclusion(self) -> str:
        """The answer in words."""
        span = "day" if self.periods[0].weekday is None else "week"
        peak = display.count(max(period.servers for period in self.periods), "server")
        size = f"{self.server_hours:,g} server-hours a {span}, with {peak} at the peak."
        if self.replay is None or self.before_repair is None:
            return f"The steady state asks for {size} No replay has checked that."
        text = f"Plan {size} The replay of the log gives {self._target.label} = "
        text += self._value(self.replay)
        if (hours := self._hours("steady_servers")) < self.server_hours:
            text += (
                f". Staffing each period for its steady state alone takes {hours:,g} server-hours, "
                f"and gives {self._value(self.before_repair)}."
            )
        else:
            text += ", with no server added to the steady-state counts."
        if self.held_out is not None:
            text += f" Days left out of the fit got {self._value(self.held_out)}."
        return text

    def rows(self) -> list[dict[str, Any]]:
        """Return one flat dict for each period.

        The keys are `weekday` (None if all days share one plan), `start`, `arrivals` (the mean of
        the days), `steady_servers`, `servers` (after the repair), `people` (only with shrinkage)
        and `replayed` (the target's measure for the period's arrivals in the replay, or None).
        """
        absent = "people" if self.shrinkage is None else None
        return [{k: v for k, v in each._asdict().items() if k != absent} for each in self.periods]

    def to_dict(self) -> dict[str, Any]:
        """Return the plan and its checks as plain data."""
        within = {} if self._target.within is None else {"within": self._target.within}
        replays = {name: getattr(self, name) for name in ("replay", "before_repair", "held_out")}
        return {
            "conclusion": self.conclusion,
            "target": {self._target.measure: self._target.value, **within},
            "every": self.every,
            "unit": self.unit,
            "shrinkage": self.shrinkage,
            "server_hours": self.server_hours,
            "periods": self.rows(),
            **{name: replay and asdict(replay) for name, replay in replays.items()},
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "messages": as_dicts(self.messages),
        }

    def to_frame(self) -> pd.DataFrame:
        """Return `rows` as a pandas DataFrame."""
        return pd.DataFrame(self.rows()).astype({"replayed": float})

    def plot(self, weekday: str | None = None, *, ax: Any = None) -> "Axes":
        """Plot demand and servers through the day.

        Parameters
        ----------
        weekday
            One day to show, such as "Monday"; by default, all the plan's days side by side.
        ax
            The Matplotlib axes to draw on; by default, those of a new figure.
        """
        return draw(ax, self.to_frame(), weekday, self._every, self._load_each)

    def _hours(self, field: str) -> float:
        return sum(getattr(period, field) for period in self.periods) * self._every / 3600

    def _value(self, replay: Replay) -> str:
        return shown(getattr(replay, self._target.measure), self._target)

    def _summary(self) -> display.Summary:
        columns = {
            "period": [f"{(p.weekday or '')[:3]} {p.start}".strip() for p in self.periods],
            "arrivals": [f"{period.arrivals:,.1f}" for period in self.periods],
        }
        if self.replay is not None:
            columns["steady state"] = [str(period.steady_servers) for period in self.periods]
        columns["servers"] = [str(period.servers) for period in self.periods]
        if self.shrinkage is not None:
            columns["people"] = [str(period.people) for period in self.periods]
        if self.replay is not None:
            replayed = [shown(period.replayed, self._target) for period in self.periods]
            columns[f"replayed {self._target.label}"] = replayed
        mean = self._load_each * self._every / SECONDS_IN[self.unit]
        return display.Summary(
            heading=[
                self.conclusion,
                f"Target: {self._target}.",
                f"Periods last {self.every}, and the mean service time is "
                f"{display.with_unit(display.number(mean), self.unit)}. "
                "This is not a shift roster.",
            ],
            columns=list(columns),
            rows=list(zip(*columns.values(), strict=True)),
            messages=self.messages,
        )


def shown(value: float | None, target: Target) -> str:
    """A value of the target's measure, with digits enough to tell a miss from the target."""
    if value is None:
        return "-"
    if target.allowed is None:
        return display.with_unit(display.numbers(value, target.value)[0], target.unit)
    places = max(1, 1 - math.floor(math.log10(100 * target.allowed)))
    while not target.met_by(value) and round(value, places + 2) == target.value:
        places += 1
    return f"{value:.{places}%}"
