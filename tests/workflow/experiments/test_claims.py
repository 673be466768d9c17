import numpy as np
import pytest
from experiments.claims.on_complexity import complexity_claims
from experiments.claims.on_growth import arrival_rate_claims, formula_claims
from experiments.claims.on_theory import finite_mean_claims
from experiments.claims.render import in_brief
from experiments.claims.verdicts import Claim, decide
from experiments.coalescence_tail.statistics import tail_index
from experiments.cost_formula.simulation import fits_of


@pytest.mark.parametrize(
    ("exponent", "error", "verdict"),
    [
        (1, 0.01, "differs"),
        (3, 0.01, "differs"),
        (3, 0, "differs"),
        (1.7, 0.01, "reproduced"),
        (2, 0, "reproduced"),
        (2, 1, "inconclusive"),
        (1, 1, "inconclusive"),
        (1.52, 0.01, "inconclusive"),
        (2.48, 0.01, "inconclusive"),
    ],
)
def test_noise_cannot_reproduce_an_order_of_growth(exponent, error, verdict):
    interval = {"low": exponent - 3 * error, "high": exponent + 3 * error}
    fit = {"value": exponent, "error": error, **interval, "points": 5}
    results = {"rows": [], "inspections": [], "claimed_exponent": 2}
    claims = complexity_claims(results | {"fits": {"paper_where_printed": fit}}, 5000, 0.5)
    assert verdicts(*claims) == [verdict]


@pytest.mark.parametrize(
    ("in_servers", "in_load", "expected"),
    [
        (1, 2, ["reproduced"] * 2),
        (2, 2, ["differs", "reproduced"]),
        (1, 0, ["reproduced", "differs"]),
    ],
)
def test_each_factor_of_the_cost_formula_is_judged_by_itself(in_servers, in_load, expected):
    queues = [("servers", c, 0.8) for c in (1, 4, 9)]
    queues += [("utilisation", 2, rho) for rho in (0.5, 0.7, 0.9)]
    rows = [
        {"varied": varied, "servers": c, "utilisation": rho, "mean_time": c / (1 - rho)}
        | {"mean_renewals": 7 * (c + 1) ** in_servers / (1 - rho) ** in_load * c / (1 - rho)}
        for varied, c, rho in queues
    ]
    assert verdicts(*formula_claims({"rows": rows, "fits": fits_of(rows)}, 0.5)) == expected


@pytest.mark.parametrize(("power", "verdict"), [(1, "reproduced"), (0, "differs")])
def test_the_factor_in_the_arrival_rate(power, verdict):
    rows = [
        {
            "arrival_rate": rate,
            "scaled_renewals": 3 * rate**power + rate / 100,
            "paper_scaled": rate,
        }
        for rate in (5, 6, 7, 8, 9)
    ]
    assert verdicts(*arrival_rate_claims({"rows": rows}, 0.5)) == [verdict]


@pytest.mark.parametrize(
    ("index", "verdict"), [(0.7, "differs"), (1, "inconclusive"), (1.5, "consistent")]
)
def test_a_finite_mean_is_at_best_consistent(index, verdict):
    times = 10 * (1 + np.random.default_rng(5).pareto(index, 200_000))
    row = tail_index(10 * 2 ** np.ceil(np.log2(times / 10)), share=0.01)
    assert row["tail_index"] == pytest.approx(index, rel=0.15)
    assert verdicts(*finite_mean_claims([row | {"service_index": 3}])) == [verdict]


def test_a_tail_too_short_to_fit_gets_no_verdict():
    row = tail_index(np.array([10] * 99 + [20]), share=0.01)
    assert verdicts(*finite_mean_claims([row | {"service_index": 3}])) == ["not comparable"]


@pytest.mark.parametrize(("printed", "differs"), [((300, 6000), False), ((100, 2400), True)])
def test_a_constant_factor_does_not_change_the_rise_of_the_renewals(printed, differs):
    index = {"paper_index": 1, "mean_inspection_index": 1, "index_low": 1, "index_high": 1}
    rows = [
        {"utilisation": rho, "runs": 5000, "mean_renewals": ours, "renewals_error": ours / 100}
        | {"paper_renewals": theirs, "index_p": 1, **index}
        for rho, ours, theirs in zip((0.5, 0.9), (100, 2000), printed, strict=True)
    ]
    results = {"rows": rows, "inspections": [], "fits": {"paper_where_printed": None}}
    *_, rise = complexity_claims(results, 5000, 0.5)
    assert (rise.p < 0.01) == differs


def claim(p, **options):
    return Claim(source="s", summary="a", claim="", paper="", ours="", test="", p=p, **options)


def verdicts(*claims):
    return [row["verdict"] for row in decide(claims, level=0.01, exactness_level=1e-6)]


def test_verdicts_allow_for_multiple_testing():
    assert verdicts(claim(0.006), claim(None)) == ["differs", "not comparable"]
    assert verdicts(claim(0.006), claim(0.5)) == ["reproduced", "reproduced"]
    exact = [claim(p, of_exactness=True) for p in (1e-5, 1e-7)]
    assert verdicts(*exact) == ["reproduced", "differs"]


def test_the_brief_table_does_not_hide_a_claim_that_differs():
    claims = [claim(0.5, instead="unseen"), claim(1e-9, instead="it is less"), claim(0.7)]
    (line,) = in_brief(decide(claims, 0.01, 1e-6))
    assert line["verdict"] == "reproduced (2 of 3), differs (1 of 3): it is less"
