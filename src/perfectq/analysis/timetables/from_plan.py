"""What `PeriodicQueue.from_plan` reads from a plan, a table or a file."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from perfectq.analysis.timetables.clock import DAY, length_text
from perfectq.analysis.timetables.schedules import Planned, Timetable, read_schedule
from perfectq.laws import Law, interface
from perfectq.messages import Message, argument, note
from perfectq.planned import PlannedPeriods
from perfectq.readers.options import DEFAULT_UNIT, SECONDS_IN
from perfectq.weekdays import WEEKDAYS


def planned_periods(
    plan: Any, laws: Mapping[str, Law], unit: str | None, *, clear_queue: bool, **reading: Any
) -> PlannedPeriods:
    """Read the plan's rows, and lay them out in a cycle.

    That is a day, a week from Monday, or the days from the first date to the last. Time 0 is its
    first midnight, or as soon after it as fits the periods' starts.
    """
    if unit is None and isinstance(plan, Planned) and isinstance(plan.unit, str):
        unit = plan.unit
    unit, about_unit = _unit_of(laws, unit)
    table = read_schedule(plan, arrivals=True, **reading)
    assert table.arrivals is not None
    if not table.arrivals.any():
        raise ValueError("arrivals is 0 in every period, so nobody ever comes")
    if DAY % table.every:
        raise ValueError(
            f"the schedule's periods must divide a day, unlike {length_text(table.every)}"
        )
    days = np.arange(table.days)
    first = 0 if table.date is None or table.weekday is None else table.weekday[0]
    return PlannedPeriods(
        places=tuple(table.places.tolist()),
        arrivals=tuple(table.arrivals.tolist()),
        servers=tuple(table.servers.tolist()),
        seconds=table.every,
        length=length_text(table.every),
        origin=int(table.start[0] % table.every),
        weekdays=() if table.weekday is None else tuple(WEEKDAYS[x % 7] for x in first + days),
        dates=() if table.date is None else tuple(map(str, table.date[0] + days)),
        unit=unit,
        unit_seconds=SECONDS_IN[unit],
        clear_queue=clear_queue,
        messages=(_about_model(table), *table.messages, *about_unit),
    )


def _unit_of(laws: Mapping[str, Law], unit: str | None) -> tuple[str, list[Message]]:
    """The unit that was given, or else that of the laws, with a note if any law's is assumed."""
    if unit is not None and unit not in SECONDS_IN:
        raise ValueError(f"unit must be one of {tuple(SECONDS_IN)}, not {unit!r}")
    known = {name: each for name, law in laws.items() if (each := interface.unit(law))}
    chosen = str(unit or next(iter(known.values()), DEFAULT_UNIT))
    for name, each in known.items():
        if each != chosen:
            raise ValueError(
                f"the {name} law is in {each}, but the queue is in {chosen}: give the same "
                f"{argument('unit')} to both"
            )
    if unit is not None or len(known) == len(laws):
        return chosen, []
    option = argument("unit", placeholder="NAME")
    text = f"The laws are taken to be in {chosen}; if they are not, pass {option}."
    return chosen, [note("default_unit", text)]


def _about_model(table: Timetable) -> Message:
    text = (
        "The arrivals are taken as exact Poisson means, with one law of service at all times. "
        "Real days differ, so expect worse service, as a plan from a log does."
    )
    if table.date is not None:
        text += " The first date follows the last, as if the dates repeated for ever."
    return note("schedule_model", text)
