"""Fill Numba's cache before pytest starts, or each of its workers would compile the same code.

For a new kernel, add the smallest call that reaches it to one of the functions in `GROUPS`, or add
a function. Each group runs in one process, so kernels that share functions belong together.
A kernel that is left out is compiled by the first test that needs it.
"""

import gc
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import perfectq as pq
from perfectq.sampler.forward.ordered import OrderedForward, State

GAPS, SERVICE = pq.Exponential(rate=1), pq.Exponential(rate=2)
BATCHES = pq.Batches(GAPS, size=2)


def vacation_system():
    for method in ("pooled", "paper"):
        pq.sample(pq.Queue(GAPS, SERVICE, 1), 1, rng=0, method=method)


def envelope_and_analysis():
    # With patience these start from the envelope, and need nothing that the other group compiles.
    # A shorter run would do without control variates.
    pq.estimate(pq.Queue(GAPS, SERVICE, 1, SERVICE), customers=200_000, rng=0)
    day = pq.PeriodicQueue(arrival_rates=[1, 2], servers=[2, 3], every=5, service=SERVICE)
    pq.estimate(day, customers=20_000, rng=0)
    pq.estimate(pq.Queue(BATCHES, SERVICE, 2, SERVICE), customers=1000, rng=0)


def other_orders():
    forward, rng = OrderedForward(pq.Queue(GAPS, SERVICE, 1)), np.random.default_rng(0)
    forward.serve(State.empty(1), forward.draw(rng, 1), rng)
    calls = pd.DataFrame({"start": ["09:00:00", "09:00:10", "09:00:20"], "talk": 60})
    pq.replay(pq.read_log(calls, arrival="start", service="talk"), 1, order="lcfs")


def priorities():
    pq.sample(pq.Queue(GAPS, SERVICE, 1, order="lcfs"), 1, rng=0)
    pq.sample(pq.Queue(BATCHES, SERVICE, 2, order="lcfs"), 1, rng=0)


def workflow():
    sys.path.insert(0, str(Path(__file__).parents[1] / "workflow"))
    from experiments.coalescence.simulation import coalescence_times

    coalescence_times(np.random.default_rng(0), 1.0, 2, 1)


GROUPS = [vacation_system, envelope_and_analysis, priorities, other_orders, workflow]


def run(group):
    gc.disable()  # Numba makes millions of objects, and the process is short-lived.
    warnings.simplefilter("ignore")  # The answers are not used.
    group()


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(run, GROUPS))
