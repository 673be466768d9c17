"""Exact steady states of the queues for which formulas or numerical methods exist.

`solve` takes a `Queue` and chooses the method. The other functions each solve one model, named here
in Kendall's notation, where "+" introduces the law of patience:

- `mmc`: M/M/c (Erlang C), in any order of service
- `cobham`: M/G/1 and M/M/c, with priorities
- `gimc`: GI/M/c
- `mg1`: M/G/1
- `mdc`: M/D/c
- `phphc`: PH/PH/c
- `erlang_b`: M/M/c/c, with no waiting room
- `erlang_a`: M/M/c+M
- `mmcg`: M/M/c+G
- `gimcm`: GI/M/c+M
- `mmck`: M/M/c/K and M/M/c/K+M, with a finite waiting room
- `mg1k`: M/G/1/K

All return a `SteadyState`. Two more take a `PeriodicQueue`:

- `periodic`: Mt/M/ct, with or without a room and exponential patience, as a `PeriodicState`
- `offered_load`: the mean of the Poisson law of Mt/G/∞

Service is first come, first served, except where a function takes an `order`. The notation is λ for
the arrival rate, μ for the service rate of one server, c for the number of servers, ρ = λ / (cμ),
and N for the number in system. A "gap" is an interarrival time.

These functions are also the test oracles of the sampler: the independent answers that it is checked
against. So they share no code with it. They read a law as plain data and rebuild it with SciPy.
"""

from perfectq.theory._cobham import cobham
from perfectq.theory._gimc import gimc
from perfectq.theory._gimcm import gimcm
from perfectq.theory._loss import erlang_b
from perfectq.theory._mdc import mdc
from perfectq.theory._mg1 import mg1
from perfectq.theory._mg1k import mg1k
from perfectq.theory._mmc import mmc
from perfectq.theory._mmcg import erlang_a, mmcg
from perfectq.theory._mmck import mmck
from perfectq.theory._offered_load import offered_load
from perfectq.theory._periodic import PeriodicState, periodic
from perfectq.theory._phphc import phphc
from perfectq.theory._solve import solve
from perfectq.theory._steady_state import SteadyState

__all__ = [
    "PeriodicState",
    "SteadyState",
    "cobham",
    "erlang_a",
    "erlang_b",
    "gimc",
    "gimcm",
    "mdc",
    "mg1",
    "mg1k",
    "mmc",
    "mmcg",
    "mmck",
    "offered_load",
    "periodic",
    "phphc",
    "solve",
]
