"""A log of customers, and the laws that it gives."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from perfectq.arrays import Bools, Floats, Ints
from perfectq.laws import Empirical, Law, interface
from perfectq.laws.by_class import LawByClass
from perfectq.laws.record import LogRecord
from perfectq.messages import Message, argument, texts, unique, warning
from perfectq.output.display import Summary, count
from perfectq.readers.diagnostics import daily_cycle, dependence, differing_days, misfits
from perfectq.readers.logs.patience import Patience
from perfectq.readers.options import SECONDS_IN
from perfectq.readers.result import Reading

_ORDINARY_IN_A_LOG = ("varying_rate", "varying_service", "serial_correlation")
"""Most logs have busy hours. That is a fault only in an answer that takes them as steady."""
_FEW_SERVICES = 30
"""A judgement: the mean of so many exponential times is still off by 18%, as a standard error."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Log(Reading):
    """A log of customers in order of arrival, as `read_log` returns it.

    Print it for an account of every row. Pass it to `plan`, or build a `Queue` from its laws, which
    carry its messages and its unit into every answer. With its `interarrival_law`, `estimate` also
    holds the answer against the log's own waits and hang-ups.

    Attributes
    ----------
    interarrival_law, service_law : Law
        The `Empirical` laws of the gaps between arrivals and of the service times.
    patience_law : Law or None
        The Kaplan-Meier estimate [1]_ of how long customers will wait. None unless some gave up and
        the waits are known.
    classes : dict of str to float, or None
        Each class's share of the rows, highest priority first, as `Queue` takes it. With classes,
        `service_law` and `patience_law` are those of an arrival of any class, and also hold each
        class's own, as in ``log.service_law["urgent"]``.
    customer_class : ndarray of int, or None
        Each row's class, as an index into `classes`.
    arrival : ndarray of datetime64
        The times on the local clock. Without `dated`, they count from 1 January 1970.
    elapsed : ndarray of float
        The real time since the first arrival, which allows for clock changes.
    service : ndarray of float
        The service times, NaN where a row has none.
    wait : ndarray of float, or None
        The waits, NaN where a row has none. None if the log gives no waits.
    abandoned : ndarray of bool
        Who gave up. They are arrivals, and have no service.
    unit : str
        The unit of `elapsed`, `service`, `wait` and the laws.
    source : str
        The file and sheet, in words.
    dated : bool
        Whether the arrivals have dates.
    hours : tuple of (int, int), or None
        The selected hours, if any, as pairs of seconds after midnight.
    left_out : int
        How many rows were not selected, have no arrival, or were skipped as repeats or impossible.
    messages : tuple of Message
        Every warning and note, each with its `level`, `code` and `text`.
    notes, doubts : tuple of str
        As texts: what was skipped or assumed, and what may have been misread.
    warnings : tuple of str
        Superseded by `messages`. The `doubts`, and what does not fit one steady queue, even where
        that is only a note.

    See Also
    --------
    read_log : Reads a log.
    plan : Staffs each period of the day, and replays the log as a check.

    References
    ----------
    .. [1] E. L. Kaplan and P. Meier, "Nonparametric estimation from incomplete observations",
       Journal of the American Statistical Association 53 (1958), 457-481.

    Examples
    --------
    >>> import pandas as pd
    >>> import perfectq as pq
    >>> calls = pd.DataFrame({"start": ["09:00:00", "09:01:10", "09:03:00"], "talk": [205, 45, 65]})
    >>> log = pq.read_log(calls, arrival="start", service="talk")
    >>> log.elapsed
    array([  0.,  70., 180.])
    >>> log.interarrival_law
    Empirical(2 values, mean 90)
    >>> queue = pq.Queue(log.interarrival_law, log.service_law, servers=2)
    """

    arrival: NDArray[np.datetime64]
    elapsed: Floats
    service: Floats
    wait: Floats | None
    abandoned: Bools
    classes: dict[str, float] | None = None
    customer_class: Ints | None = None
    unit: str
    source: str
    dated: bool
    hours: tuple[tuple[int, int], ...] | None
    left_out: int
    _gaps: Floats
    _resumes: Ints
    """The rows that come first after closed or unselected time."""
    _open_time_in_days: Floats
    """Each arrival on a clock that runs only in the selected hours, and gains 1 a day."""

    @cached_property
    def interarrival_law(self) -> Law:
        """The gaps. Time that is not selected is cut out, and its two ends are joined."""
        if not self._gaps.any():
            raise ValueError(f"{self.source}: gaps need arrivals at two different times")
        return self._law(self._gaps, self._gap_misfits)

    @cached_property
    def service_law(self) -> Law:
        """The service times of those who have one."""
        if not len(self._services):
            raise ValueError(
                f"{self.source}: no row has a service time; it takes a column with values, given "
                f"as {argument('service', placeholder='NAME')}, or "
                f"{argument('service_start', placeholder='NAME')} and "
                f"{argument('service_end', placeholder='NAME')}"
            )
        if self.classes is None:
            return self._law(self._services, self._service_misfits)
        rows = self._record.rows_by_class()
        return LawByClass({x: self._class_service(x, rows[x]) for x in rows}, self.classes)

    @cached_property
    def patience_law(self) -> Law | None:
        """The Kaplan-Meier estimate, with an exponential tail. None if the waits do not allow it.

        A customer who was served had at least the patience of its wait, and so counts as censored.
        """
        if self.wait is None or not can_estimate_patience(self.wait, self.abandoned):
            return None
        wait, known = self.wait, ~np.isnan(self.wait)

        def estimated(rows: Bools, name: str | None = None, least_mean: float = 0.0) -> Law:
            law = Patience(wait[rows], self.abandoned[rows], self.unit, name, least_mean)
            return interface.annotated(law, self._file_messages, self.unit)

        pooled, rows = estimated(known), self._record.rows_by_class()
        laws = {name: estimated(known & rows[name], name, pooled.mean) for name in rows}
        return pooled if self.classes is None else LawByClass(laws, self.classes)

    @property
    def messages(self) -> tuple[Message, ...]:
        """Variation through the day is a note here, and a warning in answers from the laws."""
        model_warnings = [
            replace(message, level="note") if message.code in _ORDINARY_IN_A_LOG else message
            for message in (*self._gap_misfits, *self._service_misfits)
        ]
        return unique([*self._file_messages, *model_warnings])

    @property
    def warnings(self) -> tuple[str, ...]:
        """Superseded by `messages`. The `doubts`, and what does not fit one steady queue."""
        return (*self.doubts, *texts([*self._gap_misfits, *self._service_misfits]))

    def to_frame(self) -> pd.DataFrame:
        """The rows as a pandas DataFrame."""
        names = ("arrival", "service", "wait", "abandoned")
        frame = pd.DataFrame({n: column for n in names if (column := getattr(self, n)) is not None})
        if self.classes is not None and self.customer_class is not None:
            categories = pd.CategoricalDtype([*self.classes], ordered=True)
            frame["customer_class"] = pd.Categorical.from_codes(
                self.customer_class, dtype=categories
            )
        return frame

    def __len__(self) -> int:
        return len(self.arrival)

    def _summary(self) -> Summary:
        served, gave_up = len(self._services), int(self.abandoned.sum())
        lines = [
            f"Read {count(len(self) + self.left_out, 'row')} from {self.source}: "
            f"{served:,} used with a service, {gave_up:,} abandoned, "
            f"{len(self) - served - gave_up:,} without a service, {self.left_out:,} left out."
        ]
        both = (("gap", self._gaps), ("service", self._services))
        if means := [f"{name} {values.mean():.6g}" for name, values in both if len(values)]:
            lines.append(f"Mean {' and mean '.join(means)} {self.unit}.")
        if by_class := self._record.rows_by_class():
            sizes = ", ".join(f"{name!r} {rows.sum():,}" for name, rows in by_class.items())
            lines.append(f"Rows by class, highest priority first: {sizes}.")
        return Summary(heading=lines, messages=self.messages)

    @property
    def _services(self) -> Floats:
        return self.service[~np.isnan(self.service)]

    @cached_property
    def _gap_misfits(self) -> tuple[Message, ...]:
        if not self._gaps.any():
            return ()
        found = misfits(self._gaps, timestamps=True, seconds=SECONDS_IN[self.unit])
        found += daily_cycle(self._open_time_in_days) + self._differing_days
        return tuple(dict.fromkeys(found))

    @cached_property
    def _differing_days(self) -> list[Message]:
        return differing_days(self._open_time_in_days)

    @cached_property
    def _service_misfits(self) -> tuple[Message, ...]:
        return tuple(dependence(self._services, "service times"))

    @cached_property
    def _record(self) -> LogRecord:
        return LogRecord(
            gaps=self._gaps,
            service=self.service,
            wait=self.wait,
            abandoned=self.abandoned,
            resumes=self._resumes,
            day=self._open_time_in_days.astype(np.int64),
            days_differ=bool(self._differing_days),
            classes=self.classes,
            customer_class=self.customer_class,
        )

    def _class_service(self, name: str, rows: Bools) -> Law:
        times = self.service[rows & ~np.isnan(self.service)]
        advice = (
            f"join it to a neighbour in {argument('classes')} with a plus sign, or give laws as "
            f"{argument('service')}"
        )
        if not times.any():
            raise ValueError(
                f"{self.source}: the class {name!r} has no service time above 0; {advice}"
            )
        text = (
            f"The class {name!r} has only {count(len(times), 'service time')}, so its law is "
            f"rough, and even the data error may be too small. Use a longer log, {advice}."
        )
        few = [warning("small_class", text)] if len(times) < _FEW_SERVICES else []
        return self._law(times, (*self._service_misfits, *few))

    def _law(self, values: Floats, model_warnings: tuple[Message, ...]) -> Law:
        messages = (*self._file_messages, *model_warnings)
        return interface.annotated(Empirical(values), messages, self.unit, self._record)


def can_estimate_patience(wait: Floats, abandoned: Bools) -> bool:
    """Whether waits are known of some who gave up, and of some who did not, if there are any."""
    known = ~np.isnan(wait)
    return bool(known[abandoned].any() and (known[~abandoned].any() or abandoned.all()))
