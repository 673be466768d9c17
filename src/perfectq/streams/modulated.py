"""Poisson arrivals whose rate changes at random times."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from perfectq.laws.parameters import finite_array, non_negative_array, require_all
from perfectq.streams.base import Stream
from perfectq.streams.chain import Chain
from perfectq.streams.markov import check_phases, markov_chain


@dataclass(frozen=True, init=False)
class MarkovModulated(Stream, name="markov_modulated"):
    """Poisson arrivals whose rate goes through spells in turn, each of exponential length.

    After the last spell comes the first again. This is a Markov-modulated Poisson process (MMPP).

    Parameters
    ----------
    rates : sequence of float
        For each spell, the arrivals per unit of time. A rate may be 0.
    durations : sequence of float
        The mean length of each spell.

    Attributes
    ----------
    rate, mean : float
        The customers per unit of time, and the mean gap between customers.
    burstiness : float
        The variance of the number of customers in a long time, over its mean: 1 if Poisson.

    Raises
    ------
    ValueError
        If the two lists differ in length, if a duration is not positive, or if every rate is 0.

    See Also
    --------
    MarkovArrivals : Spells in any order, and other gaps than Poisson ones.
    PeriodicQueue : Rates that change by the clock.
    Queue : Takes a stream as `interarrival`.

    Examples
    --------
    >>> import perfectq as pq
    >>> bursts = pq.MarkovModulated(rates=[0.6, 1.4], durations=[10, 10])
    >>> round(bursts.rate, 6), round(bursts.burstiness, 6)
    (1.0, 2.6)
    """

    rates: tuple[float, ...]
    durations: tuple[float, ...]

    def __init__(self, *, rates: ArrayLike, durations: ArrayLike) -> None:
        speeds, lengths = non_negative_array("rates", rates), finite_array("durations", durations)
        require_all("durations", lengths, lengths > 0, "be positive")
        if len(speeds) != len(lengths):
            raise ValueError(
                f"rates has {len(speeds)} entries but durations has {len(lengths)}: give one of "
                "each for every spell"
            )
        if not speeds.any():
            raise ValueError("rates is 0 in every spell, so nobody ever comes")
        check_phases(len(speeds), "spells")
        vars(self).update(rates=tuple(speeds.tolist()), durations=tuple(lengths.tolist()))
        _ = self._chain  # Making it checks the rest.

    @cached_property
    def _chain(self) -> Chain:
        to_the_next = np.roll(np.diag(1 / np.array(self.durations)), 1, axis=1)
        return markov_chain(to_the_next, np.diag(self.rates))
