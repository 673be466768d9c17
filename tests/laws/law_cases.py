"""An example of every law, each with a reference that shares no code with it.

A reference is a list of weighted SciPy densities and atoms, integrated directly.
"""

import math
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy import integrate, linalg, stats

from perfectq import laws


@dataclass
class Reference:
    densities: list = field(default_factory=list)  # of (weight, SciPy distribution)
    atoms: tuple = ((), ())  # values, probabilities
    corners: tuple = ()
    by_quantiles: bool = False  # for a density that cannot be evaluated near its ends

    def integrand(self, law, g, x):
        return g(law.ppf(x)) if self.by_quantiles else g(x) * law.pdf(x)

    def between(self, edges, g=np.ones_like):
        """E[g(V); a < V ≤ b] for each pair of consecutive edges."""
        values, masses = np.array(self.atoms, dtype=float)
        points, terms = [values], [masses * g(values.clip(None, edges[-1]))]
        for weight, law in self.densities:
            cuts = [*law.support(), *edges, *self.corners]
            cuts = np.unique(np.clip(cuts, law.support()[0], min(law.support()[1], edges[-1])))
            with np.errstate(all="ignore"):
                pieces = integrate.tanhsinh(
                    lambda x, law=law: np.nan_to_num(self.integrand(law, g, x), posinf=0),
                    law.cdf(cuts[:-1]) if self.by_quantiles else cuts[:-1],
                    law.cdf(cuts[1:]) if self.by_quantiles else cuts[1:],
                    rtol=1e-14,
                    atol=1e-200,
                    minlevel=5,
                    maxlevel=7,
                )
            points.append(cuts[1:])
            terms.append(weight * np.nan_to_num(pieces.integral))
        cell = np.searchsorted(edges, np.concatenate(points))
        return np.bincount(cell, np.concatenate(terms), len(edges) + 1)[1:-1]

    def expect(self, g=np.ones_like, above=-1, upto=math.inf):
        return self.between([above, upto], g)[0]


def like(law, **options):
    return Reference([(1, law)], corners=options.pop("corners", (law.median(),)), **options)


def atoms(values, probabilities, **options):
    return Reference(atoms=(values, probabilities), **options)


def counted(law, count, loc=0, **options):
    k = np.arange(count)
    return atoms(k + loc, law.pmf(k), **options)


class Density:
    def __init__(self, pdf, low=0, high=math.inf):
        self.pdf, self.support = pdf, lambda: (low, high)


def by_formula(pdf, low=0, high=math.inf, **options):
    return Reference([(1, Density(pdf, low, high))], **options)


def phase_type_reference(initial, generator):
    """The density as a sum of exponentials, from the eigenvectors."""
    roots, vectors = linalg.eig(generator)
    weights = (initial @ vectors) * linalg.solve(vectors, -np.sum(generator, axis=1))
    return by_formula(lambda x: (np.exp(x[..., None] * roots) @ weights).real, corners=(3,))


class OnlyPdf(stats.rv_continuous):
    def _pdf(self, x):
        return 12 * x / (1 + x) ** 5


class OnlyCdf(stats.rv_continuous):
    def _cdf(self, x):
        return 1 - np.exp(-x - x * x)


class OneAtATime(stats.rv_continuous):
    def _pdf(self, x):
        return 0.0 if 0.7 < x < 1.7 else math.exp(-(x if x < 1 else x - 1))


class CdfOneAtATime(stats.rv_continuous):
    def _cdf(self, x):
        return 1 - math.exp(-x)


def same(distribution, **options):
    return distribution, like(distribution, **options)


DATA = np.concatenate([np.zeros(30), np.random.default_rng(0).gamma(2, size=300).round(1), [400]])
CYCLE = [0.6, 0, 0.4], [[-3, 2, 0.5], [0, -1, 1], [0.7, 0.3, -2]]
BINS = np.array([0.5, 1, 1.3, 2, 4.1])
HISTOGRAM = stats.rv_histogram(([3, 0, 5, 2], BINS), density=False)
NORMAL = stats.Normal(mu=1, sigma=2)

CASES = {
    "exponential": lambda: (laws.Exponential(rate=2), like(stats.expon(scale=0.5))),
    "gamma": lambda: (laws.Gamma(shape=0.4, rate=3), like(stats.gamma(0.4, scale=1 / 3))),
    "narrow gamma": lambda: (laws.Gamma(mean=1, cv=0.1), like(stats.gamma(100, scale=0.01))),
    "erlang 2": lambda: (laws.Erlang(phases=2, rate=4), like(stats.gamma(2, scale=0.25))),
    "erlang 3": lambda: (laws.Erlang(phases=3, mean=6), like(stats.gamma(3, scale=2))),
    "uniform": lambda: (laws.Uniform(low=1, high=1.6), like(stats.uniform(1, 0.6))),
    "uniform from 0": lambda: (laws.Uniform(low=0, high=3), like(stats.uniform(0, 3))),
    "constant": lambda: (laws.Constant(0.3), atoms([0.3], [1])),
    "lognormal": lambda: (
        laws.Lognormal(mu=0.3, sigma=1.5),
        like(stats.lognorm(1.5, scale=math.exp(0.3))),
    ),
    "normal": lambda: (laws.Normal(mu=1, sigma=2), like(stats.truncnorm(-0.5, np.inf, 1, 2))),
    "normal's tail": lambda: (laws.Normal(mu=-3, sigma=1), like(stats.truncnorm(3, np.inf, -3))),
    "narrow normal": lambda: (laws.Normal(mean=9, sd=0.2), like(stats.truncnorm(-45, 45, 9, 0.2))),
    "heavy weibull": lambda: (laws.Weibull(shape=0.5, scale=2), like(stats.weibull_min(0.5, 0, 2))),
    "light weibull": lambda: (laws.Weibull(shape=3, scale=2), like(stats.weibull_min(3, 0, 2))),
    "pareto": lambda: (laws.Pareto(shape=3.5, scale=2), like(stats.pareto(3.5, scale=2))),
    "lomax": lambda: (laws.Lomax(shape=2.5, scale=3), like(stats.lomax(2.5, scale=3))),
    "triangular": lambda: (
        laws.Triangular(low=1, mode=2, high=5),
        like(stats.triang(0.25, 1, 4), corners=(2,)),
    ),
    "ramp": lambda: (laws.Triangular(low=0, mode=0, high=2), like(stats.triang(0, 0, 2))),
    "hyperexponential": lambda: (
        laws.Hyperexponential(probabilities=[0.9, 0, 0.1], rates=[4, 0.01, 0.25]),
        Reference([(0.9, stats.expon(scale=0.25)), (0.1, stats.expon(scale=4))], corners=(3,)),
    ),
    "phase type": lambda: (
        laws.PhaseType(initial=CYCLE[0], generator=CYCLE[1]),
        phase_type_reference(*CYCLE),
    ),
    "phases at nearly one rate": lambda: (
        laws.PhaseType(initial=[1, 0], generator=[[-2, 2], [0, -2 - 1e-13]]),
        like(stats.gamma(2, scale=0.5)),
    ),
    "discrete": lambda: (
        laws.Discrete(values=[3, 0, 0.1, 3, 50, 9], probabilities=[0.2, 0.3, 0.39, 0.1, 0, 0.01]),
        atoms([0, 0.1, 3, 9], [0.3, 0.39, 0.3, 0.01]),
    ),
    "empirical": lambda: (laws.Empirical(DATA), atoms(DATA, np.full(len(DATA), 1 / len(DATA)))),
    "shifted": lambda: (
        laws.Shifted(law=laws.Exponential(mean=2), shift=0.7),
        like(stats.expon(0.7, 2)),
    ),
    "shifted heavy": lambda: (
        laws.Shifted(law=laws.Lognormal(mu=0, sigma=1), shift=2),
        like(stats.lognorm(1, 2)),
    ),
    "shifted atoms": lambda: (
        laws.Shifted(law=laws.Empirical([0, 0.1, 0.2, 0.2, 0.6]), shift=0.7),
        atoms(np.array([0, 0.1, 0.2, 0.6]) + 0.7, [0.2, 0.2, 0.4, 0.2]),
    ),
    "light mixture": lambda: (
        laws.Mixture(laws=[0, stats.expon(), stats.uniform(4, 2)], probabilities=[0.2, 0.7, 0.1]),
        Reference([(0.7, stats.expon()), (0.1, stats.uniform(4, 2))], ([0], [0.2])),
    ),
    "heavy mixture": lambda: (
        laws.Mixture(
            laws=[1, stats.lomax(3.5), stats.pareto(4, 0, 90)], probabilities=[0.5, 0.49, 0.01]
        ),
        Reference([(0.49, stats.lomax(3.5)), (0.01, stats.pareto(4, 0, 90))], ([1], [0.5])),
    ),
    "inverse gaussian": lambda: same(stats.invgauss(0.7, scale=2)),
    "log-logistic": lambda: same(stats.fisk(2.5)),
    "truncated normal": lambda: same(stats.truncnorm(-0.7 / 0.3, np.inf, 0.7, 0.3)),
    "beta": lambda: (stats.beta(2, 5), by_formula(lambda x: 30 * x * (1 - x) ** 4, 0, 1)),
    "beta with poles": lambda: same(stats.arcsine(), by_quantiles=True),
    "histogram": lambda: (HISTOGRAM, like(HISTOGRAM, corners=BINS)),
    "only a pdf": lambda: (OnlyPdf(a=0)(scale=2), like(stats.betaprime(2, 3, scale=2))),
    "only a cdf": lambda: (OnlyCdf(a=0), by_formula(lambda x: (1 + 2 * x) * np.exp(-x - x * x))),
    "scalar pdf with a gap": lambda: (
        OneAtATime(a=0),
        by_formula(lambda x: np.exp(-x) * ((x < 0.7) + math.e * (x > 1.7)), corners=(0.7, 1.7)),
    ),
    "scalar cdf": lambda: (CdfOneAtATime(a=0)(loc=1, scale=3), like(stats.expon(1, 3))),
    "far truncated normal": lambda: same(stats.truncnorm(3, 5, -3, 1)),
    "circular, moved": lambda: same(stats.wrapcauchy(0.5, loc=0.01)),
    "poisson": lambda: (stats.poisson(4), counted(stats.poisson(4), 200)),
    "moved binomial": lambda: (stats.binom(9, 0.3, loc=0.1), counted(stats.binom(9, 0.3), 10, 0.1)),
    "geometric from 0": lambda: (stats.geom(0.3, loc=-1), counted(stats.geom(0.3), 2000, -1)),
    "listed": lambda: (
        stats.rv_discrete(values=([0.5, 2], [0.75, 0.25])),
        atoms([0.5, 2], [0.75, 0.25]),
    ),
    "new truncated": lambda: (
        stats.truncate(NORMAL, lb=0),
        like(stats.truncnorm(-0.5, np.inf, 1, 2)),
    ),
    "new far truncated": lambda: (
        stats.truncate(stats.Normal(), lb=9),
        like(stats.truncnorm(9, np.inf)),
    ),
    "new transformed": lambda: (
        2 * stats.exp(stats.Normal()) + 1,
        like(stats.lognorm(1, loc=1, scale=2)),
    ),
    "new made": lambda: (stats.make_distribution(stats.invgamma)(a=4), like(stats.invgamma(4))),
    "new mixture": lambda: (
        stats.Mixture([stats.Uniform(a=0, b=1), stats.abs(stats.Normal())], weights=[0.3, 0.7]),
        Reference([(0.3, stats.uniform()), (0.7, stats.halfnorm())]),
    ),
    "new binomial": lambda: (stats.Binomial(n=6, p=0.4), counted(stats.binom(6, 0.4), 7)),
}


@cache
def case(name):
    """The law and its reference."""
    source, reference = CASES[name]()
    return laws.as_law(source), reference
