"""`staff` against exact theory."""

import itertools
import json

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import perfectq as pq
from perfectq.analysis.measures.shrinkage import people_for

CALLS = {"interarrival": pq.Exponential(mean=20), "service": pq.Exponential(mean=200)}
SMALL = {"interarrival": pq.Exponential(rate=3), "service": pq.Exponential(rate=2)}
SURE = 0.99999


def theory(laws, servers):
    return pq.theory.solve(pq.Queue(**laws, servers=servers))


def verdicts(result):
    return {row["servers"]: row["verdict"] for row in result.rows()}


@pytest.mark.parametrize(
    ("target", "met"),
    [
        ({"service_level": 0.8, "within": 20}, lambda state: state.wait_sf(20) <= 0.2),
        ({"mean_wait": 3}, lambda state: state.mean_wait <= 3),
        ({"p_wait": 0.35}, lambda state: state.p_wait <= 0.35),
    ],
    ids=["service_level", "mean_wait", "p_wait"],
)
def test_a_markov_queue_gets_erlang_cs_answer(target, met):
    right = next(c for c in itertools.count(11) if met(theory(CALLS, c)))
    result = pq.staff(**CALLS, **target, confidence=SURE, rng=1)
    assert result.servers == result.erlang_c_servers == right
    assert result.conclusive
    assert verdicts(result) == {right - 1: "misses", right: "meets", right + 1: "meets"}
    assert all(row["low"] < row["erlang_c"] < row["high"] for row in result.rows())


@pytest.mark.parametrize("cv", [0.25, 2])
def test_the_search_finds_an_answer_far_from_erlang_c(cv):
    laws = {"interarrival": pq.Gamma(mean=1, cv=cv), "service": pq.Exponential(mean=12.5)}
    right = next(c for c in itertools.count(13) if theory(laws, c).p_wait <= 0.1)
    result = pq.staff(**laws, p_wait=0.1, confidence=SURE, rng=1)
    assert (result.servers, result.conclusive) == (right, True)
    assert abs(result.erlang_c_servers - right) >= 2
    assert {right - 1, right + 1, result.erlang_c_servers} <= verdicts(result).keys()
    assert f"would say {result.erlang_c_servers}" in str(result)


def test_a_close_count_gets_more_customers():
    result = pq.staff(**SMALL, p_wait=theory(SMALL, 3).p_wait * 1.004, confidence=SURE, rng=1)
    customers = {row["servers"]: row["customers"] for row in result.rows()}
    assert (result.servers, result.conclusive) == (3, True)
    assert customers[3] > max(customers[2], customers[4])


def test_counts_that_cannot_be_separated_are_said_to_be():
    tie = theory(SMALL, 3).p_wait
    result = pq.staff(**SMALL, p_wait=tie, customers=1_000_000, confidence=SURE, rng=1)
    assert (result.servers, result.conclusive) == (4, False)
    assert verdicts(result) == {2: "misses", 3: "undecided", 4: "meets", 5: "meets"}
    assert "cannot separate 3 from 4 servers" in str(result)


def test_repeated_runs_at_a_tie_stay_within_the_risk(monkeypatch):
    monkeypatch.setattr("perfectq.analysis.staffing.search._FIRST_RUN", 1000)
    rng, tie = np.random.default_rng(1), theory(SMALL, 3).p_wait
    results = [
        pq.staff(**SMALL, p_wait=tie, customers=21_000, confidence=0.7, rng=rng) for _ in range(50)
    ]
    wrong = sum(verdicts(result)[3] != "undecided" for result in results)
    assert stats.binomtest(wrong, len(results), 0.3, alternative="greater").pvalue > 1e-4


def test_an_unstable_neighbour_is_named():
    result = pq.staff(**SMALL, p_wait=0.9, rng=1)
    assert (result.servers, result.conclusive) == (2, True)
    assert verdicts(result)[1] == "unstable"


def test_shrinkage_adds_people():
    result = pq.staff(**SMALL, p_wait=0.9, shrinkage=0.35, customers=10_000, rng=1)
    assert (result.servers, result.people, result.to_dict()["people"]) == (2, 4, 4)
    assert "With 35% shrinkage, schedule 4 people" in result.conclusion
    assert pq.staff(**SMALL, p_wait=0.9, customers=10_000, rng=1).people is None
    assert people_for(21, 0.3) == 30  # 21 / 0.7 rounds to just above 30.


def test_one_server_can_be_enough():
    result = pq.staff(interarrival=pq.Exponential(mean=10), service=1, p_wait=0.5, rng=1)
    assert verdicts(result) == {1: "meets", 2: "meets"}


def test_a_barely_stable_count_is_ruled_out_without_exact_draws():
    laws = {"interarrival": pq.Exponential(rate=1.999999), "service": pq.Exponential(rate=1)}
    result = pq.staff(**laws, p_wait=0.6, rng=1)
    barely = result.rows()[0]
    assert (result.servers, result.conclusive) == (3, True)
    assert (barely["servers"], barely["verdict"], barely["estimate"]) == (2, "misses", None)


def test_empty_starts_never_show_that_a_count_is_enough():
    laws = {"interarrival": pq.Exponential(rate=1.999999), "service": pq.Exponential(rate=1)}
    result = pq.staff(**laws, mean_wait=1000, customers=100_000, rng=1)
    assert (result.servers, verdicts(result)[2]) == (3, "undecided")


def test_a_count_refused_for_memory_is_ruled_out_all_the_same():
    laws = {"interarrival": pq.Exponential(rate=1.98), "service": pq.Exponential(rate=1)}
    with pytest.raises(ValueError, match="max_memory"):
        pq.sample(pq.Queue(**laws, servers=2), 1, max_memory=2**19)
    result = pq.staff(**laws, p_wait=0.6, max_memory=2**19, rng=1)
    assert (result.servers, result.conclusive) == (3, True)


def test_a_strict_target_is_shown_for_a_queue_where_nobody_waits():
    with pytest.warns(UserWarning, match="A bare number is a constant"):
        result = pq.staff(interarrival=1, service=2.5, service_level=0.99, within=0, rng=1)
    assert (result.servers, result.conclusive) == (3, True)


def test_a_target_too_strict_for_the_sample_is_said_to_be():
    result = pq.staff(**SMALL, p_wait=3e-4, customers=20_000, rng=1)
    assert not result.conclusive
    assert "cannot show" in result.conclusion


def test_the_table_has_the_digits_that_a_strict_target_needs():
    result = pq.staff(**SMALL, service_level=0.9999, within=1, customers=100_000, rng=1)
    assert f"1 - {theory(SMALL, result.servers).wait_sf(1):.1e}" in str(result)
    assert f"{result.rows()[-1]['low']:.6f}" in str(result)


def test_a_load_of_one_up_to_rounding_is_shown_as_one():
    with pytest.warns(UserWarning, match="A bare number is a constant"):
        result = pq.staff(interarrival=0.1, service=0.3, p_wait=0.5, customers=1000, rng=1)
    assert ["3", "1.000"] in [line.split()[:2] for line in str(result).splitlines()]


def test_a_seed_gives_one_result_whatever_workers_is():
    one, two = (pq.staff(**SMALL, mean_wait=0.1, rng=5, workers=n).to_dict() for n in (1, 2))
    assert json.loads(json.dumps(one, allow_nan=False)) == two


def test_a_mean_wait_under_heavy_tails_gets_a_warning():
    service = pq.Lomax(shape=2.5, mean=1)
    with (
        pytest.warns(UserWarning, match="too rare"),
        pytest.warns(UserWarning, match="no finite variance"),
    ):
        pq.staff(interarrival=2, service=service, mean_wait=5, customers=1000, rng=1)


def test_an_infinite_mean_wait_is_a_miss_and_each_warning_comes_once():
    laws = {"interarrival": pq.Exponential(rate=0.3), "service": pq.Lomax(shape=1.95, mean=1)}
    with pytest.warns((UserWarning, RuntimeWarning)) as caught:
        result = pq.staff(**laws, mean_wait=1000, customers=1000, rng=1)
    assert [warning.category for warning in caught] == [UserWarning, RuntimeWarning]
    assert (result.erlang_c_servers, verdicts(result)[1]) == (1, "misses")
    assert "infinite" in result.plot(ax=Figure().subplots()).get_legend_handles_labels()[1]


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ({}, ValueError, "exactly one target"),
        ({"p_wait": 0.1, "mean_wait": 1}, ValueError, "got mean_wait and p_wait"),
        ({"service_level": 0.8}, ValueError, "needs within"),
        ({"service_level": 80, "within": 20}, ValueError, "write 0.8"),
        ({"service_level": 1, "within": 20}, ValueError, "service_level"),
        ({"p_wait": 0.1, "within": 20}, ValueError, "within goes with service_level"),
        ({"mean_wait": 0}, ValueError, "mean_wait"),
        ({"p_wait": 0.1, "service": "slow"}, TypeError, "service"),
        ({"p_wait": 0.1, "interarrival": 0}, ValueError, "interarrival"),
        ({"p_wait": 0.1, "method": "quick"}, ValueError, "method"),
        ({"p_wait": 0.1, "max_memory": -1}, ValueError, "max_memory"),
        ({"p_wait": 0.1, "max_memory": 1}, ValueError, "max_memory"),
        ({"p_wait": 0.1, "customers": 5}, ValueError, "customers"),
        ({"p_wait": 0.1, "shrinkage": 35}, ValueError, "write 0.35"),
        ({"p_wait": 1e-12}, ValueError, "too few to show"),
        ({"service_level": 0.999, "within": 1, "customers": 1000}, ValueError, "too few to show"),
    ],
)
def test_bad_input_names_its_cause(arguments, error, cause):
    with pytest.raises(error, match=cause):
        pq.staff(**{**SMALL, **arguments})
