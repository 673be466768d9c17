"""Exact steady-state draws from GI/GI/c queues."""

from perfectq import theory
from perfectq._version import __version__
from perfectq.draws import Draws
from perfectq.laws import (
    Constant,
    Discrete,
    Empirical,
    Erlang,
    Exponential,
    Gamma,
    Hyperexponential,
    Law,
    Lognormal,
    Lomax,
    Mixture,
    Pareto,
    PhaseType,
    Shifted,
    Triangular,
    Uniform,
    Weibull,
)
from perfectq.queue import Queue
from perfectq.sampling import sample
from perfectq.tracing import Trace, trace

__all__ = [
    "Constant",
    "Discrete",
    "Draws",
    "Empirical",
    "Erlang",
    "Exponential",
    "Gamma",
    "Hyperexponential",
    "Law",
    "Lognormal",
    "Lomax",
    "Mixture",
    "Pareto",
    "PhaseType",
    "Queue",
    "Shifted",
    "Trace",
    "Triangular",
    "Uniform",
    "Weibull",
    "__version__",
    "sample",
    "theory",
    "trace",
]
