"""The experiment on Cobham's formula with a pooled law of service."""

import pytest
from chains import TwoClasses
from experiments.pooled_service.simulation import approximations, simulate, two_classes
from toolkit.records import read_json


@pytest.mark.parametrize(
    ("servers", "ratio", "exact"), [(3, 1, "pooled"), (3, 1, "scaled"), (1, 3, "scaled")]
)
def test_each_approximation_is_exact_where_it_should_be(servers, ratio, exact):
    queue = two_classes(servers, ratio, 0.5, 0.25)
    assert (queue.service.mean, queue.utilisation) == pytest.approx((1, 0.5))
    rates = [1 / law.mean for law in dict(queue.service).values()]
    chain = TwoClasses((0.125 * servers, 0.375 * servers), rates, servers)
    assert [row[exact] for row in approximations(queue).values()] == pytest.approx(chain.mean_wait)


def test_the_rows_hold_the_waits_of_the_markov_chain(tmp_path):
    settings = {"utilisation": 0.5, "urgent_share": 0.25, "customers": 400_000}
    simulate(tmp_path / "a.json", 1, servers=[2], ratios=[5], **settings)
    exact = TwoClasses((0.25, 0.75), (0.4, 2), 2).mean_wait
    for row, wait in zip(read_json(tmp_path / "a.json"), exact, strict=True):
        assert abs(row["mean_wait"] - wait) < row["high"] - row["low"] < abs(row["pooled"] - wait)
