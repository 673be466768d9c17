"""The Markovian arrival process."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from perfectq.arrays import Bools, Floats
from perfectq.laws import Constant, Exponential
from perfectq.laws.parameters import SUM_TOLERANCE, finite_array, require_all
from perfectq.streams.base import Stream
from perfectq.streams.chain import Chain

_MOST_PHASES = 500
"""Setting up takes a time that grows as the cube of their number."""
_MOST_STEPS_PER_CUSTOMER = 1000
"""Every change of phase is simulated, so with more a run of the usual size takes minutes."""
_WIDEST_RATIO = 1e100
"""Between two rates. Beyond it, their products overflow."""


@dataclass(frozen=True, init=False)
class MarkovArrivals(Stream, name="markov_arrivals"):
    """The Markovian arrival process (MAP): a chain of phases, whose moves may bring arrivals.

    Parameters
    ----------
    d0 : array_like, square
        Off the diagonal, the rates of the moves from one phase (the row) to another that bring
        nobody. The diagonal makes each row of d0 + d1 add up to 0.
    d1 : array_like, square
        The rates of the moves that bring one customer. On the diagonal, the phase stays the same.

    Attributes
    ----------
    rate, mean : float
        The customers per unit of time, and the mean gap between customers.
    burstiness : float
        The variance of the number of customers in a long time, over its mean: 1 if Poisson.

    Raises
    ------
    ValueError
        If d0 + d1 is no generator or has several closed classes, or if the arrivals die out.

    See Also
    --------
    MarkovModulated : The usual special case, given by its rates and spells.
    Queue : Takes a stream as `interarrival`.

    References
    ----------
    [1] D. M. Lucantoni, "New results on the single server queue with a batch Markovian arrival
        process", Stochastic Models 7 (1991), 1-46.

    Examples
    --------
    >>> import perfectq as pq
    >>> bursts = pq.MarkovArrivals([[-0.7, 0.1], [0.1, -1.5]], [[0.6, 0], [0, 1.4]])
    >>> round(bursts.rate, 6), round(bursts.burstiness, 6)
    (1.0, 2.6)
    """

    d0: tuple[tuple[float, ...], ...]
    d1: tuple[tuple[float, ...], ...]

    def __init__(self, d0: ArrayLike, d1: ArrayLike) -> None:
        silent, arriving = finite_array("d0", d0, 2), finite_array("d1", d1, 2)
        _check_generator(silent, arriving)
        vars(self).update(d0=_rows(silent), d1=_rows(arriving))
        _ = self._chain  # Making it checks the rest.

    @cached_property
    def _chain(self) -> Chain:
        return markov_chain(np.array(self.d0), np.array(self.d1))


def check_phases(count: int, called: str) -> None:
    """Refuse more phases than can be set up."""
    if count > _MOST_PHASES:
        raise ValueError(f"a stream can have at most {_MOST_PHASES} {called}, not {count:,}")


def markov_chain(d0: Floats, d1: Floats) -> Chain:
    """The steps of a Markovian arrival process. The diagonal of d0 is not read."""
    silent = np.where(np.eye(len(d0), dtype=bool), 0.0, d0)
    kept = _closed_class(silent + d1 > 0)
    silent, arriving = silent[kept][:, kept], d1[kept][:, kept]
    if not arriving.any():
        raise ValueError("d1 is 0 in all the phases that recur, so in the end nobody comes")
    rates = np.append(silent[silent > 0], arriving[arriving > 0])
    if not rates.max() / _WIDEST_RATIO <= rates.min():
        raise ValueError(f"the rates {rates.min():g} and {rates.max():g} lie too far apart")
    leaving = (silent + arriving).sum(axis=1, keepdims=True)
    chain = Chain(
        Exponential(mean=1), 1 / leaving[:, 0], silent / leaving, arriving / leaving, Constant(1)
    )
    if not chain.customers_per_step * _MOST_STEPS_PER_CUSTOMER >= 1:
        raise ValueError(
            f"the rate or phase changes over {_MOST_STEPS_PER_CUSTOMER:,} times for each customer, "
            "which is too often to simulate. Check that all the numbers have the same unit of "
            "time, or replace such brief spells by their mean rate"
        )
    return chain


def _check_generator(d0: Floats, d1: Floats) -> None:
    if d0.shape != d1.shape or d0.shape[0] != d0.shape[1]:
        raise ValueError(f"d0 and d1 must be square and of one size, not {d0.shape} and {d1.shape}")
    check_phases(len(d0), "phases")
    require_all("d1", d1, d1 >= 0, "not be negative")
    require_all(
        "d0", d0, (d0 >= 0) | np.eye(len(d0), dtype=bool), "be negative only on its diagonal"
    )
    sums = (d0 + d1).sum(axis=1)
    for row in np.flatnonzero(np.abs(sums) > SUM_TOLERANCE * np.abs(d0.diagonal())):
        raise ValueError(
            f"d0 + d1 must be a generator, whose rows add up to 0, but row {row} adds up to "
            f"{sums[row]:.6g}. If the other rates are right, d0[{row}, {row}] should be "
            f"{d0[row, row] - sums[row]:.12g}"
        )


def _closed_class(moves: Bools) -> Bools:
    """The phases that recur. The others are left for good, so no steady state has them."""
    count, label = scipy.sparse.csgraph.connected_components(moves, connection="strong")
    leaves = (moves & (label[:, np.newaxis] != label)).any(axis=1)
    closed = np.setdiff1d(np.arange(count), label[leaves])
    if len(closed) > 1:
        one, other = sorted(np.flatnonzero(label == each).tolist() for each in closed)[:2]
        raise ValueError(
            f"d0 + d1 has {len(closed)} closed classes of phases, such as {one} and {other}, so "
            "the steady state would depend on where it starts. Give only one, or join them"
        )
    return np.asarray(label == closed[0])


def _rows(matrix: Floats) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, matrix.tolist()))
