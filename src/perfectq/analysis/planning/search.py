"""The fewest servers with which every period of a model's simulated days meets the target.

The search starts from the square-root rule on the offered load, and moves all counts at once by
damped steps. Then it raises the periods that still miss, and lowers those that can spare a server.
Its constants are judgements: they affect the time taken, and the result by about a server at most.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from perfectq.analysis.planning.model import DemandModel
from perfectq.analysis.planning.scales import clear_misses, means_by, shortfall
from perfectq.analysis.planning.simulation import SimulatedDays
from perfectq.analysis.staffing.targets import Target
from perfectq.arrays import Bools, Floats, Ints

_DAYS = 600
"""By default each period is simulated so often, which fixes its service level to about a point."""
FEWEST_BY_DEFAULT = 500_000
_MOST_BY_DEFAULT, _MOST_IF_DATED = 4_000_000, 24_000_000
"""Limits on the customers, each of whom takes up to 24 bytes."""
_MOST_SLOTS = 1_000_000
"""A limit on the memory where most slots are empty."""
FEWEST_DAYS = 50
"""Each period is simulated at least so often, if the limits allow."""
_POOLED_BELOW = 200
"""Dates that are simulated less often than this share their evidence with similar dates."""

_ROUNDS = 12
_FIRST_GAIN = 0.35
"""Standard deviations of the load for each unit of log-odds. Erlang C's slope calls for about
0.45 near a service level of 80%, so this undershoots a little."""
_SLOW_DOWN, _SPEED_UP = 0.5, 1.2
"""A period's gain is multiplied by the first after it overshoots, and otherwise by the second."""
_LARGEST_SHORTFALL = 3.0
"""Where everyone or nobody is late, the log-odds do not say how far there is to go."""
_FINEST_STEP = 0.01
"""Counts of hundreds move by this share, and not one by one."""
_TURNS = 3
"""One trial lowers every third period, so that a miss can be traced to its cause."""
_SWEEPS = 6

SEARCH_STEPS = _ROUNDS + 2
"""How often `fewest_servers` reports progress."""


class Found(NamedTuple):
    """The `servers` of each staffed period, and their `shortfall`, which is about 0 or less."""

    servers: Ints
    shortfall: Floats
    days: int
    """How many simulated days each count rests on."""


def fewest_servers(
    model: DemandModel,
    target: Target,
    customers: int | None,
    rng: np.random.Generator,
    advance: Callable[[], object],
) -> Found:
    """Search on about so many `customers`. `advance` is called after each step."""
    cycles = _cycles(model, target, customers)
    repeats = cycles * int(np.bincount(model.cycle.group).min())
    pooled = model.cycle.dated and repeats < _POOLED_BELOW
    pool = _pools(model, math.ceil(_DAYS / repeats) if pooled else 1)
    trial = _Trial(SimulatedDays(model, cycles, rng), target, pool)
    servers = _raised(trial, _adjusted(trial, model, advance))
    advance()
    if not pooled:  # A few days cannot show that one period can spare a server.
        servers = _lowered(trial, servers)
    advance()
    return Found(servers, trial.shortfall(servers), repeats * round(len(pool) / (pool.max() + 1)))


def _cycles(model: DemandModel, target: Target, customers: int | None) -> int:
    group = model.cycle.group
    each, repeats = model.rates[group].sum(), np.bincount(group).min()
    if each > _MOST_IF_DATED:
        raise ValueError(
            f"the plan's days have {each:,.0f} arrivals, and plan stops at {_MOST_IF_DATED:,}: "
            "plan fewer days at a time"
        )
    most = _MOST_IF_DATED if model.cycle.dated else _MOST_BY_DEFAULT
    if customers is None:
        # The days are reckoned for a target that one in five may miss. A rarer miss takes more.
        days = _DAYS * max(0.2 / (target.allowed or 1), 1)
        customers = int(np.clip(days / repeats * each, FEWEST_BY_DEFAULT, most))
    wanted = max(customers, min(FEWEST_DAYS / repeats * each, _MOST_IF_DATED)) / each
    return math.ceil(min(wanted, _MOST_SLOTS / model.staffed[group].sum()))


def _pools(model: DemandModel, size: int) -> Ints:
    """Label the periods so that about `size` with one time of day and similar loads share one."""
    column = np.nonzero(model.staffed)[1]
    if size == 1:
        return np.arange(len(column))
    order = np.lexsort((model.offered_load, column))
    rank = np.empty_like(column)
    rank[order] = np.arange(len(column)) - column[order].searchsorted(column[order])
    dates = np.bincount(column)[column]
    part = rank * np.ceil(dates / size).astype(int) // dates
    return np.unique(column * len(column) + part, return_inverse=True)[1]


class _Trial(NamedTuple):
    """Judges counts on simulated days. The periods of one `pool` are judged together."""

    days: SimulatedDays
    target: Target
    pool: Ints

    def shortfall(self, servers: Ints) -> Floats:
        return self._shortfall(self._sums(servers))

    def misses(self, servers: Ints) -> Bools:
        sums, days = self._sums(servers), self.days
        missed = self._shortfall(sums) > 0
        if self.pool.max() + 1 < len(self.pool):  # A period may be unlike the rest of its pool.
            missed |= clear_misses(self.target, days.period, sums, days.customers, len(servers))
        return missed

    def _sums(self, servers: Ints) -> Floats:
        return self.days.sums(servers, [self.target.measure], self.target.within)[0]

    def _shortfall(self, sums: Floats) -> Floats:
        means = means_by(self.pool[self.days.period], sums, self.days.customers, len(self.pool))
        return shortfall(self.target, means)[self.pool]


def _adjusted(trial: _Trial, model: DemandModel, advance: Callable[[], object]) -> Ints:
    """Move real-valued counts towards the point at which their rounded values turn to a miss."""
    counts = np.maximum(model.offered_load + model.load_deviation, 1)
    gain, before = _FIRST_GAIN * model.load_deviation, np.zeros(len(counts))
    for _ in range(_ROUNDS):
        short = trial.shortfall(np.rint(counts).astype(np.int64))
        gain *= np.select([short * before < 0, short * before > 0], [_SLOW_DOWN, _SPEED_UP], 1)
        step = gain * np.clip(short, -_LARGEST_SHORTFALL, _LARGEST_SHORTFALL)
        counts, before = np.maximum(counts + step, 1), short
        advance()
    return np.ceil(counts).astype(np.int64)


def _step(servers: Ints) -> Ints:
    return np.maximum((_FINEST_STEP * servers).astype(np.int64), 1)


def _raised(trial: _Trial, servers: Ints) -> Ints:
    """Raise the periods that miss, by steps that double after every third failure."""
    failures = np.zeros_like(servers)
    while (missed := trial.misses(servers)).any():
        servers = servers + missed * _step(servers) * 2 ** (failures // 3)
        failures += missed
    return servers


def _lowered(trial: _Trial, servers: Ints) -> Ints:
    """Lower periods a step at a time, and leave each alone once that has caused a miss."""
    turn, free = np.arange(len(servers)) % _TURNS, np.ones(len(servers), bool)
    for attempt in range(_SWEEPS * _TURNS):
        tried = free & (turn == attempt % _TURNS) & (servers > 1)
        while tried.any() and (missed := trial.misses(servers - tried * _step(servers))).any():
            free[_to_blame(tried, missed)] = False
            tried &= free
        servers = servers - tried * _step(servers)
    return servers


def _to_blame(tried: Bools, missed: Bools) -> Ints:
    """The lowered periods that miss; failing those, the last lowered up to just after a miss."""
    if (tried & missed).any():
        return np.flatnonzero(tried & missed)
    lowered = np.flatnonzero(tried)
    return lowered[lowered.searchsorted(np.flatnonzero(missed) + 1, "right") - 1]
