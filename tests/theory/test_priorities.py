"""Priorities and other orders: the formulas, and the Markov chain of tests/chains.py."""

import numpy as np
import pytest
from chains import TwoClasses
from scipy import integrate

import perfectq as pq
from perfectq.theory import cobham, erlang_a, mg1, mmc, mmck, solve

ORDERS = ("fcfs", "lcfs", "random")
M = pq.Exponential(mean=1)
TIMES = np.array([0, 0.2, 1, 4, 12])


def waits(state):
    return [group.mean_wait for group in state.classes.values()]


def test_cobham_with_four_classes():
    rates = dict(zip("abcd", [6, 4, 6, 5], strict=True))
    state = cobham(arrival_rates=rates, service=pq.Exponential(rate=6), servers=5)
    assert waits(state) == pytest.approx([0.015743, 0.023615, 0.040483, 0.089961], abs=5e-7)
    whole = mmc(arrival_rate=21, service_rate=6, servers=5)
    assert state.mean_wait == pytest.approx(whole.mean_wait)
    assert sum(c.mean_in_system for c in state.classes.values()) == pytest.approx(
        whole.mean_in_system
    )


@pytest.mark.parametrize(
    ("order", "tail"),
    [("lcfs", [0.103181, 0.024330, 0.009779]), ("random", [0.163349, 0.015113, 0.002139])],
)
def test_the_waits_of_mm5_in_other_orders(order, tail):
    state = mmc(arrival_rate=4, service_rate=1, servers=5, order=order)
    assert state.wait_sf([1, 5, 10]) == pytest.approx(tail, abs=5e-7)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(
    "loads", [(1e-9, 0.5), (0.25, 0.25), (0.25, 0.2500001), (0.1, 0.89999), (0.999, 1e-4)]
)
def test_each_law_has_its_mass_and_cobhams_mean(order, loads):
    rates = {"a": 3 * loads[0], "b": 3 * loads[1]}
    state = cobham(arrival_rates=rates, service=M, servers=3, order=order)
    logs = np.arange(-35, 35, 0.1)
    for group in list(state.classes.values())[: 1 if order == "random" else 2]:
        assert group._wait_tail(np.zeros(1)) == pytest.approx(state.p_wait, rel=1e-9)
        mean = integrate.trapezoid(group.wait_sf(np.exp(logs)) * np.exp(logs), logs)
        assert mean == pytest.approx(group.mean_wait, rel=1e-9)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("rates", [(0.2, 1.2), (0.9, 0.3)])
def test_the_laws_of_the_waits_by_class_are_the_chains(order, rates):
    chain = TwoClasses(rates, (1, 1), 2)
    by_class = dict(zip("ab", rates, strict=True))
    state = cobham(arrival_rates=by_class, service=M, servers=2, order=order)
    tails = [chain.wait_sf(k, TIMES, order) for k in range(2)]
    assert state.classes["a"].wait_sf(TIMES) == pytest.approx(tails[0], abs=1e-9)
    assert state.in_system_pmf(range(9)) == pytest.approx(chain.in_system_pmf()[:9], abs=1e-9)
    if order != "random":
        assert state.classes["b"].wait_sf(TIMES) == pytest.approx(tails[1], abs=1e-9)
        assert state.wait_sf(TIMES) == pytest.approx(np.average(tails, 0, rates), abs=1e-9)


def test_one_server_with_a_law_for_each_class():
    chain = TwoClasses((0.1, 0.8), (0.4, 2), 1)
    service = {"b": pq.Exponential(rate=2), "a": pq.Exponential(rate=0.4)}
    state = cobham(arrival_rates={"a": 0.1, "b": 0.8}, service=service)
    assert waits(state) == pytest.approx(chain.mean_wait, rel=1e-8)
    assert state.mean_in_system == pytest.approx(chain.mean_in_system.sum(), rel=1e-8)
    assert state.p_wait == pytest.approx(chain.p_wait, rel=1e-8)


def test_general_laws_keep_kleinrocks_conservation_law():
    laws = {"a": pq.Lognormal(mean=2, cv=2), "b": pq.Constant(0.5), "c": pq.Lomax(shape=3, mean=1)}
    state = cobham(arrival_rates={"a": 0.1, "b": 0.6, "c": 0.3}, service=laws)
    pooled = pq.Mixture(laws=list(laws.values()), probabilities=[0.1, 0.6, 0.3])
    first_come = mg1(arrival_rate=1, service=pooled)
    assert np.dot([0.2, 0.3, 0.3], waits(state)) == pytest.approx(0.8 * first_come.mean_wait)


def test_the_chain_with_two_rates():
    chain = TwoClasses((0.5, 1.5), (0.5, 1.25), 3)
    assert chain.mean_wait == pytest.approx([0.305576, 1.354255], abs=5e-7)


@pytest.mark.parametrize("room", [None, 0, 3])
def test_the_chain_of_like_classes_has_the_counts_of_one(room):
    chain = TwoClasses((1, 2), (1, 1), 2, (0.5, 0.5), room)
    known = {"arrival_rate": 3, "service_rate": 1, "servers": 2, "patience_rate": 0.5}
    exact = erlang_a(**known) if room is None else mmck(**known, waiting_room=room)
    law = chain.in_system_pmf()
    assert law == pytest.approx(exact.in_system_pmf(range(len(law))), abs=1e-9)
    assert chain.p_abandon @ [1 / 3, 2 / 3] == pytest.approx(exact.p_abandon)
    assert chain.p_blocked == pytest.approx(exact.p_blocked)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("room", [None, 3])
def test_the_chains_waits_keep_littles_law(order, room):
    chain = TwoClasses((0.7, 1.5), (0.5, 1.25), 2, (2, 1), room)
    nodes, weights = np.polynomial.legendre.leggauss(30)
    for k in range(2):
        mean = 8 * weights @ chain.wait_sf(k, 8 * (nodes + 1), order)
        assert mean == pytest.approx(chain.mean_wait[k], rel=1e-6)


SHARES = {"a": 0.4, "b": 0.6}


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(
    ("service", "servers"), [(M, 2), ({"b": M, "a": M}, 2), ({"b": 0.5, "a": M}, 1)]
)
def test_solve_gives_each_class(service, servers, order):
    found = solve(pq.Queue(M, service, servers, classes=SHARES, order=order))
    exact = cobham(arrival_rates=SHARES, service=service, servers=servers)
    assert list(found.classes) == ["a", "b"]
    assert waits(found) == pytest.approx(waits(exact))


@pytest.mark.parametrize("order", ORDERS[1:])
def test_solve_gives_no_first_come_law_for_another_order(order):
    found = solve(pq.Queue(M, M, 2, order=order))
    exact = mmc(arrival_rate=1, service_rate=1, servers=2, order=order)
    assert found.wait_sf(TIMES) == pytest.approx(exact.wait_sf(TIMES))
    assert not found.classes
    one_server = solve(pq.Queue(M, 0.5, 1, order=order))
    assert one_server.mean_wait == pytest.approx(0.25)
    with pytest.raises(ValueError, match="only for its mean"):
        one_server.service_level(1)


@pytest.mark.parametrize("keywords", [{"classes": SHARES}, {"order": "lcfs"}, {"order": "random"}])
def test_solve_gives_none_elsewhere(keywords):
    assert solve(pq.Queue(1, M, 2, **keywords)) is None
    assert solve(pq.Queue(M, 1, 2, **keywords)) is None
    assert solve(pq.Queue(M, M, 2, patience=M, **keywords)) is None
    assert solve(pq.Queue(M, M, 2, waiting_room=3, **keywords)) is None
    assert solve(pq.Queue(M, {"a": M, "b": pq.Exponential(mean=2)}, 2, classes=SHARES)) is None


def two(service, **keywords):
    return cobham(arrival_rates={"a": 0.2, "b": 0.3}, service=service, **keywords)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: two(1).wait_sf(1), "only for its mean"),
        (lambda: two(1).found_pmf(1), "only for its mean"),
        (lambda: two(M).classes["a"].in_system_pmf(1), "number of one class"),
        (lambda: two(M, order="random").wait_sf(1), "below the highest class"),
        (lambda: two(M, order="siro"), "order must be"),
        (lambda: two(2), "no steady state"),
        (lambda: two({"a": M}), "the classes are"),
        (lambda: two({"a": M, "b": pq.Exponential(mean=2)}, servers=2), "one rate for all"),
    ],
)
def test_what_is_not_known_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
