"""From a run to the interval of each measure.

`run_intervals.py` makes them, and `periods.py` has what differs on a schedule. They are widened for
times too rare for the run, by `rare_events.py`. `messages.py` words the warnings and notes.
"""

from perfectq.analysis.inference.periods import CycleIntervals
from perfectq.analysis.inference.run_intervals import RunIntervals
from perfectq.analysis.runs.tally import Run
from perfectq.queue import station_of


def intervals_of(run: Run, confidence: float) -> RunIntervals:
    """The intervals of a run of any queue."""
    kind = RunIntervals if station_of(run.queue).cycle is None else CycleIntervals
    return kind(run, confidence)
