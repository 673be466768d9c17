"""Repeats `estimate` on one queue, and counts how often each interval holds the exact value."""

import math
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from toolkit.plan import seed_for
from toolkit.records import write_json
from toolkit.sampling import queue_from

import perfectq as pq
from experiments.coverage.days import staff_on_logs
from experiments.coverage.truth import Values, exact_values, levels_of
from perfectq.queue import AnyQueue
from perfectq.streams import from_spec

# An interval that misses by this relative amount counts as covering: it may have no width.
_ROUNDING = 1e-9
_LAW_NAMES = ("interarrival", "service", "patience")
_SETTINGS = ("servers", "waiting_room", "arrival_rates", "every", "order")
# A sample of service times that gives a higher utilisation is drawn again, unless customers
# abandon.
_HIGHEST_UTILISATION = 0.99


def study(statistics: Path, case: Mapping[str, Any], seed: int) -> None:
    """Write, for each measure, the runs that covered and those that missed with no warning.

    With `observations`, each run sees only a new sample of that many service times, and it is the
    interval with the data's error that has to cover. With `days`, each run staffs a new log.
    """
    rng = np.random.default_rng(seed_for(seed, f"coverage-{case['name']}"))
    shown = {key: case.get(key) for key in ("name", "label", "runs", "customers", "observations")}
    write_json(statistics, shown | (staff_on_logs if "days" in case else _estimates)(case, rng))


def _estimates(case: Mapping[str, Any], rng: np.random.Generator) -> dict[str, Any]:
    """The counts for each measure: overall, and in each period or class."""
    laws = {side: _law(case[side], rng) for side in _LAW_NAMES if side in case}
    truth, by_group = exact_values(_queue(laws, case), case["within"], case.get("also", ()))
    levels = set(levels_of(truth).values())
    results, said = zip(*(_run(laws, case, levels, rng) for _ in range(case["runs"])), strict=True)
    warned = np.array(said)
    ends = ("data_low", "data_high") if "observations" in case else ("low", "high")

    def counts(truth: Values, results: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        measures = {}
        for name, value in truth.items():
            rows = [[result[name][key] for key in ("estimate", *ends)] for result in results]
            estimate, low, high = np.array(rows).T
            covered = (low <= value * (1 + _ROUNDING)) & (high >= value * (1 - _ROUNDING))
            measures[name] = {
                "covered": int(covered.sum()),
                "silent": int(np.sum(~covered & ~warned)),
                "width": _relative_width(estimate, low, high),
            }
        return measures

    found = {"warned": int(warned.sum()), "measures": counts(truth, results)}
    kind = "classes" if "classes" in case else "periods"
    keys = [each["name"] for each in case.get("classes", ())] or range(len(by_group))
    groups = [
        counts(values, [result[kind][key] for result in results])
        for key, values in zip(keys, by_group, strict=True)
    ]
    return found | {kind: groups} if groups else found


def _queue(laws: dict[str, pq.Law], case: Mapping[str, Any]) -> AnyQueue:
    if "classes" in case:
        return queue_from(case)
    kind: Any = pq.PeriodicQueue if "arrival_rates" in case else pq.Queue
    return kind(**laws, **{key: case[key] for key in _SETTINGS if key in case})


def _law(spec: Mapping[str, Any], rng: np.random.Generator) -> Any:
    """What `from_spec` makes, or made-up data: standard exponentials and one outlier."""
    if spec["law"] != "outlier":
        return from_spec(spec)
    return pq.Empirical(np.append(rng.standard_exponential(spec["size"] - 1), spec["outlier"]))


def _run(
    laws: dict[str, pq.Law], case: Mapping[str, Any], levels: set[float], rng: np.random.Generator
) -> tuple[dict[str, Any], bool]:
    """One result as plain data, and whether a UserWarning came with it."""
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
            _queue(laws, case),
            customers=case["customers"],
            within=case["within"],
            quantiles=levels,
            data_error=measured,
            rng=rng,
            progress=False,
        )
    return result.to_dict(), any(each.category is UserWarning for each in caught)


def _relative_width(estimate: np.ndarray, low: np.ndarray, high: np.ndarray) -> float | None:
    """The median width, over the range that holds the middle 95% of the estimates.

    It is near 1 if the intervals are as wide as they need to be, and above 1 if they are wider.
    """
    least, most = np.quantile(estimate, [0.025, 0.975])
    width = float(np.median(high - low))
    return width / (most - least) if most > least and math.isfinite(width) else None
