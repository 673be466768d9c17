"""Turn the `validation` section of the configuration into experiments.

A "cell" is one queue of the validation matrix, with the number of draws for each method.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from toolkit.plan import METHODS as METHODS_WITHOUT_PATIENCE
from toolkit.plan import seed_for

METHODS = (*METHODS_WITHOUT_PATIENCE[::-1], "envelope")
FIELDS = ("in_system", "in_queue", "age", "residuals", "wait", "found", "workload")
PATIENCE_FIELDS = ("offered_wait", "abandoned")
ROOM_FIELDS = (*PATIENCE_FIELDS, "blocked", "waiting")
SCHEDULE_FIELDS = (*PATIENCE_FIELDS, "blocked", "at")
CLASS_FIELDS = ("customer_class", "in_system_by_class")
FIRST_COME_FIELDS = ("workload", "waiting")
# The title of each kind of check, by its key in the statistics.
CHECKS = {
    "time": "Random time",
    "arrival": "Arrival",
    "little": "Little's law",
    "busy": "Busy servers",
    "age": "Age",
    "invariance": "Invariance",
    "methods": "Two methods",
    "far_tail": "Far tail",
    "identities": "Identities",
    "patience": "Giving up",
    "plain_run": "Plain run",
}


class Matrix(NamedTuple):
    """The cells as the statistics take them, and the keywords of each `Experiment` but its seed."""

    cells: list[dict[str, Any]]
    experiments: list[dict[str, Any]]


def plan(config: Mapping[str, Any], prefix: str, full: bool = False) -> Matrix:
    """Lay out the default matrix or the full one. Its experiments' names start with `prefix`."""
    section, matrix = config["validation"], Matrix([], [])
    for cell in section["cells"]:
        names = {m: f"{prefix}-{cell['name']}-{m}" for m in METHODS if m in cell["draws"]}
        shared = {"queue": _queue(cell, config["seed"]), "vectors": True, "fields": _fields(cell)}
        for method, name in names.items():
            draws = _full_draws(cell, method, section["full"]) if full else cell["draws"][method]
            matrix.experiments.append({"name": name, "method": method, "draws": draws, **shared})
        matrix.cells.append(
            {
                "name": cell["name"],
                "label": cell.get("label", cell["name"]),
                "forward": cell.get("forward", section["forward"]),
                "far_tail": cell.get("far_tail", False),
                "experiments": names,
            }
        )
    return matrix


def batches(matrix: Matrix, count: int) -> dict[str, list[dict[str, Any]]]:
    """Share each method's experiments in turn among at most `count` named batches."""
    named: dict[str, list[dict[str, Any]]] = {}
    for method in METHODS:
        experiments = [options for options in matrix.experiments if options["method"] == method]
        named |= {
            f"{method}_{k + 1}": experiments[k::count] for k in range(min(count, len(experiments)))
        }
    return named


def _fields(cell: Mapping[str, Any]) -> list[str]:
    """The fields of the draws that a cell's checks read."""
    by_key = {
        "patience": PATIENCE_FIELDS,
        "waiting_room": ROOM_FIELDS,
        "every": SCHEDULE_FIELDS,
        "classes": CLASS_FIELDS,
    }
    keys = {*cell, *(key for each in cell.get("classes", ()) for key in each)}
    further = [field for key, fields in by_key.items() if key in keys for field in fields]
    in_another_order = "classes" in cell or cell.get("order", "fcfs") != "fcfs"
    absent = FIRST_COME_FIELDS if in_another_order else ()
    return [field for field in dict.fromkeys([*FIELDS, *further]) if field not in absent]


def _full_draws(cell: Mapping[str, Any], method: str, full: Mapping[str, int]) -> int:
    if method == "paper":
        return cell["draws"]["paper"] * full["paper_factor"]
    return cell.get("full_pooled", full["pooled"])


def _queue(cell: Mapping[str, Any], seed: int) -> dict[str, Any]:
    laws = {
        side: _with_values(cell[side], seed_for(seed, f"validation-data-{cell['name']}-{side}"))
        for side in ("interarrival", "service", "patience")
        if side in cell
    }
    others = ("servers", "waiting_room", "arrival_rates", "every", "classes", "order")
    return laws | {key: cell[key] for key in others if key in cell}


def _with_values(law: Mapping[str, Any], stream: np.random.SeedSequence) -> dict[str, Any]:
    """Make up the data of a `generated` law: skewed and rounded, so with ties and zeros."""
    if law["law"] == "batches":
        return {**law, "gaps": _with_values(law["gaps"], stream)}
    if law["law"] != "generated":
        return dict(law)
    values = np.random.default_rng(stream).lognormal(sigma=law["sigma"], size=law["size"])
    if "outlier" in law:
        values[0] = law["outlier"] * values.mean()
    values = np.round(values * law["mean"] / values.mean(), law["decimals"])
    return {"law": "empirical", "values": values.tolist()}
