"""PH/PH/c, by the matrix-analytic method."""

import math
from typing import Any

import numpy as np

from perfectq.arrays import Floats, Ints
from perfectq.theory._arguments import OutOfReachError, server_count, utilisation
from perfectq.theory._phases import MAX_PHASES, Phases, exponential_curve, phases_of
from perfectq.theory._servers import Servers
from perfectq.theory._specs import spec_of
from perfectq.theory._steady_state import Pmf, SteadyState

MAX_EFFORT = 4e11
"""About the arithmetic operations of the largest chain that `phphc` takes."""


def phphc(*, interarrival: Any, service: Any, servers: int) -> SteadyState:
    """Solve the queue whose interarrival and service times are both of phase type.

    Parameters
    ----------
    interarrival, service
        Exponential, Erlang, gamma with a whole shape, hyperexponential or phase-type laws, or
        mixtures of these.
    servers
        c. With a and s phases, a level of the chain has a × C(c + s − 1, c) states. A chain too
        large to solve in about a minute is refused.

    Notes
    -----
    The number in system is the level of a quasi-birth-and-death process. From level c on its law
    is matrix-geometric, with a rate matrix found by logarithmic reduction (Latouche and
    Ramaswami); the levels below are eliminated one by one. The wait is matrix-exponential.
    """
    gaps, work = _phases("interarrival", interarrival), _phases("service", service)
    servers = server_count(servers)
    utilisation(work.mean / gaps.mean, servers)
    if effort(gaps, work, servers) > MAX_EFFORT:
        raise OutOfReachError(
            f"{gaps.order} arrival phases, {work.order} service phases and {servers:,} servers "
            "make a chain too large for phphc"
        )
    return _Chain(gaps, work, servers).steady_state()


def effort(gaps: Phases, service: Phases, servers: int) -> int:
    """About how many arithmetic operations `phphc` needs, counting its overheads as such."""
    states = math.comb(servers + service.order - 1, servers)
    size = gaps.order * states
    per_level = 2 * size**3 + 1000 * size**2 + 10**4 * states * service.order + 10**6
    return 150 * size**3 + servers * per_level


def _phases(name: str, law: Any) -> Phases:
    phases = phases_of(spec_of(name, law))
    if phases is None:
        raise ValueError(
            f"{name} must be of phase type, with at most {MAX_PHASES:,} phases, not {law!r}"
        )
    return phases


class _Chain:
    """A state is the arrival phase, then the count of busy servers in each service phase."""

    def __init__(self, gaps: Phases, service: Phases, servers: int) -> None:
        self.gaps, self.service, self.c = gaps, service, servers
        self.servers = Servers(service)
        self.arrives = np.outer(gaps.exits, gaps.initial)

    def steady_state(self) -> SteadyState:
        gaps, c = self.gaps, self.c
        moves, handovers = self.servers.moves(c), self.servers.ends(c) @ self.servers.starts(c - 1)
        same = np.eye(len(moves))
        up: Floats = np.kron(self.arrives, same).astype(float, copy=False)
        down: Floats = np.kron(np.eye(gaps.order), handovers).astype(float, copy=False)
        sojourn = _sojourn(up, self._local(c), down)
        levels = self._levels(sojourn)
        rate = up @ sojourn
        total = sum(level.sum() for level in levels[:-1]) + _series(levels[-1], rate).sum()
        in_system = np.array([level.sum() for level in levels[:-1]]) / total

        # An arrival sees each state in proportion to the rate of arrivals in it. Its own phase
        # then starts afresh, so what it sees has a rate matrix over the service phases alone.
        seen = [gaps.exits @ level.reshape(gaps.order, -1) * gaps.mean / total for level in levels]
        seen_rate = np.kron(gaps.initial, same) @ sojourn @ np.kron(gaps.exits[:, None], same)
        waiting = _series(seen[-1], seen_rate)
        drain = moves + seen_rate @ handovers
        mean_wait = float(np.linalg.solve(-drain.T, waiting).sum())
        return SteadyState(
            model=f"PH/PH/{c}",
            p_wait=float(waiting.sum()),
            mean_wait=mean_wait,
            mean_in_system=(self.service.mean + mean_wait) / gaps.mean,
            utilisation=self.service.mean / gaps.mean / c,
            _in_system=_matrix_geometric(in_system, levels[-1] / total, rate),
            _found=_matrix_geometric(np.array([s.sum() for s in seen[:-1]]), seen[-1], seen_rate),
            _wait_tail=lambda t: exponential_curve(waiting, drain, np.ones(len(drain)), t),
        )

    def _local(self, busy: int) -> Floats:
        moves = self.servers.moves(busy)
        arrival_moves = np.kron(self.gaps.generator, np.eye(len(moves)))
        return arrival_moves + np.kron(np.eye(self.gaps.order), moves)

    def _levels(self, sojourn_above: Floats) -> list[Floats]:
        """Vectors proportional to the stationary law on levels 0 … c."""
        one = np.eye(self.gaps.order)
        handovers = self.servers.ends(self.c) @ self.servers.starts(self.c - 1)
        returns = np.kron(self.arrives, np.eye(len(handovers))) @ sojourn_above
        watched = self._local(self.c) + returns @ np.kron(one, handovers)
        rates = []
        for busy in range(self.c, 0, -1):
            down = np.kron(one, self.servers.ends(busy))
            up = np.kron(self.arrives, self.servers.starts(busy - 1))
            rates.append(np.linalg.solve(-_leaking(watched, down.sum(axis=1)).T, up.T).T)
            watched = self._local(busy - 1) + rates[-1] @ down
        vectors, logs = [_stationary(watched)], [0.0]
        for rate in reversed(rates):
            vector = np.maximum(vectors[-1] @ rate, 0.0)
            vectors.append(vector / vector.sum())
            logs.append(logs[-1] + math.log(vector.sum()))
        return list(map(np.multiply, vectors, np.exp(np.array(logs) - max(logs))))


def _leaking(rates: Floats, leaks: Floats) -> Floats:
    """Reset the diagonal so that rows sum to −leaks; otherwise errors grow at every level."""
    others = rates - np.diag(np.diag(rates))
    return others - np.diag(others.sum(axis=1) + leaks)


def _stationary(generator: Floats) -> Floats:
    equations = generator.T / (np.abs(generator).max() or 1.0)
    equations[0] = 1.0
    return np.linalg.solve(equations, np.eye(1, len(generator))[0])


def _sojourn(up: Floats, local: Floats, down: Floats) -> Floats:
    """The expected time in each state of a level before the chain first goes below it."""
    size = len(local)
    rise, fall = np.hsplit(np.linalg.solve(-local, np.hstack([up, down])), 2)
    descent, undecided = fall.copy(), rise
    for _ in range(64):
        squares = np.hstack([rise @ rise, fall @ fall])
        stay = _leaking(rise @ fall + fall @ rise, squares.sum(axis=1))
        rise, fall = np.hsplit(np.linalg.solve(-stay, squares), 2)
        descent += undecided @ fall
        undecided = undecided @ rise
        if undecided.sum() < 1e-16 * size:
            return np.linalg.inv(-(local + up @ descent))
    raise OutOfReachError("the utilisation is too close to 1 for phphc")


def _series(vector: Floats, rate: Floats) -> Floats:
    """vector × (I + rate + rate² + …)."""
    return np.linalg.solve(np.eye(len(rate)) - rate.T, vector).astype(float, copy=False)


def _matrix_geometric(head: Floats, vector: Floats, rate: Floats) -> Pmf:
    """`head`, followed by the sums of vector × rateⁿ for n = 0, 1, …"""

    def pmf(k: Ints) -> Floats:
        counts, which = np.unique(k, return_inverse=True)
        masses = list(head[counts[counts < len(head)]])
        row, level = vector, len(head)
        for count in counts[counts >= len(head)]:
            if count - level > 10 * len(rate):
                row, level = row @ np.linalg.matrix_power(rate, count - level), count
            for _ in range(count - level):
                row = row @ rate
            level = count
            masses.append(row.sum())
        return np.array(masses)[which]

    return pmf
