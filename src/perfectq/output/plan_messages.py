"""The messages for a queue that `from_plan` made. Any other queue has none of them."""

import numpy as np

from perfectq.arrays import Floats
from perfectq.messages import Message, argument, note, phrase, warning
from perfectq.output.display import count
from perfectq.planned import PlannedPeriods
from perfectq.queue import AnyQueue, may_lose_customers, plan_of


def about_plan(queue: AnyQueue) -> list[Message]:
    """How the plan was taken, with what happens at closing time first."""
    if (plan := plan_of(queue)) is None:
        return []
    closing = _about_closing(queue, plan) if plan.is_closed.any() else []
    return [*_about_lacking_servers(plan), *closing, *plan.messages]


def about_closed_hours(queue: AnyQueue) -> list[Message]:
    """For estimates, some of which are averages over all time."""
    if (plan := plan_of(queue)) is None or not plan.is_closed.any():
        return []
    text = "The overall means of the numbers waiting and in system include the closed hours."
    return [note("closed_hours", text)]


def about_closed_times(queue: AnyQueue, at: Floats | None) -> list[Message]:
    """For draws at these times of the cycle, if they include times when the doors are closed."""
    if at is None or (plan := plan_of(queue)) is None or not plan.is_closed.any():
        return []
    example = argument("at", plan.example)
    if np.ptp(at) > 0:
        estimate = phrase(python="estimate", shell="perfectq estimate")
        text = (
            f"The schedule is closed for {plan.is_closed.mean():.0%} of the time, and the draws "
            "are spread over all times, so their means are not those of the open hours. Choose a "
            f"time, as in {example}, or use {estimate}."
        )
    elif plan.is_closed[int(round(at[0] / plan.every, 9)) % len(plan.arrival_rates)]:
        text = (
            f"The schedule is closed at {plan.moment(at[0])}. If you meant another time, write it "
            f"as in {example}."
        )
    else:
        return []
    return [warning("drawn_while_closed", text)]


def _about_lacking_servers(plan: PlannedPeriods) -> list[Message]:
    rows = zip(plan.places, plan.arrivals, plan.servers, strict=True)
    places = [place for place, arrivals, servers in rows if arrivals and not servers]
    if not places:
        return []
    text = (
        f"The schedule has arrivals but no servers in {count(len(places), 'period')}, first at "
        f"{plan.moment(places[0] * plan.every)}. Those who come or are waiting then must wait for "
        "the next server, which may be much of the mean wait. If the doors are closed, set the "
        "arrivals to 0."
    )
    return [warning("no_servers", text)]


def _about_closing(queue: AnyQueue, plan: PlannedPeriods) -> list[Message]:
    messages, leaving = [], argument("clear_queue", False)
    load = queue.utilisation * plan.server_time_ratio
    if load >= 1 and not may_lose_customers(queue):
        text = (
            f"The work is {load:.0%} of the scheduled server-time, so it gets done only because "
            f"the last servers stay after closing. Add servers, or check {argument('unit')}."
        )
        messages.append(warning("work_after_closing", text))
    if plan.clear_queue:
        text = (
            "At closing time the last servers stay until the queue is clear, as in a plan. With "
            f"{leaving}, those still waiting wait for the next opening."
        )
    else:
        text = (
            "Those still waiting at closing time wait for the next opening, which may be much of "
            f"the mean wait. Without {leaving}, the last servers stay for them."
        )
    return [*messages, note("closing_time", text)]
