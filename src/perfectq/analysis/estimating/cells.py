"""The cells of a table with a row for each period or class."""

import math
from typing import Any

from perfectq.analysis.measures.measure import Measure
from perfectq.analysis.statistics.intervals import Interval
from perfectq.output import display

_DIGITS = 3


def heading(measure: Measure, within: float | None) -> str:
    """A measure's name over its column."""
    return measure.heading.format(within=f"{within or 0:g}")


def widest(group: Any, measure: Measure) -> Interval | None:
    """A measure's interval, with the data's error if that is known."""
    return (group.data_intervals or {}).get(measure.name, getattr(group, measure.name))


def cell(interval: Interval | None) -> str:
    """The estimate ± its distance to the further end, which is rounded up to two digits."""
    if interval is None:
        return "-"
    estimate = display.number(interval.estimate, _DIGITS)
    reach = max(interval.high - interval.estimate, interval.estimate - interval.low)
    if not math.isfinite(interval.estimate) or reach == 0:
        return estimate
    if math.isfinite(reach):
        step = 10.0 ** (math.floor(math.log10(reach)) - 1)
        reach = math.ceil(reach / step) * step
    return f"{estimate} ± {display.number(reach, 2)}"
