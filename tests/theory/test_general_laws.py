"""The oracles take every kind of law, and read it correctly."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import perfectq as pq
from perfectq.laws import BY_NAME, as_law
from perfectq.theory import gimc, mg1


class Ramp(stats.rv_continuous):
    def _pdf(self, x):
        return 2 * x

    def _cdf(self, x):
        return x**2


CONTINUOUS = [
    pq.Exponential(rate=2),
    pq.Gamma(shape=0.2, rate=3),
    pq.Erlang(phases=40, mean=2),
    pq.Uniform(low=1, high=1.6),
    pq.Lognormal(mean=1, sigma=1.5),
    pq.Weibull(shape=0.5, scale=2),
    pq.Normal(mu=1, sigma=0.8),
    pq.Pareto(shape=2.5, scale=2),
    pq.Lomax(shape=2.5, scale=2),
    pq.Triangular(low=1, mode=1.3, high=4),
    pq.Hyperexponential(mean=1, cv=3),
    pq.PhaseType(initial=[1, 0, 0], generator=[[-2, 1, 0], [1, -3, 0], [0, 0, -1]]),
    pq.Shifted(law=stats.invgauss(0.5), shift=0.7),
    pq.Mixture(laws=[stats.fisk(4), pq.Exponential(rate=1)], probabilities=[0.4, 0.6]),
    stats.gamma(2, 0.5, 3),
    stats.beta(0.3, 0.4),
    stats.make_distribution(stats.halfnorm)(),
    Ramp(a=0, b=1)(),
]
DATA = np.random.default_rng(1).lognormal(sigma=1.5, size=50_000)
DISCRETE = [
    (pq.Constant(0.3), [0.3], [1]),
    (pq.Discrete(values=[0, 0.1, 2], probabilities=[0.2, 0.5, 0.3]), [0, 0.1, 2], [2, 5, 3]),
    (pq.Empirical([0, 0, 1, 1, 1, 50]), [0, 1, 50], [2, 3, 1]),
    (pq.Empirical(DATA), DATA, None),
    (stats.geom(0.5, loc=0.1), np.arange(1, 80) + 0.1, 0.5 ** np.arange(1, 80)),
    (stats.rv_discrete(values=([1, 4], [0.5, 0.5])), [1, 4], None),
    (stats.Binomial(n=2, p=0.5), [0, 1, 2], [1, 2, 1]),
]


def assert_consistent_with(transform, law):
    """Both single-server queues have closed forms in the law's Laplace transform."""
    mean = as_law(law).mean
    sigma = gimc(interarrival=law, service_rate=1.5 / mean, servers=1).p_wait
    assert sigma < 0.99
    assert_allclose(sigma, transform(1.5 / mean * (1 - sigma)), 1e-8)

    z, counts = 0.8, np.arange(200)
    at_z = transform(0.6 / mean * (1 - z))
    exact = mg1(arrival_rate=0.6 / mean, service=law)
    assert_allclose(exact.in_system_pmf(counts) @ z**counts, 0.08 * at_z / (at_z - z), 1e-7)
    assert_allclose(exact.mean_wait, 0.75 * (mean + as_law(law).variance / mean), 1e-7)

    s, times = 8 / mean, np.linspace(0, 4 * mean, 8001)
    wait_transform = 1 - s * integrate.simpson(np.exp(-s * times) * exact.wait_sf(times), x=times)
    assert_allclose(wait_transform, 0.4 * s / (s - 0.6 / mean * (1 - transform(s))), 1e-5)


@pytest.mark.parametrize("law", CONTINUOUS, ids=lambda law: type(law).__name__)
def test_continuous_laws(law):
    sf = as_law(law).sf

    def transform(s):
        area = integrate.cubature(lambda x: np.exp(-x) * sf(x / s), [0], [40], rtol=1e-11)
        return 1 - area.estimate[0]

    assert_consistent_with(transform, law)


@pytest.mark.parametrize(("law", "values", "weights"), DISCRETE, ids=range(len(DISCRETE)))
def test_discrete_laws(law, values, weights):
    assert_consistent_with(lambda s: np.average(np.exp(-s * np.array(values)), None, weights), law)


def test_every_law_of_the_package_is_tried():
    tried = [as_law(law) for law in CONTINUOUS + [case[0] for case in DISCRETE]]
    assert {law._name for law in tried} == set(BY_NAME)


@pytest.mark.parametrize("gaps", [1.0, pq.Lomax(shape=2.5, mean=1), pq.Empirical(DATA / 3)])
def test_a_hundred_servers_are_stable(gaps):
    exact, counts = gimc(interarrival=gaps, service_rate=1 / 80, servers=100), np.arange(20_000)
    in_system, found = exact.in_system_pmf(counts), exact.found_pmf(counts)
    assert min(in_system.min(), found.min()) >= 0
    assert_allclose([in_system.sum(), found.sum()], 1, 1e-12)
    assert_allclose(in_system @ counts, exact.mean_in_system, 1e-10)


def test_many_idle_servers_act_like_infinitely_many():
    """With constant gaps, the j-th last arrival is still there with probability exp(−j/50)."""
    found = gimc(interarrival=1, service_rate=1 / 50, servers=100).found_pmf(range(100))
    exact = stats.poisson_binom(np.exp(-np.arange(1, 1500) / 50)).pmf(range(100))
    assert_allclose(found, exact, 0, 1e-11)
