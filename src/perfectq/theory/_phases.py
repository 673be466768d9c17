"""Phase-type forms of laws, and curves of the form v exp(Tt) w."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, special

from perfectq.arrays import Floats
from perfectq.theory._specs import Spec

# A limit on memory and time: the sub-generator is a dense matrix.
MAX_PHASES = 2000
# For a matrix of norm at most 1, the first omitted term of exp is at most 1 / 20! = 4e-19.
_TAYLOR_TERMS = 20
# A gamma shape this near a whole number counts as whole: 1 / cv² is seldom exact.
_SHAPE_ROUNDING = 1e-13


class Phases(NamedTuple):
    """A phase-type law: the time to absorption of a Markov chain.

    With α = `initial` and T = `generator`, E[V^k] = k! α (−T)^(−k) 1.
    """

    initial: Floats
    generator: Floats

    @property
    def order(self) -> int:
        return len(self.initial)

    @property
    def exits(self) -> Floats:
        return np.maximum(-self.generator.sum(axis=1), 0.0)

    @property
    def mean(self) -> float:
        return float(np.linalg.solve(-self.generator.T, self.initial).sum())

    @property
    def second_moment(self) -> float:
        sojourns = np.linalg.solve(-self.generator.T, self.initial)
        return float(2 * np.linalg.solve(-self.generator.T, sojourns).sum())


def phases_of(spec: Spec) -> Phases | None:
    """The law's phase-type form, or None if it has none."""
    match spec:
        case {"law": "exponential", "rate": rate}:
            return _erlang(1, rate)
        case {"law": "erlang", "phases": shape, "rate": rate}:
            return _erlang(shape, rate)
        case {"law": "gamma", "shape": shape, "rate": rate}:
            return _erlang(shape, rate)
        case {"law": "weibull", "shape": 1, "scale": scale}:
            return _erlang(1, 1 / scale)
        case {"law": "hyperexponential", "probabilities": weights, "rates": rates}:
            return reachable(weights, -np.diag(rates))
        case {"law": "phase_type", "initial": initial, "generator": generator}:
            return reachable(initial, generator)
        case {"law": "shifted", "shift": 0, "base": base}:
            return phases_of(base)
        case {"law": "mixture", "laws": laws, "probabilities": weights}:
            return _mixture(laws, weights)
    return None


def exponential_rate(spec: Spec) -> float | None:
    """The rate of a law that is exponential, or else None."""
    phases = phases_of(spec)
    return float(phases.exits[0]) if phases and phases.order == 1 else None


def reachable(initial: ArrayLike, generator: ArrayLike) -> Phases:
    """The chain without the phases that it never enters."""
    start, rates = np.asarray(initial, float), np.asarray(generator, float)
    used = start > 0
    while (entered := (rates[used] > 0).any(axis=0) & ~used).any():
        used |= entered
    return Phases(start[used] / start.sum(), rates[np.ix_(used, used)])


def _erlang(shape: float, rate: float) -> Phases | None:
    order = round(shape)
    if abs(shape - order) > _SHAPE_ROUNDING * shape or order > MAX_PHASES:
        return None
    return Phases(np.eye(1, order)[0], rate * (np.eye(order, k=1) - np.eye(order)))


def _mixture(laws: list[Spec], weights: list[float]) -> Phases | None:
    parts = [part for part in map(phases_of, laws) if part is not None]
    if len(parts) < len(laws):
        return None
    return reachable(
        np.concatenate([w * part.initial for w, part in zip(weights, parts, strict=True)]),
        linalg.block_diag(*(part.generator for part in parts)),
    )


def exponential_curve(row: Floats, matrix: Floats, column: Floats, times: Floats) -> Floats:
    """row · exp(matrix × t) · column at many finite t ≥ 0, from a single matrix exponential.

    Each t is a whole number of short steps, taken by repeated squaring, and a remainder that a
    Taylor series covers.
    """
    step = 1 / np.abs(matrix).sum(axis=1).max()
    # The curve is 0 long before 1e200 steps; the cap prevents overflow.
    steps, remainder = np.divmod(np.minimum(times.ravel(), 1e200 * step) / step, 1.0)
    steps, which = np.unique(steps, return_inverse=True)
    rows = np.tile(row, (len(steps), 1))
    power = linalg.expm(matrix * step)
    while steps.any():
        steps, odd = np.divmod(steps, 2.0)
        rows[odd == 1] = rows[odd == 1] @ power
        power = power @ power
    curve = np.zeros(len(which))
    factor = np.ones(len(which))
    for order in range(1, _TAYLOR_TERMS + 1):
        curve += (rows @ column)[which] * factor
        column = matrix @ column * (step / order)
        factor *= remainder
    return curve.reshape(times.shape)


def stages_tail(weights: Floats, rate: float, step: float, times: Floats) -> Floats:
    """Σ weights[j] P(S₀ + … + Sⱼ > t), where Sᵢ is exponential with the rate `rate` + i `step`.

    The number of stages that end by t is that of a linear birth process. It is i with probability
    exp(−rate t) hⁱ Π (rate + k step) / (k + 1), over k < i, where h = (1 − exp(−step t)) / step.
    That is a negative binomial law, and a Poisson law if `step` is 0.
    """
    ended = np.arange(len(weights))
    log_products = np.append(0.0, np.cumsum(np.log((rate + step * ended) / (ended + 1))))[:-1]
    at_least = np.cumsum(weights[::-1])[::-1]
    # The tail is 0 long before this cap, which prevents overflow.
    times = np.minimum(times, 1e100 / rate)
    spans = -np.expm1(-step * times) / step if step else times
    return np.array(
        [
            at_least @ np.exp(log_products + special.xlogy(ended, span) - rate * t)
            for t, span in zip(times, spans, strict=True)
        ]
    )
