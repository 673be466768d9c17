"""The days that cross-validation leaves out in turn."""

import numpy as np

from perfectq.arrays import Bools, Ints

_MOST_FOLDS, _FEWEST_DAYS = 5, 4
"""Five-fold cross-validation is customary. That four days are needed for it is a judgement."""


def folds_of(group: Ints) -> list[Bools]:
    """Sets of days to leave out in turn. A day that is alone in its group is never left out."""
    sizes = np.bincount(group)
    turn = np.array([np.count_nonzero(group[:day] == each) for day, each in enumerate(group)])
    spare = sizes[group] > 1
    if spare.sum() < _FEWEST_DAYS:
        return []
    if len(sizes) == 1:  # Runs of days, since neighbours are alike.
        turn = turn * min(_MOST_FOLDS, len(group)) // len(group)
    return [spare & (turn % _MOST_FOLDS == fold) for fold in range(min(_MOST_FOLDS, sizes.max()))]
