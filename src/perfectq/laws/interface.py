"""What the rest of the package may ask of a law, beyond `mean`, `variance`, `sf` and `draw`.

A subclass of `Law` answers these questions through hooks whose names begin with an underscore, so
that they stay out of the public surface. Code outside `laws/` calls the functions here and never a
hook; ruff's rule SLF001 enforces that. Throughout, V is a duration with the given law.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from perfectq.arrays import Floats
from perfectq.laws.base import Law
from perfectq.laws.record import LogRecord
from perfectq.laws.variates import Sampler
from perfectq.messages import Message

# The shape of a law.


def tail_mean(law: Law, bound: float) -> float:
    """E[V; V > bound]: the part of the mean that comes from values above a bound."""
    return law._tail_mean(bound)


def mean_excess(law: Law, bound: float) -> float:
    """E[max(V − bound, 0)], also known as the stop-loss transform."""
    return max(law._tail_mean(bound) - bound * float(law.sf(bound)), 0.0)


def cdf(law: Law, x: float) -> float:
    """P(V ≤ x), accurate also where it is tiny."""
    return law._mass_below(x)


def upper_quantile(law: Law, p: float) -> float:
    """About the least x with P(V > x) ≤ p. It may be rough, so use it only to steer cost."""
    return law._upper_quantile(p)


def upper_quantiles(law: Law, p: Floats) -> Floats:
    """The least x with P(V > x) ≤ p, for each p > 0 in a vector."""
    return law._upper_quantiles(p)


def largest_value(law: Law) -> float:
    """The upper end of the support, which may be infinite."""
    return law._top


def has_moment(law: Law, order: float) -> bool:
    """Whether E[V ** order] is finite."""
    return law._has_moment(order)


def atoms(law: Law) -> Floats:
    """The values of positive probability; for infinitely many, a few that span their lattice."""
    return law._atoms


def is_discrete(law: Law) -> bool:
    """Whether all the probability lies on atoms."""
    return law._is_discrete


# Changes of measure, which the exact samplers need.


def log_mgf(law: Law, t: float, bound: float = np.inf) -> float:
    """log E[exp(tV) | V ≤ bound]: the logarithm of the moment generating function."""
    return law._log_mgf(t, bound)


def tilt_limit(law: Law) -> float:
    """`log_mgf` and `tilted` need no bound for any t below this. It is 0 for a heavy tail."""
    return law._tilt_limit


def tilted(law: Law, t: float, bound: float = np.inf) -> Sampler:
    """Sampler of the exponentially tilted law, proportional to exp(tx) P(V ∈ dx) on x ≤ bound."""
    return law._tilted(t, bound)


def length_biased(law: Law) -> Sampler:
    """Sampler of x P(V ∈ dx) / E[V], the law of the interval that covers a random time."""
    return law._draw_length_biased


def beyond(law: Law, bound: float) -> Sampler:
    """Sampler of V given V > bound, for a bound that V can exceed."""
    return law._beyond(bound)


# The data behind a law.


def observations(law: Law) -> int:
    """How many measurements the law was made from: 0 for a law given by its parameters."""
    return law._observations


def messages(law: Law) -> tuple[Message, ...]:
    """What a reader said of the measurements that the law was made from."""
    return law._messages


def unit(law: Law) -> str | None:
    """The unit of time of those measurements, such as "seconds", if it is known."""
    return law._unit


def log_record(law: Law) -> LogRecord | None:
    """The rows of the log whose gaps or service times the law is. Copies of the law have none."""
    return law._log_record


def annotated(
    law: Law, messages: Iterable[Message], unit: str | None, record: LogRecord | None = None
) -> Law:
    """Add what a reader knows to a law that the caller has just made, and return it."""
    record = record or law._log_record
    vars(law).update(_messages=(*messages, *law._messages), _unit=unit, _log_record=record)
    return law


def resampled(law: Law, rng: np.random.Generator) -> Law:
    """A bootstrap copy of a law made from measurements. Any other law is its own copy."""
    return law._resampled(rng)


# A law as text and as plain data.


def to_spec(law: Law, *, arrays: bool = False) -> dict[str, Any]:
    """The inverse of `from_spec`. With `arrays`, long vectors stay arrays and are not lists."""
    return law._spec(arrays)


def usage(kind: type[Law]) -> str:
    """The sets of keywords that define a kind of law, in words for an error message."""
    return kind._usage()
