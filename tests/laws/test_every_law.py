"""The one suite that every law must pass: its numbers and its three kinds of draw."""

import json
import math
import pickle

import numpy as np
import pytest
from laws.law_cases import CASES, case
from scipy import stats

from perfectq import laws

LEVEL = 1e-4 / (12 * len(CASES))  # no case makes more than 12 statistical tests
DRAWS = 40_000
TOLERANCE = 1e-11

every_case = pytest.mark.parametrize("name", CASES)


def bounds_of(law):
    """Two bounds, which are atoms if the law has any."""
    return law._upper_quantile(0.02), law._upper_quantile(0.75)


def tilts_of(law):
    """Pairs (t, bound) of each kind that the sampler asks for."""
    far, near = bounds_of(law)
    pairs = [(-2.5 / law.mean, math.inf), (0, far), (3.9 / far, far), (0.9 / (near or 1), near)]
    if law._tilt_limit > 0:
        pairs.append((min(0.6 * law._tilt_limit, 20 / law._top or math.inf), math.inf))
    return pairs


def p_value(sampler, reference, weight, bound=math.inf):
    """A chi-square test against the reference reweighted, in cells that reach into both tails."""
    rng = np.random.default_rng(1)
    levels = [0.003, 0.05, 0.2, 0.35, 0.5, 0.65, 0.8, 0.95, 0.99, 0.997]
    cuts = np.unique(np.quantile(sampler(rng, DRAWS // 12), levels, method="lower"))
    edges = np.concatenate([[-1], cuts[cuts < bound], [bound]])
    x = sampler(rng, DRAWS)
    assert (x.shape, x.dtype) == ((DRAWS,), np.float64)
    assert 0 <= x.min() <= x.max() <= bound
    observed = np.bincount(np.searchsorted(edges, x), minlength=len(edges))[1:]
    expected = reference.between(edges, weight)
    expected *= DRAWS / expected.sum()
    assert not observed[expected == 0].any()
    sparse = np.flatnonzero(expected < 10)
    for counts in (observed, expected):
        counts[expected.argmax()] += counts[sparse].sum()
    observed, expected = np.delete(observed, sparse), np.delete(expected, sparse)
    return stats.chisquare(observed, expected).pvalue if len(expected) > 1 else 1.0


@pytest.mark.parametrize("law", [laws.Exponential(mean=2), laws.Gamma(shape=2, scale=1)], ids=repr)
def test_draws_beyond_a_bound(law):
    exact = stats.gamma(law.shape, scale=1 / law.rate)
    x = law._beyond(5.0)(np.random.default_rng(1), DRAWS)
    assert stats.kstest(exact.sf(x) / exact.sf(5.0), "uniform").pvalue > LEVEL


def test_every_registered_law_has_a_case():
    assert {case(name)[0]._spec()["law"] for name in CASES} == set(laws.BY_NAME)


@every_case
def test_plain_draws(name):
    law, reference = case(name)
    assert p_value(law.draw, reference, np.ones_like) > LEVEL


@every_case
def test_length_biased_draws(name):
    law, reference = case(name)
    assert p_value(law._draw_length_biased, reference, lambda x: x) > LEVEL


@every_case
def test_tilted_and_bounded_draws(name):
    law, reference = case(name)
    for t, bound in tilts_of(law):
        sampler = law._tilted(t, bound)
        p = p_value(sampler, reference, lambda x, t=t: np.exp(t * x), bound)
        assert p > LEVEL, (t, bound)


def test_the_check_rejects_slightly_wrong_draws():
    law, reference = case("lomax")

    def cut_short(rng, n):
        x = law._draw_length_biased(rng, 2 * n)
        return x[x < 400][:n]

    assert p_value(laws.Lomax(shape=2.5, scale=3.3).draw, reference, np.ones_like) < LEVEL
    assert p_value(law._tilted(-0.9), reference, lambda x: np.exp(-1.1 * x)) < LEVEL
    assert p_value(cut_short, reference, lambda x: x) < 1e-3


@every_case
def test_moments_and_tails(name):
    law, reference = case(name)

    def close(value):
        return pytest.approx(value, rel=TOLERANCE, abs=1e-25)

    assert law.mean == close(reference.expect(lambda x: x))
    assert law.variance == close(reference.expect(lambda x: (x - law.mean) ** 2))
    for bound in (0, *bounds_of(law)):
        assert law.sf(bound) == close(reference.expect(above=bound))
        assert law._mass_below(bound) + 1 == close(reference.expect(upto=bound) + 1)
        assert law._tail_mean(bound) == close(reference.expect(lambda x: x, above=bound))
    np.testing.assert_array_equal(law.sf([[-1, np.inf, np.nan]]), [[1, 0, np.nan]])
    assert law.sf(1e300) == 0
    assert law._tail_mean(math.inf) == 0


@every_case
def test_log_mgf(name):
    law, reference = case(name)
    far, _ = bounds_of(law)
    gentle = [(-1e-7 / law.mean, math.inf), (1e-7 / law.mean, far), (-0.3 / law.mean, far)]
    for t, bound in [*tilts_of(law), *gentle]:
        excess = reference.expect(lambda x, t=t: np.expm1(t * x), upto=bound)
        exact = math.log1p(excess / reference.expect(upto=bound))
        assert law._log_mgf(t, bound) == pytest.approx(exact, rel=TOLERANCE, abs=0)
    t = -9 / law.mean
    exact = math.log(reference.expect(lambda x: np.exp(t * x)))
    assert law._log_mgf(t) == pytest.approx(exact, rel=TOLERANCE)


@every_case
def test_quantiles_and_atoms(name):
    law, reference = case(name)
    for p in (0.5, 0.05, 1e-3):
        x = law._upper_quantile(p)
        assert law.sf(x) <= p * (1 + 1e-6)
        assert law.sf(x * (1 - 1e-6) - 1e-300) >= p
    assert law._is_discrete == (not reference.densities)
    assert set(law._atoms) <= set(reference.atoms[0])
    assert (len(law._atoms) > 0) == (len(reference.atoms[0]) > 0)


@every_case
def test_draws_are_new_arrays_fixed_by_the_generator(name):
    law, _ = case(name)
    for sampler in (law.draw, law._draw_length_biased, law._tilted(-1 / law.mean)):
        first = sampler(np.random.default_rng(3), 50)
        kept = first.copy()
        first[:] = -1
        assert sampler(np.random.default_rng(4), 0).shape == (0,)
        np.testing.assert_array_equal(sampler(np.random.default_rng(3), 50), kept)


@every_case
def test_a_spec_gives_back_an_equal_law(name):
    law, _ = case(name)
    twin = laws.from_spec(json.loads(json.dumps(law._spec(), allow_nan=False)))
    assert (twin, hash(twin), repr(twin)) == (law, hash(law), repr(law))
    assert len(repr(law)) < 200
    assert [other for other in CASES if case(other)[0] == law] == [name]


@pytest.mark.parametrize("name", ["erlang 2", "empirical", "phase type", "heavy mixture", "beta"])
def test_a_used_law_can_be_sent_to_another_process(name):
    law, _ = case(name)
    law._draw_length_biased(np.random.default_rng(0), 5)
    assert pickle.loads(pickle.dumps(law)) == law
