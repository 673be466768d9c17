"""The search for the fewest servers. Staffing, plans and the checks against a log all use it."""

from collections.abc import Callable

import numpy as np

from perfectq.arrays import Bools, Ints


def fewest(good: Callable[[int], bool], least: int, guess: int) -> int:
    """The least good count from `least` on, given that more is never worse.

    It steps away from the guess in doubling strides until the answer is enclosed, and bisects.
    """
    found = fewest_of_each(
        lambda counts: np.array([good(int(counts[0]))]), least, np.array([guess])
    )
    return int(found[0])


def fewest_of_each(good: Callable[[Ints], Bools], least: int, guesses: Ints) -> Ints:
    """The same for many searches at once. `good` judges one count for each of them."""
    trial, stride = np.maximum(guesses, least), 1
    bad, enough = np.full_like(trial, least - 1), np.zeros_like(trial)
    has_bad, has_enough = np.zeros((2, len(trial)), bool)
    while True:
        is_good = good(trial)
        bad, enough = np.where(is_good, bad, trial), np.where(is_good, trial, enough)
        has_bad, has_enough = has_bad | ~is_good, has_enough | is_good
        is_found = has_enough & (enough - bad <= 1)
        if is_found.all():
            return enough
        is_enclosed = has_bad | (enough - stride <= bad)
        below = np.where(is_enclosed, (bad + enough) // 2, enough - stride)
        trial = np.select([is_found, has_enough], [enough, below], bad + stride)
        stride *= 2
