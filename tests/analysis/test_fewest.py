"""The one search for the fewest servers."""

import numpy as np
import pytest

from perfectq.analysis.fewest import fewest, fewest_of_each


@pytest.mark.parametrize("least", [-3, 1, 6])
def test_it_finds_any_answer_from_any_guess_and_never_tries_too_few(least):
    answers, guesses = (each.ravel() for each in np.mgrid[-5:40, -5:40])

    def good(counts):
        assert counts.min() >= least
        return counts >= answers

    assert np.array_equal(fewest_of_each(good, least, guesses), np.maximum(answers, least))


@pytest.mark.parametrize(("guess", "most_trials"), [(500, 2), (499, 2), (1, 18), (10**6, 40)])
def test_a_good_guess_takes_few_trials_and_none_is_repeated(guess, most_trials):
    tried = []
    assert fewest(lambda count: tried.append(count) or count >= 500, 1, guess) == 500
    assert len(set(tried)) == len(tried) <= most_trials
