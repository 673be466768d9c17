"""Batches and modulated arrivals, against published values and other methods."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, stats

import perfectq as pq
from perfectq.theory import solve

M = pq.Exponential(mean=1)
SIZES = pq.Discrete(values=[1, 2, 3], probabilities=[0.25, 0.5, 0.25])
BATCHES = pq.Batches(pq.Exponential(rate=4), size=SIZES)
# Its phases go round one way, so it is not reversible.
D0 = [[-6.0, 1, 0], [0, -0.5, 0.5], [0.2, 0, -2]]
D1 = [[4.0, 1, 0], [0, 0, 0], [0.8, 0, 1]]
MEANS = ("p_wait", "p_abandon", "p_blocked", "mean_wait", "mean_in_system", "utilisation")


def measures(state):
    counts, times = np.arange(30), [0, 0.2, 1, 4]
    laws = [state.in_system_pmf(counts), state.in_queue_pmf(counts), state.found_pmf(counts)]
    tails = [state.wait_sf(times), state.offered_wait_sf(times), state.service_level(times)]
    return np.concatenate([[getattr(state, name) for name in MEANS], *laws, *tails])


def test_known_mean_waits():
    assert solve(pq.Queue(BATCHES, pq.Exponential(rate=20), 1)).mean_wait == pytest.approx(41 / 480)
    three = solve(pq.Queue(BATCHES, pq.Exponential(rate=4), 3))
    assert (three.model, round(three.mean_wait, 6), three.p_blocked) == ("M^X/M/3", 0.236037, 0)
    spells = pq.MarkovModulated(rates=[0.6 / 60, 1.4 / 60], durations=[600, 600])
    assert round(solve(pq.Queue(spells, pq.Exponential(mean=240), 5)).mean_wait, 3) == 259.305


@pytest.mark.parametrize("patience", [None, pq.Exponential(mean=2)])
@pytest.mark.parametrize(
    ("stream", "gaps"),
    [
        (pq.MarkovModulated(rates=[1, 1, 1], durations=[1, 2, 3]), M),
        (pq.MarkovModulated(rates=[1], durations=[1]), M),
        (pq.MarkovArrivals([[-2, 2], [0, -2]], [[0, 0], [2, 0]]), pq.Erlang(phases=2, mean=1)),
        (pq.Batches(pq.Erlang(phases=3, mean=1), size=1), pq.Erlang(phases=3, mean=1)),
        (
            pq.Batches(pq.Exponential(mean=4), size=stats.geom(0.25)),
            pq.Mixture(laws=[0, pq.Exponential(mean=4)], probabilities=[0.75, 0.25]),
        ),
    ],
)
def test_a_stream_with_independent_gaps_gives_the_renewal_queue(stream, gaps, patience):
    ours, theirs = (
        solve(pq.Queue(arrivals, pq.Exponential(mean=2.4), 3, patience))
        for arrivals in (stream, gaps)
    )
    np.testing.assert_allclose(measures(ours), measures(theirs), rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("room", [0, 1, 5])
@pytest.mark.parametrize(
    ("stream", "d0", "d1", "sizes"),
    [
        (pq.MarkovArrivals(D0, D1), D0, D1, {1: 1}),
        (
            pq.Batches(pq.Erlang(phases=2, rate=1), size=pq.Empirical([1, 3, 3, 9])),
            [[-1, 1], [0, -1]],
            [[0, 0], [1, 0]],
            {1: 0.25, 3: 0.5, 9: 0.25},
        ),
    ],
)
def test_a_room_against_the_chain_written_out(stream, d0, d1, sizes, room):
    most, phases = 2 + room, len(d0)
    rates = np.zeros((most + 1, phases, most + 1, phases))
    for n in range(most + 1):
        leaving = (min(n, 2) + 0.4 * max(n - 2, 0)) * np.eye(phases)
        rates[n, :, n] += d0 - leaving
        rates[n, :, n - 1] += leaving
        for size, chance in sizes.items():
            rates[n, :, min(n + size, most)] += chance * np.array(d1)
    law = linalg.null_space(rates.reshape((most + 1) * phases, -1).T).reshape(-1, phases)
    law, found = law / law.sum(), np.zeros(most + 1)
    for n, rate in enumerate(law @ np.sum(d1, axis=1)):
        for size, chance in sizes.items():
            np.add.at(found, np.minimum(n + np.arange(size), most), rate * chance)

    exact = solve(pq.Queue(stream, M, 2, pq.Exponential(rate=0.4), waiting_room=room))
    np.testing.assert_allclose(exact.in_system_pmf(range(most + 1)), law.sum(axis=1), rtol=1e-9)
    np.testing.assert_allclose(exact.found_pmf(range(most + 1)), found / found.sum(), rtol=1e-9)
    served = found.sum() * (1 - exact.p_abandon - exact.p_blocked)
    assert 2 * exact.utilisation == pytest.approx(served, rel=1e-9)


def test_a_rare_long_spell_against_the_matrix_geometric_solution():
    rates, switches = np.array([0.4, 1.2]), np.array([[-1e-5, 1e-5], [1e-3, -1e-3]])
    # With one server, the phase in which the queue first falls by one has a matrix G whose
    # eigenvalues are the least roots of det(I + (Q − Λ − I) z + Λ z²).
    up, local, one = np.diag(rates), switches - np.diag(rates + 1), np.eye(2)
    roots, vectors = linalg.eig(
        np.block([[0 * one, one], [-one, -local]]), linalg.block_diag(one, up)
    )
    least = np.argsort(abs(roots))[:2]
    falls = (vectors[:2, least] * roots[least] @ linalg.inv(vectors[:2, least])).real
    ratio = up @ linalg.inv(-local - up @ falls)
    mean = np.array([100, 1]) / 101 @ ratio @ linalg.inv(one - ratio) @ np.ones(2)

    exact = solve(pq.Queue(pq.MarkovModulated(rates=rates, durations=[1e5, 1e3]), M, 1))
    assert exact.mean_in_system == pytest.approx(mean, rel=1e-8)


def test_burkes_formula_is_that_of_the_chain_and_of_a_batch_served_as_one():
    also_exponential = pq.Mixture(laws=[pq.Exponential(rate=20)] * 2, probabilities=[0.5, 0.5])
    formula, chain = (
        solve(pq.Queue(BATCHES, law, 1)) for law in (also_exponential, pq.Exponential(rate=20))
    )
    assert (formula.model, chain.model) == ("M^X/G/1", "M^X/M/1")
    for name in MEANS:
        assert getattr(formula, name) == pytest.approx(getattr(chain, name), rel=1e-9)
    with pytest.raises(ValueError, match="only for its mean"):
        formula.wait_sf(1)

    threes = solve(pq.Queue(pq.Batches(M, size=3), 0.2, 1))
    assert threes.mean_wait == pytest.approx(solve(pq.Queue(M, 0.6, 1)).mean_wait + 0.2)


def test_one_who_follows_a_service_of_no_length_does_not_wait():
    exact = solve(pq.Queue(pq.Batches(M, size=2), pq.Empirical([0, 0.5]), 1))
    assert exact.p_wait == pytest.approx(1 - 0.5 * (1 + 0.5) / 2)


@pytest.mark.parametrize(
    "change",
    [
        {"classes": {"a": 0.5, "b": 0.5}},
        {"order": "lcfs"},
        {"service": 0.1},
        {"service": 0.1, "servers": 1, "waiting_room": 3},
        {"service": 0.1, "servers": 1, "patience": M},
        {"patience": 1},
        {"interarrival": pq.Batches(1, size=2)},
        {
            "interarrival": pq.Batches(pq.Erlang(phases=2, mean=1), size=2),
            "service": 0.1,
            "servers": 1,
        },
        {"interarrival": pq.MarkovModulated(rates=[1, 20], durations=[1e14, 1e12])},
        {
            "interarrival": pq.Batches(
                M, size=pq.Discrete(values=[1, 10**7], probabilities=[1 - 1e-7, 1e-7])
            )
        },
    ],
)
def test_what_the_chain_cannot_hold_gives_none(change):
    assert solve(replace(pq.Queue(BATCHES, pq.Exponential(rate=4), 3), **change)) is None
