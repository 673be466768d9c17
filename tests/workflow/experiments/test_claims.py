import pytest
from experiments.claims.on_complexity import complexity_claims
from experiments.claims.render import in_brief
from experiments.claims.verdicts import Claim, decide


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
