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
from perfectq.messages import Message, note, warning
from perfectq.output.display import count, percent, with_unit
from perfectq.readers.logs.selection import WEEKDAYS

_BUSY_DAY = 50
_NOTICEABLE = 0.1
"""Of what the target allows: 78% misses a service level of 80% by this much."""
_ROUGH_MEAN = 0.2
"""A judgement: work that is this uncertain is one server in five, which deserves a warning."""
PYTHON_WARNINGS = ("rounded_arrivals", "held_out_miss", "imprecise_counts", "long_services")
"""The codes that `plan` also issues as Python warnings."""


def about_method(case: Case, steady: SteadyState) -> list[Message]:
    """How the plan was made, and what it is not."""
    text = (
        "Periods are an approximation: each is first staffed as if Poisson arrivals came at its "
        f"mean rate for ever (to within {max(steady.margin, 0.01):.1g} of a server). A plan is "
        "not a shift roster: it says how many must be serving, not who works when."
    )
    messages = [note("plan_method", text)]
    if case.checks is not None:
        text = (
            "The target is for all customers together, not for each period or day. The last "
            "period's servers stay until the queue is clear."
        )
        messages.append(note("overall_target", text))
    if case.names == [None] and len(case.group) > 1:
        messages.append(note("shared_plan", f"All {len(case.group):,} days share one plan."))
    if case.patience is not None:
        messages.append(note("all_arrivals", "Those who give up count as not served in time."))
    return messages


def about_evidence(case: Case, steady: SteadyState) -> list[Message]:
    """What the checks could not cover, and how well the mean service time is known."""
    messages = []
    if steady.approximate:
        text = (
            f"The target allows a utilisation above {percent(HEAVIEST)}, where the steady state's "
            "counts are extrapolated. Such a queue takes far longer than a period to settle, so "
            "set a stricter target."
        )
        messages.append(warning("extrapolated", text))
    if case.checks is None:
        text = (
            "Counts cannot be replayed. Real arrivals come in bursts and days differ, so expect "
            "worse service than the target."
        )
        messages.append(note("not_replayed", text))
    elif not case.folds:
        text = (
            f"The plan is fitted to {count(len(case.group), 'day')}, too few to leave any out as "
            "a check. Expect worse service on other days, or plan from a longer log."
        )
        messages.append(warning("too_few_days", text))
    return [*messages, *_about_the_mean(case.service, case.unit)]


def about_laws(case: Case) -> list[Message]:
    """What the readers said of the data behind the laws."""
    laws = [law for law in (case.service, case.patience) if law is not None]
    return [message for law in laws for message in interface.messages(law)]


def about_fit(case: Case, steady: SteadyState, peak: int, held_out: Replay | None) -> list[Message]:
    """Reasons to expect that the plan is wrong."""
    messages, target = [], steady.target
    if held_out is not None and _misses(getattr(held_out, target.measure), target, _NOTICEABLE):
        text = (
            "On days left out of the fit, the plan misses the target: expect "
            f"{target.label} near {shown(getattr(held_out, target.measure), target)} on days to "
            "come. Plan from more days or with longer periods, or set a stricter target."
        )
        messages.append(warning("held_out_miss", text))
    if steady.margin > max(1, peak / 50):
        text = (
            f"The steady state's counts may be off by {steady.margin:.2g} servers. "
            "Allow more customers to narrow that."
        )
        messages.append(warning("imprecise_counts", text))
    if case.load_each > 1 / 3:
        text = (
            f"Services are long beside a period of {length_text(case.demand.every)}, so work "
            "spills into later periods. "
        )
        if case.checks is None:
            text += "The plan does not allow for that: use longer periods, or plan from a log."
        else:
            text += (
                "The replay allows for that, but a plan with fewer hours may well exist. Check "
                "each period's replayed value, and compare a plan with longer periods."
            )
        messages.append(warning("long_services", text))
    return messages


def overtime(share: float) -> list[Message]:
    """Services under way finish, which the counts do not show."""
    if share < _NOTICEABLE / 4:
        return []
    text = (
        "Servers finish their services after the count drops or the doors close, which adds "
        f"{share:.0%} to the planned server-hours."
    )
    return [note("overtime", text)]


def worst_day(case: Case, by_day: Floats, target: Target) -> list[Message]:
    """A plan that meets its target over all can fail badly on one day."""
    dates, weekday = case.demand.dates, case.demand.weekday
    busy = np.flatnonzero(case.demand.counts.sum(axis=1) >= _BUSY_DAY)
    bad = [day for day in busy if _misses(by_day[day], target, 5 * _NOTICEABLE)]
    if dates is None or weekday is None or not bad:
        return []
    day = max(bad, key=lambda each: abs(by_day[each] - target.value))
    missed = sum(not target.met_by(value) for value in by_day)
    text = (
        f"The replay misses the target on {missed:,} of {len(by_day):,} days, and on "
        f"{WEEKDAYS[weekday[day]]} {dates[day]} gives {shown(by_day[day], target)}."
    )
    return [note("worst_day", text)]


def _about_the_mean(law: Law, unit: str) -> list[Message]:
    """Every period's work is in proportion to the mean service time."""
    n = interface.observations(law)
    if not n or (error := 1.96 * math.sqrt(law.variance / n) / law.mean) < _NOTICEABLE / 2:
        return []
    text = f"The {n:,} service times fix their mean, and so the work, only to about {error:.0%}."
    longest = interface.largest_value(law)
    if max(_NOTICEABLE, 20 / n) < (share := longest / law.mean / n) <= 1:
        text += (
            f" The longest, {with_unit(f'{longest:,.6g}', unit)}, is {share:.0%} of their sum: "
            "check that it is real."
        )
        return [warning("dominant_service", text)]
    if error > _ROUGH_MEAN:
        return [warning("too_few_observations", f"{text} Collect more data.")]
    return [note("few_observations", text)]


def _misses(value: float, target: Target, share: float) -> bool:
    allowed = target.value if target.allowed is None else target.allowed
    return not target.met_by(value) and abs(value - target.value) > share * allowed
