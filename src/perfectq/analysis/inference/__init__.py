"""From a run to the interval of each measure.

`run_intervals.py` makes them, `periods.py` has what differs on a schedule, and `classes.py` what
differs where customers may be overtaken. They are widened for times too rare for the run, by
`rare_events.py`. `messages.py` words the warnings and notes.
"""

from perfectq.analysis.inference.classes import OrderedIntervals
from perfectq.analysis.inference.periods import CycleIntervals
from perfectq.analysis.inference.run_intervals import RunIntervals
from perfectq.analysis.runs.tally import Run
from perfectq.queue import is_first_come, station_of


def intervals_of(run: Run, confidence: float) -> RunIntervals:
    """The intervals of a run of any queue."""
    if station_of(run.queue).cycle is not None:
        return CycleIntervals(run, confidence)
    return (RunIntervals if is_first_come(run.queue) else OrderedIntervals)(run, confidence)
