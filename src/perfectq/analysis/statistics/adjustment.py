"""Takes the controls' share of the noise out of a run's averages, by cross-fitted regression.

The replications are dealt into folds. Which controls a fold uses, and with what coefficients, is
settled by the other folds alone. They are independent of it and its controls have mean 0, so the
adjusted average is exactly unbiased.
"""

from functools import cache
from itertools import combinations

import numpy as np
from threadpoolctl import ThreadpoolController

from perfectq.analysis.statistics.intervals import Average
from perfectq.arrays import Floats

_FOLDS = 5
_RIDGE = 1e-6
_ACTIVE = 50
"""A control that is 0 in all but fewer batches than this is left out of a fit."""
_WORTH_IT = 0.75
"""Controls are used only if they leave at most this share of the variance in batches unseen."""
_EVENTFUL = 200
"""And only if this many batches saw the event, for a fit cannot learn from a few."""
_PLAUSIBLE = 4.5
"""And only if they move the average by at most this many standard errors of that move."""


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def adjust(outcomes: Floats, controls: Floats, basic: int) -> Average:
    """The adjusted average of each outcome; NaN where no fold used a control.

    Both arrays are indexed by replication, batch and column. The first `basic` controls are tried
    by themselves too.
    """
    replications, batches, count = controls.shape
    means, errors, skews = np.full((3, outcomes.shape[2]), np.nan)
    eventful = (outcomes != 0) & (outcomes != 1)
    folds = [slice(fold, None, _FOLDS) for fold in range(_FOLDS)]
    tried = np.flatnonzero(eventful.sum(axis=(0, 1)) >= _EVENTFUL)  # The rest fail in any fold.
    y = outcomes[..., tried]
    with _libraries().limit(limits=1):  # Threads cost more than they save, and take others' cores.
        table = np.dstack([np.ones((replications, batches)), controls, y - y.mean(axis=(0, 1))])
        parts = [table[fold].reshape(-1, table.shape[2]) for fold in folds]
        products = [np.vstack([part.T @ part, np.count_nonzero(part, axis=0)]) for part in parts]
        fits, sizes = _cross_fit(np.array(products), (basic, count))
        adjusted, luck = y.mean(axis=1), controls.mean(axis=1)
        for fold, fit, size in zip(folds, fits, sizes, strict=True):
            seen = np.delete(eventful[..., tried], fold, axis=0).sum(axis=(0, 1))
            shifts = luck @ fit
            others = np.delete(shifts, fold, axis=0)
            plausible = others.sum(axis=0) ** 2 <= _PLAUSIBLE**2 * len(others) * others.var(axis=0)
            size *= (seen >= _EVENTFUL) & plausible
            adjusted[fold] -= shifts[fold] * (size > 0)
    used = sizes.any(axis=0)
    off, size = (adjusted - adjusted.mean(axis=0))[:, used], sizes.mean(axis=0)[used]
    variance = np.maximum(np.mean(off**2, axis=0), np.finfo(float).tiny ** 0.5)
    # The folds lend each other coefficients, which their spread does not show.
    shared = 1 + size / (replications * batches)
    means[tried[used]] = adjusted.mean(axis=0)[used]
    errors[tried[used]] = np.sqrt(shared * variance / (replications - 1))
    skews[tried[used]] = np.mean(off**3, axis=0) / variance**1.5 / np.sqrt(replications)
    return Average(means, errors, skews)


def _cross_fit(products: Floats, sizes: tuple[int, ...]) -> tuple[Floats, Floats]:
    """For each fold, the coefficients of each outcome and how many controls they involve.

    `products` holds each fold's sums of products of the columns (1, the controls, the outcomes),
    and in a last row how many batches each is not 0 in.
    A set of controls is judged by fitting it without two folds, and trying it on the second.
    """
    first = 1 + sizes[-1]
    whole, outcomes = products.sum(axis=0), products.shape[2] - first
    fits, chosen = np.zeros((_FOLDS, sizes[-1], outcomes)), np.zeros((_FOLDS, outcomes))
    best = _WORTH_IT * _losses(products, first, 0)
    for size in sorted(set(sizes)):
        losses = _losses(products, first, size)
        for fold in range(_FOLDS):
            fit = _fit(whole - products[fold], first, size)[1:]
            better = losses[fold] < best[fold]
            fits[fold, :size, better] = fit[:, better].T
            best[fold, better], chosen[fold, better] = losses[fold, better], size
    return fits, chosen


def _losses(products: Floats, first: int, size: int) -> Floats:
    whole = products.sum(axis=0)
    losses = np.zeros((_FOLDS, products.shape[2] - first))
    for one, other in combinations(range(_FOLDS), 2):
        fit = _fit(whole - products[one] - products[other], first, size)
        losses[one] += _loss(products[other], first, fit)
        losses[other] += _loss(products[one], first, fit)
    return losses


def _fit(products: Floats, first: int, size: int) -> Floats:
    """The intercept and the coefficients of the first `size` controls."""
    kept = np.flatnonzero(products[-1, : 1 + size] >= _ACTIVE)
    square = products[np.ix_(kept, kept)]
    square += np.diag(_RIDGE * square.diagonal() * (kept > 0) + 1e-100)
    fit = np.zeros((1 + size, products.shape[1] - first))
    fit[kept] = np.linalg.solve(square, products[kept, first:])
    return fit


def _loss(products: Floats, first: int, fit: Floats) -> Floats:
    """The sum of squared residuals."""
    size = len(fit)
    explained = fit * (2 * products[:size, first:] - products[:size, :size] @ fit)
    return products.diagonal()[first:] - explained.sum(axis=0)
