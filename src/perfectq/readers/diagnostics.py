"""Warn when data plainly do not fit the model of independent times with one law.

The tests use ranks, so their level holds under any law, however heavy its tail. Each also needs a
large effect, since a long file makes even a harmless departure significant.
"""

import numpy as np

from perfectq.arrays import Floats
from perfectq.messages import Message, warning

_LEVEL = 1e-5
_FEWEST_VARYING = 30
_STRONG_CORRELATION = 0.2
_STRONG_DRIFT = 0.02
"""Share of the variance of ranks: about what a rate that swings by ±25% explains."""
_PAUSE_SECONDS = 4 * 3600
_ADVICE = 'select a steady period of the log, as with hours="10-12", or let plan staff each period'
_DRIFT = {
    "gaps": warning(
        "varying_rate",
        f"the arrival rate varies with time, but the model holds it constant; {_ADVICE}",
    ),
    "service times": warning(
        "varying_service",
        "the typical service time varies along the log, but the model has one law; treat each "
        "part by itself, by selecting its hours or dates",
    ),
    "values": warning(
        "varying_values",
        "the typical value varies along the file (for gaps, a time-varying arrival rate), "
        f"but the model holds it constant; {_ADVICE}",
    ),
}


def misfits(values: Floats, *, timestamps: bool, seconds: int | None) -> list[Message]:
    """What speaks against the model. `seconds` is the length of the values' unit, if known."""
    found = []
    if timestamps and seconds and (pauses := _pauses(values * seconds)):
        text = (
            f"the arrival rate varies with time: arrivals stop for hours ({pauses} of the gaps), "
            f"and these pauses count as gaps; {_ADVICE}"
        )
        found.append(warning("varying_rate", text))
    if timestamps and len(values) >= _FEWEST_VARYING and np.mean(values == 0) > 0.5:
        text = (
            "most gaps are zero: unless customers come in batches, the timestamps are too coarse; "
            "export them with more digits"
        )
        found.append(warning("coarse_timestamps", text))
    if timestamps and len(values) >= 10 and values.max() > 0.99 * values.sum():
        text = (
            "one gap takes up nearly all of the time, so a timestamp may be wrong; check the "
            "earliest and the latest"
        )
        found.append(warning("dominant_gap", text))
    if not timestamps and _is_ascending(values):
        text = (
            "the values never decrease, so they are sorted or are times of arrival; "
            "for arrivals pass timestamps=True"
        )
        return [warning("sorted_values", text)]
    return found + dependence(values, "gaps" if timestamps else "values")


def cycle(positions: Floats) -> list[Message]:
    """A daily cycle that too few arrivals a day hide from the ranks. `positions` are in days."""
    from scipy.special import chdtri

    gaps, parts = np.diff(positions), 12
    if len(gaps) < 25 * parts or np.ptp(positions) < 2:
        return []
    edges = np.arange(parts) / parts
    first, last = (
        t // 1 / parts + np.clip(t % 1 - edges, 0, 1 / parts) for t in positions[[0, -1]]
    )
    expected = len(positions) * (last - first) / np.ptp(positions)
    counts = np.bincount((positions % 1 * parts).astype(int), minlength=parts)
    statistic = np.sum((counts - expected) ** 2 / expected)
    noise = max(1, gaps.var() / gaps.mean() ** 2) * chdtri(parts - 1, _LEVEL)
    return [_DRIFT["gaps"]] if statistic > max(noise, parts + _STRONG_DRIFT * len(gaps)) else []


def _is_ascending(values: Floats) -> bool:
    steps = np.diff(values)
    return bool(np.all(steps >= 0) and np.count_nonzero(steps) >= 8)


def dependence(values: Floats, noun: str) -> list[Message]:
    """Drift and serial correlation in "gaps", "service times" or "values", which may be either."""
    # Not scipy.stats: importing it takes longer than reading most files.
    # Values that agree in about four digits count as tied, which saves a sort and keeps the level.
    spread = (values - values.min(initial=np.inf)).clip(max=1e38).astype(np.float32)
    which = spread.view(np.int32) >> 12
    ties = np.bincount(which)
    if len(values) - ties.max(initial=0) < _FEWEST_VARYING:
        return []
    ranks = np.cumsum(ties) - ties / 2 - len(values) / 2
    scores = (ranks / np.sqrt(ties @ ranks**2 / len(values)))[which]
    found = []
    if _drifts(scores):
        found.append(_DRIFT[noun])
    if correlation := _serial_correlation(scores):
        text = (
            f"successive {noun} show serial correlation ({correlation:+.2f} between ranks), "
            "but the model takes them as independent, so its waits may be far off; select a "
            "steadier period, or check the answer with plan, which replays a log in its real order"
        )
        found.append(warning("serial_correlation", text))
    return found


def _drifts(scores: Floats) -> bool:
    """Kruskal-Wallis tests between consecutive stretches, from halves down to about 25 values."""
    from scipy.special import chdtri

    n = len(scores)
    blocks = 2
    while n // blocks >= 25:
        edges = np.arange(blocks + 1) * n // blocks
        statistic = np.sum(np.add.reduceat(scores, edges[:-1]) ** 2 / np.diff(edges))
        if statistic > max(chdtri(blocks - 1, _LEVEL), blocks - 1 + _STRONG_DRIFT * n):
            return True
        blocks *= 2
    return False


def _serial_correlation(scores: Floats) -> float | None:
    """Spearman's correlation of neighbours, if it is both strong and significant."""
    from scipy.special import ndtri

    correlation = float(np.mean(scores[1:] * scores[:-1]))
    noise = -ndtri(_LEVEL / 2) / np.sqrt(len(scores))
    return correlation if abs(correlation) > max(_STRONG_CORRELATION, noise) else None


def _pauses(seconds: Floats) -> int:
    """Count the nights and weekends: a few long gaps, far above all the others.

    Ranks cannot see them. In a tail of index α, the k-th largest value exceeds the next by a
    factor r with probability r^(−kα), so a heavy tail alone seldom gives r^k > 100.
    """
    long = seconds >= _PAUSE_SECONDS
    top = np.append(seconds[long], seconds.max(where=~long, initial=0))
    top = np.sort(top[top > 0])[::-1][: len(seconds) // 10 + 1]
    k = np.arange(1, len(top))
    jump = np.log(top[:-1] / top[1:])
    apart = (jump > np.log(3)) & (k * jump > np.log(100))
    return int(k[apart].max(initial=0))
