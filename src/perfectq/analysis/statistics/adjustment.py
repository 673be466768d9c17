"""Reduces the variance of a run's averages, by regression on its control variates.

The adjusted average of an outcome Y is that of Y − β·C, where the controls C have mean 0. Fitting β
to the very data that it adjusts would bias the result, so the fit is *cross-fitted*: the
replications are divided into folds, and which controls a fold uses, and with what β, is settled by
the other folds alone. They are independent of it, so E[β·C] = E[β]·E[C] = 0, and there is no bias.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import combinations

import numpy as np
from threadpoolctl import ThreadpoolController

from perfectq.analysis.statistics.intervals import Average
from perfectq.arrays import Bools, Floats

# These are judgements. None can cause a bias: they guard against a fit that adds variance.
_FOLDS = 5
"""Each fit then has four fifths of the data, and choosing among fits takes only ten more."""
_RIDGE = 1e-6
"""The diagonal of the normal equations grows by this share, since controls can be collinear."""
_FEWEST_NONZERO_BATCHES = 50
"""A control that is nonzero in fewer batches than this is left out of a fit."""
_MOST_VARIANCE_LEFT = 0.75
"""Controls are used only if they leave at most this share of the variance in held-out batches."""
_FEWEST_EVENT_BATCHES = 200
"""And only if this many batches saw the event, since a fit cannot learn from a few."""
_LARGEST_SHIFT = 4.5
"""And only if they move the average by at most this many standard errors of that move. A larger
move is a sign of a control that varied too seldom to average out."""
_TINY = 1e-100
"""Keeps the normal equations solvable where a column is all zeros."""


_LIMIT_LOCK = threading.Lock()
if hasattr(os, "register_at_fork"):  # A child process must not inherit the limit or a held lock.
    os.register_at_fork(
        before=_LIMIT_LOCK.acquire,
        after_in_parent=_LIMIT_LOCK.release,
        after_in_child=_LIMIT_LOCK.release,
    )


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def _on_one_thread() -> Iterator[None]:
    """Keep BLAS to one thread: for such small matrices, more cost time and take others' cores.

    The limit is for the whole process, and on exit restores what it found. If two threads held it
    at once, the second would restore the first one's limit for good. So they take turns.
    """
    with _LIMIT_LOCK, _libraries().limit(limits=1):
        yield


def adjust(outcomes: Floats, controls: Floats, basic: int) -> Average:
    """The adjusted average of each outcome; NaN where no fold used a control.

    Both arrays are indexed by replication, batch and column. Each fold chooses, for each outcome,
    among no controls, the first `basic` of them, and all.
    """
    replications, batches, count = controls.shape
    means, errors, skews = np.full((3, outcomes.shape[2]), np.nan)
    has_event = (outcomes != 0) & (outcomes != 1)
    folds = [slice(fold, None, _FOLDS) for fold in range(_FOLDS)]
    # The other outcomes would fail the same test in every fold.
    tried = np.flatnonzero(has_event.sum(axis=(0, 1)) >= _FEWEST_EVENT_BATCHES)
    y = outcomes[..., tried]
    with _on_one_thread():
        table = np.dstack([np.ones((replications, batches)), controls, y - y.mean(axis=(0, 1))])
        parts = [table[fold].reshape(-1, table.shape[2]) for fold in folds]
        products = [np.vstack([part.T @ part, np.count_nonzero(part, axis=0)]) for part in parts]
        fits, sizes = _cross_fit(np.array(products), (basic, count))
        adjusted, mean_controls = y.mean(axis=1), controls.mean(axis=1)
        for fold, fit, size in zip(folds, fits, sizes, strict=True):
            events = np.delete(has_event[..., tried], fold, axis=0).sum(axis=(0, 1))
            shifts = mean_controls @ fit
            is_used = (events >= _FEWEST_EVENT_BATCHES) & _could_have_mean_zero(
                np.delete(shifts, fold, axis=0)
            )
            size[~is_used] = 0
            adjusted[fold] -= np.where(size > 0, shifts[fold], 0.0)
    used = sizes.any(axis=0)
    residuals, size = (adjusted - adjusted.mean(axis=0))[:, used], sizes.mean(axis=0)[used]
    variance = np.maximum(np.mean(residuals**2, axis=0), np.finfo(float).tiny ** 0.5)
    # The folds lend each other coefficients, so they are correlated, which their spread does not
    # show. Fitting p coefficients to n batches adds about p / n to the variance of an average.
    inflation = 1 + size / (replications * batches)
    means[tried[used]] = adjusted.mean(axis=0)[used]
    errors[tried[used]] = np.sqrt(inflation * variance / (replications - 1))
    skews[tried[used]] = np.mean(residuals**3, axis=0) / variance**1.5 / np.sqrt(replications)
    return Average(means, errors, skews)


def _could_have_mean_zero(shifts: Floats) -> Bools:
    """A z-test of each column."""
    return shifts.sum(axis=0) ** 2 <= _LARGEST_SHIFT**2 * len(shifts) * shifts.var(axis=0)


def _cross_fit(products: Floats, sizes: tuple[int, ...]) -> tuple[Floats, Floats]:
    """For each fold, the coefficients of each outcome and how many controls they involve.

    `products` holds each fold's sums of products of the columns (1, the controls, the outcomes),
    and in a last row how many batches each column is nonzero in. `sizes` are the numbers of
    controls to choose among.
    """
    first_outcome = 1 + sizes[-1]
    whole, outcomes = products.sum(axis=0), products.shape[2] - first_outcome
    fits, chosen = np.zeros((_FOLDS, sizes[-1], outcomes)), np.zeros((_FOLDS, outcomes))
    best = _MOST_VARIANCE_LEFT * _held_out_losses(products, first_outcome, 0)
    for size in sorted(set(sizes)):
        losses = _held_out_losses(products, first_outcome, size)
        for fold in range(_FOLDS):
            fit = _fit(whole - products[fold], first_outcome, size)[1:]
            better = losses[fold] < best[fold]
            fits[fold, :size, better] = fit[:, better].T
            best[fold, better], chosen[fold, better] = losses[fold, better], size
    return fits, chosen


def _held_out_losses(products: Floats, first_outcome: int, size: int) -> Floats:
    """For each fold, the cross-validated loss of the first `size` controls in the other folds.

    Each fit leaves out two folds, and is tried on one of them for the benefit of the other.
    """
    whole = products.sum(axis=0)
    losses = np.zeros((_FOLDS, products.shape[2] - first_outcome))
    for one, other in combinations(range(_FOLDS), 2):
        fit = _fit(whole - products[one] - products[other], first_outcome, size)
        losses[one] += _loss(products[other], first_outcome, fit)
        losses[other] += _loss(products[one], first_outcome, fit)
    return losses


def _fit(products: Floats, first_outcome: int, size: int) -> Floats:
    """The intercept and the coefficients of the first `size` controls, by least squares."""
    kept = np.flatnonzero(products[-1, : 1 + size] >= _FEWEST_NONZERO_BATCHES)
    square = products[np.ix_(kept, kept)]
    square += np.diag(np.where(kept > 0, _RIDGE * square.diagonal(), 0.0) + _TINY)
    fit = np.zeros((1 + size, products.shape[1] - first_outcome))
    fit[kept] = np.linalg.solve(square, products[kept, first_outcome:])
    return fit


def _loss(products: Floats, first_outcome: int, fit: Floats) -> Floats:
    """The sum of squared residuals: |y − Xβ|² = yᵀy − βᵀ(2Xᵀy − XᵀXβ)."""
    size = len(fit)
    explained = fit * (2 * products[:size, first_outcome:] - products[:size, :size] @ fit)
    return products.diagonal()[first_outcome:] - explained.sum(axis=0)
