"""Laws of interarrival and service times."""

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
