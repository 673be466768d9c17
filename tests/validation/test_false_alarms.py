"""The matrix's checks keep their level on skewed means, lattice ties and rare events."""

import itertools

import numpy as np
import pytest
from experiments.validation.comparisons import with_mean
from experiments.validation.forward import run_forward
from experiments.validation.shared_checks import FEWEST_EXPECTED
from scipy import stats
from validation.samples import (
    HEAVY_NO_ORACLE,
    LATTICE,
    LEVEL,
    NO_ORACLE,
    ORACLE,
    assert_level_is_kept,
    exact,
    failed_checks,
    simulated,
)

import perfectq as pq

RARELY_WAITS = pq.Queue(pq.Exponential(rate=1), pq.Erlang(phases=2, mean=1), 5)


def test_the_run_forward_is_exact_on_ties():
    queue = pq.Queue(0.1, 0.3, 4)
    later, _ = run_forward(queue, np.zeros((1, 4)), None, 1000, np.random.default_rng(0))
    assert later[0] == pytest.approx([0, 0, 0.1, 0.2])
    assert (later > 0).sum() == 2


@pytest.mark.parametrize("queue", [NO_ORACLE, LATTICE])
def test_exact_draws_pass(queue):
    assert not failed_checks(queue, exact(queue), exact(queue, 5000, "paper"))


def test_a_long_plain_simulation_passes():
    """So the checks' nulls hold by themselves, and do not share an error with the sampler."""
    assert not failed_checks(ORACLE, simulated(ORACLE, 100))


def test_a_long_plain_simulation_on_a_lattice_passes():
    """It runs in whole numbers, and is then scaled to tenths, which brings rounding error."""
    whole = pq.Queue(pq.Empirical([0, 1, 3, 3]), pq.Empirical([0, 1, 3, 6]), 2)
    tenths = pq.Queue(pq.Empirical([0, 0.1, 0.3, 0.3]), pq.Empirical([0, 0.1, 0.3, 0.6]), 2)
    draws = simulated(whole, 150)
    draws |= {field: 0.1 * draws[field] for field in ("age", "residuals", "wait", "workload")}
    assert not failed_checks(tenths, draws, exact(tenths))


@pytest.mark.parametrize("queue", [HEAVY_NO_ORACLE, LATTICE, RARELY_WAITS])
def test_small_p_values_are_no_more_common_than_they_should_be(queue):
    assert_level_is_kept(queue, exact(queue, 40_000))


@pytest.mark.parametrize("share_of_twos", [0, 0.02, 0.3])
def test_the_only_approximate_test_holds_its_level_with_the_fewest_events(share_of_twos):
    """Add up the chances of all samples of counts 0, 1 and 2 that it rejects."""
    n = 1000
    mean = FEWEST_EXPECTED / n
    events = mean / (1 + share_of_twos)
    law = stats.multinomial(n, [1 - events, events * (1 - share_of_twos), events * share_of_twos])
    tallies = np.array([(n - a - b, a, b) for a, b in itertools.product(range(90), range(50))])
    chances = law.pmf(tallies)
    likely = chances > LEVEL / 1000
    accepted = [
        with_mean("count", np.repeat([0, 1, 2], tally), 0, mean).p > LEVEL
        for tally in tallies[likely]
    ]
    size = 1 - chances[likely][accepted].sum()
    assert 0 < size < 2 * LEVEL


def test_counts_that_never_vary_are_judged_by_what_should_have_been_seen():
    ones = np.ones(1000, int)
    assert min(with_mean("count", ones, 0, mean).p for mean in (0.999, 1, 1.001)) > 0.5
    assert max(with_mean("count", ones, 0, mean).p for mean in (0.9, 1.1, 5)) < LEVEL
