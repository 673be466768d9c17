"""The counts that an Erlang calculator gives: each period by itself, in its steady state.

They are exact for Poisson arrivals and exponential services: Erlang C, or with patience M/M/c+G,
which includes Erlang A and B. `perfectq.theory` solves these queues one at a time and to many
digits. A plan needs thousands of them and only a count, so here they are solved together.

With arrival rate λ, service rate μ and c servers, let H(x) = E min(patience, x). The offered wait
has an atom at 0 in proportion to 1 / B(c − 1, λ/μ), where B is Erlang's loss formula, and for x > 0
a density in proportion to λ exp(λH(x) − cμx). See F. Baccelli and G. Hebuterne, "On queues with
impatient customers", 1981.
"""

import numpy as np
import scipy

from perfectq.analysis.fewest import fewest_of_each
from perfectq.analysis.kernel.outcomes import GAVE_UP, LATE, WAIT, WAITED
from perfectq.analysis.measures.shortfall import shortfall
from perfectq.analysis.measures.targets import Target
from perfectq.arrays import Bools, Floats, Ints
from perfectq.laws import Law

_SHORTEST, _LONGEST, _POINTS = 1e-7, 1e3, 2000
"""Offered waits are integrated over a geometric grid, between these multiples of the laws' means.
Its steps are about 1%, and the patience is in effect rounded to them."""
_AT_ONCE = 200
"""So many periods' grids are held at a time."""

_Outcomes = dict[int | None, Floats]
"""The mean of each outcome, in each period."""


def steady_servers(rates: Floats, means: Floats, patience: Law | None, target: Target) -> Ints:
    """The fewest servers for each arrival rate and mean service time; 0 for a rate of 0."""
    servers = np.zeros(len(rates), np.int64)
    busy = np.flatnonzero(rates)
    for first in range(0, len(busy), _AT_ONCE):
        some = busy[first : first + _AT_ONCE]
        servers[some] = _fewest(rates[some], means[some], patience, target)
    return servers


def _fewest(rates: Floats, means: Floats, patience: Law | None, target: Target) -> Ints:
    grid = None if patience is None else _grid(patience, means, target.within)

    def is_enough(servers: Ints) -> Bools:
        if grid is None:
            outcomes = _erlang_c(rates, means, servers, target.within or 0)
        else:
            outcomes = _with_patience(rates, means, servers, grid, target.within or 0)
        return shortfall(target, target.entry.complemented(outcomes[target.entry.outcome])) <= 0

    return fewest_of_each(is_enough, 1, np.ceil(rates * means).astype(np.int64) + 1)


def _log_atom(load: Floats, servers: Ints) -> Floats:
    """log 1 / B(c − 1, load): a Poisson probability of at most c − 1, over that of c − 1."""
    k = servers - 1
    below = scipy.special.pdtr(k, load)
    with np.errstate(divide="ignore", invalid="ignore"):
        exact = np.log(below) - (k * np.log(load) - load - scipy.special.gammaln(servers))
        # Far below the load the probability underflows, and the terms are all but geometric.
        return np.where(below > 1e-280, exact, -np.log1p(-k / load))


def _erlang_c(rates: Floats, means: Floats, servers: Ints, within: float) -> _Outcomes:
    """Here H(x) = x, so a positive wait is exponential with the rate cμ − λ. Overload gets ∞."""
    spare = np.maximum(servers / means - rates, 1e-300)
    p_wait = scipy.special.expit(np.log(rates) - np.log(spare) - _log_atom(rates * means, servers))
    return {WAIT: p_wait / spare, LATE: p_wait * np.exp(-spare * within), WAITED: p_wait}


def _grid(patience: Law, means: Floats, within: float | None) -> Floats:
    """Rows with an entry for each step: its middle x, its width, P(patience > x) and H(x)."""
    longest = _LONGEST * max(means.max(), patience.mean)
    edges = np.union1d(np.geomspace(_SHORTEST * means.min(), longest, _POINTS), [0, within or 0])
    x, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    stays = np.asarray(patience.sf(x))
    return np.array([x, widths, stays, np.cumsum(stays * widths) - stays * widths / 2])


def _with_patience(
    rates: Floats, means: Floats, servers: Ints, grid: Floats, within: float
) -> _Outcomes:
    x, widths, stays, capped_mean = grid
    # The exponent is linear on each step, so its integral there is exact, however steep it is.
    capacity = (servers / means)[:, None]
    change = np.abs(np.outer(rates, stays) - capacity) * widths
    highest = np.outer(rates, capped_mean) - capacity * x + change / 2
    logs = highest + np.log(widths * scipy.special.exprel(-change))
    logs = np.column_stack([_log_atom(rates * means, servers) - np.log(rates), logs])
    chances = scipy.special.softmax(logs, axis=1)
    at_once, waits = chances[:, 0], chances[:, 1:]
    return {
        WAIT: waits @ capped_mean,
        LATE: waits @ (1 - stays * (x <= within)),
        WAITED: 1 - at_once,
        GAVE_UP: waits @ (1 - stays),
    }
