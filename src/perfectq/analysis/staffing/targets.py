"""What a number of servers must achieve, and the evidence on whether it does."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from perfectq import checks
from perfectq.analysis.statistics.intervals import Interval
from perfectq.analysis.statistics.mean_wait import mean_wait
from perfectq.analysis.statistics.tally import Tally
from perfectq.output import display
from perfectq.queue import Queue

if TYPE_CHECKING:
    from perfectq.theory import SteadyState

Verdict = Literal["meets", "misses", "undecided", "unstable"]


class Evidence(NamedTuple):
    """The last look at one number of servers. A bound from empty starts has no `estimate`."""

    servers: int
    utilisation: float
    verdict: Verdict
    estimate: float | None = None
    low: float | None = None
    high: float | None = None
    erlang_c: float | None = None
    customers: int = 0


@dataclass(frozen=True)
class Target:
    """A least service level, or a greatest mean wait or probability of waiting."""

    measure: str
    value: float
    within: float | None = None

    @classmethod
    def choose(cls, within: Any, **targets: Any) -> "Target":
        """The one target among the keyword arguments of `staff`."""
        given = {name: value for name, value in targets.items() if value is not None}
        if len(given) != 1:
            raise ValueError(
                "give exactly one target: service_level (with within), mean_wait or p_wait"
                + (f"; got {' and '.join(given)}" if given else "")
            )
        ((measure, value),) = given.items()
        if measure == "service_level":
            if within is None:
                raise ValueError("service_level needs within, the longest acceptable wait")
            level = checks.fraction(measure, value)
            return cls(measure, level, checks.duration("within", within))
        if within is not None:
            raise ValueError(f"within goes with service_level, not with {measure}")
        if measure == "p_wait":
            return cls(measure, checks.fraction(measure, value))
        if checks.duration(measure, value) == 0:
            raise ValueError("mean_wait must be above 0: no sample can show that nobody ever waits")
        return cls(measure, float(value))

    def __str__(self) -> str:
        if self.measure == "service_level":
            return f"{display.percent(self.value)} of customers wait at most {self.within:g}"
        if self.measure == "p_wait":
            return f"at most {display.percent(self.value)} of customers wait"
        return f"a mean wait of at most {self.value:g}"

    @property
    def label(self) -> str:
        """The measure, for a column or an axis."""
        if self.measure == "service_level":
            return f"P(wait <= {self.within:g})"
        return "P(wait > 0)" if self.measure == "p_wait" else "mean wait"

    @property
    def allowed(self) -> float | None:
        """The share of customers who may count against the target, if it is about a share."""
        return {"service_level": 1 - self.value, "p_wait": self.value}.get(self.measure)

    def met_by(self, value: float) -> bool:
        """Whether this value of the measure is good enough."""
        return value >= self.value if self.measure == "service_level" else value <= self.value

    def verdict(self, low: float, high: float) -> Verdict:
        """What an interval shows."""
        if self.met_by(low) != self.met_by(high):
            return "undecided"
        return "meets" if self.met_by(low) else "misses"

    def exact(self, state: "SteadyState") -> float:
        """The measure in a known steady state."""
        if self.within is not None:
            return 1 - float(state.wait_sf(self.within))
        return float(getattr(state, self.measure))

    def measured(self, queue: Queue, tally: Tally, confidence: float) -> Interval:
        """The measure in a sample."""
        if self.measure == "mean_wait":
            return mean_wait(queue, tally, confidence)
        return getattr(tally, self.measure)(confidence)

    def at_best(self, interval: Interval) -> tuple[float, float]:
        """The interval that is left when the true waits may be any amount longer."""
        if self.measure == "service_level":
            return 0.0, interval.high
        return interval.low, 1.0 if self.measure == "p_wait" else float("inf")

    def events(self, tally: Tally) -> int:
        """The number of replications with a customer who counts against the target."""
        return tally.with_late if self.measure == "service_level" else tally.with_waits
