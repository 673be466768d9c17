"""Turn a law into weighted nodes, so that thousands of expectations share one set of points."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from perfectq.arrays import Floats, Ints
from perfectq.theory._durations import Density, Duration

# Ten nodes a panel: exact for polynomials of degree 19.
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(10)
# The first panel edges, as distances from an end of the support, in units of about the mean.
_DOUBLINGS = 2.0 ** np.arange(-60, 81)
# Limits on the time spent on a density that is not smooth.
_MAX_BISECTIONS = 40
_MAX_PANELS = 20_000
# The width of a bin of atoms on the scale √(rate × V). A Poisson probability has a standard
# deviation of 1/2 on that scale, so it is nearly a cubic within a bin.
_ATOM_BIN = 0.01
# About how many array entries are computed at once. It limits memory.
_BLOCK = 2**20
# P(Poisson(m) = n) ≤ exp(−(√m − √n)²), which is 0 in floating point if |√m − √n| exceeds this.
_POISSON_ROOT_RANGE = 28
# More atoms than this are merged into bins, to save time. A judgement.
_MANY_ATOMS = 2000
# If the panels miss more than this share of the mean, one far node restores it.
_MEAN_TOLERANCE = 1e-10
# The absolute error allowed in a panel's probability, which is a difference of rounded values.
_MASS_ROUNDING = 1e-14
# The relative error allowed in it. A judgement: far finer than any simulation can resolve.
_MASS_TOLERANCE = 1e-11


class Rule(NamedTuple):
    """A quadrature rule: E f(V) ≈ Σ weights × f(nodes), with no negative weight."""

    nodes: Floats
    weights: Floats


class ExpectedExcess:
    """E(V − t)⁺, the integral of P(V > x) from t on, for t up to the end of a grid."""

    def __init__(self, rule: Rule, times: Floats) -> None:
        self._points, which = np.unique(np.append(rule.nodes, times), return_inverse=True)
        mass = np.bincount(which[: len(rule.nodes)], rule.weights, len(self._points))
        areas = np.cumsum(mass[::-1])[::-1][1:] * np.diff(self._points)
        self._values = np.append(np.cumsum(areas[::-1])[::-1], 0.0)

    def __call__(self, t: Floats) -> Floats:
        return np.interp(t, self._points, self._values)


def gauss_panels(left: Floats, right: Floats) -> Rule:
    """Gauss-Legendre nodes and weights on each interval, along a new last axis."""
    half = (right - left)[..., None] / 2
    return Rule(left[..., None] + half * (1 + _GAUSS_POINTS), half * _GAUSS_WEIGHTS)


def rule_between(law: Duration, breaks: Floats) -> Rule:
    """A rule for functions that are smooth between consecutive `breaks`."""
    return _joined([Rule(law.atoms, law.masses), *(_on_density(d, breaks) for d in law.densities)])


def poisson_rule(law: Duration, rate: float, largest: int) -> Rule:
    """A rule for P(Poisson(rate × V) = n) up to n = `largest`, and for Laplace transforms.

    As functions of √(rate × V), all these probabilities have the same width.
    """
    # On that scale the standard deviation is 1/2: one panel for each, and 20 more at the end.
    breaks = np.arange(0.0, np.sqrt(largest) + 10, 0.5) ** 2 / rate
    atoms = Rule(law.atoms, law.masses)
    if len(law.atoms) > _MANY_ATOMS:
        position = np.sqrt(rate * law.atoms)
        # Beyond the last break the functions are almost flat, so the bins may grow geometrically.
        position = np.minimum(position, np.sqrt(rate * breaks[-1]) + 10 * np.log1p(position))
        atoms = _two_nodes_a_bin(atoms, np.floor(position / _ATOM_BIN))
    return _joined([atoms, *(_on_density(part, breaks) for part in law.densities)])


def poisson_pmf(counts: Ints, means: Floats | float) -> Floats:
    """Poisson probabilities, broadcast."""
    logs = np.log(np.maximum(means, np.finfo(float).tiny))
    return np.exp(counts * logs - means - special.gammaln(counts + 1))


def poisson_mixture(means: Rule, counts: Ints) -> Floats:
    """The probabilities of `counts` under a Poisson law whose mean is random."""
    roots, masses = np.sqrt(means.nodes), [np.empty(0)]
    size = 1 + _BLOCK // max(len(roots), 1)
    for start in range(0, len(counts), size):
        block = counts[start : start + size]
        near = (roots > np.sqrt(block.min()) - _POISSON_ROOT_RANGE) & (
            roots < np.sqrt(block.max()) + _POISSON_ROOT_RANGE
        )
        masses.append(poisson_pmf(block[:, None], means.nodes[near]) @ means.weights[near])
    return np.concatenate(masses)


def poisson_tails(rule: Rule, rate: float, largest: int) -> Floats:
    """P(Poisson(rate × V) > n) for n = 0 … `largest`, summed from the far end for accuracy."""
    means = rate * rule.nodes
    masses = poisson_mixture(Rule(means, rule.weights), np.arange(1, largest + 1))
    beyond = special.gammainc(largest + 1, means) @ rule.weights
    return np.cumsum(np.append(masses, beyond)[::-1])[::-1]


def _joined(rules: list[Rule]) -> Rule:
    nodes, weights = map(np.concatenate, zip(*rules, strict=True))
    return Rule(nodes[weights > 0], weights[weights > 0])


def _on_density(part: Density, breaks: Floats) -> Rule:
    """Gauss-Legendre panels, halved until each holds the mass that the law gives it."""
    edges = _first_edges(part, breaks - part.shift)
    left, right = edges[:-1], edges[1:]
    finished = []
    with np.errstate(all="ignore"):
        for level in range(_MAX_BISECTIONS + 1):
            panels, accurate = _panels(part, left, right)
            if level == _MAX_BISECTIONS or (~accurate).sum() > _MAX_PANELS:
                accurate[:] = True
            finished.append(Rule(panels.nodes[accurate].ravel(), panels.weights[accurate].ravel()))
            if accurate.all():
                break
            left, right = left[~accurate], right[~accurate]
            middle = (left + right) / 2
            left, right = np.append(left, middle), np.append(middle, right)
        beyond = float(part.sf(edges[-1:])[0])
    nodes, weights = _joined(finished)
    missing_mean = part.mean - nodes @ weights
    if beyond > 0 and missing_mean > _MEAN_TOLERANCE * part.mean:
        nodes, weights = np.append(nodes, missing_mean / beyond), np.append(weights, beyond)
    return Rule(nodes + part.shift, weights * part.weight)


def _first_edges(part: Density, breaks: Floats) -> Floats:
    """Panels shrink towards the ends of the support, where a density may be unbounded."""
    offsets = (part.mean - part.low) * _DOUBLINGS
    edges = np.concatenate([[part.low, part.high], part.low + offsets, part.high - offsets, breaks])
    edges = np.unique(edges[np.isfinite(edges) & (edges >= part.low) & (edges <= part.high)])
    with np.errstate(all="ignore"):
        empty = ~(part.sf(edges) > 0) & ~(part.pdf(edges) > 0) & (edges > part.mean)
    return edges[: np.argmax(empty) + 1] if empty.any() else edges


def _panels(part: Density, left: Floats, right: Floats) -> tuple[Rule, NDArray[np.bool_]]:
    """Nodes and weights, a row to a panel, and whether each panel's mass came out right."""
    nodes, widths = gauss_panels(left, right)
    weights = np.nan_to_num(part.pdf(nodes), posinf=0.0) * widths
    found = weights.sum(axis=1)
    mass = np.where(
        right <= part.mean, part.cdf(right) - part.cdf(left), part.sf(left) - part.sf(right)
    )
    accurate = ~(np.abs(found - mass) > _MASS_ROUNDING + _MASS_TOLERANCE * mass)
    # A panel too narrow to halve, as at an unbounded density, takes its mass from the law.
    # "Too narrow" is a width of 2e-9 of its position, or of 1e-9 means for a panel near 0.
    narrow = ~accurate & (right - left <= 2e-9 * np.maximum(right, 1e-9 * part.mean))
    weights[narrow] = mass[narrow, None] * _GAUSS_WEIGHTS / 2
    return Rule(nodes, weights), accurate | narrow


def _two_nodes_a_bin(rule: Rule, bins: Floats) -> Rule:
    """Replace the atoms of each narrow bin by two that keep its first three moments.

    This is the two-point Gauss rule of the law within the bin, which is exact for cubics.
    """
    keep = rule.weights > 0
    nodes, weights = rule.nodes[keep], rule.weights[keep]
    which = np.unique(bins[keep], return_inverse=True)[1]
    mass = np.bincount(which, weights)
    mean = np.bincount(which, weights * nodes) / mass
    second, third = (np.bincount(which, weights * (nodes - mean[which]) ** k) for k in (2, 3))
    centre = np.divide(third, 2 * second, out=np.zeros_like(mass), where=second > 0)
    radius = np.sqrt(centre**2 + second / mass)
    lower = (1 + np.divide(centre, radius, out=np.zeros_like(mass), where=radius > 0)) / 2
    return Rule(
        np.maximum(np.append(mean + centre - radius, mean + centre + radius), 0.0),
        np.append(mass * lower, mass * (1 - lower)),
    )
