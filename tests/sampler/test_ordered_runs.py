"""The forward run with classes and other orders, path by path against a plain simulator."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

import perfectq as pq
from perfectq.sampler.forward.ordered import Newcomers, OrderedForward, State
from perfectq.sampler.forward.simulation import Forward


def plain_run(servers, room, order, customers):
    """Each (gap, class, service, patience) in turn, with lists and exact fractions.

    Returns each customer's wait and what became of it, once all have left.
    """
    ends, waiting, fates, now = [0] * servers, [], {}, 0

    def leave(has_left):
        for each in [each for each in waiting if has_left(each["came"] + each["patience"])]:
            waiting.remove(each)
            fates[each["index"]] = (each["patience"], "gave up")

    def serve_until(time):
        while waiting and (free := min(ends)) <= time:
            leave(lambda deadline: deadline < free)
            if waiting:
                sign = 1 if order == "fcfs" else -1
                best = min(waiting, key=lambda each: (each["class"], sign * each["index"]))
                waiting.remove(best)
                ends[ends.index(free)] = free + best["service"]
                fates[best["index"]] = (free - best["came"], "served")

    for index, (gap, kind, service, patience) in enumerate(customers):
        serve_until(now)
        leave(lambda deadline: deadline <= now)  # noqa: B023
        if min(ends) <= now:
            ends[ends.index(min(ends))], fates[index] = now + service, (0, "at once")
        elif room is not None and len(waiting) == room:
            fates[index] = (0, "blocked")
        else:
            times = {"came": now, "service": service, "patience": patience}
            waiting.append({"index": index, "class": kind, **times})
        now += gap
    serve_until(math.inf)
    return [fates[index] for index in range(len(customers))]


def generated_queue(rng):
    """Half of them have times in tenths, some of which are 0, and so have many ties."""
    servers, names = int(rng.integers(1, 6)), "abcd"[: rng.integers(1, 5)]
    in_tenths, room = rng.random() < 0.5, rng.choice([None, None, 0, 1, 3, 8])

    def law(mean):
        if in_tenths:
            return pq.Discrete(values=np.array([0, 1, 2, 5]) * mean / 10, probabilities=[0.25] * 4)
        return pq.Pareto(shape=1.5, scale=mean / 3) if mean % 2 else pq.Exponential(mean=mean)

    patience = {name: law(rng.integers(1, 9)) for name in names} if rng.random() < 0.5 else None
    most = 2 * servers if patience is None and room is None else 5 * servers
    return pq.Queue(
        law(2),
        {name: law(rng.integers(most // 2, most)) for name in names},
        servers,
        patience,
        room,
        classes=dict(zip(names, rng.dirichlet([3] * len(names)), strict=True)),
        order=str(rng.choice(["fcfs", "lcfs"])),
    )


def in_pieces(forward, newcomers, cuts, rng):
    """Serve the customers in several calls, and piece their fates together."""
    n, state = len(newcomers.gap), State.empty(forward.queue.servers)
    wait, offered, blocked = np.zeros(n), np.full(n, np.nan), np.zeros(n, bool)
    for first, stop in pairwise([0, *cuts, n]):
        who = np.flatnonzero(np.isnan(offered[:stop]))
        fates, state = forward.serve(state, Newcomers(*(x[first:stop] for x in newcomers[:4])), rng)
        assert state.busy.all() or not len(state.service)
        wait[who] += fates.wait
        offered[who] = np.where(np.isfinite(fates.offered), wait[who], fates.offered)
        blocked[who] = fates.blocked if len(fates.blocked) else False
    kinds = [blocked, np.isinf(offered), offered == 0, offered > 0]
    return wait, np.select(kinds, ["blocked", "gave up", "at once", "served"], "waiting")


def test_every_fate_is_that_of_a_plain_simulator():
    rng, seen = np.random.default_rng(1), set()
    for _ in range(120):
        queue = generated_queue(rng)
        forward = OrderedForward(queue)
        newcomers = forward.draw(rng, 150)
        newcomers.gap[-1] = 1e9
        wait, fate = in_pieces(forward, newcomers, np.sort(rng.integers(0, 150, 4)), rng)
        exact = (lambda x: Fraction(round(10 * x), 10)) if forward.clock.lattice else Fraction
        gap, service, patience = ([*map(exact, x)] for x in (newcomers[0], *newcomers[2:4]))
        customers = zip(gap, newcomers[1], service, patience or [math.inf] * 150, strict=True)
        expected = plain_run(queue.servers, queue.waiting_room, queue.order, [*customers])
        assert [*fate] == [what for _, what in expected], queue
        assert wait == pytest.approx([float(time) for time, _ in expected], abs=1e-9), queue
        seen |= {*fate}
    assert seen == {"blocked", "gave up", "at once", "served"}


@pytest.mark.parametrize(
    "queue",
    [
        pq.Queue(pq.Exponential(rate=2.7), pq.Lognormal(mean=1, cv=2), 3),
        pq.Queue(pq.Empirical([0, 0.1, 0.3]), pq.Empirical([0.1, 0.5]), 2, 0.3, 2),
        pq.Queue(
            0.1, pq.Mixture(laws=[0.3, pq.Exponential(mean=1)], probabilities=[0.9, 0.1]), 2, 0.2
        ),
    ],
)
def test_first_come_first_served_is_the_fixed_kernel(queue):
    met, _ = (fixed := Forward(queue)).run(
        np.zeros((1, fixed.width)), 5000, rng := np.random.default_rng(2), states=True
    )
    newcomers = Newcomers(met.gap, np.zeros(5000, np.int64), met.service, met.patience)
    newcomers.gap[-1] = 1e6
    fates, _ = OrderedForward(queue).serve(State.empty(queue.servers), newcomers, rng)
    assert fates.wait == pytest.approx(met.wait, abs=1e-9)
    assert np.array_equal(fates.offered > fates.wait, met.slack > met.wait)
    assert np.array_equal(fates.blocked, met.blocked)


def test_a_random_order_makes_every_order_within_a_class_equally_likely():
    queue = pq.Queue(10, 1, 1, classes={"high": 0.5, "low": 0.5}, order="random")
    forward, rng = OrderedForward(queue), np.random.default_rng(3)
    state = State(np.ones(1), np.array([1, 0, 1, 1]), np.ones(4), np.empty(0))
    last = Newcomers(np.array([10.0]), np.array([0]), np.ones(1), np.empty(0))
    waits = np.array([forward.serve(state, last, rng)[0].wait for _ in range(1500)])
    assert waits[:, [1, 4]].max() == 2
    _, counts = np.unique(waits, axis=0, return_counts=True)
    assert len(counts) == 2 * 6
    assert stats.chisquare(counts).pvalue > 1e-4


def test_following_lets_later_arrivals_overtake_and_leaves_the_state_alone():
    forward = OrderedForward(pq.Queue(0.2, 0.1, 1, order="lcfs"))
    rng = np.random.default_rng(4)
    start = State.empty(1)._replace(busy=np.array([100.1]))
    fates, state = forward.serve(start, forward.draw(rng, 1), rng)
    forward.follow(fates, state, rng)
    # Its turn comes when the server has caught up with those who came later: 100.1 + 0.1 k, for
    # the least k such that customer k + 1 has not come before then.
    assert fates.wait[0] == fates.offered[0] == 200.0
    assert (state.busy[0], len(state.service)) == (99.9, 1)


def test_following_stops_at_the_horizon():
    forward = OrderedForward(pq.Queue(1, 2, 1, waiting_room=3, order="lcfs"))
    rng = np.random.default_rng(5)
    fates, state = forward.serve(State.empty(1), forward.draw(rng, 20), rng)
    forward.follow(fates, state, rng, horizon=1000)
    stuck = np.isnan(fates.offered)
    assert stuck.sum() == 2  # Only the last of the three places ever comes free.
    assert fates.wait[stuck].min() > 1000
