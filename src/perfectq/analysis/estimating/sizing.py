"""How large a run a requested precision takes."""

import math

from numpy.random import SeedSequence

from perfectq.analysis.statistics.effort import FEWEST_REPLICATIONS, Effort, share_out
from perfectq.analysis.statistics.intervals import Interval
from perfectq.analysis.statistics.measures import Measures
from perfectq.analysis.statistics.simulator import PILOT_SHARE, Simulator
from perfectq.messages import Message, warning
from perfectq.output import display
from perfectq.sampler.engine.seeds import child

DEFAULT_CUSTOMERS = 1_000_000
_FIRST_PILOT = 20_000
_MARGIN = 1.8
"""On the customers that a pilot calls for, since its variance is only an estimate."""
_FAIR_PART = 12
"""A pilot may size a run that is up to this many times as large."""
_NEGLIGIBLE = 1e-3
"""A share of customers who give up that is below this need not reach the precision."""


def widest(measures: Measures, within: float | None) -> float:
    """The largest half-width, relative to its estimate, among the measures to be precise."""
    intervals = [measures["p_wait"]]
    if (wait := measures["mean_wait"]).high > 0:
        intervals.append(wait)
    if within is not None:
        intervals.append(measures["service_level"])
    if (gave_up := measures["p_abandon"]).estimate >= _NEGLIGIBLE:
        intervals.append(gave_up)
    return max(map(_relative_half_width, intervals))


def _relative_half_width(interval: Interval) -> float:
    if interval.estimate == 0:
        return math.inf
    return (interval.high - interval.low) / 2 / interval.estimate


def effort_for(
    precision: float,
    simulator: Simulator,
    cap: int,
    confidence: float,
    within: float | None,
    seed: SeedSequence,
) -> Effort:
    """Size the run by pilots that are then thrown away, so that no result picks its own stop.

    Pilots grow until one is a fair part of the run that it calls for. That run has more
    replications of the same length, for which the variance scales exactly.
    """
    queue, cap = simulator.queue, math.floor(cap / (1 + PILOT_SHARE))
    size, spent, stage = min(_FIRST_PILOT, cap // 4), 0, 0
    while True:
        effort = share_out(queue, size)
        pilot = simulator.run(effort, child(seed, stage), go_on=True)
        width = widest(Measures(pilot, confidence), within)
        spent, stage = spent + effort.customers, stage + 1
        # A width above 2 says only that there was next to nothing to see.
        growth = _MARGIN * (min(width, 2.0) / precision) ** 2
        if (growth <= _FAIR_PART and width < 0.5) or spent + 2 * size > cap / 4:
            break
        if width > 2 and growth * size > cap:
            return share_out(queue, min(max(size, DEFAULT_CUSTOMERS), cap - spent))
        size = min(math.ceil(size * min(max(1.3 * growth / _FAIR_PART, 2), 5)), cap // 4 - spent)
    pairs = math.ceil(max(growth * effort.replications, FEWEST_REPLICATIONS) / 2)
    wanted = effort._replace(replications=2 * pairs)
    return wanted if spent + wanted.customers <= cap else share_out(queue, cap - spent)


def shortfall(precision: float, width: float, effort: Effort) -> Message:
    """That a precision was not reached."""
    missed = f"The precision of {display.percent(precision)} was not reached"
    needed = float(f"{2 * effort.customers * (width / precision) ** 2:.2g}")
    why = (
        f"an event is too rare in {effort.customers:,} customers to measure. "
        "Read the interval's upper end as a bound, or allow more customers."
        if width > 2
        else f"{effort.customers:,} customers gave {100 * width:.3g}%. "
        f"A run of about {needed:,.0f} customers may reach it."
    )
    return warning("precision_missed", f"{missed}: {why}")
