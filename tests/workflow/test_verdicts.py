"""The workflow's tests must pass exact draws and catch biased ones. No sampler is used here."""

import numpy as np
import pytest
from experiments.claims.on_complexity import complexity_claims
from experiments.claims.render import in_brief
from experiments.claims.verdicts import Claim, decide
from experiments.erlang import bars_of, fit_of_counts, fit_of_waits
from experiments.exactness import InexactError, gate
from experiments.high_power.statistics import rate_error, smallest_effect
from experiments.inference import cell_starts, chi_square, exponent_of
from experiments.records import write_json
from scipy import stats

MM1 = {"arrival_rate": 1, "service_rate": 2, "servers": 1}


def counts(rng, rho, size):
    return rng.geometric(1 - rho, size) - 1


def test_sparse_cells_are_pooled_at_both_ends():
    expected = np.array([0, 1, 4, 6, 50, 30, 7, 4, 2, 0.0])
    assert np.add.reduceat(expected, cell_starts(expected)).tolist() == [11, 50, 30, 13]
    assert chi_square(np.array([5, 0]), np.array([0.9, 0.1])).degrees_of_freedom == 0


def test_p_values_are_uniform_for_exact_draws():
    rng = np.random.default_rng(1)
    of_counts = [fit_of_counts(counts(rng, 0.5, 5000), MM1).p for _ in range(200)]
    waits = rng.exponential(size=(200, 5000)) * (rng.random((200, 5000)) < 0.5)
    of_waits = [fit_of_waits(batch, MM1).p for batch in waits]
    assert stats.kstest(of_counts + of_waits, "uniform").pvalue > 1e-4


def test_waits_with_a_cut_tail_are_caught():
    rng = np.random.default_rng(2)
    waits = rng.exponential(size=200_000) * (rng.random(200_000) < 0.5)
    assert fit_of_waits(waits[waits < 6], MM1).p < 1e-6


def test_the_smallest_effect_is_detected_with_the_stated_power():
    rng, draws = np.random.default_rng(3), 50_000
    error = rate_error(MM1, draws, smallest_effect(MM1, draws, level=1e-3, power=0.8))
    p_values = [fit_of_counts(counts(rng, 0.5 * (1 - error), draws), MM1).p for _ in range(300)]
    assert stats.binomtest(sum(p < 1e-3 for p in p_values), 300, 0.8).pvalue > 1e-4


def test_a_wide_law_gets_few_bars_that_cover_it():
    case = {"arrival_rate": 0.99, "service_rate": 1, "servers": 1}
    bars = bars_of(counts(np.random.default_rng(4), 0.99, 5000), case)
    assert len(bars) <= 32
    assert sum(bar["theory"] for bar in bars) > 0.998
    assert sum(bar["share"] for bar in bars) > 0.99


def test_the_exponent_of_a_power_law():
    exponent, constant = exponent_of([0.5, 0.75, 0.9], [7 * 2**3, 7 * 4**3, 7 * 10**3])
    assert (exponent.value, constant) == pytest.approx((3, 7))


@pytest.mark.parametrize(("exponent", "differs"), [(1, True), (1.7, False), (3, True)])
def test_growth_differs_only_beyond_the_tolerance(exponent, differs):
    interval = {"low": exponent - 0.03, "high": exponent + 0.03}
    fit = {"value": exponent, "error": 0.01, **interval, "utilisations": [0.5, 0.6, 0.7, 0.8]}
    results = {"rows": [], "inspections": [], "claimed_exponent": 2}
    (growth,) = complexity_claims(results | {"fits": {"paper_where_printed": fit}}, 5000, 0.5)
    assert (growth.p < 0.01) == differs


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


@pytest.mark.parametrize("p", [1e-7, float("nan")])
def test_the_gate_fails_and_names_the_experiment(tmp_path, p):
    checks = [
        {"experiment": "sound", "quantity": "wait", "p": 1e-5},
        {"experiment": "biased", "quantity": "wait", "p": p},
    ]
    write_json(tmp_path / "in.json", {"checks": checks})
    with pytest.raises(InexactError, match=r"\(biased, wait: p = \S+\)"):
        gate([tmp_path / "in.json"], tmp_path / "passed.json", level=1e-6)
    assert not (tmp_path / "passed.json").exists()
