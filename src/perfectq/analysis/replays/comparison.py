"""Hold a replay against the waits and hang-ups that the log itself records."""

import math
from collections.abc import Callable

import numpy as np
import scipy

from perfectq.analysis.replays.log_replay import Replay
from perfectq.arrays import Floats, Ints
from perfectq.messages import Message, note, warning
from perfectq.output.display import count, number, with_unit
from perfectq.readers import Log

# These constants are judgements.
_LEVEL = 1e-3
"""Of the test: a log that fits should hardly ever get a warning."""
_BATCHES, _SMALLEST_BATCH = 20, 10
"""Neighbours wait alike, so the test compares the means of long runs of customers."""
_MATERIAL_RATIO = 1.25
"""A smaller ratio is seldom worth a server, however clear it is."""
_SLIGHT_WAIT, _SLIGHT_SHARE = 0.05, 0.01
"""A wait of this share of the mean service time, or this share of hang-ups, is added to both sides
of the ratio, so that ringing and rounding do not count where hardly anyone waits."""


def logged_outcomes(log: Log, order: Ints, within: float | None) -> dict[str, Floats]:
    """What each customer adds to the measures that the log records; NaN if its row does not say."""
    outcomes, gave_up = {}, log.abandoned[order]
    if log.wait is not None and not np.isnan(wait := log.wait[order]).all():
        if within is not None:
            in_time = np.where(np.isnan(wait), np.nan, wait <= within)
            outcomes["service_level"] = np.where(gave_up, 0.0, in_time)
        outcomes |= {"mean_wait": wait, "p_wait": np.sign(wait)}
    if gave_up.any():
        outcomes["p_abandon"] = 1.0 * gave_up
    return outcomes


def compare(
    replay: Replay, servers: Ints, logged: dict[str, Floats], unit: str
) -> tuple[int | None, list[Message]]:
    """If log and replay disagree, the change in every period's servers that best explains the log.

    The mean wait is compared, and then the share who give up.
    """
    traffic, compared = replay.traffic, False
    slight = {"mean_wait": _SLIGHT_WAIT * traffic.service.mean() / traffic.ticks}
    if traffic.has_patience:
        slight["p_abandon"] = _SLIGHT_SHARE
    for measure in (each for each in slight if each in logged):
        known = ~np.isnan(logged[measure])
        if known.sum() < 2 * _SMALLEST_BATCH or not slight[measure]:
            continue

        def replayed(change: int, measure: str = measure, known: np.ndarray = known) -> Floats:
            offered = replay.offered_waits(_changed(servers, change))
            return traffic.outcomes(offered, measure, None)[known]

        compared, seen = True, logged[measure][known]
        if _disagree(seen + slight[measure], replayed(0) + slight[measure]):
            change = _best_change(replayed, seen.mean(), slight[measure], int(servers.max()))
            values = [x.mean() for x in (seen, replayed(0), replayed(change))]
            return change, [_disagreement(measure, values, servers, change, unit)]
    text = "The replay and the log's own record differ by no more than chance or a small amount."
    return None, [note("replay_agrees", text)] if compared else []


def _changed(servers: Ints, change: int) -> Ints:
    return np.where(servers > 0, np.maximum(servers + change, 1), 0)


def _disagree(logged: Floats, replayed: Floats) -> bool:
    """A large ratio of the means, and a clear one by a paired t test on batch means' logarithms."""
    if abs(math.log(logged.mean() / replayed.mean())) < math.log(_MATERIAL_RATIO):
        return False
    batches = min(_BATCHES, len(logged) // _SMALLEST_BATCH)
    first = np.arange(batches) * len(logged) // batches
    gaps = np.log(np.add.reduceat(logged, first) / np.add.reduceat(replayed, first))
    quantile = -scipy.special.stdtrit(batches - 1, _LEVEL / 2)
    return bool(abs(gaps.mean()) > quantile * gaps.std(ddof=1) / math.sqrt(batches))


def _best_change(replayed: Callable[[int], Floats], seen: float, slight: float, peak: int) -> int:
    """Bisect, since more servers mean less waiting, and take the nearer neighbour by ratio."""

    def excess(change: int) -> float:
        return math.log((replayed(change).mean() + slight) / (seen + slight))

    # A log in which nobody waits is matched by every large count, so stop at the first near one.
    near = math.log(_MATERIAL_RATIO) / 2
    low, high = 1 - peak, 1
    while excess(high) > near and high < 100 * peak:  # Waits at a closed door never fall.
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if excess(middle) > near else (low, middle)
    return min((low, high), key=lambda change: abs(excess(change)))


def _disagreement(
    measure: str, values: list[float], servers: Ints, change: int, unit: str
) -> Message:
    if measure == "mean_wait":
        what, shown = "mean wait", [with_unit(number(x, 3), unit) for x in values]
    else:
        what, shown = "share who gave up", [f"{x:.1%}" for x in values]
    text = f"The log's own {what} is {shown[0]}, but the replay's is {shown[1]}. "
    if not change:
        text += "No other number of servers comes nearer. "
    elif np.ptp(servers) == 0:
        text += f"With {count(servers[0] + change, 'server')} it would be {shown[2]}. "
    else:
        direction = "more" if change > 0 else "fewer"
        text += f"With {abs(change)} {direction} in each period it would be {shown[2]}. "
    if values[0] > values[1]:
        text += (
            "If these are the servers that you had, the usual causes are breaks, wrap-up after "
            "each service, and other duties: add wrap-up to the service times, and count only "
            "those who are serving."
        )
    else:
        text += (
            "If these are the servers that you had, check whether others helped, whether some "
            "serve several at once, and whether the service times include the wait."
        )
    return warning("replay_disagrees", text)
