"""Exact steady states of the queues that have them, sharing no code with the sampler."""

from perfectq.theory._mmc import mmc
from perfectq.theory._solve import solve
from perfectq.theory._steady_state import SteadyState

__all__ = ["SteadyState", "mmc", "solve"]
