"""Control variates: averages over a run's customers whose mean is exactly 0.

A customer's *luck* is a function of its service time, its patience or the gap after it, less that
function's mean. It is independent of the state that the customer finds, so luck times any *weight*
read off that state has mean 0. So has the change in any function of the workload, if the run began
in the steady state. Everything here is chosen from the laws and a pilot, and is bounded.
"""

from typing import NamedTuple

import numpy as np

from perfectq.analysis.statistics.far_tail import FarTail, capped_mean
from perfectq.arrays import Floats
from perfectq.laws import Law, interface
from perfectq.queue import Queue
from perfectq.sampler.forward.kernel.fixed import CustomerArrays
from perfectq.sampler.kernel.compiling import Record, Records, compiled, entry_point, vectorised

LUCK = np.dtype([("kind", "i8"), ("cap", "f8"), ("mean", "f8"), ("scale", "f8")], align=True)
"""For a service time or a gap x: (min(x, cap) − mean) / scale."""
_SERVICE, _GAP, _PRODUCT, _PATIENCE = range(4)
WEIGHT = np.dtype(
    [("backlog", "f8"), ("slack", "f8"), ("low", "f8"), ("high", "f8"), ("lucks", "i8")], align=True
)
"""A combination of the backlog and the slack, cut to a range, for the first so many lucks."""

_OFTEN = 300
"""A control must vary this many times in a run. Otherwise its average is its mean's opposite, and
a fit mistakes that for information."""
_CAPS = (0.4, 0.1, 0.015)
_KNOTS = (0.2, 0.5, 0.75, 0.9)
_CELLS = 256
_TILE = 256


class Controls(NamedTuple):
    """The controls of one run. The first `basic` of them suit a run too short for all."""

    lucks: Records
    weights: Records
    patience: Floats
    """P(D ≤ x) at the multiples of the patience luck's scale."""
    ends: Floats
    """The knots of the functions of the workload, then their upper limit."""
    basic: int

    @property
    def size(self) -> int:
        return int(self.weights["lucks"].sum()) + 2 * len(self.ends[1:])

    def averages(self, customers: CustomerArrays, work: Floats) -> Floats:
        """The controls of each step, one step to a row."""
        steps = work[:, 1:].size
        above = np.maximum(np.minimum(work, self.ends[-1])[..., np.newaxis] - self.ends[:-1], 0)
        above /= self.ends[-1]
        changes = np.diff(np.stack([above, above * above], axis=-1), axis=1).reshape(steps, -1)
        luck = np.zeros((steps, self.weights["lucks"].sum()))
        scratch = _aligned(len(self.lucks) + 1)
        _add_luck(self.lucks, self.weights, self.patience, customers, scratch, luck)
        sums = np.hstack([changes[:, :2], luck, changes[:, 2:]])
        return sums / (len(customers.gap) // steps)


def _aligned(rows: int) -> Floats:
    """Rows that begin on a cache line, which halves the time to read them."""
    room = np.empty(rows * _TILE + 8)
    return room[-room.ctypes.data // 8 % 8 :][: rows * _TILE].reshape(rows, _TILE)


def choose_controls(
    queue: Queue, customers: int, pilot: CustomerArrays, *, exact: bool
) -> Controls:
    """Choose the controls for a run of this size. Those of the workload need `exact` starts."""
    services = _capped(_SERVICE, queue.service, customers)
    gaps = _capped(_GAP, queue.interarrival, customers)
    product = [(_PRODUCT, 0, 0, 1)] if min(len(services), len(gaps)) > 2 else []
    giving_up, table = _giving_up(queue.patience, pilot.slack, customers)
    main = [*services[:1], *gaps[:1], *giving_up, *services[1:2]]
    lucks = np.array([*main, *gaps[1:], *services[2:], *product], LUCK)

    by_backlog, by_slack = (_per_spread(x) for x in (pilot.backlog, pilot.slack))
    if FarTail.of(queue.service, customers / 10).abrupt:
        by_backlog = by_slack = 0.0  # A few services would drive the state where no fit has been.
    alone = _ramps(by_backlog, 0.0, pilot)
    mixed = _ramps(by_backlog, by_slack, pilot) if queue.servers > 1 else []
    basic = [(0, 0, -1, 0, len(lucks)), *((*ramp, len(main)) for ramp in mixed[:1] + mixed[3:4])]
    basic += [(*ramp, len(lucks)) for ramp in alone[:1]]
    rest = [(*ramp, len(main)) for ramp in mixed[1:3] + mixed[4:]]
    rest += [(*ramp, len(lucks)) for ramp in alone[1:]]
    ends = np.ones(1)
    if exact and alone and alone[0][3] > 0:
        knots = [max(low, 0.0) for _, _, low, _ in alone]
        ends = np.unique([*knots, alone[0][3]]) / by_backlog
    weights = np.array(basic + rest, WEIGHT)
    few = 2 * (len(ends) > 1) + int(weights["lucks"][: len(basic)].sum())
    return Controls(lucks, weights, table, ends, few)


def _capped(kind: int, law: Law, customers: int) -> list[tuple[float, ...]]:
    """The law cut off far out, and then at a few quantiles from the middle on."""
    often = _OFTEN / customers
    caps: list[float] = []
    for level in (*(level for level in _CAPS if level > 2 * often), often):
        cap = interface.upper_quantile(law, level)
        # The first must have enough of the law below it; each has its level at or above it.
        if cap > 1.01 * caps[-1] if caps else interface.cdf(law, 0.99 * cap) >= often:
            caps.append(cap)
    lucks = [(kind, cap, capped_mean(law, cap), law.mean) for cap in caps]
    return [*lucks[-1:], *lucks[:-1]]


def _giving_up(
    patience: Law | None, slack: Floats, customers: int
) -> tuple[list[tuple[float, ...]], Floats]:
    """Whether the patience falls short of the offered wait, rounded down, less the chance of it."""
    # The odd factor keeps the cells' edges off any lattice.
    width = float(slack.max()) * np.e / 2 / _CELLS
    if patience is None or width <= 0:
        return [], np.empty(0)
    table = 1 - patience.sf(width * np.arange(_CELLS))
    table[0] = 0.0
    chances = table[np.clip(slack / width, 0, _CELLS - 1).astype(np.intp)]
    if customers * np.mean(chances * (1 - chances)) < 3 * _OFTEN:
        return [], np.empty(0)
    return [(_PATIENCE, 0, 0, width)], table


def _per_spread(values: Floats) -> float:
    spread = float(values.std())
    return 1 / spread if spread > 1e-9 * np.abs(values).max() else 0.0


def _ramps(by_backlog: float, by_slack: float, pilot: CustomerArrays) -> list[tuple[float, ...]]:
    """Weights that rise from the least state, and from several quantiles, to far above the most."""
    states = np.sort(by_backlog * pilot.backlog + by_slack * pilot.slack)
    least, *knots, last = states[(np.array([0, *_KNOTS, 0.95]) * len(states)).astype(np.intp)]
    lows = [low for low in np.unique([least, *knots]) if low < last - 0.01]
    top = 8 * states[-1] - 7 * knots[1]
    return [(by_backlog, by_slack, low, top) for low in lows]


@entry_point
def _add_luck(
    lucks: Records,
    weights: Records,
    patience: Floats,
    customers: CustomerArrays,
    scratch: Floats,
    sums: Floats,
) -> None:
    """Add up luck times weight for each step, a few customers at a time."""
    length = len(customers.gap) // len(sums)
    for step in range(len(sums)):
        for begin in range(step * length, (step + 1) * length, _TILE):
            end = min(begin + _TILE, (step + 1) * length)
            tile = CustomerArrays(
                customers.gap[begin:end],
                customers.service[begin:end],
                customers.patience[begin:end],
                customers.wait[begin:end],
                customers.slack[begin:end],
                customers.backlog[begin:end],
                customers.blocked[begin:end],
            )
            for row in range(len(lucks)):
                _fill_luck(lucks[row], patience, tile, scratch, row)
            column = 0
            for weight in weights:
                _weigh(weight, tile, scratch, sums[step, column:])
                column += weight.lucks


@compiled
def _fill_luck(
    luck: Record, table: Floats, tile: CustomerArrays, scratch: Floats, row: int
) -> None:
    out, cap, mean, per_scale = scratch[row], luck.cap, luck.mean, 1 / luck.scale
    if luck.kind == _GAP:
        for i in range(len(tile.gap)):
            out[i] = (min(tile.gap[i], cap) - mean) * per_scale
    elif luck.kind == _SERVICE:  # Whether a customer is served does not depend on its service.
        for i in range(len(tile.gap)):
            served = tile.slack[i] <= tile.wait[i]
            out[i] = (min(tile.service[i], cap) - mean) * per_scale * served
    elif luck.kind == _PRODUCT:
        for i in range(len(tile.gap)):
            out[i] = scratch[0, i] * scratch[1, i]
    else:
        for i in range(len(tile.gap)):
            cell = int(min(max(tile.slack[i] * per_scale, 0.0), _CELLS - 1.0))
            out[i] = ((tile.patience[i] <= cell * luck.scale) & (cell > 0)) - table[cell]


@vectorised
def _weigh(weight: Record, tile: CustomerArrays, scratch: Floats, sums: Floats) -> None:
    by_backlog, by_slack, low, high = weight.backlog, weight.slack, weight.low, weight.high
    values = scratch[len(scratch) - 1]
    for i in range(len(tile.gap)):
        state = by_backlog * tile.backlog[i] + by_slack * tile.slack[i]
        values[i] = min(max(state, low), high) - low
    for row in range(weight.lucks):
        total = 0.0
        for i in range(len(tile.gap)):
            total += values[i] * scratch[row, i]
        sums[row] += total
