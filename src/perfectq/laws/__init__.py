"""Laws (probability distributions) of interarrival, service and patience times.

Throughout this package V is a duration with the law in question, and these terms recur:

cv
    The coefficient of variation: the standard deviation divided by the mean.
sf
    The survival function, P(V > x).
length-biased law
    The law x P(V ∈ dx) / E[V]. The interval of a renewal process that covers a fixed time has this
    law, so the sampler needs it to start in the steady state.
tilted law
    The law proportional to exp(tx) P(V ∈ dx) (exponential tilting). The sampler uses it to decide
    exactly whether a random walk ever reaches a level.
tail mean
    E[V; V > b], the part of the mean that comes from values above b.
spec
    A law as plain data, such as ``{"law": "gamma", "mean": 2, "cv": 0.5}``.
"""

from perfectq.laws import scipy_adapters as scipy_adapters
from perfectq.laws.base import BY_NAME, Law
from perfectq.laws.bounded import Triangular, Uniform
from perfectq.laws.composite import Mixture, Shifted
from perfectq.laws.convert import as_law, from_spec
from perfectq.laws.finite import Constant, Discrete, Empirical
from perfectq.laws.gamma import Erlang, Exponential, Gamma
from perfectq.laws.heavy import Lognormal, Weibull
from perfectq.laws.normal import Normal
from perfectq.laws.phases import Hyperexponential, PhaseType
from perfectq.laws.power_tails import Lomax, Pareto

__all__ = [
    "BY_NAME",
    "Constant",
    "Discrete",
    "Empirical",
    "Erlang",
    "Exponential",
    "Gamma",
    "Hyperexponential",
    "Law",
    "Lognormal",
    "Lomax",
    "Mixture",
    "Normal",
    "Pareto",
    "PhaseType",
    "Shifted",
    "Triangular",
    "Uniform",
    "Weibull",
    "as_law",
    "from_spec",
]
