"""Exact steady states of the queues for which formulas or numerical methods exist.

`solve` takes a `Queue` and chooses the method. The other functions each solve one model, named here
in Kendall's notation, where "+" introduces the law of patience:

- `mmc`: M/M/c (Erlang C)
- `gimc`: GI/M/c
- `mg1`: M/G/1
- `mdc`: M/D/c
- `phphc`: PH/PH/c
- `erlang_b`: M/M/c/c, with no waiting room
- `erlang_a`: M/M/c+M
- `mmcg`: M/M/c+G
- `gimcm`: GI/M/c+M

All return a `SteadyState`. Service is first come, first served. The notation is λ for the arrival
rate, μ for the service rate of one server, c for the number of servers, ρ = λ / (cμ), and N for the
number in system. A "gap" is an interarrival time.

These functions are also the test oracles of the sampler: the independent answers that it is checked
against. So they share no code with it. They read a law as plain data and rebuild it with SciPy.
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
