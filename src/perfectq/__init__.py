"""Exact steady-state draws from GI/GI/c queues."""

from perfectq import theory
from perfectq._version import __version__
from perfectq.decision import Staffing
from perfectq.draws import Draws
from perfectq.estimates import Estimates
from perfectq.estimation import estimate
from perfectq.inference.intervals import Interval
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
from perfectq.readers import Durations, read_durations
from perfectq.sampling import sample
from perfectq.staffing import staff
from perfectq.storage import load
from perfectq.tracing import Trace, trace

__all__ = [
    "Constant",
    "Discrete",
    "Draws",
    "Durations",
    "Empirical",
    "Erlang",
    "Estimates",
    "Exponential",
    "Gamma",
    "Hyperexponential",
    "Interval",
    "Law",
    "Lognormal",
    "Lomax",
    "Mixture",
    "Pareto",
    "PhaseType",
    "Queue",
    "Shifted",
    "Staffing",
    "Trace",
    "Triangular",
    "Uniform",
    "Weibull",
    "__version__",
    "estimate",
    "load",
    "read_durations",
    "sample",
    "staff",
    "theory",
    "trace",
]
