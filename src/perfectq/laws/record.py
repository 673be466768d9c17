"""The rows of the log that a law was made from, so that an answer can be held against them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from perfectq.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class LogRecord:
    """A log's customers in order of arrival. Its laws of gaps and of service times share it.

    Attributes
    ----------
    gaps
        The time from each arrival to the next, without closed or unselected time.
    service, wait, abandoned, classes, customer_class
        As in `Log`.
    resumes
        The customers who come first after closed or unselected time.
    day
        Each customer's day, as a number that rises through the log.
    days_differ
        Whether the daily totals vary more than one steady rate allows.
    """

    gaps: Floats
    service: Floats
    wait: Floats | None
    abandoned: Bools
    resumes: Ints
    day: Ints
    days_differ: bool
    classes: Mapping[str, float] | None = None
    customer_class: Ints | None = None

    def rows_by_class(self) -> dict[str, Bools]:
        """The customers of each class, highest priority first. It is empty without classes."""
        names = self.classes or ()
        return {name: np.asarray(self.customer_class) == k for k, name in enumerate(names)}

    @classmethod
    def of_gaps(cls, gaps: Floats) -> Self:
        """A column of timestamps, which shows only the order in which customers came."""
        rows = len(gaps) + 1
        return cls(
            gaps=gaps,
            service=np.broadcast_to(np.nan, rows),
            wait=None,
            abandoned=np.zeros(rows, bool),
            resumes=np.empty(0, np.int64),
            day=np.zeros(rows, np.int64),
            days_differ=False,
        )
