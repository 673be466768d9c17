"""A run that misses a stream's rare spell or batch must say so, and still hold the exact value."""

import pytest

import perfectq as pq
from perfectq.analysis.runs.warm_up import first_length, wait_when_full

E = pq.Exponential
RUN = {"customers": 50_000, "within": 2, "quantiles": (), "confidence": 1 - 1e-5, "rng": 1}
SPELL = pq.MarkovModulated(rates=[2, 6], durations=[25_000_000, 1500])
"""A run or its starts meet one with a chance of 2%, and they cause most of the waiting."""
BATCH = pq.Batches(E(rate=2), pq.Discrete(values=[1, 1500], probabilities=[1 - 2e-7, 2e-7]))
LULL = pq.MarkovModulated(rates=[4.5, 0], durations=[5000, 300])
"""A run meets about two, and each empties a queue that is usually overloaded."""


@pytest.mark.parametrize(
    ("stream", "cause"), [(SPELL, "Spells at the rate 6"), (BATCH, "Batches of over 1")]
)
@pytest.mark.parametrize("order", ["fcfs", "lcfs"])
def test_a_missed_surge_is_allowed_for_and_warned_of(stream, cause, order):
    exact = pq.theory.solve(pq.Queue(stream, E(mean=1), 4)).mean_wait
    queue = pq.Queue(stream, E(mean=1), 4, order=order)
    with pytest.warns(UserWarning, match=f"{cause} are too rare .* It takes about"):
        waits = [pq.estimate(queue, **RUN | {"rng": seed}).mean_wait for seed in (1, 2)]
    assert all(wait.low < exact < wait.high for wait in waits)
    missed = min(waits, key=lambda wait: wait.estimate)  # One run may have met a surge.
    assert 1.5 * missed.estimate < exact < missed.high < 3 * exact


def test_a_missed_spell_bounds_the_share_blocked():
    queue = pq.Queue(SPELL, E(mean=1), 4, waiting_room=10)
    with pytest.warns(UserWarning, match="Spells at the rate 6"):
        blocked = pq.estimate(queue, **RUN).p_blocked
    assert 2 * blocked.estimate < pq.theory.solve(queue).p_blocked < blocked.high


def test_a_rare_lull_lowers_the_lower_ends():
    queue = pq.Queue(LULL, E(mean=1), 4, E(mean=20))
    with pytest.warns(UserWarning, match="Quiet spells are too rare"):
        waited = pq.estimate(queue, **RUN).p_wait
    assert waited.low < pq.theory.solve(queue).p_wait < waited.high


@pytest.mark.parametrize(
    "stream",
    [
        pq.MarkovModulated(rates=[2, 5], durations=[5, 5]),
        pq.MarkovModulated(rates=[2, 2.1], durations=[1e6, 100]),
        pq.Batches(E(rate=1), pq.Discrete(values=[1, 9], probabilities=[0.9, 0.1])),
    ],
)
def test_ordinary_bursts_and_harmless_spells_give_no_message(stream):
    result = pq.estimate(pq.Queue(stream, E(mean=1), 4), **RUN)
    assert not [message for message in result.messages if message.code.startswith("rare_times")]


def test_a_warm_up_outlasts_a_spell_that_builds_a_backlog():
    queue = pq.Queue(pq.MarkovModulated(rates=[1, 4.2], durations=[1e6, 1e4]), E(mean=1), 4)
    assert first_length(queue, wait_when_full(queue)) > 4.2e4
