"""Read a log: one row a customer."""

from dataclasses import replace

import numpy as np

from perfectq.arrays import Bools, Floats
from perfectq.messages import at_level, emit_warnings
from perfectq.output.display import count
from perfectq.readers.logs.log import Log, tells_patience
from perfectq.readers.logs.selection import Conditions, Selection, chosen_rows, missing, satisfying
from perfectq.readers.options import SECONDS_IN, Name, Options
from perfectq.readers.tables.column import Column
from perfectq.readers.tables.source import Source, opened
from perfectq.readers.values.clocks import DAY, HOUR, SECOND, SHORT
from perfectq.readers.values.days import date_index
from perfectq.readers.values.gaps import NEED_DATES, on_one_clock, restarts, warn_of_falls
from perfectq.readers.values.lengths import lengths, stated_unit
from perfectq.readers.values.times import Times, read_times, time_form

_COLUMNS = ("arrival", "date", "service", "wait", "service_start", "service_end")
_ZERO = "0|0:00|0?0:00:00|(?:0000-00-00|(?:0001|1900|1970)-01-01) 00:00:00(?:[.]0+)?"


def read_log(
    source: Source,
    *,
    arrival: Name,
    date: Name | None = None,
    service: Name | None = None,
    service_start: Name | None = None,
    service_end: Name | None = None,
    wait: Name | None = None,
    abandoned: Conditions | None = None,
    where: Conditions | None = None,
    dates: str | None = None,
    weekdays: str | None = None,
    hours: str | None = None,
    sheet: str | None = None,
    unit: str = "seconds",
    decimal: str | None = None,
    clock: str | None = None,
    date_order: str | None = None,
    time_format: str | None = None,
    timezone: str | None = None,
) -> Log:
    """Read a log with one row a customer, in any order, from a file or a DataFrame.

    Parameters
    ----------
    source
        A text file, a workbook or a DataFrame.
    arrival, service, wait
        Columns, each by its name or its position from 1. The last two hold durations.
    service_start, service_end
        Columns of times, in place of `service`. The start also gives the wait.
    abandoned
        Who gave up: "outcome=hang,busy", "outcome!=agent", "talk=" for an empty cell, a dict such
        as {"outcome": ["hang"]}, or the name of a column of yes and no.
    where
        The rows to keep, in the same forms. All conditions of a list must hold.
    dates, weekdays, hours
        The arrivals to keep, such as "2024-06-03..2024-06-28", "mon-fri" and "9-12,13:30-17".
    unit : {"seconds", "minutes", "hours", "days"}
        The unit of the result, and of plain numbers whose heading names none.
    date, sheet, decimal, clock, date_order, time_format, timezone
        As in `read_durations`. Most are needed only when an error asks for them.

    Raises
    ------
    ValueError
        For anything ambiguous or impossible, with the row and the cause.

    Warns
    -----
    UserWarning
        For a reading that is likely but not sure.
    """
    if arrival is None:
        raise TypeError("arrival must be a name or a position, not None")
    if service_end is not None and (service is not None or service_start is None):
        raise ValueError(
            "service_end=NAME needs service_start=NAME, and takes the place of service"
        )
    options = Options.from_arguments(locals(), _COLUMNS)
    selection = Selection(dates, weekdays, hours)
    with opened(source, options) as main:
        log = _read(main, where, selection, abandoned)
    emit_warnings(at_level("warning", main.table.messages), prefix=f"{log.source}: ")
    return log


def _read(
    main: Column, where: Conditions | None, selection: Selection, abandoned: Conditions | None
) -> Log:
    table = main.table
    rows, arrivals, everyone = chosen_rows(main, where, selection, _arrivals)
    gone = satisfying(main, "abandoned", abandoned)[rows] & bool(abandoned)
    main = main[rows]
    service, wait = _from_times(main, arrivals, gone)
    service = _durations(main, "service", ~gone, service)
    wait = _durations(main, "wait", np.ones_like(gone), wait)
    _note_abandoned(main, wait, gone)
    _note_unserved(main, service, gone, abandoned_given=bool(abandoned))
    order = np.argsort(arrivals.real, kind="stable")
    arrivals, per_unit = arrivals[order], SECOND * SECONDS_IN[table.options.unit]
    days, closed = selection.open_days(everyone.wall, arrivals.wall)
    if closed:
        main.note("closed_days", f"Took {count(closed, 'day')} with no arrivals as closed.")
    position, daily = selection.open_time(arrivals.wall, days)
    unbroken = np.diff(position) == np.diff(arrivals.wall)
    gaps = np.where(unbroken, np.diff(arrivals.real), np.diff(position).clip(0))
    return Log(
        arrival=arrivals.wall.view("datetime64[ns]"),
        elapsed=(arrivals.real - arrivals.real[0]) / per_unit,
        service=np.full(len(gone), np.nan) if service is None else service[order],
        wait=None if wait is None else wait[order],
        abandoned=gone[order],
        unit=table.options.unit,
        source=table.source,
        dated=arrivals.dated,
        hours=selection.hours or None,
        left_out=len(rows) - len(gone),
        _file_messages=tuple(table.messages),
        _gaps=gaps / per_unit,
        _open_days=position / daily,
    )


def _arrivals(column: Column) -> Times:
    times, options = read_times(column, form := time_form(column)), column.options
    bare = form == "clock" and not times.dated and date_index(column.table, column.index) is None
    if bare and (short := column.fits(SHORT)).any():
        question = 'if it is minutes and seconds, pass time_format="%M:%S"'
        column.refuse(short & (times.wall >= 25 * HOUR), f"is no time of day; {question}")
        column.note(
            "time_format", f"Took {column.show(short.argmax())} as a time of day; {question}."
        )
    if times.zone == "offset" and not options.timezone and (times.wall == times.real).all():
        column.note("time_zone", "Hours and days are in UTC; for local ones, pass timezone=NAME.")
    warn_of_falls(column, times)
    if not on_one_clock(times, form) and options.time_format != "elapsed" and restarts(times.wall):
        i = np.diff(times.wall).argmin()
        raise column.error(i + 1, f"is earlier than {column.show(i)}: {NEED_DATES}")
    return times


def _durations(
    main: Column, keyword: str, wanted: Bools, otherwise: Floats | None
) -> Floats | None:
    """The durations in the column that a keyword names, if it was given."""
    if (index := main.table.index(keyword)) is None:
        return otherwise
    column, unit = main.beside(index), main.options.unit
    wanted, result = wanted & ~missing(column), np.full(len(column), np.nan)
    if wanted.any():
        values, plain = lengths(column[wanted])
        if plain and (stated := stated_unit(column, values)) != unit:
            taken = f"Took the numbers in {column.label} as {stated or unit}"
            if stated or unit != "seconds":  # The file or the user chose the unit.
                column.note("unit", f"{taken}.")
            else:
                column.note("default_unit", f"{taken}; if they are not, pass unit=NAME.")
            if stated:
                values = values * (1000 * SECONDS_IN.get(stated, 0.001))
                values = (values.round() if stated == "days" else values) / 1000 / SECONDS_IN[unit]
        result[wanted] = values
    return result


def _from_times(main: Column, arrivals: Times, gone: Bools) -> tuple[Floats | None, Floats | None]:
    """The services and the waits, from starts and ends. Who gave up waited until the end."""
    table = main.table
    if (first := table.index("service_start")) is None:
        return None, None
    last, per_unit = table.index("service_end"), SECOND * SECONDS_IN[table.options.unit]
    starts, ends = (main.beside(i) for i in (first, first if last is None else last))
    # Some systems write 0:00:00 twice for a service that never began.
    no_start, no_end = missing(starts), missing(ends)
    never = (no_start | starts.fits(_ZERO)) & (no_end | ends.fits(_ZERO))
    never &= gone | (arrivals.wall % DAY > 0)
    started = ~no_start & ~never & ~gone
    ended = ~no_end & ~never & (started | gone) & (last is not None)
    begun = _following(starts, started, arrivals)
    service = (_following(ends, ended, begun).real - begun.real) / per_unit
    ends.refuse(service < 0, "is before the start in its row")
    wait = np.where(started, (begun.real - arrivals.real) / per_unit, np.nan)
    if (wait < 0).any():
        early = f"{starts.show(np.argmax(wait < 0))} is before its arrival"
        main.warn(
            "start_before_arrival",
            f"{early}, so the wait is unknown in {count(sum(wait < 0), 'row')}; check that both "
            "columns are the right ones, and follow the same clock",
        )
    wait = np.where(ended & gone, service, np.where(wait < 0, np.nan, wait))
    return None if last is None else np.where(ended & started, service, np.nan), wait


def _following(column: Column, filled: Bools, before: Times) -> Times:
    """The times in the filled cells, and those of `before` in the others."""
    wall, real = before.wall.copy(), before.real.copy()
    if filled.any():
        column = column[filled]
        times = read_times(column, time_form(column), after=before[filled])
        if times.dated != before.dated:
            raise column.error(0, "and its arrival must both have a date, or neither")
        wall[filled], real[filled] = times.wall, times.real
    return replace(before, wall=wall, real=real)


def _note_abandoned(main: Column, wait: Floats | None, gone: Bools) -> None:
    """Say what is done with those who gave up, and whether the log tells their patience."""
    if not gone.any():
        return
    of_all = f"of {len(gone):,} rows"
    counted = f"{gone.sum():,} {of_all} abandoned. They count as arrivals and give no service time."
    if wait is not None and tells_patience(wait, gone):
        main.note(
            "abandoned",
            f"{counted} Patience is estimated by Kaplan-Meier, with an exponential tail past the "
            "longest wait.",
        )
        if unknown := np.isnan(wait).sum():
            main.warn(
                "missing_waits",
                f"{unknown:,} {of_all} have no wait, so patience may be biased; fill in their "
                "waits, or give a law as patience=LAW",
            )
        return
    if wait is None or (index := main.table.index("wait")) is None:
        cause, advice = "without everyone's wait", "Name the column of waits as wait=NAME"
    else:
        who = "gave up" if np.isnan(wait[gone]).all() else "were served"
        cause = f"because column {main.table.label(index)} is empty for all who {who}"
        advice = "Fill in their waits"
    main.note(
        "patience_unknown",
        f"{counted} Patience is unknown {cause}, and a queue with no patience serves them in "
        f"full. {advice}, or give a law as patience=LAW.",
    )


def _note_unserved(
    main: Column, service: Floats | None, gone: Bools, *, abandoned_given: bool
) -> None:
    """Say what is done with those who bring no service time, yet did not give up."""
    if service is None:
        return
    of_all = f"of {len(gone):,} rows"
    advice = "If they hung up, say which did with abandoned=COLUMN=VALUE."
    if abandoned_given:
        advice = "If they hung up too, widen the test for who gave up."
    if none := np.sum(np.isnan(service) & ~gone):
        main.note(
            "no_service",
            f"{none:,} {of_all} have no service. They count as arrivals, and the model serves "
            f"them like the others. {advice}",
        )
    if (zeros := np.sum(service == 0)) > len(gone) / 50:
        text = f"{zeros:,} {of_all} have a service of 0, which was kept. {advice}"
        main.note("zero_service", text)
