"""Repeats `estimate` on one queue, and counts how often each interval holds the exact value."""

import math
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize
from toolkit.plan import seed_for
from toolkit.records import write_json

import perfectq as pq
from perfectq.laws import from_spec
from perfectq.theory import SteadyState

# The quantile of the wait that is studied.
_QUANTILE = 0.9
# An interval that misses by this relative amount counts as covering: it may have no width.
_ROUNDING = 1e-9
_LAW_NAMES = ("interarrival", "service", "patience")
# A sample of service times that gives a higher utilisation is drawn again, unless customers
# abandon.
_HIGHEST_UTILISATION = 0.99


def study(statistics: Path, case: Mapping[str, Any], seed: int) -> None:
    """Write, for each measure, the runs that covered and those that missed with no warning.

    With `observations`, each run sees only a new sample of that many service times, and it is the
    interval with the data's error that has to cover.
    """
    rng = np.random.default_rng(seed_for(seed, f"coverage-{case['name']}"))
    laws = {side: _law(case[side], rng) for side in _LAW_NAMES if side in case}
    truth = _exact(pq.Queue(**laws, servers=case["servers"]), case["within"])
    runs = [_run(laws, case, rng) for _ in range(case["runs"])]
    warned = np.array([was_warned for _, was_warned in runs])
    measures = {}
    for name, value in truth.items():
        estimate, low, high = np.array([intervals[name] for intervals, _ in runs]).T
        covered = (low <= value * (1 + _ROUNDING)) & (high >= value * (1 - _ROUNDING))
        measures[name] = {
            "covered": int(covered.sum()),
            "silent": int(np.sum(~covered & ~warned)),
            "width": _relative_width(estimate, low, high),
        }
    shown = {key: case.get(key) for key in ("name", "label", "runs", "customers", "observations")}
    write_json(statistics, shown | {"warned": int(warned.sum()), "measures": measures})


def _law(spec: Mapping[str, Any], rng: np.random.Generator) -> pq.Law:
    """A law as `from_spec` takes it, or made-up data: standard exponentials and one outlier."""
    if spec["law"] != "outlier":
        return from_spec(spec)
    return pq.Empirical(np.append(rng.standard_exponential(spec["size"] - 1), spec["outlier"]))


def _exact(queue: pq.Queue, within: float) -> dict[str, float]:
    """The exact value of each measure."""
    state = pq.theory.solve(queue)
    if state is None:
        raise ValueError(f"there is no oracle for {queue}")
    values = {
        "mean_wait": state.mean_wait,
        "p_wait": state.p_wait,
        "service_level": float(state.service_level(within)),
        "wait_q90": _quantile(state, queue.service.mean),
    }
    return values if queue.patience is None else values | {"p_abandon": state.p_abandon}


def _quantile(state: SteadyState, scale: float) -> float:
    """The exact quantile of the wait, by root finding. `scale` is a first guess at its size."""

    def excess(time: float) -> float:
        return float(state.wait_sf(time)) - (1 - _QUANTILE)

    if excess(0) <= 0:
        return 0.0
    while excess(scale) > 0:
        scale *= 2
    return optimize.brentq(excess, 0, scale, rtol=_ROUNDING / 10)


def _run(
    laws: dict[str, pq.Law], case: Mapping[str, Any], rng: np.random.Generator
) -> tuple[dict[str, tuple[float, ...]], bool]:
    """Each measure's estimate and ends, and whether a UserWarning came with them."""
    measured = "observations" in case
    while measured:
        data = pq.Empirical(laws["service"].draw(rng, case["observations"]))
        # A sample that overloads the queue is refused, and so gives no interval to judge.
        if (
            "patience" in laws
            or data.mean < _HIGHEST_UTILISATION * case["servers"] * laws["interarrival"].mean
        ):
            laws = laws | {"service": data}
            break
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = pq.estimate(
            pq.Queue(**laws, servers=case["servers"]),
            customers=case["customers"],
            within=case["within"],
            quantiles=[_QUANTILE],
            data_error=measured,
            rng=rng,
            progress=False,
        )
    ends = ("estimate", "data_low", "data_high") if measured else ("estimate", "low", "high")
    intervals = {name: tuple(row[end] for end in ends) for name, row in result.to_dict().items()}
    return intervals, any(each.category is UserWarning for each in caught)


def _relative_width(estimate: np.ndarray, low: np.ndarray, high: np.ndarray) -> float | None:
    """The median width, over the range that holds the middle 95% of the estimates.

    It is near 1 if the intervals are as wide as they need to be, and above 1 if they are wider.
    """
    least, most = np.quantile(estimate, [0.025, 0.975])
    width = float(np.median(high - low))
    return width / (most - least) if most > least and math.isfinite(width) else None
