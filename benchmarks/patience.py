"""The cost of a draw when customers give up."""

import perfectq as pq
from benchmarks.timing import cost, table

_CUSTOMERS = 5 * 10**7
"""About how many customers are generated for a queue, to measure how far back its draws start."""


def _erlang_a(servers: int, load: float, patience: float) -> pq.Queue:
    """M/M/c+M with a mean service time of 1 and this mean patience. `load` is ρ."""
    limit = pq.Exponential(mean=patience) if patience else 0
    return pq.Queue(pq.Exponential(rate=load * servers), pq.Exponential(rate=1), servers, limit)


_QUEUES = {
    "M/M/10+M, ρ=1": _erlang_a(10, 1, 1),
    "M/M/100+M, ρ=1.02": _erlang_a(100, 1.02, 1),
    "M/M/10+M, ρ=0.8, patience 100": _erlang_a(10, 0.8, 100),
    "M/M/10/10, ρ=1": _erlang_a(10, 1, 0),
}


def with_patience() -> str:
    """How far back the successful start lies, and the time for each customer back to it."""
    rows: list[list[str | float]] = []
    for name, queue in _QUEUES.items():
        time, renewals = cost(queue)
        draws = pq.sample(queue, round(2 * _CUSTOMERS / renewals), rng=1, progress=False)
        start = draws.inspection_index.mean()
        each = time / renewals * draws.renewals.mean() / start
        rows.append([name, start, each, time])
    return table(["queue", "mean start (customers)", "u a customer", "a draw (u)"], rows)
