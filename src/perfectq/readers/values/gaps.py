"""Turn a column of timestamps into the gaps between them."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from perfectq.readers.options import SECONDS_IN
from perfectq.readers.tables.grid import Floats
from perfectq.readers.tables.table import Column
from perfectq.readers.values.clocks import HOUR, SECOND
from perfectq.readers.values.numbers import exact, floats
from perfectq.readers.values.times import (
    FALLS,
    NEED_DATES,
    on_one_clock,
    read_times,
    restarts,
    time_form,
)


def gaps(column: Column, sort: bool) -> tuple[Floats, bool]:
    """The gaps, with no rounding on the way, and whether they are of plain numbers."""
    options = column.options
    if len(column) < 2:
        raise column.error(0, "is the only timestamp, and a gap needs two")
    form = time_form(column)
    plain = form == "elapsed" and options.columns["date"] is None
    ticks: NDArray
    if plain:
        ticks, dated = floats(column), False
        times = exact(column)
    else:
        read = read_times(column, form)
        ticks, times = read.real, pl.Series(read.real)
        dated = on_one_clock(read, form)
    if sort and not times.is_sorted():
        if not dated and (not plain or (len(ticks) > 5 and restarts(ticks))):
            column.warn("the times have no dates, and were sorted as if of one day")
        times = times.sort()
    elif not times.is_sorted():
        # Two bare times that fall are as likely to straddle midnight as to run backward.
        if not times.is_sorted(descending=True) or not (dated or plain or len(ticks) > 2):
            raise _disorder(column, ticks, form, dated)
        column.note("The newest timestamp comes first, so they were read in reverse.")
        times = times.reverse()
    steps = times.diff()[1:]
    if plain:
        return steps.cast(float).to_numpy(writable=True), True
    return steps.to_numpy() / (SECOND * SECONDS_IN[options.unit]), False


def _disorder(column: Column, ticks: NDArray, form: str, dated: bool) -> ValueError:
    """Sorting is advised only where it cannot fold several days into one."""
    back, options = int(np.argmax(np.diff(ticks) < 0)), column.options
    advice = "if the rows are just out of order, pass sort=True"
    if not dated and restarts(ticks) and (form != "elapsed" or len(ticks) > 5):
        advice = NEED_DATES
    elif any(FALLS in each for each in column.table.warnings):
        advice = f"it {FALLS}"
    elif form == "date" and ticks[back] - ticks[back + 1] <= HOUR and not options.timezone:
        advice += "; if the clocks went back, pass timezone=NAME"
    return column.error(back + 1, f"is earlier than {column.show(back)}: {advice}")
