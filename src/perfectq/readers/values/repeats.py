"""Notice rows that repeat a customer, as an export with a row for each leg of a call has."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from perfectq.arrays import Floats, Ints
from perfectq.readers.tables.column import Column

Keys = NDArray[np.uint64]

_LEVEL = 1e-3
"""How seldom chance must give so many repeats. One in a small log with fine times is enough."""
_MARGIN = 2
"""On the expected number of chance repeats, since that number is itself an estimate."""
_SAMPLE_ROWS = 5000
"""Their 12 million pairs show how often values agree by chance."""
_FEWEST_DIFFERENT = 0.1
"""The share of different values in a column that may identify customers, with ten rows each."""
_FOLLOWS_THE_TIME = 0.9
"""The share of steps in which such a number must follow the time. It may restart each day."""
_MIXER = np.uint64(0x9E3779B97F4A7C15)
"""An odd number with well-mixed bits (2⁶⁴ over the golden ratio), to join two keys into one."""


def warn_of_repeats(
    column: Column, times: Ints, order: Ints | slice, service: Floats | None, advice: str
) -> None:
    """Warn if more rows share their arrival and their service time than chance explains.

    The legs of a call may differ in their service, and a log may give none. So a column that may
    identify the customer is tried too. `order` puts the rows in order of arrival.
    """
    times = times[order]
    if not (same_time := times[1:] == times[:-1]).any():
        return
    marks = {}
    if service is not None:
        marks["service time"] = service.view(np.uint64), np.isnan(service)
    other = _identifying_column(column, must_repeat=service is not None)
    if other is not None and not _restates_the_time(other, times, order):
        marks[other.label] = other.cells.hash().to_numpy(), (other.cells == "").to_numpy()
    for name, (keys, empty) in marks.items():
        if empty.any():  # Empty cells are no evidence, so each gets a key of its own.
            keys = np.where(empty, np.arange(1, len(keys) + 1, dtype=np.uint64), keys)
        if len(repeats := _repeats(times, keys[order], same_time)):
            example = column.show(np.arange(len(times))[order][repeats[0]])
            column.warn(
                "repeated_rows",
                f"{len(repeats):,} of {len(times):,} rows repeat the arrival and the {name} of "
                f"another, as {example} does, and each counts as a customer; {advice}",
            )
            return


def _identifying_column(column: Column, must_repeat: bool) -> Column | None:
    """The column of labels or numbers that is likeliest to identify the customer.

    In the first rows, it should repeat together with the arrival, and have many different values.
    """
    table, found = column.table, []
    rows = [cells for row, cells in table.grid.preview.items() if row >= table.start]
    for i, kind in enumerate(table.kinds):
        if kind in ("number", "text", "broken") and i != column.index:
            needed = max(i, column.index)
            pairs = [(row[column.index], row[i]) for row in rows if len(row) > needed and row[i]]
            repeats, different = len(set(pairs)) < len(pairs), len(set(table.samples[i]))
            if different >= _FEWEST_DIFFERENT * len(pairs) and (repeats or not must_repeat):
                found.append((repeats, different, -i))
    return column.beside(-max(found)[-1]) if found else None


def _restates_the_time(column: Column, times: Ints, order: Ints | slice) -> bool:
    """Whether a column is only the arrival time as a number, which repeats whenever that does."""
    numbers = column.cells.cast(pl.Float64, strict=False).to_numpy()[order]
    steps = np.diff(times)
    slopes = np.diff(numbers)[steps > 0] / steps[steps > 0]
    if len(np.unique(steps[steps > 0])) < 2:  # At an even pace, any counter follows the time.
        return False
    same_slope = np.isclose(slopes, np.median(slopes), rtol=0.01, atol=0) & (slopes > 0)
    return bool(same_slope.mean() >= _FOLLOWS_THE_TIME)


def _repeats(times: Ints, keys: Keys, same_time: NDArray[np.bool_]) -> Ints:
    """The rows with the time and the key of an earlier one, or none if chance explains them.

    Times are rounded, so different customers can share one. If each such pair shares its key with
    the probability that pairs at different times do, the number of repeats is about Poisson. Keys
    may follow the time, as the length of the queue does, so neighbours are counted too.
    """
    joined = times.view(np.uint64) * _MIXER + keys
    tied = np.flatnonzero(np.append(same_time, False) | np.append(False, same_time))
    if not (observed := _equal_pairs(joined[tied])):
        return tied[:0]
    from scipy.special import pdtrc

    sample = slice(None, None, len(times) // _SAMPLE_ROWS + 1)
    n = len(times[sample])
    apart = n * (n - 1) // 2 - _equal_pairs(times[sample])
    chance = (_equal_pairs(keys[sample]) - _equal_pairs(joined[sample])) / max(apart, 1)
    chance = max(chance, np.sum((keys[1:] == keys[:-1]) & ~same_time) / max(np.sum(~same_time), 1))
    if pdtrc(observed - 1, _MARGIN * chance * _equal_pairs(times[tied])) > _LEVEL:
        return tied[:0]
    return np.delete(tied, np.unique(joined[tied], return_index=True)[1])


def _equal_pairs(keys: NDArray) -> int:
    """How many pairs of the keys are equal: k (k − 1) / 2 for each value that occurs k times."""
    keys = np.sort(keys)
    runs = np.diff(np.flatnonzero(keys[1:] != keys[:-1]), prepend=-1, append=len(keys) - 1)
    return int(runs @ (runs - 1)) // 2
