"""A log of customers, and the laws that it gives."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from perfectq.arrays import Bools, Floats
from perfectq.laws import Empirical, Law, interface
from perfectq.messages import Message, texts, unique
from perfectq.output.display import Summary, count
from perfectq.readers.diagnostics import cycle, dependence, misfits
from perfectq.readers.logs.patience import Patience
from perfectq.readers.options import SECONDS_IN
from perfectq.readers.result import Reading

_ORDINARY_IN_A_LOG = ("varying_rate", "varying_service", "serial_correlation")
"""Most logs have busy hours. That is a fault only in an answer that takes them as steady."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Log(Reading):
    """One row a customer, in order of arrival. Print it for an account of every row.

    Attributes
    ----------
    arrival
        The times on the local clock. Without `dated`, they count from 1 January 1970.
    elapsed
        The real time since the first arrival, which allows for clock changes.
    service, wait
        NaN where a row has none. `wait` is None if the log gives no waits.
    abandoned
        Who gave up. They are arrivals, and have no service.
    unit
        The unit of `elapsed`, `service`, `wait` and the laws.
    hours
        The selected hours, if any, as pairs of seconds after midnight.
    left_out
        How many rows were not selected, or have no arrival.
    messages
        Every warning and note, each with its `level`, `code` and `text`.
    notes, doubts
        As texts: what was skipped or assumed, and what may have been misread.
    """

    arrival: NDArray[np.datetime64]
    elapsed: Floats
    service: Floats
    wait: Floats | None
    abandoned: Bools
    unit: str
    source: str
    dated: bool
    hours: tuple[tuple[int, int], ...] | None
    left_out: int
    _gaps: Floats
    _open_days: Floats
    """Each arrival in days of the selected hours."""

    @cached_property
    def interarrival_law(self) -> Law:
        """The gaps. Time that is not selected is cut out, and its two ends are joined."""
        if not self._gaps.any():
            raise ValueError(f"{self.source}: gaps need arrivals at two different times")
        return self._law(self._gaps, self._against_gaps)

    @cached_property
    def service_law(self) -> Law:
        """The service times of those who have one."""
        if not len(self._services):
            raise ValueError(
                f"{self.source}: no row has a service time; it takes a column with values, given "
                "as service=NAME, or service_start=NAME and service_end=NAME"
            )
        return self._law(self._services, self._against_services)

    @cached_property
    def patience_law(self) -> Law | None:
        """The Kaplan-Meier estimate, with an exponential tail. None if the log does not tell."""
        if self.wait is None or not tells_patience(self.wait, self.abandoned):
            return None
        known = ~np.isnan(self.wait)
        law = Patience(self.wait[known], self.abandoned[known], self.unit)
        return interface.annotated(law, self._file_messages, self.unit)

    @property
    def messages(self) -> tuple[Message, ...]:
        """Variation through the day is a note here, and a warning in answers from the laws."""
        against = [
            replace(message, level="note") if message.code in _ORDINARY_IN_A_LOG else message
            for message in (*self._against_gaps, *self._against_services)
        ]
        return unique([*self._file_messages, *against])

    @property
    def warnings(self) -> tuple[str, ...]:
        """The `doubts`, and what speaks against one steady queue of independent times."""
        return (*self.doubts, *texts([*self._against_gaps, *self._against_services]))

    def to_frame(self) -> pd.DataFrame:
        """The rows as a pandas DataFrame."""
        names = ("arrival", "service", "wait", "abandoned")
        return pd.DataFrame({n: column for n in names if (column := getattr(self, n)) is not None})

    def __len__(self) -> int:
        return len(self.arrival)

    def _summary(self) -> Summary:
        served, gone = len(self._services), int(self.abandoned.sum())
        lines = [
            f"Read {count(len(self) + self.left_out, 'row')} from {self.source}: "
            f"{served:,} used with a service, {gone:,} abandoned, "
            f"{len(self) - served - gone:,} without a service, {self.left_out:,} left out."
        ]
        both = (("gap", self._gaps), ("service", self._services))
        if means := [f"{name} {values.mean():.6g}" for name, values in both if len(values)]:
            lines.append(f"Mean {' and mean '.join(means)} {self.unit}.")
        return Summary(heading=lines, messages=self.messages)

    @property
    def _services(self) -> Floats:
        return self.service[~np.isnan(self.service)]

    @cached_property
    def _against_gaps(self) -> tuple[Message, ...]:
        if not self._gaps.any():
            return ()
        found = misfits(self._gaps, timestamps=True, seconds=SECONDS_IN[self.unit])
        return tuple(dict.fromkeys(found + cycle(self._open_days)))

    @cached_property
    def _against_services(self) -> tuple[Message, ...]:
        return tuple(dependence(self._services, "service times"))

    def _law(self, values: Floats, against: tuple[Message, ...]) -> Law:
        return interface.annotated(Empirical(values), (*self._file_messages, *against), self.unit)


def tells_patience(wait: Floats, abandoned: Bools) -> bool:
    """Whether waits are known of some who gave up, and of some who did not, if there are any."""
    known = ~np.isnan(wait)
    return bool(known[abandoned].any() and (known[~abandoned].any() or abandoned.all()))
