"""The oracles against outside values, closed forms, and each other."""

import math
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, linalg, special, stats

import perfectq as pq
from perfectq.theory import gimc, mdc, mg1, mmc, phphc

COUNTS = np.arange(600)
TIMES = np.array([0, 0.01, 0.3, 1, 2.5, 8, 20])
CYCLIC = pq.PhaseType(initial=[0.7, 0.3, 0], generator=[[-3, 2, 0.5], [0.5, -2, 1], [1, 0, -4]])
PHASE_TYPES = [pq.Erlang(phases=3, mean=1), pq.Hyperexponential(mean=1, cv=2), CYCLIC]


def assert_same(first, second, wait_rtol=1e-9):
    for law in ("in_system_pmf", "found_pmf"):
        assert_allclose(getattr(first, law)(COUNTS), getattr(second, law)(COUNTS), 1e-8, 1e-13)
    assert_allclose(first.wait_sf(TIMES), second.wait_sf(TIMES), wait_rtol)
    for mean in ("p_wait", "mean_wait", "mean_in_system"):
        assert_allclose(getattr(first, mean), getattr(second, mean), 1e-9)


# Computed with the matrix-analytic solver phph 0.1.
@pytest.mark.parametrize(
    ("phases", "gap", "service", "servers", "expected"),
    [
        (2, 1 / 3, 0.5, 2, (2.3561017, 0.5419270, 0.2853672)),
        (3, 0.25, 1.0, 5, (4.7429297, 0.4087933, 0.1857324)),
    ],
)
def test_phphc_matches_an_outside_solver(phases, gap, service, servers, expected):
    exact = phphc(
        interarrival=pq.Erlang(phases=phases, mean=gap),
        service=stats.gamma(2, scale=service / 2),
        servers=servers,
    )
    assert_allclose((exact.mean_in_system, exact.p_wait, exact.mean_wait), expected, 0, 5e-8)
    assert_allclose(exact.in_system_pmf(COUNTS) @ COUNTS, expected[0], 0, 5e-8)
    assert_allclose(exact.found_pmf(COUNTS[servers:]).sum(), expected[1], 0, 5e-8)
    assert_allclose(integrate.quad(exact.wait_sf, 0, np.inf)[0], expected[2], 0, 5e-8)


def test_mmc_matches_exact_fractions():
    terms = [Fraction(5**k, math.factorial(k)) for k in range(11)]
    total = sum(terms[:10]) + 2 * terms[10]
    exact = mmc(arrival_rate=10, service_rate=2, servers=10)
    assert_allclose(exact.in_system_pmf(range(11)), [float(t / total) for t in terms], 1e-13)
    assert_allclose(exact.wait_sf(0.3), float(2 * terms[10] / total) * math.exp(-3), 1e-13)


@pytest.mark.parametrize("load", [5000, 9900])
def test_mmc_does_not_overflow(load):
    blocked = 1.0
    for servers in range(1, 10_001):  # Erlang's loss recursion.
        blocked = load * blocked / (servers + load * blocked)
    exact = mmc(arrival_rate=load, service_rate=1, servers=10_000)
    assert_allclose(exact.p_wait, blocked / (1 - load / 1e4 * (1 - blocked)), 1e-9, 1e-300)
    counts = np.arange(15_000)
    assert_allclose(exact.in_system_pmf(counts) @ counts, exact.mean_in_system, 1e-10)


@pytest.mark.parametrize("servers", [1, 4, 100])
@pytest.mark.parametrize("rho", [0.3, 0.95])
def test_general_oracles_reduce_to_mmc(servers, rho):
    exact = mmc(arrival_rate=rho * servers, service_rate=1, servers=servers)
    gaps = pq.Exponential(rate=rho * servers)
    assert_same(gimc(interarrival=gaps, service_rate=1, servers=servers), exact)
    assert_same(phphc(interarrival=gaps, service=stats.expon(), servers=servers), exact)


@pytest.mark.parametrize("gaps", PHASE_TYPES)
@pytest.mark.parametrize(("servers", "rho"), [(1, 0.5), (3, 0.9), (100, 0.8)])
def test_gimc_agrees_with_phphc(gaps, servers, rho):
    rate = 1 / (gaps.mean * servers * rho)
    assert_same(
        gimc(interarrival=gaps, service_rate=rate, servers=servers),
        phphc(interarrival=gaps, service=pq.Exponential(rate=rate), servers=servers),
    )


@pytest.mark.parametrize("service", PHASE_TYPES)
def test_mg1_agrees_with_phphc(service):
    rate = 0.8 / service.mean
    exact = phphc(interarrival=pq.Exponential(rate=rate), service=service, servers=1)
    assert_same(mg1(arrival_rate=rate, service=service), exact, wait_rtol=1e-5)


@pytest.mark.parametrize(("rho", "error"), [(0.9, 1e-4), (0.99, 1e-3), (0.999, 1e-2)])
def test_mg1_keeps_the_far_tail_in_heavy_traffic(rho, error):
    service = pq.Hyperexponential(mean=1, cv=5)
    exact = phphc(interarrival=pq.Exponential(rate=rho), service=service, servers=1)
    times = exact.mean_wait * np.linspace(1, 14, 50)
    times = times[exact.wait_sf(times) >= 1e-5]
    tail = mg1(arrival_rate=rho, service=service).wait_sf(times)
    assert_allclose(tail, exact.wait_sf(times), error)


@pytest.mark.parametrize("rho", [0.5, 0.95])
def test_mg1_agrees_with_mdc(rho):
    exact = mdc(arrival_rate=rho, service_time=1, servers=1)
    assert_same(mg1(arrival_rate=rho, service=1), exact, wait_rtol=1e-4)


@pytest.mark.parametrize(("servers", "rho"), [(3, 0.5), (10, 0.95), (1000, 0.98)])
def test_mdc_matches_crommelins_series(servers, rho):
    load, n = servers * rho, np.arange(1, 5000)
    over = stats.poisson.sf(n * servers - 1, n * load), stats.poisson.sf(n * servers, n * load)
    exact = mdc(arrival_rate=load / 2, service_time=2, servers=servers)
    assert_allclose(exact.p_wait, -np.expm1(-(over[0] / n).sum()), 1e-9)
    assert_allclose(exact.mean_wait, 2 * (over[0] - over[1] / rho).sum(), 1e-8)
    times = np.linspace(0, 60 * exact.mean_wait / exact.p_wait, 2001)
    assert_allclose(integrate.simpson(exact.wait_sf(times), x=times), exact.mean_wait, 1e-4)
    assert_allclose(exact.in_system_pmf(range(servers)).sum(), 1 - exact.p_wait, 1e-9)


def test_gimc_matches_the_chain_written_out():
    """Lattice gaps with zeros, against the exponential of the death process's generator."""
    values, weights, servers, size = [0, 0.1, 1.1], [0.3, 0.5, 0.2], 4, 250
    deaths = 1.6 * np.minimum(np.arange(size + 1), servers)
    generator = np.diag(deaths[1:], -1) - np.diag(deaths)
    step = sum(w * linalg.expm(generator * x) for x, w in zip(values, weights, strict=True))
    found = np.linalg.matrix_power(step[1:, :-1], 2**13)[0]
    gaps = pq.Discrete(values=values, probabilities=weights)
    exact = gimc(interarrival=gaps, service_rate=1.6, servers=servers)
    assert_allclose(exact.found_pmf(range(size)), found, 0, 1e-10)


@pytest.mark.parametrize("rho", [0.001, 0.6])
def test_constant_gaps_match_lamberts_function(rho):
    sigma = -rho * special.lambertw(-math.exp(-1 / rho) / rho).real
    exact = gimc(interarrival=1 / rho, service_rate=1, servers=1)
    assert_allclose([exact.p_wait, exact.in_system_pmf(0)], [sigma, 1 - rho], 1e-12)


def test_gimc_survives_chances_that_underflow():
    exact = gimc(interarrival=20, service_rate=1, servers=100)
    assert_allclose(exact.found_pmf([0, 1]), [1 - math.exp(-20), math.exp(-20)], 1e-8)


def test_heavy_tailed_wait_lies_between_rounded_sums():
    """The wait is a geometric sum of residual services. Round each up, then down, to a grid."""
    rho, step, size = 0.7, 0.02, 20_000
    residual = -np.diff(stats.lomax(1.5, scale=1.5).sf(step * np.arange(size + 1)))
    damping = 1e-3 ** (np.arange(size) / size)
    bounds = []
    for masses in (residual, np.append(0, residual[:-1])):
        transform = (1 - rho) / (1 - rho * np.fft.rfft(masses * damping, 4 * size))
        bounds.append(1 - np.cumsum(np.fft.irfft(transform)[:size] / damping))
    points = np.array([1, 10, 100, 1000, 5000, 19_000])
    tail = mg1(arrival_rate=rho, service=pq.Lomax(shape=2.5, mean=1)).wait_sf(step * points)
    assert np.all((bounds[0][points] < tail) & (tail < bounds[1][points]))
    assert bounds[1][19_000] / bounds[0][19_000] < 1.001


def test_heavy_tails_reach_their_asymptotes():
    exact = mg1(arrival_rate=0.5, service=pq.Lomax(shape=2.5, mean=1))
    residual = stats.lomax(1.5, scale=1.5)
    assert_allclose(exact.wait_sf([1e5, 1e8]), residual.sf([1e5, 1e8]), 1e-3)
    assert_allclose(exact.in_system_pmf(4000), residual.pdf(8000) / 0.5, 1e-2)


def test_infinite_variance_gives_an_infinite_mean_wait_and_proper_laws():
    exact = mg1(arrival_rate=0.1, service=stats.lomax(1.2))
    assert exact.mean_wait == exact.mean_in_system == math.inf
    # The first two terms of the tail of a geometric sum of residuals with tail index 0.2.
    one = stats.lomax(0.2).sf(1e15)
    two = one - one**2 * special.gamma(0.8) ** 2 / special.gamma(0.6)
    assert_allclose(exact.wait_sf(1e15), two, 2e-5)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_the_unit_of_time_does_not_matter(unit):
    def solved(unit):
        law, phases = pq.Lognormal(mean=unit, sigma=1), pq.Erlang(phases=2, mean=unit)
        return [
            gimc(interarrival=law, service_rate=0.5 / unit, servers=3),
            mg1(arrival_rate=0.7 / unit, service=law),
            mdc(arrival_rate=2 / unit, service_time=unit, servers=3),
            phphc(interarrival=phases, service=phases, servers=2),
        ]

    for scaled, plain in zip(solved(unit), solved(1), strict=True):
        assert_allclose(scaled.found_pmf(range(20)), plain.found_pmf(range(20)), 1e-9)
        assert_allclose(scaled.wait_sf(TIMES[:5] * unit), plain.wait_sf(TIMES[:5]), 1e-7)
