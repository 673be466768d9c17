"""The three kinds of stream: their checks, their numbers, and their gaps forward in time."""

import dataclasses
import json
import math
import pickle

import numpy as np
import pytest
from scipy import linalg, stats

import perfectq as pq
from perfectq.cli.law_text import parse_law
from perfectq.forward import run_forward
from perfectq.streams import from_spec, to_spec
from perfectq.streams.base import as_chain
from perfectq.streams.chain import TYPICAL
from perfectq.streams.forward import next_gaps
from perfectq.streams.spells import long_spells

POISSON = pq.Exponential(rate=4)
PARTIES = pq.Batches(POISSON, pq.Discrete(values=[1, 2, 3], probabilities=[0.25, 0.5, 0.25]))
SPELLS = pq.MarkovModulated(rates=[0.6, 1.4], durations=[10, 10])
D0 = np.array([[-3, 1, 0], [0, -2, 1], [0.5, 0, -1]])
D1 = np.array([[0, 1, 1], [1, 0, 0], [0, 0, 0.5]])
GENERAL = pq.MarkovArrivals(D0, D1)
Z = 4.5  # Standard errors. Twelve such comparisons have a level of 1e-4 together.


def gaps_of(stream, rows, n, rng):
    return next_gaps(as_chain(stream), np.full(rows, TYPICAL), n, rng).reshape(rows, n)


def assert_mean(values, exact):
    assert abs(values.mean() - exact) < Z * stats.sem(values)


@pytest.mark.parametrize(
    ("make", "error", "cause"),
    [
        (lambda: pq.Batches(1, 2.5), ValueError, "size must be a whole number"),
        (lambda: pq.Batches(1, 0), ValueError, "at least 1"),
        (lambda: pq.Batches(1, True), TypeError, "size must be a whole number"),
        (lambda: pq.Batches(1, [1, 2]), TypeError, "Discrete"),
        (lambda: pq.Batches(1, POISSON), ValueError, "law of whole numbers"),
        (lambda: pq.Batches(1, pq.Empirical([1, 1.5])), ValueError, "law of whole numbers"),
        (lambda: pq.Batches(1, stats.poisson(2)), ValueError, "can be 0"),
        (lambda: pq.Batches(1, 1e30), ValueError, "too large"),
        (lambda: pq.Batches(0, 2), ValueError, "gaps: the mean must be positive"),
        (lambda: pq.Batches(SPELLS, 2), TypeError, "gaps: a law must be"),
        (lambda: pq.MarkovModulated(rates=[1, 2], durations=[1]), ValueError, "one of each"),
        (lambda: pq.MarkovModulated(rates=[0, 0], durations=[1, 1]), ValueError, "nobody ever"),
        (lambda: pq.MarkovModulated(rates=[1, -2], durations=[1, 1]), ValueError, r"rates\[1\]"),
        (lambda: pq.MarkovModulated(rates=[1, 2], durations=[1, 0]), ValueError, "be positive"),
        (lambda: pq.MarkovModulated(rates=[1, 2], durations=[1e-6] * 2), ValueError, "too often"),
        (lambda: pq.MarkovModulated(rates=[1, 2], durations=[1, 1e200]), ValueError, "far apart"),
        (lambda: pq.MarkovArrivals([[-1, 1]], [[0, 0]]), ValueError, "square"),
        (lambda: pq.MarkovArrivals([[-1]], [[2]]), ValueError, r"d0\[0, 0\] should be -2"),
        (lambda: pq.MarkovArrivals([[1]], [[-1]]), ValueError, "d1 must not be negative"),
        (lambda: pq.MarkovArrivals([[0, -1], [1, -2]], np.eye(2)), ValueError, "only on its diag"),
        (lambda: pq.MarkovArrivals(-np.eye(2), np.eye(2)), ValueError, "2 closed classes"),
        (lambda: pq.MarkovArrivals([[-1, 0], [0, 0]], [[0, 1], [0, 0]]), ValueError, "nobody"),
        (lambda: pq.Queue(PARTIES, 0.25, 2), ValueError, "unstable: ρ = 1, .* at least 3 servers"),
        (lambda: pq.Queue(1, PARTIES, 2), TypeError, "service: Batches is a stream"),
        (lambda: from_spec({"law": "batches", "size": 2}), TypeError, r"\(gaps=, size=\)"),
        (lambda: parse_law("markov_modulated([1], [1])"), ValueError, "by name"),
        (lambda: run_forward(pq.Queue(SPELLS, 1, 2), np.zeros((1, 2)), 1, 0), ValueError, "whole"),
    ],
)
def test_bad_input_is_refused_with_its_cause(make, error, cause):
    with pytest.raises(error, match=cause):
        make()


def test_rates_and_burstiness_have_their_closed_forms():
    assert (PARTIES.rate, PARTIES.burstiness) == pytest.approx((8, 4.5 / 2))
    assert pq.Batches(2, stats.geom(0.25)).burstiness == pytest.approx(12 / 4)
    assert pq.Batches(1, stats.zipf(2.5)).burstiness == math.inf
    # Two phases: 1 + 2 r₁ r₂ (λ₁ − λ₂)² / ((r₁ + r₂)² (λ₁ r₂ + λ₂ r₁)), by Heffes and Lucantoni.
    for r1, r2 in [(0.1, 0.1), (1e-12, 1e-3)]:
        stream = pq.MarkovModulated(rates=[2, 7], durations=[1 / r1, 1 / r2])
        excess = 2 * r1 * r2 * 25 / (r1 + r2) ** 2 / (2 * r2 + 7 * r1)
        assert stream.burstiness - 1 == pytest.approx(excess, rel=1e-6)
    pi = linalg.null_space((D0 + D1).T)[:, 0]
    pi /= pi.sum()
    rate = (pi @ D1).sum()
    spread = pi @ D1 @ np.linalg.solve(pi - (D0 + D1), D1.sum(axis=1))
    assert GENERAL.rate == pytest.approx(rate)
    assert GENERAL.burstiness == pytest.approx(1 + 2 * spread / rate - 2 * rate)


def test_phases_that_are_left_for_good_do_not_count():
    assert pq.MarkovArrivals([[-9, 1], [0, -2]], [[8, 0], [0, 2]]).rate == 2


@pytest.mark.parametrize(
    ("stream", "text"),
    [
        (pq.Batches(POISSON, 3), "batches(exponential(rate=4), size=3)"),
        (SPELLS, "MarkovModulated(rates=[0.6, 1.4], durations=[10, 20/2])"),
        (GENERAL, f"markov_arrivals({D0.tolist()}, {D1.tolist()})"),
    ],
)
def test_a_stream_is_a_value_that_can_be_written_down(stream, text):
    specified = from_spec(json.loads(json.dumps(to_spec(stream))))
    assert {stream} == {specified, parse_law(text), pickle.loads(pickle.dumps(stream))}
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(stream, dataclasses.fields(stream)[0].name, 1)


def test_a_typical_customer_is_at_a_uniform_place_in_a_size_biased_batch():
    rest = as_chain(PARTIES).typical(np.random.default_rng(1), 40_000)
    assert stats.chisquare(np.bincount(rest), 40_000 * np.array([1, 0.75, 0.25]) / 2).pvalue > 1e-5


def test_successive_gaps_have_the_moments_of_the_matrices():
    scale = np.linalg.inv(-D0)
    step = scale @ D1
    start = linalg.null_space((step - np.eye(3)).T)[:, 0]
    start /= start.sum()
    gaps = gaps_of(GENERAL, 200_000, 3, np.random.default_rng(2))
    assert_mean(gaps[:, 0], (start @ scale).sum())
    assert_mean(gaps[:, 2] ** 2, 2 * (start @ scale @ scale).sum())
    assert_mean(gaps[:, 0] * gaps[:, 1], (start @ scale @ step @ scale).sum())


def test_the_state_carries_a_batch_and_a_spell_from_call_to_call():
    rng, states = np.random.default_rng(3), np.array([1, 4])
    fives = as_chain(pq.Batches(7, 5))
    assert next_gaps(fives, states, 3, rng).tolist() == [0, 7, 0, 0, 0, 0]
    assert next_gaps(fives, states, 4, rng).tolist() == [0, 0, 0, 7, 0, 7, 0, 0]
    slow, states = as_chain(pq.MarkovModulated(rates=[1, 50], durations=[1e12] * 2)), np.arange(2)
    for _ in range(2):  # Each is longer than the variates that are drawn at once.
        quiet, busy = next_gaps(slow, states, 100_000, rng).reshape(2, -1)
        assert_mean(quiet, 1)
        assert_mean(busy, 1 / 50)


def test_phases_that_alternate_quickly_are_one_spell():
    d1 = np.diag([1.0, 4, 8])
    moves = np.array([[0, 1e-7, 0], [1e-3, 0, 5], [1e-3, 5, 0]])
    chain = as_chain(pq.MarkovArrivals(moves - np.diag((moves + d1).sum(axis=1)), d1))
    usual, rare = long_spells(chain, 1e7)
    assert (usual.rate, usual.burstiness) == pytest.approx((1, 1))
    assert rare == pytest.approx((6, 1 + 4 / 30, 1000, 1e-7, 6e-4), rel=1e-3)
    assert long_spells(as_chain(SPELLS), 1e6) == []
