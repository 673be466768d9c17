"""Read a column of durations, and doubt one that looks like something else."""

import re

import numpy as np

from perfectq.readers.options import SECONDS_IN, Options
from perfectq.readers.tables.cells import CLOCK, SPELLED, name_key
from perfectq.readers.tables.column import Column, Fields
from perfectq.readers.tables.grid import Floats, Ints
from perfectq.readers.values.clocks import DAY, HOUR, SECOND, spans
from perfectq.readers.values.numbers import floats, in_days, in_sixtieths, plain_numbers

_UNITS = {
    "milliseconds": "ms|msecs?|millis|milliseconds",
    "seconds": "s|secs?|seconds",
    "minutes": "mins?|minutes",
    "hours": "h|hrs?|hours",
    "days": "days",
}
_INSTANT = re.compile(
    r"(?:.* )?(?:start(?:ed)?|beg[aiu]n|end(?:ed)?|finish(?:ed)?|exit|arriv(?:al|ed)|departure|at)"
    r"(?: ?time)?"
)
_FEWEST_FOR_A_TOTAL = 8
_STATISTICS_BELOW_A_TOTAL = 5


def lengths(column: Column, options: Options) -> tuple[Floats, bool]:
    """The durations, and whether they are plain numbers, which are kept as written."""
    advice = "a log takes the ends of services as service_start=NAME and service_end=NAME"
    advice = advice if options.is_log else f"for arrivals pass timestamps=True; {advice}"
    if column.kind in ("date", "datetime"):
        raise column.error(0, f"is a date, not a duration; {advice}")
    if column.kind == "clock":
        fields = Fields(column, CLOCK)
        instants = fields.has("half") | fields.has("zone")
        column.refuse(instants, f"is a time of day, not a duration; {advice}")
        times = spans(column, options.clock)
        _doubt_times_of_day(column, times, options, advice)
        return times / (SECOND * SECONDS_IN[options.unit]), False
    values = floats(plain_numbers(column, options.decimal)) + 0.0  # Turns −0 into 0.
    column.refuse(values < 0, "is negative")
    column.refuse(~(values < 1e150), "is too large")
    if options.is_log and (_INSTANT.fullmatch(name_key(column.heading)) or values.min() > 1e9):
        column.warnings.append(f"{column.show(0)} was read as a duration; {advice}")
    for scale, example in ((100, "3.25"), (1, "325")):
        if in_sixtieths(values * scale):
            column.warnings.append(
                f"{column.show(0)} was read as a plain number, but none in the column ends above "
                f"59; if {example} means 3 minutes 25 seconds, write it as 0:03:25"
            )
    return values, True


def stated_unit(column: Column, values: Floats) -> str | None:
    """The unit of plain numbers, if their heading or their digits show it."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column.heading)
    for unit, spellings in _UNITS.items():
        if re.search(rf"(?:^(?=..)|[ (\[])(?:{spellings})\.?[)\]]?$", name_key(words)):
            return unit
    return "days" if in_days(values) and np.median(values) < 1 else None


def _doubt_times_of_day(column: Column, times: Ints, options: Options, advice: str) -> None:
    if options.clock or times.max() >= DAY or column.where(SPELLED.fullmatch).any():
        return
    question = f'looks like a time of day: {advice}; if it is a duration, pass clock="h:m"'
    if _INSTANT.fullmatch(name_key(column.heading)) and np.median(times) > 5 * HOUR:
        raise column.error(0, question)
    if np.quantile(times, 0.25) > 5 * HOUR:
        column.warnings.append(f"{column.show(0)} {question}")


def check_totals(column: Column, values: Floats) -> None:
    """Look for a total with no label: at the top, at the end, or above a few more statistics."""
    last = len(values) - 1
    ends = range(last, max(last - _STATISTICS_BELOW_A_TOTAL, 1) - 1, -1)
    for i, side, rest in [*((i, "above", values[:i]) for i in ends), (0, "below", values[1:])]:
        filled = np.count_nonzero(rest)
        cause = f"equals the sum of the values {side} it; if it is a total, delete it"
        # The values may have been rounded after they were added up.
        if filled >= _FEWEST_FOR_A_TOTAL and np.isclose(values[i], rest.sum(), rtol=1e-3, atol=0):
            raise column.error(i, f"{cause} (if not, move its row to the middle)")
        if filled > 1 and i == last and np.isclose(values[i], rest.sum(), rtol=1e-6, atol=0):
            column.warnings.append(f"{column.show(i)} {cause}")
