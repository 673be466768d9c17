"""Exact steady states of the queues that have them.

These oracles judge the sampler, so they share no code with it. They read a law as plain data and
rebuild it with SciPy.
"""

from perfectq.theory._gimc import gimc
from perfectq.theory._gimcm import gimcm
from perfectq.theory._loss import erlang_b
from perfectq.theory._mdc import mdc
from perfectq.theory._mg1 import mg1
from perfectq.theory._mmc import mmc
from perfectq.theory._mmcg import erlang_a, mmcg
from perfectq.theory._phphc import phphc
from perfectq.theory._solve import solve
from perfectq.theory._steady_state import SteadyState

__all__ = [
    "SteadyState",
    "erlang_a",
    "erlang_b",
    "gimc",
    "gimcm",
    "mdc",
    "mg1",
    "mmc",
    "mmcg",
    "phphc",
    "solve",
]
