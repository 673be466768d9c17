"""Plain NumPy simulation of a schedule from a draw onward, with none of the library's code.

The state is a draw's `workload`: the times until the latest services end, ascending. A customer is
offered the first time at which fewer of those ends lie ahead than the period has servers.
"""

from typing import NamedTuple

import numpy as np

from experiments.validation.forward import left_after, outcome, seated, tie_of
from perfectq.arrays import Floats, Ints
from perfectq.queue import PeriodicQueue


class Run(NamedTuple):
    """The state as a run ends, and how many of its own customers are then present and waiting."""

    workload: Floats
    waiting: Floats | None
    present: Ints
    in_queue: Ints


def period_of(queue: PeriodicQueue, times: Floats) -> Ints:
    """The period of the cycle that each time is in."""
    return _periods_before(queue, times) % len(queue.servers)


def expected_arrivals(queue: PeriodicQueue, times: Floats) -> Floats:
    """Λ(t), the integral of the arrival rate from time 0."""
    edges, totals = _cumulative_rate(queue)
    cycles, within = np.divmod(times, queue.cycle)
    return cycles * totals[-1] + np.interp(within, edges, totals)


def offered_wait(queue: PeriodicQueue, now: Floats, workload: Floats) -> Floats:
    """What a customer who comes at each time, and finds that row of `workload`, would wait."""
    # Column −c is when fewer than c ends are ahead. For c = 0 that is never.
    free = np.column_stack([np.full(len(now), np.inf), workload])
    wait, rows, period = np.zeros(len(now)), np.arange(len(now)), _periods_before(queue, now)
    counts, tie = np.array(queue.servers), tie_of(queue)
    while len(rows):
        start = np.maximum(wait[rows], free[rows, -counts[period % len(counts)]])
        period += 1
        closing = period * queue.every - now[rows]
        late = start >= closing - tie
        wait[rows] = np.where(late, closing, start)
        rows, period = rows[late], period[late]
    return wait


def run_forward(
    queue: PeriodicQueue,
    at: Floats,
    workload: Floats,
    waiting: Floats | None,
    cycles: int,
    rng: np.random.Generator,
) -> Run:
    """Run each row for whole cycles from its time `at`."""
    now, end, tie = at, at + cycles * queue.cycle, tie_of(queue)
    clock = expected_arrivals(queue, at)
    present, in_queue = np.zeros((2, len(at)), np.int64)
    while True:
        clock = clock + rng.standard_exponential(len(at))
        before, now = now, np.minimum(_time_of(queue, clock), end)
        workload = left_after(workload, now - before, tie)
        waiting = None if waiting is None else left_after(waiting, now - before, tie)
        if not (comes := now < end).any():
            return Run(workload, waiting, present, in_queue)
        customer = outcome(queue, offered_wait(queue, now, workload), waiting, rng)
        wait, served = customer.wait * comes, customer.served & comes
        stay = wait + served * queue.service.draw(rng, len(at))
        workload[:, 0] = np.maximum(workload[:, 0], stay * served)
        waiting = None if waiting is None else seated(waiting, wait)
        present += now + stay > end
        in_queue += now + wait > end


def _periods_before(queue: PeriodicQueue, times: Floats) -> Ints:
    return np.floor(times / queue.every).astype(np.int64)


def _cumulative_rate(queue: PeriodicQueue) -> tuple[Floats, Floats]:
    """The edges of one cycle's periods, and Λ at each."""
    totals = np.append(0.0, np.cumsum(queue.arrival_rates)) * queue.every
    return np.linspace(0.0, queue.cycle, len(totals)), totals


def _time_of(queue: PeriodicQueue, arrivals: Floats) -> Floats:
    """The inverse of Λ. It steps over periods with no arrivals."""
    edges, totals = _cumulative_rate(queue)
    cycles, within = np.divmod(arrivals, totals[-1])
    period = np.searchsorted(totals, within, side="right") - 1
    into = (within - totals[period]) / np.take(queue.arrival_rates, period)
    return cycles * queue.cycle + edges[period] + into
