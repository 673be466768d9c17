"""Draws with classes and in other orders of service, against oracles, and what surrounds them."""

import math
from dataclasses import replace

import numpy as np
import pytest
from chains import TwoClasses
from exactness import LEVEL, assert_exact, cells_p, count_p, mean_p, mmc, wait_p
from scipy import stats

import perfectq as pq
from perfectq.sampler.engine import budget
from perfectq.sampler.engine.blocks import block_size
from perfectq.sampler.engine.clock import Clock
from perfectq.sampler.envelope.bound_by_work import weighted
from perfectq.sampler.envelope.feasibility import EnvelopeStaysOpen
from perfectq.sampler.forward.ordered import OrderedForward
from perfectq.sampler.kernel import supplies
from perfectq.sampler.kernel.observation import Output
from perfectq.sampler.priority import feasibility, workspace
from perfectq.sampler.priority.setup import starting_bound
from perfectq.sampler.priority.states import exact_states
from perfectq.sampler.sample import prepare

SHARES = {"urgent": 0.25, "routine": 0.75}


def exponentials(rates):
    return {name: pq.Exponential(rate=rate) for name, rate in zip(SHARES, rates, strict=True)}


def two_classes(rate, service_rates, servers, patience_rates=None, room=None, order="fcfs"):
    patience = patience_rates and exponentials(patience_rates)
    gaps, service = pq.Exponential(rate=rate), exponentials(service_rates)
    return pq.Queue(gaps, service, servers, patience, room, classes=SHARES, order=order)


TRIAGE = two_classes(2, (0.5, 1.25), 3)
HEAVY = replace(
    TRIAGE,
    service={"urgent": pq.Lomax(shape=3.5, mean=2), "routine": pq.Lognormal(mean=0.6, sigma=1)},
)
LAST_COME = replace(mmc(3, 2, 2), order="lcfs")


@pytest.mark.parametrize("order", ["lcfs", "random"])
def test_other_orders_have_their_laws(order):
    queue = replace(mmc(3, 2, 2), order=order)
    assert_exact(pq.sample(queue, 40_000, rng=1), pq.theory.solve(queue))


@pytest.mark.parametrize("order", ["fcfs", "lcfs"])
def test_four_classes_with_one_law(order):
    classes = {"a": 6 / 21, "b": 4 / 21, "c": 6 / 21, "d": 5 / 21}
    queue = replace(mmc(21, 6, 5), classes=classes, order=order)
    draws, exact = pq.sample(queue, 40_000, rng=2), pq.theory.solve(queue)
    assert_exact(draws, exact)
    assert cells_p(draws.customer_class, list(classes.values())[:-1]) > LEVEL
    for kind, own in enumerate(exact.classes.values()):
        assert wait_p(draws.wait[draws.customer_class == kind], own) > LEVEL
        assert mean_p(draws.in_system_by_class[:, kind], own.mean_in_system) > LEVEL


CHAINS = {
    "branches": (2, (0.5, 1.25), 3),
    "branches, patience": (2, (0.5, 1.25), 3, (0.2, 1)),
    "branches, one law, patience": (1.5, (1, 1), 2, (1, 0.3)),
    "one law, a room, at random": (1.6, (1, 1), 2, None, 3, "random"),
    "one server, patience, last come": (1, (0.8, 2), 1, (0.2, 0.5), None, "lcfs"),
    "one server, patience, a room": (1, (0.8, 2), 1, (0.2, 0.5), 2),
    "no place to wait": (2, (0.5, 1.25), 3, None, 0),
}


@pytest.mark.parametrize("case", CHAINS)
def test_two_classes_agree_with_their_markov_chain(case):
    queue = two_classes(*CHAINS[case])
    rates = [queue.arrival_rate * share for share in SHARES.values()]
    _, service_rates, servers, patience_rates, *_ = (*CHAINS[case], None)
    chain = TwoClasses(rates, service_rates, servers, patience_rates or (0, 0), queue.waiting_room)
    draws = pq.sample(queue, 20_000, rng=3)
    assert np.array_equal(draws.in_system_by_class.sum(axis=1), draws.in_system)

    def pmf(kind):
        law = np.append(chain.in_system_pmf(kind), 0)
        return lambda counts: law[np.minimum(counts, len(law) - 1)]

    p_values = [count_p(draws.in_system, pmf(None)), count_p(draws.found, pmf(None))]
    if queue.waiting_room is not None:
        p_values.append(mean_p(draws.blocked, chain.p_blocked))
    for kind in range(2):
        p_values.append(count_p(draws.in_system_by_class[:, kind], pmf(kind)))
        own, edges = draws.customer_class == kind, np.array([0, 0.2, 0.5, 1, 2, 4])
        if queue.waiting_room != 0:
            offered = np.where(draws.blocked, 0, draws.offered_wait)
            for waits, sf in [(draws.wait, chain.wait_sf), (offered, chain.offered_wait_sf)]:
                cells = -np.diff(sf(kind, edges, queue.order), prepend=1)
                p_values.append(cells_p(np.searchsorted(edges, waits[own]), cells))
        if queue.patience is not None:
            p_values.append(mean_p(draws.abandoned[own], chain.p_abandon[kind]))
    assert min(p_values) > LEVEL, p_values


def test_one_server_with_heavy_tails_has_cobhams_means():
    laws = {"urgent": pq.Lomax(shape=4.5, mean=2), "routine": pq.Lognormal(mean=0.5, sigma=0.8)}
    queue = pq.Queue(pq.Exponential(rate=0.8), laws, 1, classes=SHARES)
    draws = pq.sample(queue, 60_000, rng=4)
    for kind, own in enumerate(pq.theory.solve(queue).classes.values()):
        assert mean_p(draws.wait[draws.customer_class == kind], own.mean_wait) > LEVEL
        assert mean_p(draws.in_system_by_class[:, kind], own.mean_in_system) > LEVEL


@pytest.mark.parametrize(
    "queue",
    [
        replace(HEAVY, interarrival=pq.Gamma(mean=0.5, cv=1.5)),
        pq.Queue(
            pq.Empirical([0, 0.1, 0.2]),
            {"urgent": 0.3, "routine": pq.Empirical([0, 0.1, 0.2])},
            2,
            classes=SHARES,
        ),
    ],
    ids=["heavy tails", "a lattice"],
)
def test_littles_law_joins_the_two_views_of_each_class(queue):
    """Arrivals are not Poisson, so the view at a random time and that of an arrival differ."""
    draws = pq.sample(queue, 20_000, rng=5)
    for kind, name in enumerate(SHARES):
        stay = (draws.customer_class == kind) * (draws.wait + queue.service[name].mean)
        assert mean_p(draws.in_system_by_class[:, kind] - queue.arrival_rate * stay, 0) > LEVEL


@pytest.mark.parametrize("supply", ["SERVICE", "TILTED_SERVICE", "LONG", "COVERING_LONG"])
def test_a_class_and_its_service_time_stay_together(supply):
    """With its change of measure undone, each supply has the joint law of a class and a time."""
    bound, is_long = starting_bound(HEAVY), "LONG" in supply
    drawn = bound.samplers(Clock())[getattr(supplies, supply)](np.random.default_rng(6), 200_000)
    kinds, threshold = drawn.view(np.int64) & 1, bound.split.bound
    undone = {"TILTED_SERVICE": np.exp(-bound.short_tilt()[0] * drawn), "COVERING_LONG": 1 / drawn}
    weights = undone.get(supply, np.ones(len(drawn)))
    low, high = (threshold, np.inf) if is_long else (0, threshold)
    for kind, (name, share) in enumerate(SHARES.items()):
        for time in (low, 1.3 * threshold if is_long else 0.3 * threshold):
            within = share * (HEAVY.service[name].sf(time) - HEAVY.service[name].sf(high))
            chance = within / (HEAVY.service.sf(low) - HEAVY.service.sf(high))
            size = weighted(bound.weights(), np.array([time])) if is_long else time
            assert mean_p(weights * (((kinds == kind) & (drawn > size)) - chance), 0) > LEVEL


def waits_from_exact_states(queue, n, first_gaps):
    setup, rng = prepare(queue, "pooled", None, math.inf), np.random.default_rng(7)
    forward, waits = OrderedForward(queue), []
    for state in exact_states(setup, n, np.random.SeedSequence(8), workers=1, max_memory=2**30):
        typical = forward.draw(rng, 1)._replace(gap=first_gaps.draw(rng, 1))
        fates, after = forward.serve(state, typical, rng)
        forward.follow(fates, after, rng, first=len(fates.wait) - 1)
        waits.append(fates.wait[-1])
    return np.array(waits)


def test_a_length_biased_next_gap_is_rejected():
    exact, biased = pq.theory.solve(LAST_COME), pq.Gamma(shape=2, rate=3)
    assert wait_p(waits_from_exact_states(LAST_COME, 4000, LAST_COME.interarrival), exact) > LEVEL
    assert wait_p(waits_from_exact_states(LAST_COME, 4000, biased), exact) < LEVEL


def test_exact_states_are_what_the_draws_arrivals_find():
    queue, root = two_classes(2.4, (0.5, 1.25), 3, (0.2, 0.1)), np.random.SeedSequence(9)
    setup = prepare(queue, "pooled", None, math.inf)
    n = block_size(setup) + 20
    states = exact_states(setup, n, root, workers=2, max_memory=2**30)
    found = [np.count_nonzero(state.busy) + len(state.service) for state in states]
    assert found == pq.sample(queue, n, rng=root).found.tolist()
    assert all(state.busy.all() for state in states if len(state.service))
    kinds, services, patience = map(np.concatenate, list(zip(*states, strict=True))[1:4])
    for kind, name in enumerate(SHARES):  # What is left of an exponential patience has its law.
        for times, law in [(services, queue.service[name]), (patience, queue.patience[name])]:
            assert stats.kstest(times[kinds == kind], "expon", (0, law.mean)).pvalue > LEVEL


def assert_prefix(shorter, longer):
    for field in set(Output._fields) - {"stream_state"}:
        whole = getattr(longer, field)
        assert np.array_equal(
            getattr(shorter, field), whole if whole is None else whole[: len(shorter)]
        )


@pytest.mark.parametrize("queue", [HEAVY, replace(LAST_COME, order="random")])
def test_neither_workers_nor_n_change_the_draws(queue):
    size = block_size(prepare(queue, "pooled", None, math.inf))
    longest = pq.sample(queue, size + 50, rng=1, vectors=True)
    for n in (1, 33, size + 1):
        assert_prefix(pq.sample(queue, n, rng=1, vectors=True, workers=2), longest)
    busy = np.count_nonzero(longest.residuals, axis=1)
    assert np.array_equal(busy, longest.in_system - longest.in_queue)
    assert longest.workload is None


def test_a_draw_that_runs_out_of_room_is_the_same_draw(monkeypatch):
    roomy = [pq.sample(HEAVY, 1, rng=seed) for seed in range(10)]
    cramped = feasibility._pilot(HEAVY)._replace(branches=1)
    monkeypatch.setattr(feasibility, "_pilot", lambda _: cramped)
    monkeypatch.setattr(workspace, "_FIRST_LINE", 1)
    monkeypatch.setattr(budget, "LONG_DRAW", 0.02)
    for seed, expected in enumerate(roomy):
        assert_prefix(pq.sample(HEAVY, 1, rng=seed), expected)


def test_the_first_start_does_not_change_the_law():
    draws = pq.sample(TRIAGE, 10_000, rng=10, first_inspection=1)
    for kind, mean in enumerate([0.305576, 1.354255]):  # From the Markov chain.
        assert mean_p(draws.wait[draws.customer_class == kind], mean) > LEVEL


@pytest.mark.parametrize(
    ("queue", "cause"),
    [
        (replace(TRIAGE, order="lcfs"), "a service law for each class.*any order but"),
        (replace(LAST_COME, patience=1), "patience.*any order but"),
        (replace(TRIAGE, waiting_room=4), "share a waiting room"),
        (replace(TRIAGE, servers=2, patience=1), r"no spare capacity \(ρ = 1.1\)"),
        (pq.Queue(0.1, 0.3, 3, 1, classes=SHARES), r"no spare capacity \(ρ = 1\)"),
        (replace(mmc(1.999_999, 1, 2), order="lcfs"), "1,000,000 customers or more"),
    ],
)
def test_what_is_not_proved_or_out_of_reach_is_refused(queue, cause):
    with pytest.raises(EnvelopeStaysOpen, match=cause):
        pq.sample(queue, 1, rng=1)


def test_a_hopeless_number_of_branches_is_refused_without_a_pilot(monkeypatch):
    monkeypatch.setattr(feasibility, "_pilot", None)
    laws = {name: pq.Exponential(mean=1 + kind / 10) for kind, name in enumerate("abcdefgh")}
    crowd = pq.Queue(pq.Exponential(rate=60), laws, 100, classes=dict.fromkeys(laws, 1 / 8))
    with pytest.raises(EnvelopeStaysOpen, match=r"too many orders.*8 classes, c = 100"):
        pq.sample(crowd, 1, rng=1)
    with pytest.raises(EnvelopeStaysOpen, match="too many orders"):
        prepare(TRIAGE, "pooled", None, math.inf, most_renewals=100)


def test_a_pilot_with_too_many_branches_refuses_the_queue(monkeypatch):
    monkeypatch.setattr(feasibility, "_MOST_CHILDREN", 100)
    monkeypatch.setattr(feasibility, "_FORECAST_ERROR", math.inf)
    monkeypatch.setattr(feasibility, "_pilot", feasibility._pilot.__wrapped__)
    with pytest.raises(EnvelopeStaysOpen, match=r"too many orders.*2 classes, c = 3"):
        pq.sample(TRIAGE, 1, rng=1)


@pytest.mark.parametrize(("queue", "kind"), [(TRIAGE, "with classes"), (LAST_COME, "'lcfs'")])
def test_the_papers_method_and_trace_say_that_they_do_not_apply(queue, kind):
    with pytest.raises(ValueError, match=f"paper's method cannot draw .*{kind}"):
        pq.sample(queue, 1, method="paper")
    with pytest.raises(ValueError, match="trace shows the two bounds of a first-come queue"):
        pq.trace(queue)


def test_draws_show_each_class():
    draws = pq.sample(TRIAGE, 500, rng=11)
    rows = [line.split() for line in str(draws).splitlines() if line.startswith("  urgent")]
    means = [draws.in_system_by_class[:, 0].mean(), draws.wait[draws.customer_class == 0].mean()]
    assert [float(row[1]) for row in rows] == pytest.approx(means, rel=1e-3)
    frame = draws.to_frame()
    assert np.array_equal(
        frame[["in_system_urgent", "in_system_routine"]], draws.in_system_by_class
    )
    assert np.array_equal(frame["customer_class"], draws.customer_class)
    curves = draws.plot("tail").lines
    assert [curve.get_label() for curve in curves] == list(SHARES)
    assert curves[1].get_ydata()[0] == pytest.approx(
        np.mean(draws.wait[draws.customer_class == 1] > 0)
    )
    lone = pq.sample(TRIAGE, 1, rng=11)
    assert len(lone.plot("tail").lines) == 1
    assert "1 exact draw" in str(lone)
