"""The workflow's tests must pass exact draws and catch biased ones. No sampler is used here."""

import numpy as np
import pytest
from scipy import stats
from toolkit.erlang import bars_of, fit_of_counts, fit_of_waits
from toolkit.exactness import InexactError, gate
from toolkit.inference import cell_starts, chi_square, power_law
from toolkit.records import write_json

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


def test_a_wide_law_gets_few_bars_that_cover_it():
    case = {"arrival_rate": 0.99, "service_rate": 1, "servers": 1}
    bars = bars_of(counts(np.random.default_rng(4), 0.99, 5000), case)
    assert len(bars) <= 32
    assert sum(bar["theory"] for bar in bars) > 0.998
    assert sum(bar["share"] for bar in bars) > 0.99


def test_the_exponent_of_a_power_law():
    fit = power_law([2, 4, 10], [7 * 2**3, 7 * 4**3, 7 * 10**3])
    assert (fit["value"], fit["constant"], fit["points"]) == pytest.approx((3, 7, 3))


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
