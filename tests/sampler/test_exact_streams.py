"""Draws with arrivals in batches or in bursts, against oracles and against today's equivalents."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from exactness import LEVEL, assert_exact, cells_p, count_p, mean_p, wait_p
from numpy.random import SeedSequence
from scipy import stats

import perfectq as pq
from perfectq.analysis.runs.runner import stepper_for
from perfectq.sampler.envelope import stream
from perfectq.sampler.envelope.feasibility import EnvelopeStaysOpen
from perfectq.sampler.kernel import supplies
from perfectq.sampler.sample import draw_with, filled_output, prepare

UNIT = pq.Exponential(mean=1)
LIMITS = {"workers": 1, "max_memory": 2**30, "vectors": False, "progress": False}
UNEVEN = pq.Batches(pq.Exponential(rate=0.5), pq.Discrete(values=[1, 6], probabilities=[0.8, 0.2]))
GEOMETRIC = pq.Batches(pq.Gamma(mean=3, cv=0.5), size=stats.geom(1 / 3))
IN_TURN = pq.MarkovModulated(rates=[0, 0.8, 3], durations=[3, 3, 1.5])
"""It is not reversible: the rush follows the steady spell, and the lull follows the rush."""
GENERAL = pq.MarkovArrivals(
    d0=[[-4, 0.5, 0], [0, -0.4, 0.1], [0.2, 0, -1.5]], d1=[[3, 0.5, 0], [0, 0, 0.3], [1, 0, 0.3]]
)
QUEUES = {
    "batches": pq.Queue(UNEVEN, UNIT, 2),
    "batches, a room that splits them": pq.Queue(UNEVEN, UNIT, 2, waiting_room=3),
    "geometric batches, Erlang gaps": pq.Queue(GEOMETRIC, UNIT, 2),
    "batches, patience, overload": pq.Queue(GEOMETRIC, pq.Exponential(mean=2.4), 2, UNIT),
    "spells": pq.Queue(IN_TURN, UNIT, 2),
    "spells, patience, a room": pq.Queue(IN_TURN, UNIT, 1, pq.Exponential(mean=2), 4),
    "general": pq.Queue(GENERAL, UNIT, 2),
    "general, no place to wait": pq.Queue(GENERAL, UNIT, 2, waiting_room=0),
}
solved = cache(pq.theory.solve)


@pytest.mark.parametrize("name", QUEUES)
def test_draws_agree_with_the_markov_chain(name):
    queue = QUEUES[name]
    draws, exact = pq.sample(queue, 30_000, rng=1), solved(queue)
    p_values = [
        count_p(draws.in_system, exact.in_system_pmf),
        count_p(draws.found, exact.found_pmf),
    ]
    if queue.waiting_room is not None:
        p_values.append(mean_p(draws.blocked, exact.p_blocked))
    elif queue.patience is None:
        p_values.append(wait_p(draws.wait, exact))
    if queue.patience is not None:
        p_values.append(mean_p(draws.abandoned, exact.p_abandon))
    assert min(p_values) > LEVEL, p_values


@pytest.mark.parametrize(
    ("size", "service"),
    [(3, pq.Lognormal(mean=0.4, sigma=1)), (stats.zipf(5.5), pq.Constant(1))],
    ids=["heavy service", "heavy sizes"],
)
def test_the_mean_wait_of_one_server_with_any_service(size, service):
    queue = pq.Queue(pq.Batches(pq.Exponential(rate=0.5), size), service, 1)
    draws, exact = pq.sample(queue, 30_000, rng=2), solved(queue)
    assert mean_p(draws.wait, exact.mean_wait) > LEVEL
    assert mean_p(draws.in_system, exact.mean_in_system) > LEVEL


def test_a_chain_that_is_not_reversed_is_rejected(monkeypatch):
    queue = QUEUES["spells"]
    prepare(queue, "pooled", None, 2**30)  # So that the pilot which is kept is a true one.
    monkeypatch.setattr(stream, "_reversed", lambda each: np.hstack([each.silent, each.arriving]))
    draws = pq.sample(queue, 30_000, rng=1)
    assert count_p(draws.found, solved(queue).found_pmf) < LEVEL


def test_a_batch_that_is_not_size_biased_is_rejected():
    queue = QUEUES["batches"]
    setup = prepare(queue, "pooled", None, 2**30)
    plain = {supplies.COVERING_SERVICE - supplies.SUPPLY_COUNT: UNEVEN.size.draw}
    setup = replace(setup, samplers=setup.samplers | plain)
    draws = draw_with(setup, 30_000, SeedSequence(1), **LIMITS)
    assert count_p(draws.in_system, solved(queue).in_system_pmf) > LEVEL
    assert count_p(draws.found, solved(queue).found_pmf) < LEVEL


@pytest.mark.parametrize("arrivals", [UNEVEN, GENERAL], ids=["batches", "general"])
def test_last_come_first_served_keeps_the_counts_and_the_mean_wait(arrivals):
    """Its mean wait is right only if the later arrivals go on from the stream's state."""
    queue = pq.Queue(arrivals, UNIT, 2)
    draws, exact = pq.sample(replace(queue, order="lcfs"), 60_000, rng=3), solved(queue)
    assert count_p(draws.in_system, exact.in_system_pmf) > LEVEL
    assert count_p(draws.found, exact.found_pmf) > LEVEL
    assert mean_p(draws.wait, exact.mean_wait) > LEVEL


def with_zeros(gaps):
    return pq.Mixture(laws=[0, gaps], probabilities=[2 / 3, 1 / 3])


SKEWED = pq.Lognormal(mean=1.2, sigma=0.8)
ON_A_LATTICE = pq.Discrete(values=[1, 2, 40], probabilities=[0.7, 0.295, 0.005])
BY_CLASS = {"service": {"a": SKEWED, "b": UNIT}, "classes": {"a": 0.3, "b": 0.7}}
IN_THREES = pq.Exponential(mean=3), pq.Empirical([2, 4])
EQUIVALENTS = {
    "one phase": (pq.MarkovModulated(rates=[1], durations=[2]), UNIT, {}),
    "equal rates": (pq.MarkovModulated(rates=[1, 1], durations=[2, 5]), UNIT, {"patience": 1}),
    "batches of one": (pq.Batches(pq.Gamma(mean=1, cv=2), 1), pq.Gamma(mean=1, cv=2), {}),
    **{
        f"geometric, {name}": (pq.Batches(gaps, stats.geom(1 / 3)), with_zeros(gaps), options)
        for name, gaps, options in [
            ("plain", IN_THREES[0], {}),
            ("ties", IN_THREES[0], {"service": 1, "patience": 1, "waiting_room": 3}),
            ("a lattice", IN_THREES[1], {"service": ON_A_LATTICE}),
            ("a law for each class", IN_THREES[0], BY_CLASS),
        ]
    },
}


@pytest.mark.parametrize("name", EQUIVALENTS)
def test_a_stream_agrees_with_the_renewal_process_that_it_is(name):
    arrivals, gaps, options = EQUIVALENTS[name]
    ours, theirs = (
        pq.sample(pq.Queue(each, **{"service": SKEWED, "servers": 2} | options), 15_000, rng=seed)
        for seed, each in enumerate([arrivals, gaps])
    )
    for field in ("wait", "found", "in_system", "in_queue", "age"):
        pair = [getattr(draws, field).round(9) for draws in (ours, theirs)]
        assert stats.ks_2samp(*pair, method="asymp").pvalue > LEVEL, field
        assert stats.ttest_ind(*pair).pvalue > LEVEL, field
    if name.endswith("lattice"):
        assert np.array_equal(ours.wait, np.rint(ours.wait))


def test_the_age_is_that_of_an_interrupted_poisson_process():
    """Its gaps are independent, with the mean square 2 / λ² + 2 off² / (on × rate)."""
    arrivals = pq.MarkovModulated(rates=[2, 0], durations=[1, 3])
    draws = pq.sample(pq.Queue(arrivals, UNIT, 2), 20_000, rng=4)
    assert mean_p(draws.age, (2 / 0.5**2 + 2 * 3**2 / 2) * 0.5 / 2) > LEVEL


def test_a_start_has_the_phase_that_goes_with_what_is_found():
    """Arrivals come in proportion to rate × duration, and those of a rush find more."""
    setup = prepare(QUEUES["spells"], "pooled", None, 2**30)
    output = filled_output(setup, 10_000, SeedSequence(5), **LIMITS)
    assert cells_p(output.stream_state - 1, [2.4 / 6.9]) > LEVEL
    assert np.all(output.stream_state > 0)
    steady, rush = (output.found[output.stream_state == phase] for phase in (1, 2))
    assert stats.ttest_ind(rush, steady, alternative="greater").pvalue < LEVEL


def test_a_start_has_the_rest_of_the_batch():
    queue = pq.Queue(pq.Batches(10, size=4), 1, 1)
    output = filled_output(prepare(queue, "pooled", None, 2**30), 400, SeedSequence(6), **LIMITS)
    assert set(output.wait) == {0, 1, 2, 3}
    assert np.all(output.wait + output.stream_state == 3)


@pytest.mark.parametrize("order", ["fcfs", "lcfs"])
def test_replications_go_on_from_the_rest_of_the_batch(order):
    """Four come together every 10, so any four in a row wait 0, 1, 2 and 3 in some order."""
    queue = pq.Queue(pq.Batches(10, size=4), 1, 1, order=order)
    stepper, setup = stepper_for(queue), prepare(queue, "pooled", None, 2**30)
    states = stepper.exact_states(setup, 40, SeedSequence(6), workers=1, max_memory=2**30)
    for row in range(len(states)):
        (visits,) = stepper.run_on(states[row : row + 1], 4, np.random.default_rng(row))
        assert sorted(visits.wait) == [0, 1, 2, 3]


def test_the_first_inspection_changes_no_law():
    queue = QUEUES["spells"]
    assert_exact(pq.sample(queue, 20_000, rng=7, first_inspection=1), solved(queue))


def test_a_shorter_run_is_a_prefix_whatever_the_workers():
    queue = QUEUES["batches, a room that splits them"]
    short = pq.sample(queue, 50, rng=8, vectors=True)
    long = pq.sample(queue, 40_000, rng=8, vectors=True, workers=2)
    for field in ("wait", "workload", "waiting", "in_system", "residuals", "renewals"):
        assert np.array_equal(getattr(short, field), getattr(long, field)[:50])
    assert np.array_equal((long.residuals > 0).sum(axis=1), long.in_system - long.in_queue)


@pytest.mark.parametrize("arrivals", [UNEVEN, GEOMETRIC, IN_TURN, GENERAL, pq.Batches(3, 2)])
def test_saved_draws_hold_the_stream(arrivals, tmp_path):
    draws = pq.sample(pq.Queue(arrivals, UNIT, 2), 20, rng=9)
    draws.save(tmp_path / "draws.npz")
    loaded = pq.load(tmp_path / "draws.npz")
    assert repr(loaded.queue) == repr(draws.queue)
    assert np.array_equal(pq.sample(loaded.queue, 20, rng=9).wait, loaded.wait)


@pytest.mark.parametrize(
    ("arrivals", "cause"),
    [
        (pq.Batches(pq.Exponential(mean=3), stats.zipf(2.3)), "sizes of the batches have so heavy"),
        (pq.Batches(pq.Exponential(mean=1e7), 10**7), "batches or bursts are so large"),
        (pq.MarkovModulated(rates=[0, 3], durations=[2e9, 1e9]), "batches or bursts are so large"),
        (pq.MarkovModulated(rates=[0, 3.96], durations=[1e-3, 1e-3]), "changes phase about"),
    ],
)
def test_streams_beyond_reach_are_refused_before_any_draw(arrivals, cause):
    with pytest.raises(EnvelopeStaysOpen, match=cause):
        pq.sample(pq.Queue(arrivals, UNIT, 2), 1000)


def test_the_papers_method_and_trace_say_that_they_do_not_apply():
    with pytest.raises(ValueError, match="needs independent gaps"):
        pq.sample(QUEUES["batches"], 1, method="paper")
    with pytest.raises(ValueError, match="trace shows one path"):
        pq.trace(QUEUES["spells"])
