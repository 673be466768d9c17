"""Making laws: each way to give the parameters, and each way to get them wrong."""

import math
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from perfectq import laws
from perfectq.laws import as_law, from_spec

BY_MEAN_AND_CV = {
    "gamma": [0.01, 0.5, 7],
    "uniform": [0.01, 1 / math.sqrt(3)],
    "lognormal": [0.01, 1, 30],
    "normal": [0.01, 0.3, 0.9],
    "weibull": [0.01, 1, 30],
    "pareto": [0.01, 1, 30],
    "lomax": [1.01, 30],
    "hyperexponential": [1, 2, 1e4],
}


@pytest.mark.parametrize(
    "name", [n for n, law in laws.BY_NAME.items() if ("mean", "cv") in law._forms]
)
@pytest.mark.parametrize("mean", [1e-6, 3, 1e6])
def test_mean_and_cv(name, mean):
    for cv in BY_MEAN_AND_CV[name]:
        law = from_spec({"law": name, "mean": mean, "cv": cv})
        assert law.mean == pytest.approx(mean, rel=1e-13, abs=0)
        assert math.sqrt(law.variance) / mean == pytest.approx(cv, rel=1e-10)
        twin = from_spec({"law": name, "mean": mean, "sd": cv * mean})
        assert (twin.mean, twin.variance) == pytest.approx((mean, (cv * mean) ** 2), rel=1e-9)


@pytest.mark.parametrize(
    ("given", "canonical"),
    [
        (laws.Exponential(mean=4), laws.Exponential(rate=0.25)),
        (laws.Gamma(shape=2, scale=4), laws.Gamma(shape=2, rate=0.25)),
        (laws.Erlang(phases=np.int64(3), mean=6), laws.Erlang(phases=3.0, rate=0.5)),
        (laws.Lognormal(mean=1, sigma=2), laws.Lognormal(mu=-2, sigma=2)),
        (laws.Weibull(shape=0.5, mean=6), laws.Weibull(shape=0.5, scale=3)),
        (laws.Pareto(shape=3, mean=3), laws.Pareto(shape=3, scale=2)),
        (laws.Lomax(shape=3, mean=3), laws.Lomax(shape=3, scale=6)),
        (np.float32(0.5), laws.Constant(0.5)),
        (2, laws.Constant(value=2.0)),
        (stats.expon(scale=4), laws.Exponential(rate=0.25)),
        (stats.expon(1, 4), laws.Shifted(law=laws.Exponential(rate=0.25), shift=1)),
        (stats.gamma(a=2, scale=0.25), laws.Gamma(shape=2, rate=4)),
        (stats.erlang(3, 0, 0.5), laws.Erlang(phases=3, rate=2)),
        (stats.chi2(3), laws.Gamma(shape=1.5, rate=0.5)),
        (stats.uniform(1, 2), laws.Uniform(low=1, high=3)),
        (stats.Uniform(a=1, b=3), laws.Uniform(low=1, high=3)),
        (stats.triang(0.25, 1, 4), laws.Triangular(low=1, mode=2, high=5)),
        (stats.lognorm(2, scale=math.e), laws.Lognormal(mu=1, sigma=2)),
        (stats.weibull_min(2, scale=3), laws.Weibull(shape=2, scale=3)),
        (stats.rayleigh(), laws.Weibull(shape=2, scale=math.sqrt(2))),
        (stats.pareto(3, scale=2), laws.Pareto(shape=3, scale=2)),
        (stats.lomax(3, scale=2), laws.Lomax(shape=3, scale=2)),
    ],
)
def test_other_ways_to_give_a_law(given, canonical):
    assert as_law(given) == canonical


def phase_type(generator, initial=(1, 0)):
    return laws.PhaseType(initial=initial, generator=generator)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: laws.Exponential(rate=0), "rate must be positive"),
        (lambda: laws.Exponential(mean=-1), "mean must be positive"),
        (lambda: laws.Exponential(rate=math.nan), "rate must be finite"),
        (lambda: laws.Exponential(rate=10**400), "rate must be finite"),
        (lambda: laws.Gamma(shape=math.inf, rate=1), "shape must be finite"),
        (lambda: laws.Erlang(phases=2.5, rate=1), "whole number"),
        (lambda: laws.Uniform(low=-1, high=1), "low must not be negative"),
        (lambda: laws.Uniform(low=1, high=1), "Constant"),
        (lambda: laws.Uniform(mean=1, cv=0.6), "negative values"),
        (lambda: laws.Triangular(low=0, mode=3, high=2), "between"),
        (lambda: laws.Lognormal(mu=0, sigma=50), "range of floating point"),
        (lambda: laws.Normal(mean=1, sd=2), "mu and sigma for the mean and sd before"),
        (lambda: laws.Normal(mu=-9, sigma=1), "sigmas below 0"),
        (lambda: laws.Gamma(mean=1, sd=0), "sd must be positive"),
        (lambda: laws.Weibull(shape=1e-3, scale=1), "beyond floating point"),
        (lambda: laws.Pareto(shape=1, scale=1), "infinite mean"),
        (lambda: laws.Lomax(shape=0.5, mean=1), "infinite mean"),
        (lambda: laws.Lomax(mean=1, cv=1), "cv above 1"),
        (lambda: laws.Hyperexponential(mean=1, cv=0.5), "at least 1"),
        (lambda: laws.Hyperexponential(probabilities=[1], rates=[0]), r"rates\[0\] is 0"),
        (lambda: laws.Discrete(values=[1, 2], probabilities=[0.5, 0.4]), "add up to 1, not 0.9"),
        (lambda: laws.Discrete(values=[1, 2], probabilities=[1]), "there are 2 values"),
        (lambda: laws.Empirical([]), "empty"),
        (lambda: laws.Empirical([1, math.nan]), r"values\[1\] is nan"),
        (lambda: laws.Empirical([1, 2, -3]), r"values\[2\] is -3"),
        (lambda: laws.Empirical([[1, 2], [3, 4]]), "1-dimensional"),
        (lambda: laws.Empirical(np.ma.array([1, 9], mask=[0, 1])), "masked"),
        (lambda: laws.Shifted(law=1, shift=-1), "shift must not be negative"),
        (lambda: phase_type([[-1, 1], [1, -1]]), "never finishes"),
        (lambda: phase_type([[-1, 2], [0, -1]]), "row 0"),
        (lambda: phase_type([[-1, -1], [0, -1]]), r"generator\[0, 1\]"),
        (lambda: phase_type([[-1, 1]]), "square"),
        (lambda: phase_type([[-1]]), "there are 1 phases"),
        (lambda: as_law(-1), "must not be negative"),
        (lambda: as_law(math.inf), "must be finite"),
        (lambda: as_law(stats.norm(100, 1)), "negative values"),
        (lambda: as_law(stats.Normal(mu=100, sigma=1)), "negative values"),
        (lambda: as_law(stats.expon(-1)), "negative values"),
        (lambda: as_law(stats.poisson(3, loc=-1)), "negative values"),
        (lambda: as_law(stats.gamma(-1)), "invalid"),
        (lambda: as_law(stats.fisk(3, scale=math.nan)), "invalid"),
        (lambda: as_law(stats.fisk(3, scale=math.inf)), "invalid"),
        (lambda: as_law(stats.pareto(1)), "infinite mean"),
        (lambda: as_law(stats.halfcauchy()), "infinite mean"),
        (lambda: as_law(stats.zipf(2)), "infinite mean"),
        (lambda: from_spec({"law": "cauchy"}), "unknown law 'cauchy'.*gamma"),
        (lambda: from_spec({"rate": 1}), 'no key "law"'),
        (lambda: from_spec({"law": "scipy", "name": "kstest"}), "no distribution named"),
    ],
)
def test_bad_values_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: laws.Exponential(3), r"\(rate=\) or \(mean=\), given by keyword"),
        (lambda: laws.Exponential(scale=3), "no parameter 'scale'"),
        (lambda: laws.Exponential(), "got none"),
        (lambda: laws.Gamma(shape=1, rate=1, scale=1), "got shape, rate, scale"),
        (lambda: laws.Gamma(mean=1, cv=1, sd=1), "got mean, cv, sd"),
        (lambda: laws.Exponential(rate="3"), "must be a number, not str"),
        (lambda: laws.Exponential(rate=True), "must be a number, not bool"),
        (lambda: laws.Empirical(["1", "2"]), "not text"),
        (lambda: laws.Empirical([1, None]), r"values\[1\] must be a number"),
        (lambda: laws.Empirical(np.array([1], "timedelta64[s]")), "not timedelta64"),
        (lambda: laws.Mixture(laws=1, probabilities=[1]), "list of laws"),
        (lambda: as_law(True), "not True"),
        (lambda: as_law("exponential"), "not 'exponential'"),
        (lambda: as_law(None), "not None"),
        (lambda: as_law([1, 2]), "Empirical"),
        (lambda: as_law(np.ones(3)), "Empirical"),
        (lambda: as_law(laws.Exponential), "needs its parameters"),
        (lambda: as_law(stats.expon), "needs its parameters"),
        (lambda: as_law(stats.gamma), r"gamma\(a\)"),
        (lambda: as_law(stats.Uniform), "needs its parameters"),
        (lambda: as_law(stats.gamma([1, 2])), "array parameters"),
        (lambda: as_law(stats.Uniform(a=[1, 2], b=3)), "array parameters"),
        (lambda: as_law(stats.multivariate_normal()), "single duration"),
        (lambda: from_spec({"law": "scipy", "name": "fisk"}), "takes the numbers c, loc, scale"),
    ],
)
def test_wrong_kinds_are_refused(make, message):
    with pytest.raises(TypeError, match=message):
        make()


def test_a_law_cannot_be_changed():
    values = np.array([3.0, 1.0])
    law = laws.Empirical(values)
    values[0] = 100
    assert law.values.tolist() == [3, 1]
    with pytest.raises(ValueError, match="read-only"):
        law.values[0] = 100
    with pytest.raises(AttributeError, match="cannot be changed"):
        laws.Exponential(rate=1).rate = 2


def test_reprs():
    law = laws.Mixture(
        laws=[2, stats.expon(1), laws.Empirical([1, 2])], probabilities=[0.5, 0.5, 0]
    )
    assert repr(law) == (
        "Mixture(laws=[Constant(value=2), Shifted(law=Exponential(rate=1), shift=1), "
        "Empirical(2 values, mean 1.5)], probabilities=[0.5, 0.5, 0])"
    )
    assert repr(as_law(stats.invgauss(0.5, scale=2))) == "invgauss(mu=0.5, scale=2)"


def test_own_laws_do_not_import_scipy_stats():
    code = (
        "import sys; from perfectq import laws; laws.Lognormal(mu=0, sigma=1)._log_mgf(-1.0);"
        "assert 'scipy.stats' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
