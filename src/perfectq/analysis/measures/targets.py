"""What a number of servers must achieve, and the evidence on whether it does."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from perfectq import checks
from perfectq.analysis.kernel.outcomes import DELAYED, WAIT
from perfectq.analysis.measures.classes import check_by_class
from perfectq.analysis.measures.measure import Measure
from perfectq.analysis.measures.table import MEASURES
from perfectq.analysis.statistics.intervals import Interval
from perfectq.laws import Law
from perfectq.messages import argument
from perfectq.output import display
from perfectq.queue import Queue, classes_of

if TYPE_CHECKING:
    from perfectq.theory import SteadyState

Formula = Literal["erlang_c", "erlang_a", "mmck"]
"""A model with exponential times: with neither patience nor a room, with patience, or with a room
and any patience."""
Verdict = Literal["meets", "misses", "undecided", "unstable"]


def closest_formula(queue: Queue) -> Formula:
    """The formula that has all the features of a queue."""
    if queue.waiting_room is not None:
        return "mmck"
    return "erlang_c" if queue.patience is None else "erlang_a"


def joint_verdict(verdicts: Iterable[Verdict]) -> Verdict:
    """The verdict on several targets that must all be met: the worst of theirs."""
    return min(verdicts, key=("unstable", "misses", "undecided", "meets").index)


class Evidence(NamedTuple):
    """What the last run with one number of servers showed of a target, beside the formulas' values.

    A run from empty starts gives only a bound, so it has no `estimate`.
    """

    servers: int
    utilisation: float
    verdict: Verdict
    estimate: float | None = None
    low: float | None = None
    high: float | None = None
    erlang_c: float | None = None
    customers: int = 0
    erlang_a: float | None = None
    mmck: float | None = None
    p_blocked: float | None = None


@dataclass(frozen=True)
class Target:
    """A least service level, or a greatest mean wait or share who wait, give up or are blocked."""

    measure: str
    value: float
    within: float | None = None
    unit: str | None = None
    """The unit of time to show, if it is known."""
    customer_class: str | None = None
    """The class that must achieve it, or None for all arrivals together."""

    @classmethod
    def for_classes(cls, queue: Queue, within: Any, **targets: Any) -> tuple["Target", ...]:
        """As `choose`, but one for each class that a mapping names, in order of priority."""
        given = {"within": within, **targets}
        by_class = {name: value for name, value in given.items() if isinstance(value, Mapping)}
        if not by_class or sum(value is not None for value in targets.values()) != 1:
            return (cls.choose(**given),)
        for name, values in by_class.items():
            check_by_class(name, values, queue)
            if not values:
                raise ValueError(f"{argument(name)} is empty: name at least one class")
        chosen = []
        for each in (
            x for x in classes_of(queue) if any(x in values for values in by_class.values())
        ):
            own = {name: values.get(each) for name, values in by_class.items()}
            if lacking := [name for name, value in own.items() if value is None]:
                raise ValueError(f"{argument(lacking[0])} has no value for the class {each!r}")
            chosen.append(replace(cls.choose(**given | own), customer_class=each))
        return tuple(chosen)

    @classmethod
    def choose(cls, within: Any, **targets: Any) -> "Target":
        """The one target among the keyword arguments of `staff`."""
        given = {name: value for name, value in targets.items() if value is not None}
        if len(given) != 1:
            timed = [
                f"{name} (with within)" for name in targets if MEASURES[name].needs == "within"
            ]
            *others, last = (name for name in targets if MEASURES[name].needs != "within")
            raise ValueError(
                f"give exactly one target: {', '.join(timed + others)} or {last}"
                + (f"; got {' and '.join(given)}" if given else "")
            )
        ((name, value),) = given.items()
        if MEASURES[name].needs == "within":
            if within is None:
                raise ValueError(f"{name} needs within, the longest acceptable wait")
            limit = checks.duration(argument("within"), within)
            return cls(name, checks.fraction(name, value), limit)
        if within is not None:
            raise ValueError(
                f"{argument('within')} goes with {argument('service_level')}, not with "
                f"{argument(name)}"
            )
        if MEASURES[name].unit == "share":
            return cls(name, checks.fraction(name, value))
        if checks.duration(argument(name), value) == 0:
            raise ValueError(
                f"{argument(name)} must be above 0: no sample can show that nobody ever waits"
            )
        return cls(name, float(value))

    def __str__(self) -> str:
        value = self.time(self.value) if self.allowed is None else display.percent(self.value)
        text = self.entry.target.format(value=value, within=self.time(self.within or 0.0))
        return (
            text if self.customer_class is None else f"in the class {self.customer_class!r}, {text}"
        )

    def time(self, value: float | None) -> str:
        """One of the target's times, with its unit."""
        return display.with_unit(f"{value:g}", self.unit)

    @property
    def entry(self) -> Measure:
        """The measure's entry in the table, for the target's class."""
        entry = MEASURES[self.measure]
        return entry if self.customer_class is None else entry.in_class(self.customer_class)

    @property
    def event(self) -> int:
        """The outcome of a customer who counts against the target."""
        outcome = self.entry.outcome
        return DELAYED if outcome is None or outcome == WAIT else outcome

    @property
    def label(self) -> str:
        """The measure, for a column or an axis. A time's unit is left to its values."""
        unit = None if self.entry.unit == "time" else self.unit
        return self.entry.label(None, self.within, unit)

    @property
    def allowed(self) -> float | None:
        """The share of customers who may count against the target, if it is about a share."""
        return abs(self.value - self.entry.ideal) if self.entry.unit == "share" else None

    def met_by(self, value: float) -> bool:
        """Whether this value of the measure is good enough."""
        return self.entry.worse * value <= self.entry.worse * self.value

    def verdict(self, low: float, high: float) -> Verdict:
        """Whether an interval lies on the good side of the target, on the bad side or across it."""
        if self.met_by(low) != self.met_by(high):
            return "undecided"
        return "meets" if self.met_by(low) else "misses"

    def exact(self, state: "SteadyState") -> float:
        """The measure in a known steady state."""
        if self.within is not None:
            return float(state.service_level(self.within))
        return float(getattr(state, self.measure))

    def erlang(
        self,
        arrival_rate: float,
        service_rate: float,
        servers: int,
        patience: Law | None,
        waiting_room: int | None = None,
    ) -> float:
        """The measure if all times were exponential, with the same means.

        That is Erlang's C formula without patience, Erlang A with it, and Erlang B if it is 0.
        With a waiting room, it is the birth-death formula of M/M/c/K or M/M/c/K+M.
        """
        from perfectq import theory

        queue: Any = {
            "arrival_rate": arrival_rate,
            "service_rate": service_rate,
            "servers": servers,
        }
        if waiting_room == 0 or (waiting_room is not None and patience is None):
            return self.exact(theory.mmck(**queue, waiting_room=waiting_room))
        if patience is None:
            return self.exact(theory.mmc(**queue))
        if patience.mean == 0:
            return self.exact(theory.erlang_b(**queue))
        queue["patience_rate"] = 1 / patience.mean
        if waiting_room is None:
            return self.exact(theory.erlang_a(**queue))
        return self.exact(theory.mmck(**queue, waiting_room=waiting_room))

    def at_best(self, interval: Interval) -> tuple[float, float]:
        """The interval that is left when the true waits may be any amount longer."""
        worst = self.entry.in_overload(math.inf)
        return (worst, interval.high) if self.entry.higher_is_better else (interval.low, worst)
