"""Far tails, extreme units and tilts, much data, and SciPy laws that are not what they claim."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from perfectq import laws
from perfectq.laws import as_law
from perfectq.laws.variates import Picker

LEVEL = 1e-4 / 30


def assert_share(hits, probability):
    assert stats.binomtest(int(hits.sum()), hits.size, probability).pvalue > LEVEL


IN_UNITS = {
    "gamma": lambda u: laws.Gamma(mean=u, cv=3),
    "lognormal": lambda u: laws.Lognormal(mean=u, sigma=2.5),
    "weibull": lambda u: laws.Weibull(shape=0.2, mean=u),
    "pareto": lambda u: laws.Pareto(shape=1.2, mean=u),
    "triangular": lambda u: laws.Triangular(low=0, mode=u, high=2 * u),
    "phase type": lambda u: laws.PhaseType(
        initial=[1, 0], generator=np.array([[-9, 1], [1, -2]]) / u
    ),
    "log-logistic": lambda u: as_law(stats.fisk(3, scale=u)),
}


@pytest.mark.parametrize("name", IN_UNITS)
def test_the_unit_of_time_does_not_matter(name):
    def numbers(u):
        law, b = IN_UNITS[name](u), 1.7 * u
        tilts = [law._log_mgf(-2 / u), law._log_mgf(2 / u, b), law._log_mgf(1e-8 / u, b)]
        return [*tilts, law.sf(b), law._tail_mean(b) / u, law._upper_quantile(0.01) / u]

    for unit in (1e-6, 1e6):
        np.testing.assert_allclose(numbers(unit), numbers(1), rtol=1e-11)


def log_uniform(low, high):
    return st.floats(math.log(low), math.log(high)).map(math.exp)


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(log_uniform(0.02, 1e4), log_uniform(1e-8, 1e8), log_uniform(1e-3, 30))
def test_quadrature_matches_the_gamma_formula(shape, rate, strength):
    law = laws.Gamma(shape=shape, rate=rate)
    t = -strength / law.mean
    assert laws.Law._log_mgf(law, t) == pytest.approx(law._log_mgf(t), rel=1e-11, abs=0)


@pytest.mark.parametrize("t", [1e3, 1e200])
def test_bounded_laws_take_any_tilt(t):
    rng = np.random.default_rng(1)
    assert laws.Uniform(low=1, high=3)._log_mgf(t) == pytest.approx(3 * t - math.log(2 * t))
    assert laws.Empirical([1, 3])._log_mgf(t) == pytest.approx(3 * t - math.log(2))
    for law in (laws.Uniform(low=1, high=3), laws.Empirical([1, 3])):
        assert law._tilted(t)(rng, 100) == pytest.approx(3, abs=30 / t)


def test_a_bound_at_zero_leaves_only_zeros():
    rng = np.random.default_rng(1)
    mixture = laws.Mixture(laws=[0, laws.Lomax(shape=3, scale=1)], probabilities=[0.99, 0.01])
    for law in (laws.Empirical([0] * 99 + [7]), mixture, as_law(stats.poisson(0.01))):
        assert law._upper_quantile(0.05) == 0
        assert law._log_mgf(5, 0) == 0
        assert not law._tilted(5, 0)(rng, 1000).any()


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(log_uniform(1e-9, 1e3), log_uniform(1e-3, 1e3))
def test_a_shifted_atom_is_on_the_right_side_of_itself(atom, shift):
    law = laws.Shifted(law=atom, shift=shift)
    assert law.sf(atom + shift) == 0
    assert law.sf(np.nextafter(atom + shift, 0)) == 1


@settings(derandomize=True, deadline=None, max_examples=50, database=None)
@given(st.lists(st.just(0.0) | log_uniform(1e-6, 1), min_size=1, max_size=200).filter(any))
def test_the_guide_table_is_plain_inversion(weights):
    cumulative = np.cumsum(weights)
    u = np.random.default_rng(1).random(5000)
    expected = np.searchsorted(cumulative / cumulative[-1], u, side="right")
    np.testing.assert_array_equal(
        Picker(np.array(weights))(np.random.default_rng(1), 5000), expected
    )


def test_millions_of_observations_with_an_outlier():
    rng = np.random.default_rng(1)
    values = np.append(rng.exponential(size=2_000_000), [0, 0, 1e6])
    law = laws.Empirical(values)
    assert law.mean == pytest.approx(math.fsum(values) / len(values), rel=1e-13)
    assert law._log_mgf(-1) == pytest.approx(math.log(np.exp(-values).mean()), rel=1e-12)
    assert_share(law._draw_length_biased(rng, 20_000) == 1e6, 1e6 / values.sum())


def test_a_tail_is_followed_beyond_where_scipy_loses_it():
    shape = 1.2
    law = as_law(stats.fisk(shape))
    x = law._draw_length_biased(np.random.default_rng(1), 40_000)
    for bound in (1e2, 1e8, 1e15):
        share = special.betainc(1 - 1 / shape, 1 + 1 / shape, 1 / (1 + bound**shape))
        assert law.sf(bound) == pytest.approx(1 / (1 + bound**shape), rel=1e-11, abs=0)
        assert law._tail_mean(bound) == pytest.approx(share * law.mean, rel=1e-11, abs=0)
        assert_share(x > bound, share)


def test_a_discrete_tail_is_followed_beyond_the_listed_values():
    law = as_law(stats.zipf(2.2))
    x = law._draw_length_biased(np.random.default_rng(1), 40_000)
    for bound in (3, 1e5, 1e6, 1e13):
        share = special.zeta(1.2, bound + 1) / special.zeta(1.2)
        assert law._tail_mean(bound) == pytest.approx(share * law.mean, rel=1e-10)
        assert_share(x > bound, share)


def test_a_discrete_law_with_most_of_its_mass_in_the_tail():
    p, rng = 1e-6, np.random.default_rng(1)
    law, decay, bound, t = as_law(stats.geom(p)), math.log1p(-p), 3e6, 1.2e-6

    def weight(t, upto):
        return p * math.exp(t) * math.expm1(upto * (t + decay)) / math.expm1(t + decay)

    assert law.sf(bound + 0.5) == pytest.approx(math.exp(bound * decay), rel=1e-9)
    assert law._log_mgf(t, bound) == pytest.approx(
        math.log(weight(t, bound) / weight(0, bound)), rel=1e-9
    )
    x = law.draw(rng, 40_000)
    assert (x == np.round(x)).all()
    assert_share(x <= 1e6, weight(0, 1e6))
    assert_share(law._tilted(t, bound)(rng, 20_000) <= 1e6, weight(t, 1e6) / weight(t, bound))


@pytest.mark.parametrize(
    ("source", "finite", "infinite"),
    [
        (stats.lomax(2), 1.9, 2),
        (stats.fisk(2), 1.9, 2),
        (stats.fisk(3), 2.9, 3),
        (stats.zipf(3), 1.9, 2),
        (stats.make_distribution(stats.invgamma)(a=2.5), 2, 3),
    ],
)
def test_which_moments_exist(source, finite, infinite):
    law = laws.Mixture(laws=[laws.Shifted(law=source, shift=1), 1], probabilities=[0.5, 0.5])
    assert law._has_moment(finite)
    assert not law._has_moment(infinite)
    assert math.isinf(law.variance) == (infinite <= 2)


def subclass(kind=stats.rv_continuous, **methods):
    methods = {f"_{name}": method for name, method in methods.items()}
    return type("Custom", (kind,), methods)(a=0)


def exponential_pdf(self, x):
    return np.exp(-x)


def test_a_narrow_peak_is_found_from_the_density_alone():
    law = as_law(subclass(pdf=lambda self, x: stats.norm.pdf(x, 3e5, 10)))
    assert (law.mean, law.variance) == pytest.approx((3e5, 100), rel=1e-8)


@pytest.mark.parametrize(
    "source", [stats.fisk(1.2), stats.invgauss(0.3, scale=1e-6), stats.beta(0.5, 3, scale=1e6)]
)
def test_tabulated_inversion_is_as_accurate_as_stated(source):
    law = as_law(source)
    table, rng = law._inverse, np.random.default_rng(1)
    piece = np.flatnonzero(table._starts > 0).repeat(5)
    u = rng.random(len(piece))
    x = table._within(piece, u)
    upper, lower = law.sf(table._starts[piece]), law.sf(table._ends[piece])
    rounding = law.sf(x * (1 - 2e-15)) - law.sf(x * (1 + 2e-15))
    error = np.abs(law.sf(x) - (upper - u * (upper - lower)))
    assert (error <= 2e-12 * upper + rounding + 2e-20 * np.minimum(1, law.mean / x)).all()
    assert (upper - lower).sum() / 5 == pytest.approx(law.sf(table._starts[piece].min()), abs=1e-13)
    assert law._tail_mean(table._ends.max()) < 1e-20 * law.mean


def test_a_random_variable_is_not_confused_with_others_of_its_class():
    as_law(stats.truncate(stats.Normal() + 1, lb=0))
    law = as_law(stats.truncate(stats.Normal(), lb=0))
    assert law.mean == pytest.approx(math.sqrt(2 / math.pi), rel=1e-12)


@pytest.mark.parametrize(
    "law",
    [
        laws.Shifted(law=laws.Gamma(shape=2e-3, scale=1), shift=1),
        laws.Gamma(shape=1e-5, scale=1),
        laws.Mixture(laws=[laws.Gamma(shape=1e-5, scale=1), 1], probabilities=[0.99, 0.01]),
    ],
)
def test_a_bound_splits_the_rounded_variates_as_sf_says(law):
    x = law.draw(np.random.default_rng(1), 400_000)
    for p in (0.05, 0.07, 0.1):
        bound = law._upper_quantile(p)
        assert_share(x > bound, float(law.sf(bound)))


def test_a_subclass_is_not_taken_for_its_parent():
    class Slower(type(stats.expon)):
        def _pdf(self, x):
            return np.exp(-x / 2) / 2

    with pytest.raises(ValueError, match="disagree"):
        as_law(Slower(a=0, name="expon")())


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"pdf": lambda self, x: 0.9999 * np.exp(-x)}, "integrates to 0.9999"),
        ({"pdf": exponential_pdf, "cdf": lambda self, x: 1 - np.exp(-1.01 * x)}, "disagree"),
        ({"pdf": exponential_pdf, "ppf": lambda self, u: -2 * np.log1p(-u)}, "its sampler"),
        ({"pdf": exponential_pdf, "stats": lambda self: (1.1, None, None, None)}, "the mean 1.1"),
        ({"cdf": lambda self, x: 1 - (1 + x) ** -1.5}, "lost to rounding"),
        ({"cdf": lambda self, x: 1 - np.exp(-x) * (1 + np.sin(3 * x) ** 2) / 1.1}, "does not rise"),
        ({"cdf": lambda self, x: 0.9 * (1 - np.exp(-x))}, "infinite mean"),
        ({"kind": stats.rv_discrete, "pmf": lambda self, k: 0.5**k}, "add up to 2"),
    ],
)
def test_a_law_that_cannot_be_exact_is_refused(methods, message):
    with pytest.raises(ValueError, match=message):
        as_law(subclass(**methods))


@pytest.mark.parametrize("source", [stats.fisk(3), stats.truncate(stats.Normal(), lb=0)])
def test_threads_can_share_a_scipy_law(source):
    law = as_law(source)

    def work(seed):
        return law._draw_length_biased(np.random.default_rng(seed), 5000)

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(work, range(8)))
    np.testing.assert_array_equal(together, list(map(work, range(8))))
