"""Batches and modulated arrivals: a chain for exponential service, and the means of M^X/G/1."""

from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from perfectq.arrays import Floats
from perfectq.theory._arguments import OutOfReachError, utilisation
from perfectq.theory._durations import Duration, duration_of
from perfectq.theory._specs import spec_of
from perfectq.theory._station import Station
from perfectq.theory._steady_state import SteadyState, unknown_law
from perfectq.theory._streams import MarkovStream

# The line is first cut at so many places, which are doubled until the cut blocks less than this
# share of the customers. A size that is less likely still, by the same factor again, is left out.
_FIRST_PLACES = 64
_UNUSED = 1e-13
# A limit on time and memory, by judgement: the entries in the band of the generator.
_MAX_ENTRIES = 2e7
# Rounding changes a state's total rate by 1e-16 of it. That must be small beside the slowest rate.
_MAX_RATIO_OF_RATES = 1e10
# Each step of inverse iteration runs the chain for this many of its shortest holding times. That is
# 1,000 times the slowest rate's, so each step gains about three digits.
_HORIZON = 1e13
_MAX_STEPS = 20
_SETTLED = 1e-12


def markov_queue(stream: MarkovStream, station: Station, waiting_room: int | None) -> SteadyState:
    """Solve the chain of the number present and the phase, for a queue that is stable.

    A room admits as much of a batch as fits. Raises OutOfReachError if the chain is too large, or
    its rates are too far apart.
    """
    for doublings in count():
        places = _FIRST_PLACES * 2**doublings
        places = places if waiting_room is None else min(places, waiting_room)
        most = station.servers + places
        # P(size > j): a batch has a customer with j of its own ahead with this probability.
        beyond = stream.size.sf(np.arange(most, dtype=float))
        beyond = beyond[beyond > _UNUSED**2]
        departure_rates = station.departure_rates(most)
        _refuse_stiff(stream, departure_rates)
        law = _stationary(_transitions(stream, beyond, departure_rates)).reshape(most + 1, -1)
        batch_rates = law @ stream.arriving.sum(axis=1)
        arrival_rate = float(batch_rates.sum()) * stream.size.mean
        found = _found(batch_rates, beyond, stream.size) / arrival_rate
        if places == waiting_room or found[-1] < _UNUSED:
            break
    model = f"{stream.name}/M/{station.servers}"
    model += "" if waiting_room is None else f"/{station.servers + waiting_room}"
    model += "+M" if station.patience_rate else ""
    state = station.steady_state(model, arrival_rate, law.sum(axis=1), found)
    return state if places == waiting_room else replace(state, p_blocked=0.0, _p_admitted=1.0)


def mxg1(stream: MarkovStream, service: Any) -> SteadyState:
    """The means of M^X/G/1.

    A customer waits for the work that its batch finds, and for those ahead of it in the batch, who
    number E[X (X − 1)] / (2 E[X]) on average. See P. J. Burke (1975), Delays in single-server
    queues with batch input, Operations Research 23(4), 830–833.
    """
    law, size = duration_of("service", spec_of("service", service)), stream.size
    arrival_rate = float(stream.arriving.sum()) * size.mean
    rho = utilisation(arrival_rate * law.mean, 1)
    ahead = (size.second_moment / size.mean - 1) / 2
    mean_wait = (arrival_rate * law.second_moment / 2 + ahead * law.mean) / (1 - rho)
    # A batch that finds no work starts at once, up to its first service that takes any time.
    instant = float(law.masses[law.atoms == 0].sum())
    start_at_once = (1 - float(size.masses @ instant**size.atoms)) / (1 - instant)
    counts = unknown_law("the number present in M^X/G/1")
    return SteadyState(
        model="M^X/G/1",
        p_wait=1 - (1 - rho) * start_at_once / size.mean,
        mean_wait=mean_wait,
        mean_in_system=rho + arrival_rate * mean_wait,
        utilisation=rho,
        _in_system=counts,
        _in_queue=counts,
        _found=counts,
        _wait_tail=unknown_law("the wait in M^X/G/1"),
    )


def _refuse_stiff(stream: MarkovStream, departure_rates: Floats) -> None:
    rates = np.concatenate([stream.quiet.ravel(), stream.arriving.ravel(), departure_rates])
    if rates.max() > _MAX_RATIO_OF_RATES * rates[rates > 0].min():
        raise OutOfReachError("the rates of the chain are too far apart")


def _transitions(stream: MarkovStream, beyond: Floats, departure_rates: Floats) -> Any:
    """The rates between states, which are ordered by the number present and then by the phase."""
    levels, phases = len(departure_rates), len(stream.quiet)
    if levels * phases**2 * (len(beyond) + 2) > _MAX_ENTRIES:
        raise OutOfReachError(f"the chain needs {levels:,} numbers present, or more")
    chances = beyond - np.append(beyond[1:], 0.0)  # Of the sizes 1, 2, …
    rises = [np.full(levels - size, chance) for size, chance in enumerate(chances, 1)]
    for rise, at_least in zip(rises, beyond, strict=True):
        rise[-1] = at_least  # This size or any larger one fills the room.
    stays_full = np.eye(1, levels, levels - 1)[0]
    joined = sparse.diags([stays_full, *rises], range(len(rises) + 1))
    return (
        sparse.kron(joined, stream.arriving, "csr")
        + sparse.kron(sparse.identity(levels), stream.quiet, "csr")
        + sparse.kron(sparse.diags(departure_rates[1:], -1), sparse.identity(phases), "csr")
    )


def _stationary(rates: Any) -> Floats:
    """The stationary law, by inverse iteration from the first state.

    A step gives the law after a very long exponential time. Its matrix is diagonally dominant, so
    it needs no pivoting, no probability comes out negative, and the far tail keeps its digits.
    """
    rates = rates - sparse.diags(rates.diagonal())
    leaving = np.asarray(rates.sum(axis=1)).ravel()
    system = sparse.diags(leaving + leaving.max() / _HORIZON) - rates
    factors = linalg.splu(sparse.csc_matrix(system.T), "NATURAL", diag_pivot_thresh=0.0)
    law = np.eye(1, len(leaving))[0]
    for _ in range(_MAX_STEPS):
        before, law = law, factors.solve(law)
        law /= law.sum()
        if np.abs(law - before).sum() < _SETTLED:
            return law
    raise OutOfReachError("the chain forgets its past too slowly")


def _found(batch_rates: Floats, beyond: Floats, size: Duration) -> Floats:
    """The rate of customers who find each number present, counting those ahead in their batch."""
    most = len(batch_rates) - 1
    admitted = np.convolve(batch_rates, beyond)[:most]
    # E(size − j)⁺ of a batch that finds j places free are blocked. It is summed from the top.
    tail = np.append(beyond, size.masses @ np.maximum(size.atoms - len(beyond), 0.0))
    excess = np.cumsum(tail[::-1])[::-1]
    return np.append(admitted, batch_rates[::-1][: len(excess)] @ excess)
