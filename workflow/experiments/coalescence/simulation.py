"""Run the upper and the lower bound of an M/M/c queue forward until they agree.

This is the experiment behind Tables 1 and 2. It does not use the perfect sampler.
"""

import heapq
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numba import njit
from toolkit.plan import Experiment, piece_sizes, seed_for
from toolkit.shards import Arrays, write_shard


@njit(cache=True)
def vacation_state(rng: np.random.Generator, load: float, servers: int) -> list[float]:
    """Draw the stationary vacation system, as a heap of the times when its servers become free.

    This is the paper's upper bound, in which a server that finds nobody waiting takes a vacation as
    long as a service. Time is in mean service times. Every server is always in a service or a
    vacation, so the number waiting is that of an M/M/1 system with the service rate cμ: geometric
    with ratio ρ.
    """
    free = [rng.standard_exponential() for _ in range(servers)]
    heapq.heapify(free)
    for _ in range(rng.geometric(1 - load / servers) - 1):
        heapq.heapreplace(free, free[0] + rng.standard_exponential())
    return free


@njit(cache=True)
def time_to_agree(rng: np.random.Generator, load: float, upper: list[float]) -> float:
    """The time from which a queue started at `upper`, and one started empty, are in one state.

    A customer brings the same service time to both. The states differ for as long as the upper
    queue holds anyone who was there at the start, or who starts service later than in the lower.
    """
    lower = [0.0] * len(upper)
    differ_until = max(upper)
    arrival = rng.standard_exponential() / load
    while arrival < differ_until:
        service = rng.standard_exponential()
        late, early = max(arrival, upper[0]), max(arrival, lower[0])
        heapq.heapreplace(upper, late + service)
        heapq.heapreplace(lower, early + service)
        if late != early:
            differ_until = max(differ_until, late + service)
        arrival += rng.standard_exponential() / load
    return differ_until


@njit(cache=True)
def coalescence_times(rng: np.random.Generator, load: float, servers: int, runs: int) -> Any:
    """Independent coalescence times for an offered load λ/μ, in mean service times."""
    times = np.empty(runs)
    for run in range(runs):
        times[run] = time_to_agree(rng, load, vacation_state(rng, load, servers))
    return times


def warm_cache(stamp: Path, method: str) -> None:
    """Make one run, which compiles this module if it has to."""
    coalescence_times(np.random.default_rng(0), 1.0, 2, 1)
    stamp.write_text(f"{method}\n")


def sample_shard(shard: Path, experiment: Mapping[str, Any], pieces: Sequence[int]) -> None:
    """Run some pieces of an experiment, given by its settings, and write them to `shard`."""
    planned = Experiment(**experiment)
    write_shard(shard, planned, ((piece, _run_piece(planned, piece)) for piece in pieces))


def _run_piece(experiment: Experiment, piece: int) -> Arrays:
    rng = np.random.default_rng(seed_for(experiment.seed, experiment.name, piece))
    queue, runs = experiment.queue, piece_sizes(experiment.draws)[piece]
    service_rate = queue["service"]["rate"]
    load = queue["interarrival"]["rate"] / service_rate
    return {"time": coalescence_times(rng, load, queue["servers"], runs) / service_rate}
