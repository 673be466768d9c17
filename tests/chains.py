"""M/M/c with two classes as a Markov chain: an oracle that shares no code with perfectq.

Class 0 has priority, and no service is interrupted. Each class has its own exponential service and
patience. The order within a class changes only the law of the wait.
"""

from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply, spsolve

NEGLIGIBLE = 1e-11  # An unlimited line is cut where it is this unlikely.


class TwoClasses:
    """The steady state. Rates are pairs, and so is each measure: one value for each class.

    `law` is the probability of each state, whose counts by class are in `busy`, `waiting` and
    `in_system`. Waits last until service or giving up. One who is blocked waits 0.
    """

    def __init__(self, arrival_rates, service_rates, servers, patience_rates=(0, 0), room=None):
        self.arrival_rates, self.service_rates = np.array(arrival_rates), np.array(service_rates)
        self.servers, self.patience_rates, self.room = servers, np.array(patience_rates), room
        self.longest = np.array([16, 16] if room is None else [room, room])
        self._solve()
        while (
            room is None and (cut := self.law @ (self.waiting == self.longest) > NEGLIGIBLE).any()
        ):
            self.longest[cut] = self.longest[cut] * 3 // 2
            self._solve()
        self.in_system = self.busy + self.waiting
        self.full = self.busy.sum(axis=1) == servers
        self.blocking = self.full & ~self._has_place(self.waiting.sum(axis=1))
        self.p_wait, self.p_blocked = self.law @ self.full, self.law @ self.blocking
        self.mean_in_system = self.law @ self.in_system
        self.mean_wait = self.law @ self.waiting / self.arrival_rates  # Little's law.
        self.p_abandon = self.mean_wait * self.patience_rates
        self._tagged = cache(self._tagged_chain)

    def in_system_pmf(self, k=None):
        """The law of the number present of class k, or of both, from 0 up."""
        counts = self.in_system.sum(axis=1) if k is None else self.in_system[:, k]
        return np.bincount(counts, self.law)

    def offered_wait_sf(self, k, times, order="fcfs"):
        """P(an arrival of class k gets in, and would wait longer than t if it stayed)."""
        law, generator = self._tagged(k, order)
        times, tail, now = np.atleast_1d(times), {}, 0.0
        for time in np.unique(times):
            law, now = expm_multiply(generator.T * (time - now), law), time
            tail[time] = law.sum()
        return np.array([tail[time] for time in times])

    def wait_sf(self, k, times, order="fcfs"):
        """P(an arrival of class k waits longer than t)."""
        stays = np.exp(-self.patience_rates[k] * np.asarray(times))
        return self.offered_wait_sf(k, times, order) * stays

    def _has_place(self, waiting):
        return waiting < (np.inf if self.room is None else self.room)

    def _solve(self):
        c, (mu0, mu1), lam, theta = (
            self.servers, self.service_rates, self.arrival_rates, self.patience_rates,
        )  # fmt: skip
        grid = _Grid(
            (c + 1, c + 1, *self.longest + 1),
            lambda b0, b1, q0, q1: np.where(
                q0 + q1 > 0, (b0 + b1 == c) & self._has_place(q0 + q1 - 1), b0 + b1 <= c
            ),
        )
        b0, b1, q0, q1 = grid.states
        free = b0 + b1 < c
        joins = ~free & self._has_place(q0 + q1)
        next0, next1 = 1 * (q0 > 0), 1 * ((q0 == 0) & (q1 > 0))
        generator = grid.generator(
            (lam[0], (b0 + free, b1, q0 + joins, q1)),
            (lam[1], (b0, b1 + free, q0, q1 + joins)),
            (mu0 * b0, (b0 - 1 + next0, b1 + next1, q0 - next0, q1 - next1)),
            (mu1 * b1, (b0 + next0, b1 - 1 + next1, q0 - next0, q1 - next1)),
            (theta[0] * q0, (b0, b1, q0 - 1, q1)),
            (theta[1] * q1, (b0, b1, q0, q1 - 1)),
        )
        # The balance equations, with the weight of the empty state fixed at 1.
        weights = np.append(1, spsolve(generator[1:, 1:].T, -generator[[0], 1:].toarray()[0]))
        self.law = weights / weights.sum()
        self.busy, self.waiting = np.transpose([b0, b1]), np.transpose([q0, q1])

    def _tagged_chain(self, k, order):
        """The first law and the generator of what a waiting customer sees, until its offer.

        The state counts class 0 in service, the other class's line, and those of its own class who
        are ahead of it and behind it. In random order all of those count as ahead. Those who go
        after it matter only by the places that they take, so without a room they are not counted.
        """
        c, lam, theta = self.servers, self.arrival_rates, self.patience_rates
        own, rest, places = self.longest[k], self.longest[1 - k], self.room or 0
        grid = _Grid(
            (c + 1, (rest if k else places) + 1, own + 1, places + 1),
            lambda _, other, ahead, behind: self._has_place(other + ahead + behind),
        )
        b0, other, ahead, behind = grid.states
        place = self._has_place(other + ahead + behind + 1)
        outranked = (other > 0) & (k == 1)
        chosen = ~outranked * (1 / (ahead + 1) if order == "random" else ahead == 0)
        ends = self.service_rates[0] * b0, self.service_rates[1] * (c - b0)
        starts0, passes = outranked | (k == 0), order != "fcfs"
        line = other - outranked, ahead - ~outranked, behind
        generator = grid.generator(
            (lam[k] * place, (b0, other, ahead + passes, behind + (not passes))),
            (lam[1 - k] * place, (b0, other + 1, ahead, behind)),
            (ends[0] * (1 - chosen), (b0 - 1 + starts0, *line)),
            (ends[1] * (1 - chosen), (b0 + starts0, *line)),
            (theta[1 - k] * other, (b0, other - 1, ahead, behind)),
            (theta[k] * ahead, (b0, other, ahead - 1, behind)),
            (theta[k] * behind, (b0, other, ahead, behind - 1)),
        ) - sparse.diags(sum(ends) * chosen, dtype=float)
        joins = self.full & ~self.blocking
        found, nobody = self.waiting[joins].T, np.zeros(joins.sum(), int)
        sides = (nobody, found[k]) if order == "lcfs" else (found[k], nobody)
        first = grid.index((self.busy[joins, 0], found[1 - k], *sides))
        return np.bincount(first, self.law[joins], len(b0)), generator


class _Grid:
    """The possible points of a box, as states. A count stops at the side of the box."""

    def __init__(self, shape, possible):
        points = np.indices(shape).reshape(len(shape), -1)
        kept = possible(*points)
        self.shape, self.states = shape, points[:, kept]
        self._numbers = np.where(kept, np.cumsum(kept) - 1, -1)

    def index(self, counts):
        return self._numbers[np.ravel_multi_index(counts, self.shape, mode="clip")]

    def generator(self, *moves):
        """Each move is its rate and its target, for every state."""
        size = self.states.shape[1]
        matrix = sparse.csr_array((size, size))
        for rate, target in moves:
            rates = np.broadcast_to(rate, size).astype(float)
            (sources,) = np.nonzero(rates)
            matrix += sparse.csr_array(
                (rates[sources], (sources, self.index(target)[sources])), (size, size)
            )
        return sparse.csr_array(matrix - sparse.diags(matrix.sum(axis=1)))
