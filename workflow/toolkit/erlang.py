"""Compare draws from an M/M/c queue with Erlang's formulas."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from perfectq.arrays import Floats
from perfectq.theory import SteadyState, mmc
from toolkit.inference import Fit, chi_square, share_of
from toolkit.records import Row
from toolkit.shards import Sample
from toolkit.systems import Case, rates

# Equally likely cells for the chi-square test of positive waits. A judgement.
WAIT_CELLS = 20
# As many as stay legible in a figure.
MOST_BARS = 32
OFF_THE_CHART = 0.001  # At most this much probability lies beyond either end of a histogram.
# Beyond c the law falls by the factor ρ at each step. It is listed until it has fallen this far.
_NEGLIGIBLE_TAIL = 1e-12
# How often the last cell of waits is halved. The last part then holds 1.5e-6 of positive waits.
_TAIL_HALVINGS = 15


def theory_of(case: Case) -> SteadyState:
    """The exact steady state."""
    return mmc(**rates(case))


def law_of_count(case: Case, size: int | None = None) -> Floats:
    """P(N = k) for k below `size`, the last entry taking the tail; by default, all but 1e-12."""
    if size is None:
        rho = case["arrival_rate"] / (case["service_rate"] * case["servers"])
        size = case["servers"] + math.ceil(math.log(_NEGLIGIBLE_TAIL) / math.log(rho)) + 1
    head = theory_of(case).in_system_pmf(np.arange(size - 1))
    return np.append(head, max(1 - head.sum(), 0.0))


def tally(counts: NDArray[Any], size: int) -> NDArray[np.intp]:
    """How often each count occurs, in the cells of `law_of_count`."""
    return np.bincount(np.minimum(counts, size - 1), minlength=size)


def fit_of_counts(counts: NDArray[Any], case: Case) -> Fit:
    """The chi-square test of independent numbers in system against the M/M/c law."""
    law = law_of_count(case)
    return chi_square(tally(counts, len(law)), law)


def fit_of_waits(waits: Floats, case: Case, p_wait: float | None = None) -> Fit:
    """The chi-square test of independent waits against the M/M/c law.

    A wait is positive with probability `p_wait` (by default, Erlang C), and is then exponential
    with rate cμ − λ.
    """
    p_wait = theory_of(case).p_wait if p_wait is None else p_wait
    # Equally likely cells, the last of them halved again and again to follow the tail.
    tails = (
        np.append(np.arange(WAIT_CELLS, 0, -1), 0.5 ** np.arange(1, _TAIL_HALVINGS + 1))
        / WAIT_CELLS
    )
    edges = -np.log(tails) / (case["servers"] * case["service_rate"] - case["arrival_rate"])
    observed = np.bincount(np.searchsorted(edges, waits), minlength=len(edges) + 1)
    return chi_square(observed, -np.diff([1, *(p_wait * tails), 0]))


def checks_of(sample: Sample, case: Case) -> list[Row]:
    """Test the laws at a random time and at an arrival. `exactness.gate` reads these rows."""
    fits = {
        "number in system": fit_of_counts(sample["in_system"], case),
        "number found": fit_of_counts(sample["found"], case),
        "wait": fit_of_waits(sample["wait"], case),
    }
    return [check(sample, quantity, fit.p) for quantity, fit in fits.items()]


def check(sample: Sample, quantity: str, p: float) -> Row:
    """One test against exact theory."""
    experiment = sample.experiment
    return {"experiment": experiment.name, "draws": experiment.draws, "quantity": quantity, "p": p}


def bars_of(counts: NDArray[Any], case: Case) -> list[Row]:
    """A histogram with an interval for each bar. A bar spans several counts if the law is wide."""
    law = law_of_count(case)
    first, last = np.searchsorted(law.cumsum(), [OFF_THE_CHART, 1 - OFF_THE_CHART]).tolist()
    width = math.ceil((last + 1 - first) / MOST_BARS)
    seen = tally(counts, len(law))
    return [
        {"first": k, "last": k + width - 1, "theory": law[k : k + width].sum()}
        | share_of(int(seen[k : k + width].sum()), len(counts)).named("share", "")
        for k in range(first, last + 1, width)
    ]
