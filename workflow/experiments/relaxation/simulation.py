"""Follow an M/M/c queue from empty, arrival by arrival, until it is near its steady state.

The number that an arrival finds is a Markov chain, so its law is computed, with no sampling error.
Simulated runs then check that law at the arrival where it first comes near.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy import linalg, stats
from toolkit.erlang import law_of_count
from toolkit.inference import chi_square, power_law
from toolkit.plan import mmc, seed_for
from toolkit.records import write_json
from toolkit.sampling import queue_from
from toolkit.systems import Case, at_utilisation

from perfectq.arrays import Floats
from perfectq.forward import run_forward

# Points on a plotted curve, and cells in the chi-square test of the waits.
CURVE_POINTS, WAIT_CELLS = 100, 20
# It limits memory.
CUSTOMERS_AT_ONCE = 2_000_000


def simulate(
    statistics: Path,
    seed: int,
    servers: int,
    utilisations: Sequence[float],
    distance: float,
    runs: int,
) -> None:
    """Write the first arrival within a total variation `distance`, and fit its growth."""
    rows, curves, checks = [], [], []
    for case in at_utilisation({"service_rate": 1, "servers": servers}, utilisations):
        name, rho = f"relaxation-{case['name']}", case["utilisation"]
        distances, law = approach(case, distance)
        arrivals, rng = len(distances), np.random.default_rng(seed_for(seed, name))
        p = fit_of_waits(simulated_waits(case, arrivals, runs, rng), law, case)
        rows.append(
            {"servers": servers, "utilisation": rho, "distance": distance, "arrivals": arrivals}
            | {"scaled_arrivals": arrivals * (1 - rho) ** 2, "runs": runs, "p": p}
        )
        shown = np.unique(np.geomspace(1, arrivals, CURVE_POINTS).round().astype(int))
        curves.append({"arrival": shown, "distance": np.array(distances)[shown - 1]})
        checks.append({"experiment": name, "draws": runs, "quantity": "wait from empty", "p": p})
    load_scale = [1 / (1 - row["utilisation"]) for row in rows]
    fit = power_law(load_scale, [row["arrivals"] for row in rows])
    write_json(statistics, {"rows": rows, "fit": fit, "curves": curves, "checks": checks})


def approach(case: Case, distance: float) -> tuple[list[float], Floats]:
    """Each arrival's distance from stationarity until one is within `distance`, and its law."""
    stationary, distances = law_of_count(case), []
    for law in laws_found(case, len(stationary)):
        distances.append(float(abs(law - stationary).sum() / 2))
        if distances[-1] <= distance:
            break
    return distances, law


def laws_found(case: Case, size: int) -> Iterator[Floats]:
    """The law of the number found by the first arrival, the second, …, on 0 … size − 1."""
    departures = case["service_rate"] * np.minimum(np.arange(size), case["servers"])
    arrival_first = case["arrival_rate"] / (case["arrival_rate"] + departures)
    # Between two arrivals the count passes k if it starts there, or comes down from k + 1.
    descent = np.array([arrival_first - 1, np.ones(size)])
    law = np.eye(1, size)[0]
    while True:
        yield law
        joined = np.append(0, law[:-1])
        joined[-1] += law[-1]
        law = arrival_first * linalg.solve_banded((0, 1), descent, joined, check_finite=False)


def simulated_waits(case: Case, arrival: int, runs: int, rng: np.random.Generator) -> Floats:
    """The wait of one arrival, counted from 1, in independent runs from empty."""
    queue, size = queue_from(mmc(case)), max(CUSTOMERS_AT_ONCE // arrival, 1)
    waits = np.empty(runs)
    for batch in np.split(waits, range(size, runs, size)):
        batch[:] = run_forward(queue, np.zeros((len(batch), queue.servers)), arrival, rng)[:, -1]
    return waits


def fit_of_waits(waits: Floats, law: Floats, case: Case) -> float:
    """The p-value of waits, if an arrival that finds k waits for k − c + 1 departures."""
    servers = case["servers"]
    ahead, chances = np.arange(1, len(law) - servers + 1), law[servers:]
    scale = 1 / (servers * case["service_rate"])
    # The cells reach four times the mean wait plus four departures. Any edges give a valid test.
    edges = np.linspace(0, 4 * scale * (ahead @ chances + 1), WAIT_CELLS)
    tails = stats.gamma.sf(edges[:, None], ahead, scale=scale) @ chances
    observed = np.bincount(np.searchsorted(edges, waits), minlength=len(edges) + 1)
    return chi_square(observed, -np.diff([1, *tails, 0])).p
