"""The oracles for customers who give up: outside values, plain chains, and each other."""

from fractions import Fraction
from math import factorial
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, linalg, stats

import perfectq as pq
from perfectq.laws import as_law
from perfectq.theory import erlang_a, erlang_b, gimc, gimcm, mmc, mmcg, solve

M, E2 = pq.Exponential(mean=1), pq.Erlang(phases=2, mean=1)
LOGNORMAL = pq.Lognormal(mean=1, sigma=1)
MEASURES = ("p_wait", "p_abandon", "mean_wait", "mean_in_system", "utilisation")
CURVES = ("wait_sf", "offered_wait_sf", "service_level")


def solved(gaps, service, servers, patience):
    return solve(
        SimpleNamespace(interarrival=gaps, service=service, servers=servers, patience=patience)
    )


def assert_same(one, other, times, rtol=1e-9, atol=1e-12):
    for name in MEASURES:
        assert_allclose(getattr(one, name), getattr(other, name), rtol, atol, err_msg=name)
    counts = np.arange(int(2 * one.mean_in_system) + 30)
    arguments = dict.fromkeys(CURVES, times) | {"in_system_pmf": counts, "found_pmf": counts}
    for name, x in arguments.items():
        assert_allclose(getattr(one, name)(x), getattr(other, name)(x), rtol, atol, err_msg=name)


def test_the_values_in_the_tests_of_pyworkforce():
    """From pyworkforce 0.5.4, to all the digits that we have."""
    rates = {"service_rate": 1 / 3, "servers": 14}
    for desk in (
        erlang_a(arrival_rate=100 / 30, patience_rate=1 / 5, **rates),
        mmcg(arrival_rate=100 / 30, patience=stats.expon(scale=5), **rates),
        gimcm(interarrival=pq.Exponential(mean=0.3), patience_rate=1 / 5, **rates),
    ):
        assert round(desk.p_wait, 5) == 0.14526
        rest = desk.p_abandon, desk.utilisation, desk.mean_wait
        assert np.round(rest, 6).tolist() == [0.013984, 0.704297, 0.069919]


@pytest.mark.parametrize("servers", [1, 7, 300, 10_000])
@pytest.mark.parametrize("rho", [1e-3, 0.7, 1, 1.02, 3])
@pytest.mark.parametrize("patience_rate", [1e6, 3, 1, 0.01])
def test_erlang_a_is_the_birth_and_death_chain(servers, rho, patience_rate):
    load = rho * servers
    room = (max(load - servers, 0) + 12 * np.sqrt(load * patience_rate)) / patience_rate
    counts = np.arange(servers + int(room) + 200)
    busy = np.minimum(counts, servers)
    deaths = (busy + patience_rate * (counts - busy))[1:]
    logs = np.append(0, np.cumsum(np.log(np.longdouble(load) / deaths)))
    law = np.exp(logs - logs.max())
    law = (law / law.sum()).astype(float)
    exact = erlang_a(
        arrival_rate=load, service_rate=1, servers=servers, patience_rate=patience_rate
    )
    waiting = law @ (counts - busy) / load
    expected = law[servers:].sum(), patience_rate * waiting, waiting, law @ counts, law @ busy
    found = [getattr(exact, name) for name in MEASURES]
    assert_allclose(found, np.array(expected) / [1, 1, 1, 1, servers], 1e-8, 1e-300)
    some = np.clip(law.argmax() + np.array([-300, -20, -1, 0, 1, 5, 50, 150]), 0, None)
    assert_allclose(exact.found_pmf(some), law[some], 1e-7, 1e-13)


@pytest.mark.parametrize(
    ("load", "servers", "patience_rate"), [(0.7, 1, 0.1), (3, 2, 20), (102, 100, 1), (30, 20, 0.2)]
)
def test_three_oracles_agree_on_erlang_a(load, servers, patience_rate):
    rates, times = {"service_rate": 2, "servers": servers}, [0, 0.01, 0.1, 0.5, 2, 9]
    exact = erlang_a(arrival_rate=2 * load, patience_rate=patience_rate, **rates)
    patience, gaps = pq.Exponential(rate=patience_rate), pq.Exponential(rate=2 * load)
    assert_same(exact, mmcg(arrival_rate=2 * load, patience=patience, **rates), times)
    assert_same(exact, gimcm(interarrival=gaps, patience_rate=patience_rate, **rates), times)


def test_endless_patience_is_the_patient_queue():
    rates, times = {"service_rate": 0.4, "servers": 3}, [0, 1, 10]
    patient = mmc(arrival_rate=1, **rates)
    assert_same(patient, mmcg(arrival_rate=1, patience=1e4, **rates), times)
    assert_same(patient, erlang_a(arrival_rate=1, patience_rate=1e-15, **rates), times)
    impatient = gimcm(interarrival=LOGNORMAL, patience_rate=1e-15, **rates)
    assert_same(gimc(interarrival=LOGNORMAL, **rates), impatient, times, 1e-8)


@pytest.mark.parametrize(("load", "servers"), [(1, 1), (7, 10), (150, 100), (900, 1000)])
def test_erlang_b_in_exact_fractions(load, servers):
    terms = [Fraction(load**k, factorial(k)) for k in range(servers + 1)]
    lost = float(terms[-1] / sum(terms))
    exact = erlang_b(arrival_rate=load, service_rate=1, servers=servers)
    assert_allclose([exact.p_abandon, exact.p_wait, 1 - exact.service_level(0)], lost, 1e-10)
    assert_allclose(exact.utilisation, load * (1 - lost) / servers, 1e-10)
    assert exact.mean_wait == exact.wait_sf(0) == exact.found_pmf(servers + 1) == 0


def test_vanishing_patience_is_the_loss_system():
    rates, times = {"service_rate": 0.2, "servers": 4}, [1e-9, 0.3, 2]
    loss = erlang_b(arrival_rate=1, **rates)
    assert_same(loss, mmcg(arrival_rate=1, patience=0, **rates), times)
    assert_same(loss, mmcg(arrival_rate=1, patience=1e-13, **rates), times)
    assert_same(loss, erlang_a(arrival_rate=1, patience_rate=1e13, **rates), times)


def test_a_loss_system_offers_the_least_remaining_service_time():
    exact, times = solved(M, 5, 4, 0), np.array([0, 1, 4.5, 5, 6])
    lost = erlang_b(arrival_rate=1, service_rate=0.2, servers=4).p_abandon
    assert_allclose(exact.offered_wait_sf(times), lost * np.maximum(1 - times / 5, 0) ** 4)
    heavy = solved(M, pq.Lomax(shape=1.5, mean=5), 4, 0)
    assert_allclose(heavy.offered_wait_sf(times), lost / (1 + times / 2.5) ** 2, 1e-8)


def test_constant_gaps_lose_what_palms_formula_says():
    outlasts = np.exp(-np.arange(1, 7) / 5)
    products = np.append(1, np.cumprod((1 - outlasts) / outlasts))
    lost = 1 / (products @ [1, 6, 15, 20, 15, 6, 1])
    assert_allclose(solved(1, pq.Exponential(mean=5), 6, 0).p_abandon, lost, 1e-11)


def test_lattice_gaps_against_a_chain_written_out():
    values, chances, counts = [0, 0.2, 1.5], [0.3, 0.5, 0.2], np.arange(90)
    deaths = 0.7 * np.minimum(counts, 3) + 0.4 * np.maximum(counts - 3, 0)
    generator = np.diag(-deaths) + np.diag(deaths[1:], -1)
    gap = sum(p * linalg.expm(generator * a) for a, p in zip(values, chances, strict=True))
    found = np.linalg.matrix_power(gap[np.minimum(counts + 1, 89)], 4096)[0]
    gaps = pq.Discrete(values=values, probabilities=chances)
    exact = gimcm(interarrival=gaps, service_rate=0.7, servers=3, patience_rate=0.4)
    assert_allclose(exact.found_pmf(counts), found, 1e-9, 1e-13)
    assert_allclose(exact.utilisation * 3 * 0.7, (1 - exact.p_abandon) / 0.4, 1e-11)


@pytest.mark.parametrize(("load", "limit"), [(1.5, 2.0), (2.9, 0.3), (4.5, 40.0)])
def test_constant_patience_has_barrers_closed_form(load, limit):
    growth = np.exp((load - 3) * limit)
    served, lost = (growth - 1) / (load - 3), growth / 3
    scale = load**3 / 2 / (1 + load + load**2 / 2 + load**3 / 2 * (served + lost))
    exact = mmcg(arrival_rate=load, service_rate=1, servers=3, patience=limit)
    assert_allclose([exact.p_abandon, exact.p_wait], [scale * lost, scale * (served + lost)], 1e-10)
    assert_allclose(exact.wait_sf([limit * (1 - 1e-13), limit]), [exact.p_abandon, 0], 1e-10)
    assert_allclose(exact.offered_wait_sf(limit + 1), exact.p_abandon * np.exp(-3), 1e-10)


@pytest.mark.parametrize(
    "patience",
    [
        LOGNORMAL,
        pq.Lognormal(mean=1, sigma=1e-4),
        pq.Lomax(shape=1.2, mean=1),
        pq.Gamma(shape=0.2, rate=0.2),
        pq.Triangular(low=0.2, mode=0.5, high=3),
        pq.PhaseType(initial=[1, 0], generator=[[-2, 1], [1, -3]]),
        pq.Mixture(laws=[0, pq.Shifted(law=M, shift=0.5)], probabilities=[0.3, 0.7]),
        pq.Discrete(values=[0, 0.5, 2], probabilities=[0.2, 0.5, 0.3]),
        pq.Empirical(np.random.default_rng(1).lognormal(size=5000)),
        stats.geom(0.5),
    ],
    ids=lambda law: type(law).__name__,
)
def test_any_patience_balances_the_flows_and_matches_a_plain_grid(patience):
    exact, counts = mmcg(arrival_rate=6, service_rate=1, servers=4, patience=patience), range(300)
    law = exact.in_system_pmf(counts)
    assert_allclose([law.sum(), law @ counts], [1, exact.mean_in_system], 1e-9)
    assert_allclose(4 * exact.utilisation, 6 * (1 - exact.p_abandon), 1e-9)
    assert_allclose(exact.service_level([0, 1e3]), [1 - exact.p_wait, 1 - exact.p_abandon], 1e-9)

    x = np.linspace(0, 20, 40_001)
    waited = np.append(0, np.cumsum(as_law(patience).sf((x[1:] + x[:-1]) / 2)) * x[1])
    below = integrate.cumulative_trapezoid(np.exp(6 * waited - 4 * x), x, initial=0)
    tail = 6 * law[3] * (below[-1] - below)
    assert_allclose(exact.offered_wait_sf(x[:6000:500]), tail[:6000:500], 1e-4)


@pytest.mark.parametrize(
    ("gaps", "service", "patience", "model"),
    [
        (M, M, M, "M/M/2+M"),
        (M, M, 0.5, "M/M/2+G"),
        (M, M, 0, "M/M/2/2"),
        (M, LOGNORMAL, pq.Empirical([0, 0]), "M/G/2/2"),
        (pq.Lomax(shape=1.5, mean=0.3), M, M, "GI/M/2+M"),
        (E2, M, 0, "GI/M/2/2"),
    ],
)
def test_solve_picks_an_oracle_whose_curves_take_any_shape(gaps, service, patience, model):
    exact = solved(gaps, service, 2, patience)
    assert exact.model == model
    for curve in (getattr(exact, name) for name in CURVES):
        assert isinstance(curve(1), float)
        assert curve([]).shape == (0,)
        assert_allclose(curve([[3, 1], [1, 0]]), [curve([3, 1]), curve([1, 0])])
    ends = [-1, 0, 1e300, np.inf]
    assert exact.offered_wait_sf(ends) == pytest.approx([1, exact.p_wait, 0, 0])
    served = 1 - exact.p_abandon
    assert exact.service_level(ends) == pytest.approx([0, 1 - exact.p_wait, served, served])


@pytest.mark.parametrize(
    ("gaps", "service", "servers", "patience"),
    [
        (M, E2, 2, M),
        (M, 0.5, 1, 3),
        (E2, M, 2, E2),
        (E2, E2, 2, 0),
        (E2, M, 5000, M),
        (pq.Erlang(phases=2, mean=0.1), M, 2, pq.Exponential(mean=1000)),
    ],
)
def test_solve_never_ignores_the_patience(gaps, service, servers, patience):
    assert solved(gaps, service, servers, patience) is None


def test_a_patient_queue_has_the_same_measures():
    for queue in (pq.Queue(M, M, 2), pq.Queue(E2, M, 2), pq.Queue(E2, E2, 2), pq.Queue(M, 1, 2)):
        exact = solve(queue)
        assert (exact.p_abandon, exact.utilisation) == pytest.approx((0, 0.5))
        assert exact.service_level(0.2) == 1 - exact.offered_wait_sf(0.2) == 1 - exact.wait_sf(0.2)


@pytest.mark.parametrize(
    ("oracle", "arguments", "message"),
    [
        (erlang_a, {"arrival_rate": 1, "patience_rate": 0}, "patience_rate must be positive"),
        (erlang_a, {"arrival_rate": 9, "patience_rate": 1e-20}, "too long"),
        (erlang_b, {"arrival_rate": -1}, "arrival_rate"),
        (mmcg, {"arrival_rate": 1, "patience": -1}, "patience must be finite and not negative"),
        (gimcm, {"interarrival": 1e-4, "patience_rate": 1}, "more than 1,000"),
    ],
)
def test_bad_input_names_its_cause(oracle, arguments, message):
    with pytest.raises(ValueError, match=message):
        oracle(service_rate=1, servers=2, **arguments)
