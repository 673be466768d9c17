"""The exponential tilts behind both certificates, and the split of a heavy-tailed service law.

Any tilt that satisfies its inequality gives exact draws. Searching for a strong one only saves
time, so the searches here are rough, and the inequality is checked on the result.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from perfectq.arrays import Floats
from perfectq.laws import Law, interface
from perfectq.laws.variates import Sampler, above
from perfectq.sampler.engine.setup import Split

STRONGEST_DOWNWARD = 3.0
"""Cap on tilt × mean. By Jensen's inequality rejection then accepts at least exp(−3)."""
STRONGEST_BOUNDED = 4.0
"""Cap on tilt × bound, for the same reason."""
_SHARE_OF_SLACK = 0.4
"""Of the spare capacity, what the environment gets. The rest is the tilt's."""
_MOST_LONG = 0.05
_LONG_PER_SLACK = 0.05
"""The share of service times that are long is at most the first of these, and at most the second
times the spare capacity over E V. Then the environment's load stays well below 1."""
_JUST_INSIDE = 0.999
"""A root is found only roughly, so the tilt is taken this share of the way to it."""
_SPLIT_MUST_GAIN = 4.0
"""A law that can be tilted whole is split only if that allows a tilt this much stronger."""


@dataclass(frozen=True)
class ServiceTilt:
    """Short service times are tilted by exp(ηV), and log φ = log E[exp(ηV) | V short]."""

    eta: float
    log_phi: float
    split: Split


def strongest_tilt(excess: Callable[[float], float], cap: float) -> float:
    """About the largest t ≤ cap with excess(t) ≤ 0, for a convex excess that falls from 0."""
    tilt = _JUST_INSIDE * cap
    if excess(tilt) <= 0:
        return tilt
    too_strong = tilt
    while excess(tilt := tilt / 8) > 0:
        too_strong = tilt
        if tilt < 1e-15 * cap:
            raise ValueError("no tilt was found: ρ is too close to 1 for double precision")
    tilt = _JUST_INSIDE * brentq(lambda t: excess(t) / t, tilt, too_strong, xtol=1e-4 * tilt)
    while excess(tilt) > 0:
        tilt *= 0.99
    return tilt


def tilt_arrival_walk(gaps: Law, a: float) -> tuple[float, float]:
    """The tilt γ of the walk whose steps are 1 − aA, and log E exp(−γaA). It needs a > λ."""
    gamma = strongest_tilt(
        lambda gamma: gamma + interface.log_mgf(gaps, -gamma * a),
        STRONGEST_DOWNWARD / (a * gaps.mean),
    )
    return gamma, interface.log_mgf(gaps, -gamma * a)


def tilt_service(service: Law, spacing: float, theta: Callable[[float], float]) -> ServiceTilt:
    """Find η with log φ + η δ ≤ θ(η), splitting the law if its tail calls for it.

    `spacing` is the slope of θ at 0: the mean time that a server has for each customer.
    """

    def excess(eta: float, split: Split) -> float:
        return interface.log_mgf(service, eta, split.bound) + eta * split.speed - theta(eta)

    def solve(split: Split, cap: float) -> ServiceTilt:
        eta = strongest_tilt(lambda t: excess(t, split), cap)
        return ServiceTilt(eta, interface.log_mgf(service, eta, split.bound), split)

    cap = STRONGEST_DOWNWARD / spacing
    whole = (
        solve(Split(), min(cap, interface.tilt_limit(service)))
        if interface.tilt_limit(service) > 0
        else None
    )
    if whole is not None and _SPLIT_MUST_GAIN * whole.eta > cap:
        return whole
    split = split_service(service, spacing)
    if split.bound > 0:
        cap = min(cap, STRONGEST_BOUNDED / split.bound)
    if whole is not None:
        needed = _SPLIT_MUST_GAIN * whole.eta
        if needed > cap or excess(needed, split) > 0:
            return whole
    return solve(split, cap)


def split_service(service: Law, spacing: float) -> Split:
    """Choose the bound, and an environment fast enough to be stable and to leave some slack."""
    slack = spacing - service.mean
    bound = interface.upper_quantile(
        service, min(_MOST_LONG, _LONG_PER_SLACK * slack / service.mean)
    )
    split = Split(bound, float(service.sf(bound)))
    if split.probability == 0:
        return split
    # A slot is long if a Poisson stream of this rate has a point in it.
    arrival = -math.log1p(-split.probability)
    long_work = arrival * interface.tail_mean(service, bound) / split.probability
    speed = long_work + _SHARE_OF_SLACK * slack
    return replace(split, arrival=arrival, speed=speed, load=long_work / speed)


def short_services(service: Law, bound: float) -> Sampler:
    """Sampler of V given V ≤ bound, for a bound that is seldom exceeded: those are drawn again."""

    def draw(rng: np.random.Generator, n: int) -> Floats:
        x = service.draw(rng, n)
        again = np.flatnonzero(x > bound)
        while len(again):
            x[again] = service.draw(rng, len(again))
            again = again[x[again] > bound]
        return x

    return draw


def long_services(service: Law, split: Split) -> Sampler:
    """Sampler of V given V > bound.

    A length-biased x beyond the bound is kept with the chance bound / x, which undoes the bias.
    That takes mean / bound times as many proposals as plain rejection.
    """
    if split.bound <= 2 * service.mean:
        return above(service.draw, split.bound, split.probability)

    def thinned(rng: np.random.Generator, n: int) -> Floats:
        x = interface.length_biased(service)(rng, n)
        x = x.compress(x > split.bound)
        return x.compress(rng.random(len(x)) * x < split.bound)

    return above(thinned, split.bound, split.probability * split.bound / service.mean)
