"""How large a run must be to reach a requested precision. The constants are judgements."""

import math

from numpy.random import SeedSequence

from perfectq.analysis.statistics.effort import FEWEST_REPLICATIONS, Effort, split_effort
from perfectq.analysis.statistics.intervals import Interval
from perfectq.analysis.statistics.measures import Measures
from perfectq.analysis.statistics.simulator import PILOT_SHARE, Simulator
from perfectq.messages import Message, warning
from perfectq.output import display
from perfectq.sampler.engine.seeds import child

DEFAULT_CUSTOMERS = 1_000_000
"""A fraction of a second's work, which gives an ordinary queue's mean wait to a few percent."""
_FIRST_PILOT = 20_000
_MARGIN = 1.8
"""On the customers that a pilot calls for, since its variance is only an estimate."""
_LARGEST_EXTRAPOLATION = 12
"""A pilot may size a run that is up to this many times as large as itself."""
_WIDEST_USABLE = 0.5
"""A pilot whose relative half-width is above this cannot estimate its own variance."""
_NOTHING_SEEN = 2.0
"""A relative half-width above this says only that there was next to nothing to see."""
_PILOTS_PART = 4
"""The pilots may use the cap divided by this."""
_LEAST_GROWTH, _MOST_GROWTH, _OVERSHOOT = 2, 5, 1.3
"""Each pilot is between so many times the last, and aims a little above the size that would do."""
_NEGLIGIBLE = 1e-3
"""A share who give up, or are blocked, need not reach the precision if it is below this."""
_ADVICE_MARGIN = 2
"""On the customers that a warning advises, so that a second try is likely to succeed."""


def widest(measures: Measures, within: float | None) -> float:
    """The largest half-width, relative to its estimate, among the measures to be precise."""
    intervals = [measures["p_wait"]]
    if (wait := measures["mean_wait"]).high > 0:
        intervals.append(wait)
    if within is not None:
        intervals.append(measures["service_level"])
    losses = measures["p_abandon"], measures["p_blocked"]
    intervals += [share for share in losses if share.estimate >= _NEGLIGIBLE]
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
    """Size the run by pilots, which are then thrown away.

    Stopping a run as soon as its interval looks narrow enough would favour runs that missed the
    long waits. Pilots grow until one is a large enough part of the run that it calls for. That run
    has more replications of the same length, so its width shrinks exactly as their square root.
    """
    queue, cap = simulator.queue, math.floor(cap / (1 + PILOT_SHARE))
    size, spent, stage = min(_FIRST_PILOT, cap // _PILOTS_PART), 0, 0
    while True:
        effort = split_effort(queue, size)
        pilot = simulator.run(effort, child(seed, stage), resume=True)
        width = widest(Measures(pilot, confidence), within)
        spent, stage = spent + effort.customers, stage + 1
        growth = _MARGIN * (min(width, _NOTHING_SEEN) / precision) ** 2
        is_enough = growth <= _LARGEST_EXTRAPOLATION and width < _WIDEST_USABLE
        if is_enough or spent + _LEAST_GROWTH * size > cap / _PILOTS_PART:
            break
        if width > _NOTHING_SEEN and growth * size > cap:  # Hopeless, so spare the cap.
            return split_effort(queue, min(max(size, DEFAULT_CUSTOMERS), cap - spent))
        factor = min(max(_OVERSHOOT * growth / _LARGEST_EXTRAPOLATION, _LEAST_GROWTH), _MOST_GROWTH)
        size = min(math.ceil(size * factor), cap // _PILOTS_PART - spent)
    # An even number, since a warm-up divides the replications into two halves.
    pairs = math.ceil(max(growth * effort.replications, FEWEST_REPLICATIONS) / 2)
    wanted = effort._replace(replications=2 * pairs)
    return wanted if spent + wanted.customers <= cap else split_effort(queue, cap - spent)


def shortfall(precision: float, width: float, effort: Effort) -> Message:
    """The warning that a precision was not reached, with the size of run that may reach it."""
    missed = f"The precision of {display.percent(precision)} was not reached"
    needed = float(f"{_ADVICE_MARGIN * effort.customers * (width / precision) ** 2:.2g}")
    why = (
        f"an event is too rare in {effort.customers:,} customers to measure. "
        "Read the interval's upper end as a bound, or allow more customers."
        if width > _NOTHING_SEEN
        else f"{effort.customers:,} customers gave {100 * width:.3g}%. "
        f"A run of about {needed:,.0f} customers may reach it."
    )
    return warning("precision_missed", f"{missed}: {why}")
