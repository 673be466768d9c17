"""M/M/c/K and M/G/1/K, against exact fractions, chains written out in full, and their limits."""

from fractions import Fraction
from math import factorial

import numpy as np
import pytest
from scipy import linalg, stats

import perfectq as pq
from perfectq.theory import erlang_a, erlang_b, mg1, mg1k, mmc, mmck, solve

M = pq.Exponential(mean=1)
TIMES = np.array([0, 0.1, 0.7, 1.3, 2.5, 6, 20])
MEASURES = ["p_wait", "p_abandon", "p_blocked", "mean_wait", "mean_in_system", "utilisation"]
CURVES = ["wait_sf", "offered_wait_sf", "service_level"]


def assert_same(ours, theirs, laws, waits):
    for name in [*MEASURES, "mean_wait_admitted"]:
        assert getattr(ours, name) == pytest.approx(getattr(theirs, name), rel=laws, abs=1e-30)
    for name in ["in_system_pmf", "in_queue_pmf", "found_pmf"]:
        assert getattr(ours, name)(range(30)) == pytest.approx(
            getattr(theirs, name)(range(30)), laws
        )
    for name in CURVES:
        assert getattr(ours, name)(TIMES) == pytest.approx(getattr(theirs, name)(TIMES), abs=waits)


@pytest.mark.parametrize(("load", "servers", "places"), [(2, 3, 4), (3, 3, 0), (900, 200, 300)])
def test_mmck_matches_exact_fractions(load, servers, places):
    terms = [Fraction(load**k, factorial(k)) for k in range(servers + 1)]
    terms += [terms[-1] * Fraction(load, servers) ** j for j in range(1, places + 1)]
    total = sum(terms)
    state = mmck(arrival_rate=2 * load, service_rate=2, servers=servers, waiting_room=places)
    assert state.in_system_pmf(range(len(terms) + 1)) == pytest.approx(
        [*(float(term / total) for term in terms), 0], rel=1e-11, abs=1e-300
    )
    waited = sum(term * (j + 1) for j, term in enumerate(terms[servers:-1])) / (2 * servers)
    assert state.mean_wait_admitted == pytest.approx(float(waited / (total - terms[-1])))
    assert state.service_level(1e9) == pytest.approx(float(1 - terms[-1] / total))


@pytest.mark.parametrize("theta", [None, 1e-9, 0.4, 300])
def test_mmck_waits_match_the_chain_of_one_customer(theta):
    state = mmck(arrival_rate=4, service_rate=1.5, servers=2, waiting_room=4, patience_rate=theta)
    theta, finds = theta or 0, state.found_pmf(range(2, 7))
    rates = 3 + theta * np.arange(5)
    ahead = np.diag(rates[1:], -1) - np.diag(rates)
    staying, joins = ahead - theta * np.eye(5), finds * [1, 1, 1, 1, 0]
    served = np.linalg.solve(-staying, [3, 0, 0, 0, 0])
    assert state.p_abandon == pytest.approx(joins @ (1 - served), abs=1e-14)
    for t in TIMES:
        still = joins @ linalg.expm(staying * t)
        assert state.offered_wait_sf(t) == pytest.approx((finds @ linalg.expm(ahead * t)).sum())
        assert state.wait_sf(t) == pytest.approx(still.sum())
        assert state.service_level(t) == pytest.approx(1 - finds.sum() + (joins - still) @ served)


def test_a_room_that_never_fills_changes_nothing():
    rates = {"arrival_rate": 2.5, "service_rate": 1, "servers": 3}
    assert_same(mmck(**rates, waiting_room=5000), mmc(**rates), 1e-12, 1e-12)
    impatient = rates | {"patience_rate": 0.3}
    assert_same(mmck(**impatient, waiting_room=200), erlang_a(**impatient), 1e-9, 1e-9)
    for service in (1.0, pq.Uniform(low=0.2, high=1.8), pq.Empirical([0, 0.5, 2.5])):
        single = {"arrival_rate": 0.5, "service": service}
        assert_same(mg1k(**single, waiting_room=120), mg1(**single), 1e-9, 2e-5)


def test_mmck_is_stable_at_any_load_and_size():
    flooded = mmck(arrival_rate=1e30, service_rate=1, servers=4, waiting_room=100_000)
    assert flooded.mean_wait_admitted == pytest.approx(25_000)
    assert flooded.offered_wait_sf(25_000) == pytest.approx(stats.gamma.sf(1e5, 100_001))
    large = {"arrival_rate": 1e6, "service_rate": 1, "servers": 10**6}
    assert mmck(**large, waiting_room=0).p_blocked == pytest.approx(erlang_b(**large).p_abandon)
    assert mmck(arrival_rate=1e-200, service_rate=1, servers=9, waiting_room=9).p_wait == 0


@pytest.mark.parametrize(("load", "places"), [(0.01, 6), (0.8, 0), (1, 5), (3, 12), (1e4, 3)])
def test_mg1k_matches_mmck(load, places):
    room = {"arrival_rate": load, "waiting_room": places}
    assert_same(mg1k(**room, service=M), mmck(**room, service_rate=1, servers=1), 1e-8, 1e-5)


@pytest.mark.parametrize(
    "service",
    [0.7, pq.Lomax(shape=1.5, mean=1), pq.Lognormal(mean=1, cv=1), pq.Empirical([0, 1, 5])],
)
def test_mg1k_waits_integrate_to_the_mean_from_littles_law(service):
    state = mg1k(arrival_rate=1.2, service=service, waiting_room=3)
    t = np.append(np.linspace(0, 16, 4000, endpoint=False), np.geomspace(16, 256, 2000))
    # So far out, the wait exceeds t only through one long service, whose tail here is a power.
    rest = 0.0
    if isinstance(service, pq.Lomax):
        rest = 256 * state.wait_sf(256) / (service.shape - 1)
    area = np.trapezoid(state.wait_sf(t), t) + rest
    assert area == pytest.approx(state.mean_wait, rel=1e-3 if rest else 1e-4)
    assert state.wait_sf(0) == pytest.approx(state.p_wait - state.p_blocked, abs=1e-4)


def test_mg1k_in_deep_overload_keeps_its_room_full():
    state = mg1k(arrival_rate=2000, service=1, waiting_room=400)
    assert state.p_blocked == pytest.approx(1 - 1 / 2000)
    assert state.mean_wait_admitted == pytest.approx(400 - 1 / 2000)


@pytest.mark.parametrize(
    ("gaps", "service", "servers", "patience", "model"),
    [
        (M, M, 2, None, "M/M/2/5"),
        (M, M, 2, M, "M/M/2/5+M"),
        (M, 3, 1, None, "M/G/1/4"),
        (M, 3, 1, M, None),
        (M, 3, 2, None, None),
        (M, M, 2, 1, None),
        (M, M, 2, 0, None),
        (2, M, 1, None, None),
    ],
)
def test_solve_never_ignores_a_room(gaps, service, servers, patience, model):
    state = solve(pq.Queue(gaps, service, servers, patience, waiting_room=3))
    assert (state and state.model) == model


@pytest.mark.parametrize(
    ("room", "error"), [(-1, ValueError), (1.5, ValueError), (None, TypeError)]
)
def test_a_bad_room_is_named(room, error):
    with pytest.raises(error, match="waiting_room"):
        mmck(arrival_rate=1, service_rate=1, servers=1, waiting_room=room)


def test_a_room_too_large_for_mg1k_is_refused():
    with pytest.raises(ValueError, match="at most 500 places"):
        mg1k(arrival_rate=1, service=1, waiting_room=501)
    assert solve(pq.Queue(M, 1, 1, waiting_room=501)) is None
