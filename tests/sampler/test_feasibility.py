"""Which queues with patience are drawn, and which are refused."""

import numpy as np
import pytest

import perfectq as pq
from perfectq.sampler.envelope import feasibility
from perfectq.sampler.envelope.feasibility import EnvelopeStaysOpen
from perfectq.sampler.sample import prepare

EXP = pq.Exponential(rate=1)
QUEUE = pq.Queue(pq.Exponential(rate=10), EXP, 10, EXP)


@pytest.mark.parametrize(
    ("queue", "reason"),
    [
        (pq.Queue(pq.Exponential(rate=40), EXP, 20, EXP), r"overload \(here ρ = 2, c = 20\)"),
        (pq.Queue(1, 1.5, 1, 0), "nearly constant times"),
        (pq.Queue(EXP, EXP, 2, 1e7), "most patient.*leave the patience out"),
        (pq.Queue(EXP, pq.Lomax(shape=1.05, mean=1), 2, 1), "longest services"),
        (pq.Queue(EXP, pq.Lomax(shape=1.5, mean=1), 2, 1), "heavy a tail.*run of 10,000"),
    ],
    ids=["overload", "periodic", "patience", "service", "tail"],
)
def test_a_queue_out_of_reach_is_refused_with_the_reason(queue, reason):
    with pytest.raises(EnvelopeStaysOpen, match=reason):
        pq.sample(queue, 10_000, rng=1)


def test_the_methods_are_not_mixed_up():
    with pytest.raises(ValueError, match=r"paper's method cannot.*give up") as refusal:
        pq.sample(QUEUE, 1, method="paper")
    assert not isinstance(refusal.value, EnvelopeStaysOpen)
    with pytest.raises(ValueError, match="without patience"):
        pq.sample(pq.Queue(2, 1, 1), 1, method="envelope")


def test_the_pilot_runs_once_and_leaves_no_mark_on_the_draws():
    feasibility._pilot.cache_clear()
    generator = np.random.default_rng(1)
    first = pq.sample(QUEUE, 50, rng=generator)
    twin = pq.Queue(QUEUE.interarrival, pq.Exponential(rate=1), 10, EXP)
    again = pq.sample(twin, 50, rng=np.random.default_rng(1))
    assert feasibility._pilot.cache_info().misses == 1
    assert np.array_equal(first.age, again.age)
    assert again.queue is twin


def test_the_forecast_is_near_the_cost():
    renewals = pq.sample(QUEUE, 2000, rng=1).renewals.mean()
    assert prepare(QUEUE, "pooled", None, 2**30).renewals == pytest.approx(renewals, rel=0.25)


def test_the_budget_holds_and_never_selects_draws():
    queue = pq.Queue(EXP, pq.Lognormal(mean=1, sigma=2), 2, 1)
    with pytest.raises(ValueError, match="max_memory"):
        pq.sample(queue, 1, max_memory=1000)
    with pytest.raises(MemoryError, match="max_memory"):
        pq.sample(queue, 20_000, rng=1, max_memory=2**18)
    tight, loose = (pq.sample(queue, 500, rng=1, max_memory=size) for size in (2**27, np.inf))
    assert np.array_equal(tight.age, loose.age)
