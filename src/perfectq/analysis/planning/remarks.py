"""What a reader of a plan must be told."""

import math

import numpy as np

from perfectq.analysis.planning.case import Case
from perfectq.analysis.planning.demand import length_text
from perfectq.analysis.planning.result import Replay, shown
from perfectq.analysis.planning.steady import HEAVIEST, SteadyState
from perfectq.analysis.staffing.targets import Target
from perfectq.arrays import Floats
from perfectq.laws import Law, interface
from perfectq.output.display import count, percent
from perfectq.readers.logs.selection import WEEKDAYS

_BUSY_DAY = 50
_NOTICEABLE = 0.1
"""Of what the target allows: 78% misses a service level of 80% by this much."""


def notes(case: Case, steady: SteadyState) -> list[str]:
    """How the plan was made, and what it is not."""
    said = [
        "Periods are an approximation: each is first staffed as if Poisson arrivals came at its "
        f"mean rate for ever (to within {max(steady.margin, 0.01):.1g} of a server). A plan is "
        "not a shift roster: it says how many must be serving, not who works when."
    ]
    if case.checks is not None:
        said.append(
            "The target is for all customers together, not for each period or day. The last "
            "period's servers stay until the queue is clear."
        )
    if case.names == [None] and len(case.group) > 1:
        said.append(f"All {len(case.group):,} days share one plan.")
    if case.patience is not None:
        said.append("Those who give up count as not served in time.")
    return said


def cautions(case: Case, steady: SteadyState) -> list[str]:
    """What is known of the laws, and what the checks could not cover."""
    laws = [law for law in (case.service, case.patience) if law is not None]
    said = [text for law in laws for text in (*law._notes, *law._contradictions)]
    said += _about_the_mean(case.service)
    if steady.approximate:
        said.append(
            f"The target allows a utilisation above {percent(HEAVIEST)}, where the steady state's "
            "counts are extrapolated. Such a queue takes far longer than a period to settle."
        )
    if case.checks is None:
        said.append(
            "Counts cannot be replayed. Real arrivals come in bursts and days differ, so expect "
            "worse service than the target."
        )
    elif not case.folds:
        said.append(
            f"The plan is fitted to {count(len(case.group), 'day')}, too few to leave any out as "
            "a check. Expect worse service on other days."
        )
    return [*said, *steady.remarks]


def doubts(case: Case, steady: SteadyState, peak: int, held_out: Replay | None) -> list[str]:
    """Reasons to expect that the plan is wrong."""
    said, target = [], steady.target
    if held_out is not None and _misses(getattr(held_out, target.measure), target, _NOTICEABLE):
        said.append(
            "On days left out of the fit, the plan misses the target: expect "
            f"{target.label} near {shown(getattr(held_out, target.measure), target)} on days to "
            "come. Plan from more days or with longer periods, or set a stricter target."
        )
    if steady.margin > max(1, peak / 50):
        said.append(
            f"The steady state's counts may be off by {steady.margin:.2g} servers. "
            "Allow more customers to narrow that."
        )
    if case.load_each > 1 / 3:
        said.append(
            f"Services are long beside a period of {length_text(case.demand.every)}, so work "
            "spills into later periods. "
            + (
                "The plan does not allow for that; a log can be replayed."
                if case.checks is None
                else "The replay allows for that, but a plan with fewer hours may well exist."
            )
        )
    return said


def overtime(share: float) -> list[str]:
    """Services under way finish, which the counts do not show."""
    if share < _NOTICEABLE / 4:
        return []
    return [
        "Servers finish their services after the count drops or the doors close, which adds "
        f"{share:.0%} to the planned server-hours."
    ]


def worst_day(case: Case, by_day: Floats, target: Target) -> list[str]:
    """A plan that meets its target over all can fail badly on one day."""
    dates, weekday = case.demand.dates, case.demand.weekday
    busy = np.flatnonzero(case.demand.counts.sum(axis=1) >= _BUSY_DAY)
    bad = [day for day in busy if _misses(by_day[day], target, 5 * _NOTICEABLE)]
    if dates is None or weekday is None or not bad:
        return []
    day = max(bad, key=lambda each: abs(by_day[each] - target.value))
    missed = sum(not target.met_by(value) for value in by_day)
    return [
        f"The replay misses the target on {missed:,} of {len(by_day):,} days, and on "
        f"{WEEKDAYS[weekday[day]]} {dates[day]} gives {shown(by_day[day], target)}."
    ]


def sentences(texts: list[str]) -> tuple[str, ...]:
    """Each once, with its capital and its full stop."""
    return tuple(dict.fromkeys(text[:1].upper() + text[1:].rstrip(".") + "." for text in texts))


def _about_the_mean(law: Law) -> list[str]:
    """Every period's work is in proportion to the mean service time."""
    n = interface.observations(law)
    if not n or (error := 1.96 * math.sqrt(law.variance / n) / law.mean) < _NOTICEABLE / 2:
        return []
    said = f"The {n:,} service times fix their mean, and so the work, only to about {error:.0%}."
    if max(_NOTICEABLE, 20 / n) < (share := interface.largest_value(law) / law.mean / n) <= 1:
        said += (
            f" The longest, {interface.largest_value(law):,.6g}, is {share:.0%} of their sum: "
            "check that it is real."
        )
    return [said]


def _misses(value: float, target: Target, share: float) -> bool:
    allowed = target.value if target.allowed is None else target.allowed
    return not target.met_by(value) and abs(value - target.value) > share * allowed
