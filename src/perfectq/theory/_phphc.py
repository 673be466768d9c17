"""PH/PH/c, by the matrix-analytic method."""

import math
from typing import Any

import numpy as np

from perfectq.arrays import Floats, Ints
from perfectq.theory._arguments import OutOfReachError, server_count, utilisation
from perfectq.theory._phases import MAX_PHASES, Phases, exponential_curve, phases_of
from perfectq.theory._servers import BusyServerChain
from perfectq.theory._specs import spec_of
from perfectq.theory._steady_state import Pmf, SteadyState, queue_length

MAX_EFFORT = 4e11
"""About the arithmetic operations of the largest chain that `phphc` takes: a minute's work."""
# Each round of logarithmic reduction doubles the levels covered, so this covers 2⁶⁴ levels.
_MAX_REDUCTIONS = 64
# The reduction stops when the paths not yet covered have this probability: rounding error.
_UNDECIDED_MASS = 1e-16


def phphc(*, interarrival: Any, service: Any, servers: int) -> SteadyState:
    """Solve PH/PH/c: interarrival and service times that are both of phase type.

    Parameters
    ----------
    interarrival, service : Law or SciPy distribution
        Exponential, Erlang, gamma with a whole shape, hyperexponential or phase-type laws, or
        mixtures of these.
    servers : int
        c. With a arrival phases and s service phases, a level of the chain has a × C(c + s − 1, c)
        states, where C is the binomial coefficient.

    Returns
    -------
    SteadyState
        The probability of waiting, the mean wait, and the laws of the wait and of the number in
        system.

    Raises
    ------
    ValueError
        If a law is not of phase type, the queue is unstable, or the chain is too large to solve in
        about a minute.

    See Also
    --------
    gimc : Any interarrival law, with exponential service.
    perfectq.PhaseType : The general phase-type law.
    solve : Choose the method for a `Queue`.

    Notes
    -----
    The number in system is the level of a quasi-birth-and-death process. From level c on its law is
    matrix-geometric, with a rate matrix found by logarithmic reduction [1]_. The levels below are
    eliminated one by one. The wait has a matrix-exponential law.

    References
    ----------
    .. [1] G. Latouche and V. Ramaswami, "A logarithmic reduction algorithm for quasi-birth-death
           processes", Journal of Applied Probability 30(3), 650-674, 1993.

    Examples
    --------
    M/E₂/1, for which the Pollaczek-Khinchine formula also gives 0.75:

    >>> import perfectq as pq
    >>> state = pq.theory.phphc(
    ...     interarrival=pq.Exponential(rate=0.5), service=pq.Erlang(phases=2, mean=1), servers=1
    ... )
    >>> round(state.mean_wait, 6)
    0.75
    """
    gaps, service_phases = _phases("interarrival", interarrival), _phases("service", service)
    servers = server_count(servers)
    utilisation(service_phases.mean / gaps.mean, servers)
    if effort(gaps, service_phases, servers) > MAX_EFFORT:
        raise OutOfReachError(
            f"{gaps.order} arrival phases, {service_phases.order} service phases and "
            f"{servers:,} servers make a chain too large for phphc"
        )
    return _QuasiBirthDeath(gaps, service_phases, servers).steady_state()


def effort(gaps: Phases, service: Phases, servers: int) -> int:
    """About how many arithmetic operations `phphc` needs, counting its overheads as such.

    The cubic terms count dense matrix products and solves: 150 for the logarithmic reduction, and 2
    for each level below c. The other terms stand for building the matrices in Python. The
    coefficients are rough, and decide only whether a queue is attempted.
    """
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


class _QuasiBirthDeath:
    """The Markov chain of PH/PH/c. Its level is the number in system.

    Within a level, a state is the arrival phase and the count of busy servers in each service
    phase.
    """

    def __init__(self, gaps: Phases, service: Phases, servers: int) -> None:
        self.gaps, self.service, self.c = gaps, service, servers
        self.servers = BusyServerChain(service)
        self.arrives = np.outer(gaps.exits, gaps.initial)

    def steady_state(self) -> SteadyState:
        gaps, c = self.gaps, self.c
        moves, end_and_start = (
            self.servers.moves(c),
            self.servers.ends(c) @ self.servers.starts(c - 1),
        )
        same = np.eye(len(moves))
        up: Floats = np.kron(self.arrives, same).astype(float, copy=False)
        down: Floats = np.kron(np.eye(gaps.order), end_and_start).astype(float, copy=False)
        sojourn = _sojourn(up, self._local(c), down)
        levels = self._levels(sojourn)
        rate = up @ sojourn
        total = sum(level.sum() for level in levels[:-1]) + _geometric_sum(levels[-1], rate).sum()
        in_system = np.array([level.sum() for level in levels[:-1]]) / total

        # An arrival sees each state in proportion to the rate of arrivals in it. Its own phase
        # then starts afresh, so what it sees has a rate matrix over the service phases alone.
        seen = [gaps.exits @ level.reshape(gaps.order, -1) * gaps.mean / total for level in levels]
        seen_rate = np.kron(gaps.initial, same) @ sojourn @ np.kron(gaps.exits[:, None], same)
        waiting = _geometric_sum(seen[-1], seen_rate)
        drain = moves + seen_rate @ end_and_start
        mean_wait = float(np.linalg.solve(-drain.T, waiting).sum())
        pmf = _matrix_geometric(in_system, levels[-1] / total, rate)
        return SteadyState(
            model=f"PH/PH/{c}",
            p_wait=float(waiting.sum()),
            mean_wait=mean_wait,
            mean_in_system=(self.service.mean + mean_wait) / gaps.mean,
            utilisation=self.service.mean / gaps.mean / c,
            _in_system=pmf,
            _in_queue=queue_length(pmf, c),
            _found=_matrix_geometric(np.array([s.sum() for s in seen[:-1]]), seen[-1], seen_rate),
            _wait_tail=lambda t: exponential_curve(waiting, drain, np.ones(len(drain)), t),
        )

    def _local(self, busy: int) -> Floats:
        """The rates within a level: the Kronecker sum of the arrival and service sub-generators."""
        moves = self.servers.moves(busy)
        arrival_moves = np.kron(self.gaps.generator, np.eye(len(moves)))
        return arrival_moves + np.kron(np.eye(self.gaps.order), moves)

    def _levels(self, sojourn_above: Floats) -> list[Floats]:
        """Vectors proportional to the stationary law on levels 0 … c.

        Going down from c, `censored` holds the rates within a level when all time spent above it is
        skipped. Going up again, each level's vector is the one below times a rate matrix. The
        scales are kept as logarithms, which cannot overflow.
        """
        one = np.eye(self.gaps.order)
        end_and_start = self.servers.ends(self.c) @ self.servers.starts(self.c - 1)
        returns = np.kron(self.arrives, np.eye(len(end_and_start))) @ sojourn_above
        censored = self._local(self.c) + returns @ np.kron(one, end_and_start)
        rates = []
        for busy in range(self.c, 0, -1):
            down = np.kron(one, self.servers.ends(busy))
            up = np.kron(self.arrives, self.servers.starts(busy - 1))
            rates.append(np.linalg.solve(-_with_exit_rates(censored, down.sum(axis=1)).T, up.T).T)
            censored = self._local(busy - 1) + rates[-1] @ down
        vectors, logs = [_stationary(censored)], [0.0]
        for rate in reversed(rates):
            vector = np.maximum(vectors[-1] @ rate, 0.0)
            vectors.append(vector / vector.sum())
            logs.append(logs[-1] + math.log(vector.sum()))
        return list(map(np.multiply, vectors, np.exp(np.array(logs) - max(logs))))


def _with_exit_rates(rates: Floats, exit_rates: Floats) -> Floats:
    """Reset the diagonal so that rows sum to −exit_rates. Otherwise errors grow at each level."""
    others = rates - np.diag(np.diag(rates))
    return others - np.diag(others.sum(axis=1) + exit_rates)


def _stationary(generator: Floats) -> Floats:
    """Solve πQ = 0, with one equation replaced by Σπ = 1."""
    equations = generator.T / (np.abs(generator).max() or 1.0)
    equations[0] = 1.0
    return np.linalg.solve(equations, np.eye(1, len(generator))[0])


def _sojourn(up: Floats, local: Floats, down: Floats) -> Floats:
    """The expected time in each state of a level before the chain first goes below it.

    This is (−(local + up G))⁻¹, where G, here `descent`, holds the probabilities of the state in
    which the level below is first entered. Logarithmic reduction finds G: see `phphc`.
    """
    size = len(local)
    rise, fall = np.hsplit(np.linalg.solve(-local, np.hstack([up, down])), 2)
    descent, undecided = fall.copy(), rise
    for _ in range(_MAX_REDUCTIONS):
        squares = np.hstack([rise @ rise, fall @ fall])
        stay = _with_exit_rates(rise @ fall + fall @ rise, squares.sum(axis=1))
        rise, fall = np.hsplit(np.linalg.solve(-stay, squares), 2)
        descent += undecided @ fall
        undecided = undecided @ rise
        if undecided.sum() < _UNDECIDED_MASS * size:
            return np.linalg.inv(-(local + up @ descent))
    raise OutOfReachError("the utilisation is too close to 1 for phphc")


def _geometric_sum(vector: Floats, rate: Floats) -> Floats:
    """vector × (I + rate + rate² + …)."""
    return np.linalg.solve(np.eye(len(rate)) - rate.T, vector).astype(float, copy=False)


def _matrix_geometric(head: Floats, vector: Floats, rate: Floats) -> Pmf:
    """`head`, followed by the sums of vector × rateⁿ for n = 0, 1, …"""

    def pmf(k: Ints) -> Floats:
        counts, which = np.unique(k, return_inverse=True)
        masses = list(head[counts[counts < len(head)]])
        row, level = vector, len(head)
        for count in counts[counts >= len(head)]:
            # For a long jump, repeated squaring is cheaper than one product for each level.
            if count - level > 10 * len(rate):
                row, level = row @ np.linalg.matrix_power(rate, count - level), count
            for _ in range(count - level):
                row = row @ rate
            level = count
            masses.append(row.sum())
        return np.array(masses)[which]

    return pmf
