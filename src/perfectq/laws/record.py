"""The rows of the log that a law was made from, so that an answer can be held against them."""

from dataclasses import dataclass

from perfectq.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class LogRecord:
    """A log's customers in order of arrival. Its laws of gaps and of service times share it.

    Attributes
    ----------
    gaps
        The time from each arrival to the next, without closed or unselected time.
    service, wait, abandoned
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
