"""Read a column of durations, and warn of one that looks like something else."""

import re
from dataclasses import replace

import numpy as np

from perfectq.arrays import Floats, Ints
from perfectq.messages import argument
from perfectq.readers.options import SECONDS_IN
from perfectq.readers.tables.cells import AM_PM, TIME_OF_DAY, anchored, name_key
from perfectq.readers.tables.column import Column
from perfectq.readers.values.clocks import DAY, HOUR, SECOND, clock_times
from perfectq.readers.values.numbers import floats, look_like_clock_digits, look_like_days

PARTS_OF_A_SECOND = {"milliseconds": 10**3, "microseconds": 10**6, "nanoseconds": 10**9}
_UNITS = {
    "nanoseconds": "ns|nsecs?|nanos|nanoseconds",
    "microseconds": "μs|usecs?|micros|microseconds",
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
"""A heading that suggests a point in time, such as "Call ended"."""
_DAY_ZERO = r"(?:1899-12-3[01]|1900-01-00|12/3[01]/1899|3[01][./]12[./]1899|1/0/1900)[T ]"
"""The date from which a spreadsheet counts, as it is shown before a duration."""
_AFTER_MIDNIGHT = rf"{_DAY_ZERO}.*|[\d.,]*:[\d:.,]+{AM_PM}"
"""How a spreadsheet shows a duration in a cell that is formatted for the time of day."""
_FEWEST_FOR_A_TOTAL = 8
"""A value may well equal the sum of a few others by chance, but hardly of this many."""
_STATISTICS_BELOW_A_TOTAL = 5
"""Room for a mean, a median, a deviation, a minimum and a maximum."""
_EARLY_MORNING = 5 * HOUR
"""Most times of day in a log are later than this, and most durations written so are shorter."""
_UNIX_TIME = 1e9
"""As a Unix time this is in 2001, and as a duration it is over 30 years."""


def durations_in(column: Column) -> tuple[Floats, bool]:
    """The durations, and whether they are plain numbers, which are kept as written."""
    options = column.options
    advice = (
        f"a log takes the ends of services as {argument('service_start', placeholder='NAME')} and "
        f"{argument('service_end', placeholder='NAME')}"
    )
    if not options.is_log:
        advice = f"for arrivals pass {argument('timestamps', True)}; {advice}"
    if column.kind in ("clock", "datetime") and column.fits(_AFTER_MIDNIGHT).any():
        column = _since_midnight(column, advice)
    if column.kind in ("date", "datetime"):
        raise column.error(0, f"is a date, not a duration; {advice}")
    if column.kind == "clock":
        return _clock_durations(column, advice) / (SECOND * SECONDS_IN[options.unit]), False
    column.refuse((values := floats(column)) < 0, "is negative")
    if options.is_log and (
        _INSTANT.fullmatch(name_key(column.heading)) or values.min() > _UNIX_TIME
    ):
        column.warn("unsure_duration", f"{column.show(0)} was read as a duration; {advice}")
    for scale, example in ((100, "3.25"), (1, "325")):
        if look_like_clock_digits(values * scale):
            column.warn(
                "unsure_clock",
                f"{column.show(0)} was read as a plain number, but none in the column ends above "
                f"59; if {example} means 3 minutes 25 seconds, write it as 0:03:25",
            )
    return values, True


def stated_unit(column: Column, values: Floats) -> str | None:
    """The unit of plain numbers, if their heading or their digits show it."""
    by_digits = "days" if look_like_days(values) and np.median(values) < 1 else None
    return heading_unit(column.heading) or by_digits


def heading_unit(heading: str) -> str:
    """The unit at the end of a heading such as "Talk (min)" or waitMs."""
    heading = re.sub(r"(?:(?<=[_.(\[])us|(?<=[a-z])Us)\b", " μs", heading)  # But not "Calls US".
    heading = re.sub(r"\.(?= ?[mμn]s$)", " ", heading)  # But took.min may be a minimum.
    words = name_key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))
    ends = {unit: rf"(?:^(?=..)|[ (\[])(?:{each})\.?[)\]]?$" for unit, each in _UNITS.items()}
    return next((unit for unit, end in ends.items() if re.search(end, words)), "")


def _since_midnight(column: Column, advice: str) -> Column:
    """Rewrite 12:03:10 AM as 0:03:10, once the `clock` option confirms that it is a duration."""
    marked = column.fits(_AFTER_MIDNIGHT)
    if not column.options.clock:
        column.refuse(
            marked,
            "is a time of day; if it is a duration, as a spreadsheet writes 12:03:10 AM for "
            f"0:03:10, pass {argument('clock', 'h:m')}; if not, {advice}",
        )
    cells = column.cells.str.replace(f"^{_DAY_ZERO}", "")
    parts = cells.str.extract_groups(anchored(rf"(0?[1-9]|1[0-2])(:[\d:.,]+)({AM_PM})")).struct
    hour, rest, am_pm = parts.unnest()
    hour = hour.cast(int) % 12 + 12 * am_pm.str.contains("(?i)p").cast(int)
    cells = (hour.cast(str) + rest).fill_null(cells)
    if np.mean(hour.fill_null(0).to_numpy() * HOUR >= _EARLY_MORNING) > 0.75:
        column.warn("unsure_duration", f"{column.show(0)} was read as a duration; {advice}")
    return replace(column, cells=cells)


def _clock_durations(column: Column, advice: str) -> Ints:
    """Durations such as 0:03:25, in nanoseconds, with a warning if they may be something else.

    A spreadsheet takes 3:25 for hours and minutes, and saves it as 03:25:00.
    """
    column.refuse(column.fits(TIME_OF_DAY), f"is a time of day, not a duration; {advice}")
    times = clock_times(column, clock := column.options.clock)
    if column.fits(r".*:\d\d:00").all() and np.median(times) >= HOUR:
        text = (
            f"Every time ends in :00. Took {column.show(0)} as hours, minutes and seconds; "
            "a spreadsheet also rewrites minutes and seconds that way."
        )
        if re.search("m:s", f"{clock} {column.heading}", re.I):
            column.warn("unsure_clock", f"{text} If it did, write 3:25 as 0:03:25.")
        else:
            column.note("time_format", text)
    if not clock and times.max() < DAY and column.fits("0|.*:.*").all():
        question = (
            f"looks like a time of day: {advice}; if it is a duration, pass "
            f"{argument('clock', 'h:m')}"
        )
        if _INSTANT.fullmatch(name_key(column.heading)) and np.median(times) > _EARLY_MORNING:
            raise column.error(0, question)
        if np.quantile(times, 0.25) > _EARLY_MORNING:
            column.warn("unsure_duration", f"{column.show(0)} {question}")
    return times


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
            column.warn("unsure_row_kept", f"{column.show(i)} {cause}")
