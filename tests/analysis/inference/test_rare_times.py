"""Times too rare: the interval covers, or a warning says why it may not."""

import warnings

import numpy as np
import pytest
from scipy import stats

import perfectq as pq
from perfectq.analysis.inference.rare_events import RareEventAllowance

EXPONENTIAL = pq.Exponential(mean=1)


def rarely(chance, mean, usually=1.0):
    return pq.Hyperexponential(probabilities=[1 - chance, chance], rates=[1 / usually, 1 / mean])


RARE_LONG = {"interarrival": pq.Exponential(rate=0.9), "service": rarely(1e-6, 5000)}
OUTLIER = {
    "interarrival": pq.Exponential(rate=0.4975),
    "service": pq.Empirical(np.append(np.random.default_rng(1).exponential(size=199_999), 1000)),
}

OVERLAPS = {
    "interarrival": pq.Exponential(rate=0.3),
    "service": pq.Mixture(
        laws=[EXPONENTIAL, pq.Erlang(phases=4, mean=300)], probabilities=[1 - 2e-4, 2e-4]
    ),
}


@pytest.mark.parametrize(
    ("queue", "times"),
    [
        (pq.Queue(**RARE_LONG, servers=2), "Service times"),
        (pq.Queue(**OVERLAPS, servers=2), "Service times"),
        (pq.Queue(pq.Exponential(rate=0.5), rarely(1e-6, 5000), 1), "Service times"),
        (pq.Queue(EXPONENTIAL, rarely(1e-6, 50_000), 3, patience=0), "Service times"),
        (pq.Queue(rarely(1e-5, 1e4, 0.505), EXPONENTIAL, 2), "Gaps"),
        (pq.Queue(0.5, EXPONENTIAL, 2, patience=rarely(1e-6, 1000, 1e-6)), "Patience times"),
    ],
    ids=["a spare server", "two at once", "none spare", "loss", "gaps", "patience"],
)
def test_the_warning_names_the_law_and_the_run_that_would_do(queue, times):
    with pytest.warns(
        UserWarning, match=rf"^{times} over .* too rare.* about [\d,]+ cust"
    ) as caught:
        result = pq.estimate(queue, customers=100_000, rng=1)
    assert str(caught[0].message) in result.warnings
    assert result.warnings == result.notes == tuple(result.to_dict(complete=True)["warnings"])


@pytest.mark.filterwarnings("ignore:.*too rare")
@pytest.mark.parametrize(
    "queue",
    [
        pq.Queue(**RARE_LONG, servers=2),
        pq.Queue(**OUTLIER, servers=1),
        pq.Queue(**OVERLAPS, servers=2),
    ],
    ids=["a spare server", "an outlier", "two at once"],
)
def test_the_intervals_cover_all_the_same(queue):
    exact = pq.theory.solve(queue)
    results = [pq.estimate(queue, customers=100_000, within=12, rng=seed) for seed in range(40)]
    values = exact.mean_wait, exact.p_wait, exact.service_level(12)
    for name, value in zip(("mean_wait", "p_wait", "service_level"), values, strict=True):
        hits = sum(getattr(r, name).low <= value <= getattr(r, name).high for r in results)
        assert stats.binomtest(hits, 40, 0.95, alternative="less").pvalue > 1e-5, name


@pytest.mark.filterwarnings("ignore:.*too rare")
@pytest.mark.parametrize(
    ("laws", "target", "too_few"),
    [(RARE_LONG, {"mean_wait": 0.32}, 2), (OUTLIER, {"service_level": 0.996, "within": 12}, 1)],
    ids=["mean wait", "service level"],
)
def test_staff_is_not_fooled_by_what_it_has_not_seen(laws, target, too_few):
    answers = [pq.staff(**laws, **target, customers=400_000, rng=seed) for seed in range(8)]
    servers = [answer.servers for answer in answers]
    assert min(servers) == np.median(servers) == too_few + 1
    # About one search in ten cannot show that this is enough, and says so.
    assert not any(answer.conclusive for answer in answers if answer.servers > too_few + 1)


def test_staff_says_why_it_cannot_decide():
    with pytest.warns(UserWarning, match="too rare"):
        result = pq.staff(**RARE_LONG, mean_wait=0.32, customers=200_000, rng=1)
    assert not result.conclusive
    assert any("too rare" in text for text in result.to_dict()["warnings"])


@pytest.mark.parametrize("shape", [2.1, 2.5, 4])
def test_the_allowance_holds_a_power_tails_part_of_pollaczeks_formula(shape):
    queue = pq.Queue(pq.Exponential(rate=0.5), pq.Lomax(shape=shape, scale=1), 1)
    reach = 1e5 ** (1 / shape)  # One more than the time that a run of a million exceeds ten times.
    second_moment = 2e-5 * (reach**2 / (shape - 2) - reach / (shape - 1))
    exact = 0.5 * second_moment / 2 / (1 - queue.utilisation)
    assert exact < RareEventAllowance(queue, 10**6, 100, 0).added_wait(0, 0.5) < 1.4 * exact


@pytest.mark.parametrize(
    "queue",
    [
        pq.Queue(pq.Exponential(rate=1.8), EXPONENTIAL, 2),
        pq.Queue(pq.Exponential(rate=10), pq.Lognormal(mean=1, cv=1.5), 12),
        pq.Queue(pq.Hyperexponential(mean=1, cv=3), pq.Gamma(mean=3, cv=2), 5),
        pq.Queue(pq.Lognormal(mean=1, cv=1), pq.Weibull(mean=0.7, shape=0.7), 1),
        pq.Queue(
            pq.Exponential(rate=20), pq.Lognormal(mean=1, cv=1), 20, pq.Lognormal(mean=1, cv=1)
        ),
        pq.Queue(pq.Exponential(rate=100), pq.Lognormal(mean=1, cv=2), 108),
        pq.Queue(pq.Exponential(rate=10), pq.Hyperexponential(mean=1, cv=3), 20),
        pq.Queue(0.1, pq.Discrete(values=[0.9, 2.9], probabilities=[0.95, 0.05]), 12),
    ],
    ids=["M/M/2", "calls", "bursty", "one server", "patience", "many", "two kinds", "two values"],
)
def test_an_ordinary_queue_gets_no_warning_and_hardly_any_allowance(queue, monkeypatch):
    def run():
        return pq.estimate(queue, within=0.1, control_variates=False, rng=1)

    with warnings.catch_warnings(action="error"):
        result = run()
    assert result.warnings == ()
    monkeypatch.setattr("perfectq.analysis.inference.rare_events._SAFETY", 0)
    for name, bare in run().to_dict().items():
        ours = getattr(result, name)
        assert ours.high - ours.low <= 1.15 * (bare["high"] - bare["low"]), name
