"""Add servers where a log is rougher than its model, until its replay meets the target.

Adding them wherever the replay gains most would fit the luck of single days. So a period is singled
out only if it misses day after day. Any further margin is one number for the whole plan.
"""

from collections.abc import Callable

import numpy as np

from perfectq.analysis.fewest import fewest
from perfectq.analysis.measures.targets import Target
from perfectq.analysis.measures.visits import means_by
from perfectq.analysis.planning.scales import clear_misses, shortfall
from perfectq.analysis.replays.log_replay import Replay
from perfectq.arrays import Bools, Floats, Ints

_STEP = 1 / 256
"""The margin is a multiple of this share of the load's standard deviation."""
_GROWTH = 0.05
"""A period that misses day after day gains this share of its servers at a time, or one."""


def with_margin(
    log: Replay, target: Target, days: Bools, servers: Ints, deviation: Floats, model_gap: Floats
) -> Ints:
    """Counts with which the replay of these days meets the target. None is lowered.

    The margin is in proportion to the `deviation` of each period's load. Fractions of a server go
    first to the periods that the model serves worst, which have the largest `model_gap`.
    """
    counted = log.counted(days)

    def outcomes(counts: Ints) -> Floats:
        offered = log.offered_waits(counts)
        return log.traffic.outcomes(offered, target.measure, target.within)[counted]

    servers = _mend_clear_misses(log, target, log.slot[counted], servers, outcomes)
    head_start = (model_gap.argsort(kind="stable").argsort() + 0.5) / len(servers)

    def counts_at(margin: float) -> Ints:
        return servers + (margin * deviation + head_start).astype(np.int64)

    def enough(margin: float) -> bool:
        return target.met_by(outcomes(counts_at(margin)).mean())

    if not counted.any() or enough(0):
        return servers
    return counts_at(_STEP * fewest(lambda steps: enough(_STEP * steps), 1, 1))


def _mend_clear_misses(
    log: Replay, target: Target, slot: Ints, servers: Ints, outcomes: Callable[[Ints], Floats]
) -> Ints:
    """Raise the periods that miss day after day, as where a crowd comes on the hour."""
    period, size = log.timeline.period, len(servers)
    customers = np.bincount(slot, minlength=len(period)).astype(float)
    rough = np.zeros(size, bool)
    while True:
        sums = np.bincount(slot, outcomes(servers), len(period)).astype(float)
        missed = shortfall(target, means_by(period, sums, customers, size)) > 0
        if not (rough & missed).any():
            # The first of a run of misses may cause the others, so it is mended first.
            clear = clear_misses(target, period, sums, customers, size)
            if not clear.any():
                return servers
            rough |= clear if clear.all() else clear & ~np.roll(clear, 1)
        servers = servers + (rough & missed) * np.ceil(_GROWTH * servers).astype(np.int64)
