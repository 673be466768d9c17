"""Queues with Poisson arrivals whose service and patience both have mean 1."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from toolkit.inference import mean_of
from toolkit.plan import seed_for
from toolkit.records import Row, write_json

from perfectq.analysis.estimating.estimate import estimate
from perfectq.laws import Exponential, Law, Lognormal
from perfectq.queue import Queue
from perfectq.sampler.envelope.feasibility import EnvelopeStaysOpen
from perfectq.sampler.sample import sample
from perfectq.theory import erlang_a

MEASURES = ("p_abandon", "p_wait", "mean_wait")


def simulate(
    statistics: Path, seed: int, cost: Mapping[str, Any], lognormal: Mapping[str, Any]
) -> None:
    """Write the rows of both studies."""
    write_json(
        statistics,
        {"cost": costs(seed=seed, **cost), "lognormal": errors(seed=seed, **lognormal)},
    )


def offered_load(servers: int, beta: float) -> float:
    """The offered load R for which c = R + β√R (square-root staffing): a quadratic in √R."""
    return ((math.sqrt(beta**2 + 4 * servers) - beta) / 2) ** 2


def costs(*, servers: Sequence[int], betas: Sequence[float], draws: int, seed: int) -> list[Row]:
    """How many customers back a draw from M/M/c+M starts, or None where `sample` refuses."""
    return [_cost(c, beta, draws, seed) for c in sorted(servers) for beta in sorted(betas)]


def errors(
    *, servers: int, betas: Sequence[float], sigmas: Sequence[float], customers: int, seed: int
) -> list[Row]:
    """Estimates under lognormal service and patience, beside Erlang A with the same means."""
    return [
        _error(servers, beta, sigma, customers, seed)
        for sigma in sorted(sigmas)
        for beta in sorted(betas)
    ]


def _queue(servers: int, beta: float, law: Law) -> Queue:
    return Queue(Exponential(rate=offered_load(servers, beta)), law, servers, patience=law)


def _cost(servers: int, beta: float, draws: int, seed: int) -> Row:
    queue = _queue(servers, beta, Exponential(mean=1))
    row = {"servers": servers, "beta": beta, "utilisation": queue.utilisation}
    rng = seed_for(seed, f"abandonment-cost-{servers}-{float(beta)}")
    try:
        back = sample(queue, draws, rng=rng, progress=False).inspection_index
    except EnvelopeStaysOpen:
        return row | {"draws": 0} | dict.fromkeys(("customers_back", "error", "low", "high"))
    return row | {"draws": draws} | mean_of(back).named("customers_back", "")


def _error(servers: int, beta: float, sigma: float, customers: int, seed: int) -> Row:
    queue = _queue(servers, beta, Lognormal(mean=1, sigma=sigma))
    rng = seed_for(seed, f"abandonment-lognormal-{servers}-{float(beta)}-{float(sigma)}")
    found = estimate(queue, customers=customers, rng=rng, progress=False)
    formula = erlang_a(
        arrival_rate=queue.arrival_rate, service_rate=1, servers=servers, patience_rate=1
    )
    row: Row = {"servers": servers, "sigma": sigma, "beta": beta, "utilisation": queue.utilisation}
    for measure in MEASURES:
        interval = getattr(found, measure)
        row[measure] = interval.estimate
        row[f"{measure}_low"], row[f"{measure}_high"] = interval.low, interval.high
        row[f"erlang_a_{measure}"] = getattr(formula, measure)
    return row | {"exact_starts": found.exact_starts}
