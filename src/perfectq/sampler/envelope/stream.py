"""The moves, the tilt and the variates of the walk for batches and phases.

`kernel/stream.py` takes the steps, and docs/method-streams.md has the proofs. As for the other
walks, any tilt that satisfies its inequality gives exact draws.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from perfectq.arrays import Floats
from perfectq.laws import Constant, Exponential, Law, interface
from perfectq.laws.variates import Sampler, above
from perfectq.queue import AnyQueue, arrivals_of
from perfectq.sampler.engine.setup import STANDARD_SAMPLERS, Split
from perfectq.sampler.envelope.kernel import stream as kernel
from perfectq.sampler.kernel import supplies
from perfectq.sampler.kernel.compiling import Records
from perfectq.sampler.vacation.tilts import (
    STRONGEST_DOWNWARD,
    ServiceTilt,
    long_services,
    short_services,
    strongest_tilt,
    tilt_service,
)


@dataclass(frozen=True)
class Chain:
    """A stream as a chain of moves between m phases. Either m or every batch is 1.

    Attributes
    ----------
    stay, scales
        The stay in a phase is its scale times a variate of that law.
    size
        The law of a batch's size.
    forward
        For each phase, the chances of 2m moves: to each phase without a batch, and then with one.
    occupancy
        The share of the time that each phase has.
    """

    stay: Law
    scales: Floats
    size: Law
    forward: Floats
    occupancy: Floats

    @property
    def flows(self) -> Floats:
        """How often each move is made in a unit of time."""
        return (self.occupancy / (self.scales * self.stay.mean))[:, None] * self.forward

    @property
    def backward(self) -> Floats:
        """The chances of the moves in reversed time, in which each flow goes the other way."""
        flows = np.hstack([half.T for half in np.hsplit(self.flows, 2)])
        return flows / flows.sum(axis=1, keepdims=True)

    @property
    def brings_batch(self) -> Floats:
        """For each of the 2m moves, 1 if it does and else 0."""
        return np.repeat([0.0, 1.0], len(self.scales))

    @property
    def batch_rate(self) -> float:
        """The batches in a unit of time."""
        return float((self.flows * self.brings_batch).sum())

    @property
    def moves_per_customer(self) -> float:
        """In the long run."""
        return float(self.flows.sum()) / (self.batch_rate * self.size.mean)

    @property
    def has_batches(self) -> bool:
        """Whether customers ever come together."""
        return interface.largest_value(self.size) > 1


class StreamWalk(NamedTuple):
    """What the kernel needs for the walk with the steps 1 − aA.

    Attributes
    ----------
    tilt
        γ, with log E exp(γ × size) over the batches that do not come from the environment.
    moves, log_weights
        Those of the kernel's `Stream`.
    stay_tilt
        The tilt of the variates of `Chain.stay`.
    """

    tilt: ServiceTilt
    moves: Records
    log_weights: Floats
    stay_tilt: float


def chain_of(queue: AnyQueue) -> Chain | None:
    """None unless the queue's customers come in batches or by phases."""
    stream = arrivals_of(queue)
    if hasattr(stream, "size"):
        return Chain(stream.gaps, np.ones(1), stream.size, np.array([[0.0, 1.0]]), np.ones(1))
    return None


def _of_phases(d0: Floats, d1: Floats, occupancy: Floats) -> Chain:
    """The phases that the stream leaves for good are left out."""
    kept = np.ix_(occupancy > 0, occupancy > 0)
    rates = np.hstack([(d0 - np.diag(np.diag(d0)))[kept], d1[kept]])
    total = rates.sum(axis=1)
    forward = rates / total[:, None]
    return Chain(Exponential(rate=1), 1 / total, Constant(1), forward, occupancy[occupancy > 0])


def stream_walk(chain: Chain, a: float) -> StreamWalk:
    """Solve for the tilt, and list the moves. It needs a > λ."""
    tilt, phases = _tilt(chain, a), len(chain.scales)
    terms = _tilted_terms(chain, a, tilt.eta, tilt.log_phi)
    weights = _weights(terms)
    tilted = terms * np.tile(weights, 2)
    backward, flows = chain.backward, chain.flows
    arriving = (flows * chain.brings_batch).sum(axis=0)
    chances = np.empty((6, *backward.shape))
    chances[kernel.BACKWARD] = backward
    chances[kernel.TILTED_BACKWARD] = tilted / tilted.sum(axis=1, keepdims=True)
    chances[kernel.FORWARD] = chain.forward
    chances[kernel.BACKWARD_WITH_BATCH] = backward * chain.brings_batch
    chances[kernel.TO_TYPICAL_PHASE] = arriving
    chances[kernel.TO_STATIONARY_PHASE] = np.append(chain.occupancy, np.zeros(phases))
    moves = np.zeros(chances.shape, kernel.MOVE)
    moves["phase"], moves["brings_batch"] = np.tile(np.arange(phases), 2), chain.brings_batch
    moves["scale"] = chain.scales[:, None]
    # Tilting an exponential stay adds γa to its rate. The variates are tilted as for phase 0.
    slowing = 1 + tilt.eta * a * chain.scales
    moves["scale"][kernel.TILTED_BACKWARD] *= (slowing[0] / slowing)[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):  # Moves that cannot be made.
        log_ratio = np.log(backward / chances[kernel.TILTED_BACKWARD])
    moves["log_ratio"][kernel.TILTED_BACKWARD] = log_ratio + _log_stays(chain, a, tilt.eta)[:, None]
    least = weights[backward[:, phases:].any(axis=0)].min()  # Customers come only in those phases.
    stay_tilt = -tilt.eta * a * chain.scales[0]
    return StreamWalk(tilt, _likeliest_first(moves, chances), np.log(weights / least), stay_tilt)


def _tilt(chain: Chain, a: float) -> ServiceTilt:
    """With one phase, sizes are to the gaps what service times are in the pooled bound."""
    spacing = a / chain.batch_rate
    if chain.has_batches:
        return tilt_service(chain.size, spacing, lambda gamma: -_log_stays(chain, a, gamma)[0])

    def log_radius(gamma: float) -> float:
        matrix = sum(np.hsplit(_tilted_terms(chain, a, gamma, gamma), 2))
        return float(np.log(np.abs(np.linalg.eigvals(matrix)).max()))

    gamma = strongest_tilt(log_radius, STRONGEST_DOWNWARD / spacing)
    return ServiceTilt(gamma, gamma, Split())


def _log_stays(chain: Chain, a: float, gamma: float) -> Floats:
    """For each phase, log E exp(−γa × its stay)."""
    return np.array([interface.log_mgf(chain.stay, -gamma * a * each) for each in chain.scales])


def _tilted_terms(chain: Chain, a: float, gamma: float, log_phi: float) -> Floats:
    """For each backward move, its chance times E exp(γ × the walk's change)."""
    exponents = _log_stays(chain, a, gamma)[:, None] + log_phi * chain.brings_batch
    return chain.backward * np.exp(exponents)


def _weights(terms: Floats) -> Floats:
    """h = 1 + K h, which is positive and exceeds K h if the spectral radius of K is below 1."""
    matrix = sum(np.hsplit(terms, 2))
    weights = np.linalg.solve(np.eye(len(matrix)) - matrix, np.ones(len(matrix)))
    if not np.all((weights > 0) & (matrix @ weights <= weights)):
        raise ValueError("no tilt was found: the spells are too long for double precision")
    return weights


def _likeliest_first(moves: Records, chances: Floats) -> Records:
    """Sort each row, add up its chances, and let its last possible move take the rounding."""
    order = np.argsort(-chances, axis=2, kind="stable")
    moves, chances = np.take_along_axis(moves, order, 2), np.take_along_axis(chances, order, 2)
    possible = np.count_nonzero(chances, axis=2, keepdims=True)
    so_far = chances.cumsum(axis=2)
    is_last = np.arange(chances.shape[2]) >= possible - 1
    moves["so_far"] = np.divide(so_far, so_far[..., -1:], out=np.ones_like(so_far), where=~is_last)
    return moves[..., : possible.max()].copy()


def size_samplers(size: Law, tilt: ServiceTilt) -> dict[np.integer, Sampler]:
    """Those of the last `SUPPLY_COUNT` supplies, in which sizes stand for service times."""
    split = tilt.split
    samplers = STANDARD_SAMPLERS | {
        supplies.SERVICE: short_services(size, split.bound),
        supplies.TILTED_SERVICE: interface.tilted(size, tilt.eta, split.bound),
        supplies.COVERING_SERVICE: interface.length_biased(size),
        supplies.FRESH_SERVICE: size.draw,
    }
    if split.probability > 0:
        share = interface.tail_mean(size, split.bound) / size.mean
        samplers[supplies.LONG] = long_services(size, split)
        samplers[supplies.COVERING_LONG] = above(interface.length_biased(size), split.bound, share)
    return {supply - supplies.SUPPLY_COUNT: sampler for supply, sampler in samplers.items()}
