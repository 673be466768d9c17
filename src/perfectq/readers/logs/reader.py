"""Read a log: one row a customer."""

from dataclasses import replace
from functools import partial

import numpy as np

from perfectq import checks
from perfectq.arrays import Bools, Floats
from perfectq.messages import Message, argument, at_level, emit_warnings
from perfectq.output.display import count
from perfectq.readers.logs.classes import Classes, class_names, read_classes
from perfectq.readers.logs.duration_columns import named_durations, refuse_impossible
from perfectq.readers.logs.log import Log, can_estimate_patience
from perfectq.readers.logs.selection import (
    Condition,
    Conditions,
    Selection,
    chosen_rows,
    missing,
    parse_conditions,
    satisfying,
)
from perfectq.readers.options import DEFAULT_UNIT, SECONDS_IN, Name, ReadingOptions
from perfectq.readers.tables.column import Column
from perfectq.readers.tables.source import Source, read_source
from perfectq.readers.values.clocks import DAY, HOUR, SECOND, TWO_FIELDS
from perfectq.readers.values.days import date_index, used_columns
from perfectq.readers.values.gaps import (
    need_dates_advice,
    on_one_clock,
    restarts,
    warn_of_half_day_back,
)
from perfectq.readers.values.periods import warn_of_periods
from perfectq.readers.values.repeats import warn_of_repeats
from perfectq.readers.values.times import Times, read_times, time_form

_COLUMNS = (
    *("arrival", "date", "service", "wait", "service_start", "service_end"),
    *("unique", "customer_class"),
)
_MANY_SKIPPED = 0.01
"""The share of impossible rows that gets a warning. Near full load, 1% of the arrivals matters."""
_NO_TIME = "0|0:00|0?0:00:00|(?:0000-00-00|(?:0001|1900|1970)-01-01) 00:00:00(?:[.]0+)?"
"""What programs write in place of a time that never came."""
_MANY_ZEROS = 0.02
"""The share of zero services that gets a note. A few come from rounding, more from hang-ups."""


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
    customer_class: Name | None = None,
    classes: Classes | None = None,
    where: Conditions | None = None,
    dates: str | None = None,
    weekdays: str | None = None,
    hours: str | None = None,
    unique: Name | None = None,
    skip_impossible: bool = False,
    sheet: str | None = None,
    unit: str = DEFAULT_UNIT,
    decimal: str | None = None,
    clock: str | None = None,
    date_order: str | None = None,
    time_format: str | None = None,
    timezone: str | None = None,
) -> Log:
    """Read a log with one row a customer, in any order, from a file or a DataFrame.

    Name the column of arrivals, and say where the service times are. The layout of the file is
    found from its content. The options from `sheet` on are mostly needed only when an error asks
    for them. A file may hold up to 1 GB and 10 million rows.

    Parameters
    ----------
    source : str, path or DataFrame
        A text file, JSON Lines, a workbook, a Parquet file, or a DataFrame of pandas or Polars.
        In JSON Lines each key is a column, and one within an object is named as in "http.status".
    arrival : str or int
        The column of arrival times. A column is given by its name, in any letter case, or by its
        position counted from 1.
    date : str or int, optional
        The column of dates for bare times of day, or their one day, as "2024-01-31".
    service, wait : str or int, optional
        The columns of service times and of waits, as durations. Each can be a sum of columns, such
        as "talk+hold+wrap".
    service_start, service_end : str or int, optional
        The columns of the times at which service began and ended, in place of `service`. The start
        also gives the wait.
    abandoned : str, list of str or dict, optional
        Who gave up: "outcome=hang,busy", "outcome!=agent", "talk=" for an empty cell, a dict such
        as {"outcome": ["hang"]}, or the name of a column of yes and no.
    customer_class : str or int, optional
        The column of each customer's class, such as its triage level. It needs `classes`.
    classes : list or str, optional
        That column's values, highest priority first, as in ["red", "amber", "green"] or "1,2,3".
        Letter case does not count. "1+2" makes one class of two values, and "blank" stands for an
        empty cell. Every row that is kept must be in a class.
    where : str, list of str or dict, optional
        The rows to keep, in the forms of `abandoned`. All conditions of a list must hold.
    dates, weekdays, hours : str, optional
        The arrivals to keep, such as "2024-06-03..2024-06-28", "mon-fri" and "9-12,13:30-17". Time
        that is not selected is cut out of the gaps.
    unique : str or int, optional
        The column that identifies a customer, or several, as in "date+ticket". Of the rows that
        share a value, only the earliest is kept.
    skip_impossible : bool, default False
        Whether to leave out the rows that end before they start or have a negative duration.
        Otherwise they are an error.
    sheet : str, optional
        The name of a workbook's sheet.
    unit : {"seconds", "minutes", "hours", "days"}, default "seconds"
        The unit of the result, and of plain numbers whose heading names none.
    decimal : {".", ","}, optional
        The decimal mark, for numbers such as 1,234.
    clock : {"m:s", "h:m"}, optional
        The meaning of durations such as 3:25. Either also reads a spreadsheet's 12:03:10 AM as
        the duration 0:03:10.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The meaning of dates such as 01/02/2024.
    time_format : str, optional
        The meaning of timestamps that are bare numbers: "hhmm", "hhmmss", "hh.mm", "days" (a
        spreadsheet's), "unix" or "elapsed". Or a pattern for `strptime`, such as "%d%m%Y %H%M".
    timezone : str, optional
        The local zone, such as "Europe/Berlin", for clock changes and for the hours of UTC times.

    Returns
    -------
    Log
        The rows, and their `interarrival_law`, `service_law` and `patience_law`. The last is the
        Kaplan-Meier estimate [1]_, which needs `abandoned` and the waits. Print the log for an
        account of every row. With classes, it has their shares, and its laws are by class.

    Raises
    ------
    ValueError
        For anything ambiguous or impossible, with the row and the cause.
    OSError
        If the file cannot be opened.

    Warns
    -----
    UserWarning
        For a reading that is likely but not sure.

    See Also
    --------
    read_durations : Reads a single column.
    perfectq.readers.read_counts : Reads an interval report, with one row a period.
    plan : Staffs each period of the day from a log.
    estimate, staff : Answer for a steady period, from the laws of a log.

    References
    ----------
    .. [1] E. L. Kaplan and P. Meier, "Nonparametric estimation from incomplete observations",
       Journal of the American Statistical Association 53 (1958), 457-481.

    Examples
    --------
    >>> import pandas as pd
    >>> import perfectq as pq
    >>> calls = pd.DataFrame(
    ...     {
    ...         "start": ["08:40:00", "09:00:00", "09:01:10", "09:03:00"],
    ...         "outcome": ["agent", "agent", "hung up", "agent"],
    ...         "wait": [0, 0, 45, 25],
    ...         "talk": ["0:02:00", "0:03:25", "", "0:01:05"],
    ...     }
    ... )
    >>> log = pq.read_log(
    ...     calls, arrival="start", service="talk", wait="wait", abandoned="outcome=hung up",
    ...     hours="9-12",
    ... )
    >>> len(log), log.left_out
    (3, 1)
    >>> log.interarrival_law.mean, log.service_law.mean
    (90.0, 135.0)
    >>> queue = pq.Queue(log.interarrival_law, log.service_law, 2, patience=log.patience_law)
    """
    if arrival is None:
        raise TypeError("arrival must be a name or a position, not None")
    if service_end is not None and (service is not None or service_start is None):
        raise ValueError(
            f"{argument('service_end', placeholder='NAME')} needs "
            f"{argument('service_start', placeholder='NAME')}, and takes the place of service"
        )
    if (names := class_names(classes)) and customer_class is None:
        raise ValueError(
            f"{argument('classes')} needs the log's column of classes, as "
            f"{argument('customer_class', placeholder='COLUMN')}"
        )
    skip_impossible = checks.switch("skip_impossible", skip_impossible)
    options = ReadingOptions.from_arguments(locals(), _COLUMNS)
    selection = Selection(dates, weekdays, hours)
    conditions = parse_conditions("where", where), parse_conditions("abandoned", abandoned)
    log, messages = read_source(source, options, partial(_read, selection, *conditions, names))
    emit_warnings(at_level("warning", messages), prefix=f"{log.source}: ")
    return log


def _read(
    selection: Selection,
    where: list[Condition],
    abandoned: list[Condition],
    names: list[str],
    main: Column,
) -> tuple[Log, list[Message]]:
    table = main.table
    rows, arrivals, everyone = chosen_rows(main, where, selection, _arrivals)
    gave_up = np.zeros(len(arrivals.wall), bool)
    if abandoned:
        gave_up = satisfying(main, "abandoned", abandoned)[rows]
    main = main[rows]
    service, wait = _from_times(main, arrivals, gave_up)
    if table.indices("service"):
        service = named_durations(main, "service", ~gave_up)
    if table.indices("wait"):
        wait = named_durations(main, "wait", np.ones_like(gave_up))
    if not (possible := _possible_rows(main, service, wait)).all():
        main, arrivals, gave_up = main[possible], arrivals[possible], gave_up[possible]
        service, wait = (each if each is None else each[possible] for each in (service, wait))
    shares, customer_class = read_classes(main, names)
    _note_abandoned(main, wait, gave_up)
    _note_unserved(main, service, gave_up, abandoned_given=bool(abandoned))
    order = np.argsort(arrivals.real, kind="stable")
    warn_of_periods(main, arrivals.wall, used_columns(main))
    if not table.indices("unique"):
        advice = (
            "if they are not, name the column that identifies each customer as "
            f"{argument('unique', placeholder='COLUMN')}"
        )
        warn_of_repeats(main, arrivals.real, order, service, advice)
    arrivals, per_unit = arrivals[order], SECOND * SECONDS_IN[table.options.unit]
    days, closed = selection.open_days(everyone.wall, arrivals.wall)
    if closed:
        main.note("closed_days", f"Took {count(closed, 'day')} with no arrivals as closed.")
    position, daily = selection.open_time(arrivals.wall, days)
    # A gap with no closed time in it is taken in real time, to allow for a change of the clocks.
    unbroken = np.diff(position) == np.diff(arrivals.wall)
    gaps = np.where(unbroken, np.diff(arrivals.real), np.diff(position).clip(0))
    log = Log(
        arrival=arrivals.wall.view("datetime64[ns]"),
        elapsed=(arrivals.real - arrivals.real[0]) / per_unit,
        service=np.full(len(gave_up), np.nan) if service is None else service[order],
        wait=None if wait is None else wait[order],
        abandoned=gave_up[order],
        classes=shares,
        customer_class=None if customer_class is None else customer_class[order],
        unit=table.options.unit,
        source=table.source,
        dated=arrivals.dated,
        hours=selection.hours or None,
        left_out=len(rows) - len(gave_up),
        _file_messages=tuple(table.messages),
        _gaps=gaps / per_unit,
        _resumes=np.flatnonzero(~unbroken) + 1,
        _open_time_in_days=position / daily,
    )
    return log, table.messages


def _arrivals(column: Column) -> Times:
    """The times of arrival. Bare times must be those of one day."""
    times, options = read_times(column, form := time_form(column)), column.options
    bare = form == "clock" and not times.dated and date_index(column.table, column.index) is None
    if bare and (short := column.fits(TWO_FIELDS)).any():
        question = f"if it is minutes and seconds, pass {argument('time_format', '%M:%S')}"
        # Some systems write 24:30 for half past midnight.
        column.refuse(short & (times.wall >= 25 * HOUR), f"is no time of day; {question}")
        column.note(
            "time_format", f"Took {column.show(short.argmax())} as a time of day; {question}."
        )
    if times.zone == "offset" and not options.timezone and (times.wall == times.real).all():
        column.note(
            "time_zone",
            "Hours and days are in UTC; for local ones, pass "
            f"{argument('timezone', placeholder='NAME')}.",
        )
    warn_of_half_day_back(column, times)
    if not on_one_clock(times, form) and options.time_format != "elapsed" and restarts(times.wall):
        i = np.diff(times.wall).argmin()
        raise column.error(i + 1, f"is earlier than {column.show(i)}: {need_dates_advice()}")
    return times


def _possible_rows(main: Column, service: Floats | None, wait: Floats | None) -> Bools:
    """The rows with no negative duration. Others get this far only with `skip_impossible`."""
    possible = np.ones(len(main), bool)
    for durations in (service, wait):
        if durations is not None:
            possible &= ~(durations < 0)
    if not possible.any():
        raise ValueError("every row ends before it starts; check that the columns are not swapped")
    if skipped := np.sum(~possible):
        text = f"Left out {skipped:,} of {len(main):,} rows for ending before the start"
        main.note("rows_left_out", f"{text}, from {main.show(possible.argmin())}.")
        if skipped > _MANY_SKIPPED * len(main):
            main.warn(
                "many_rows_skipped",
                f"{skipped / len(main):.0%} of the rows were left out as impossible; if they were "
                "real customers, the arrival rate is too low by as much: empty their wrong cells "
                "instead, so that they count as arrivals",
            )
    return possible


def _from_times(
    main: Column, arrivals: Times, gave_up: Bools
) -> tuple[Floats | None, Floats | None]:
    """The services and the waits, from starts and ends. Who gave up waited until the end."""
    table = main.table
    if (first := table.index("service_start")) is None:
        return None, None
    last, per_unit = table.index("service_end"), SECOND * SECONDS_IN[table.options.unit]
    starts, ends = (main.beside(i) for i in (first, first if last is None else last))
    # Some systems write 0:00:00 twice for a service that never began.
    no_start, no_end = missing(starts), missing(ends)
    never = (no_start | starts.fits(_NO_TIME)) & (no_end | ends.fits(_NO_TIME))
    never &= gave_up | (arrivals.wall % DAY > 0)
    started = ~no_start & ~never & ~gave_up
    ended = ~no_end & ~never & (started | gave_up) & (last is not None)
    begun = _following(starts, started, arrivals)
    service = (_following(ends, ended, begun).real - begun.real) / per_unit
    refuse_impossible(ends, service < 0, "is before the start in its row")
    wait = np.where(started, (begun.real - arrivals.real) / per_unit, np.nan)
    if (wait < 0).any():
        early = f"{starts.show(np.argmax(wait < 0))} is before its arrival"
        main.warn(
            "start_before_arrival",
            f"{early}, so the wait is unknown in {count(sum(wait < 0), 'row')}; check that both "
            "columns are the right ones, and follow the same clock",
        )
    wait = np.where(ended & gave_up, service, np.where(wait < 0, np.nan, wait))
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


def _note_abandoned(main: Column, wait: Floats | None, gave_up: Bools) -> None:
    """Say what is done with those who gave up, and whether the log tells their patience."""
    if not gave_up.any():
        return
    of_all = f"of {len(gave_up):,} rows"
    counted = (
        f"{gave_up.sum():,} {of_all} abandoned. They count as arrivals and give no service time."
    )
    if wait is not None and can_estimate_patience(wait, gave_up):
        main.note(
            "abandoned",
            f"{counted} Patience is estimated by Kaplan-Meier, with an exponential tail past the "
            "longest wait.",
        )
        if unknown := np.isnan(wait).sum():
            main.warn(
                "missing_waits",
                f"{unknown:,} {of_all} have no wait, so patience may be biased; fill in their "
                f"waits, or give a law as {argument('patience', placeholder='LAW')}",
            )
        return
    if wait is None or not (columns := main.table.indices("wait")):
        cause = "without everyone's wait"
        advice = f"Name the column of waits as {argument('wait', placeholder='NAME')}"
    else:
        who = "gave up" if np.isnan(wait[gave_up]).all() else "were served"
        cause = f"because column {main.table.label(columns[0])} is empty for all who {who}"
        advice = "Fill in their waits"
    main.note(
        "patience_unknown",
        f"{counted} Patience is unknown {cause}, and a queue with no patience serves them in "
        f"full. {advice}, or give a law as {argument('patience', placeholder='LAW')}.",
    )


def _note_unserved(
    main: Column, service: Floats | None, gave_up: Bools, *, abandoned_given: bool
) -> None:
    """Say what is done with those who bring no service time, yet did not give up."""
    if service is None:
        return
    of_all = f"of {len(gave_up):,} rows"
    advice = (
        f"If they hung up, say which did with {argument('abandoned', placeholder='COLUMN=VALUE')}."
    )
    if abandoned_given:
        advice = "If they hung up too, widen the test for who gave up."
    if (none := np.isnan(service) & ~gave_up).any():
        main.note(
            "no_service",
            f"{none.sum():,} {of_all} have no service. They count as arrivals, and the model "
            f"serves them like the others. {advice}",
        )
        if (table := main.table).grid.records is not None:  # A service logs other events too.
            name = table.names[(table.indices("service") or table.indices("service_end"))[0]]
            main.warn(
                "unsure_row_kept",
                f"lines with no service were kept as arrivals, from {main.show(none.argmax())}; "
                "if they log other events, leave them out, as with "
                f"{argument('where', f'{name}!=')}",
            )
    if (zeros := np.sum(service == 0)) > _MANY_ZEROS * len(gave_up):
        text = f"{zeros:,} {of_all} have a service of 0, which was kept. {advice}"
        main.note("zero_service", text)
