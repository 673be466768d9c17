"""Test that the matched service times have the law of V, and are independent.

A customer's matched service time is the length of the activity that serves it in the vacation
system. These should be independent of each other and of the arrivals.

Each draw gives a fixed number of customers, counted back from time 0, and its first inspection
starts that far back. So how soon the bounds meet plays no part in which customers are tested.
"""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats
from toolkit.plan import seed_for
from toolkit.records import Row, write_json

from perfectq.arrays import Floats
from perfectq.laws import Gamma
from perfectq.queue import Queue
from perfectq.sampler.trace import trace

CELLS = 8  # Each of two quantities is cut into so many equally likely classes.
# How many customers apart the pairs of service times are.
LAGS = (1, 2, 3, 5, 10)
OFFSETS = (-3, -2, -1, 0, 1, 2)  # Gap 0 follows the customer's own arrival, and gap −1 ends at it.


def simulate(
    statistics: Path, seed: int, draws: int, customers: int, cases: Sequence[Mapping[str, Any]]
) -> None:
    """Write a row for each test of each queue."""
    rows = []
    for case in cases:
        services, gaps = matched(case, seed, draws, customers)
        rows += [{**case, **row} for row in tests_of(services, gaps)]
    checks = [
        {"experiment": f"matched_services-{row['name']}", "draws": draws}
        | {"quantity": f"service time against {row['against']}", "p": row["p"]}
        for row in rows
    ]
    write_json(statistics, {"rows": rows, "checks": checks})


def matched(
    case: Mapping[str, Any], seed: int, draws: int, customers: int
) -> tuple[Floats, Floats]:
    """Service times, and the gap after each arrival, as quantiles of their laws. A row a draw."""
    gap = {"mean": 1 / (case["utilisation"] * case["servers"]), "cv": case["gap_cv"]}
    service = {"mean": 1, "cv": case["service_cv"]}
    queue, kept = Queue(Gamma(**gap), Gamma(**service), case["servers"]), customers + 1
    services, gaps = np.empty((2, draws, customers))
    for k in range(draws):
        rng = seed_for(seed, f"matched_services-{case['name']}", k)
        listed = trace(queue, rng=rng, method="paper", first_inspection=kept).customers
        services[k], gaps[k] = listed.service[-kept:-1], np.diff(listed.arrival[-kept:])
    return _quantiles(services, **service), _quantiles(gaps, **gap)


def tests_of(services: Floats, gaps: Floats) -> Iterator[Row]:
    """Test that the quantiles of service are uniform, and independent of others and of gaps."""
    p = stats.kstest(services.ravel(), "uniform").pvalue
    yield {"property": "law", "against": "V", "size": services.size, "correlation": None, "p": p}
    for lag in LAGS:
        # Runs of `lag` customers alternate between the two sides, so that none is in two pairs.
        whole = services[:, : services.shape[1] // (2 * lag) * 2 * lag].reshape(-1, 2, lag)
        yield _independence("serial", f"service {lag:+}", whole[:, 0], whole[:, 1])
    for offset in OFFSETS:
        # Wrapping round pairs a few with distant gaps, of which they are independent too.
        yield _independence("arrivals", f"gap {offset:+}", services, np.roll(gaps, -offset, axis=1))


def _independence(kind: str, against: str, first: Floats, second: Floats) -> Row:
    """Pearson's chi-square test of independence, for pairs of values in [0, 1]."""
    x, y = first.ravel(), second.ravel()
    counts = np.histogram2d(x, y, bins=CELLS, range=[(0, 1), (0, 1)])[0]
    row = {"property": kind, "against": against, "size": x.size}
    return row | {
        "correlation": np.corrcoef(x, y)[0, 1],
        "p": stats.chi2_contingency(counts).pvalue,
    }


def _quantiles(values: Floats, mean: float, cv: float) -> Floats:
    """The gamma distribution function at each value: uniform, if the values have that law."""
    return stats.gamma.cdf(values, cv**-2, scale=mean * cv**2)
