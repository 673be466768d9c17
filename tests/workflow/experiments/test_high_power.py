import numpy as np
from experiments.high_power.statistics import rate_error, smallest_effect
from scipy import stats
from toolkit.erlang import fit_of_counts

MM1 = {"arrival_rate": 1, "service_rate": 2, "servers": 1}


def test_the_smallest_effect_is_detected_with_the_stated_power():
    rng, draws = np.random.default_rng(3), 50_000
    error = rate_error(MM1, draws, smallest_effect(MM1, draws, level=1e-3, power=0.8))
    batches = (rng.geometric(1 - 0.5 * (1 - error), draws) - 1 for _ in range(300))
    p_values = [fit_of_counts(counts, MM1).p for counts in batches]
    assert stats.binomtest(sum(p < 1e-3 for p in p_values), 300, 0.8).pvalue > 1e-4
