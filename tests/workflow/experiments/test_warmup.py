"""The warm-up experiment finds the bias that is there, and none that is not."""

from experiments.warmup.simulation import compare


def test_only_exact_starts_are_unbiased_in_heavy_traffic():
    design = {"servers": 2, "studies": 60, "replications": 40, "customers": 200, "discarded": 200}
    empty, warmed, exact = compare(utilisations=[0.95], seed=1, **design)
    assert empty["bias_high"] < warmed["bias_low"] < warmed["bias_high"] < 0
    assert max(empty["coverage"], warmed["coverage"]) < 0.7 < exact["coverage"]
    assert abs(exact["bias"]) < 1.2 * (exact["bias_high"] - exact["bias_low"])  # 4.8 std. errors
