"""The examples in the help of the readers, and of the laws that they give, are true."""

import doctest

import pytest

import perfectq as pq
from perfectq import readers

NAMES = ["read_log", "read_counts", "read_durations", "Log", "Durations"]
LAWS = ["Law", "Constant", "Discrete", "Empirical", "Shifted", "Mixture"]


@pytest.mark.parametrize("name", NAMES + LAWS)
def test_the_examples_hold(name):
    text = getattr(readers if name in NAMES else pq, name).__doc__
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, None)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted > 0
    assert outcome.failed == 0
