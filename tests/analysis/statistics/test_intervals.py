"""The intervals and the tally, on inputs whose answers are known without a queue."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import perfectq as pq
from perfectq.analysis.inference import intervals_of
from perfectq.analysis.measures.visits import Visits
from perfectq.analysis.runs.effort import Effort
from perfectq.analysis.runs.runner import stepper_for
from perfectq.analysis.runs.stepper import Stretch
from perfectq.analysis.runs.tally import Counting, Run, Tally
from perfectq.analysis.statistics.histogram import Histogram
from perfectq.analysis.statistics.intervals import Sums, mean_interval, share_band


def intervals(*jobs, scale=1.0, within=None):
    """The intervals of replications with these waits. Each is counted in two stretches."""
    queue, effort = pq.Queue(2 * scale, scale, 1), Effort(sum(map(len, jobs)), step=len(jobs[0][0]))
    counting = Counting(stepper_for(queue), effort, within)
    whole = Tally(counting, effort.replications)
    for waits in jobs:
        tally = Tally(counting, len(waits))
        for row, replication in enumerate(waits):
            for ends, part in zip((False, True), np.array_split(replication, 2), strict=True):
                tally.add(Stretch(slice(row, row + 1), Visits(part, part, part), ends), None)
        whole.merge(tally)
    return intervals_of(Run(queue, effort, within, whole.totals, whole.histograms), 0.95)


def test_a_narrow_symmetric_sample_gets_students_interval():
    x = 1000 + np.linspace(-1, 1, 30)
    interval = mean_interval(Sums.of(x), len(x), 0.9)
    expected = stats.ttest_1samp(x, 0).confidence_interval(0.9)
    assert (interval.low, interval.high) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("successes", [0, 1, 99, 100])
def test_an_event_hardly_seen_gets_the_exact_binomial_bound(successes):
    x = (np.arange(100) < successes).astype(float)[:, np.newaxis]
    _, low, high = share_band(Sums.of(x), 100, 0.95)
    assert (low[0], high[0]) == pytest.approx(stats.binomtest(successes, 100).proportion_ci())


@pytest.mark.parametrize("clusters", [0.5, 2, 5, 20, 100])
def test_rare_events_that_come_in_clusters_are_covered(clusters):
    rng, studies, replications = np.random.default_rng(1), 4000, 100
    seen = rng.poisson(clusters / replications, (replications, studies))
    shares = rng.gamma(seen / 2, 2.0) / 1000  # a cluster's size has mean 1 and variance 2
    _, low, high = share_band(Sums.of(shares), replications, 0.95)
    truth = clusters / replications / 1000
    covered = np.sum((low <= truth) & (truth <= high))
    assert stats.binomtest(covered, studies, 0.95, alternative="less").pvalue > 1e-5


def test_skewed_means_are_covered_where_students_interval_fails():
    x = np.random.default_rng(2).gamma(0.1, 10.0, (3000, 100))
    ours = [mean_interval(Sums.of(study), 100, 0.95) for study in x]
    covered = sum(interval.low <= 1 <= interval.high for interval in ours)
    student = np.sum(stats.ttest_1samp(x, 1, axis=1).pvalue > 0.05)
    assert stats.binomtest(covered, len(x), 0.95, alternative="less").pvalue > 1e-5
    assert stats.binomtest(student, len(x), 0.95, alternative="less").pvalue < 1e-5


@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(
    seed=st.integers(0, 1000),
    scale=st.sampled_from([1e-6, 1.0, 37.0, 1e6]),
    idle=st.floats(0, 0.9),
    level=st.floats(0.01, 0.99),
)
def test_the_tally_agrees_with_numpy(seed, scale, idle, level):
    rng = np.random.default_rng(seed)
    waits = rng.exponential(scale, (20, 51)) * (rng.random((20, 51)) > idle)
    found = intervals(waits[:7], waits[7:], scale=scale, within=scale)
    assert found["mean_wait"].estimate == pytest.approx(waits.mean())
    assert found["p_wait"].estimate == pytest.approx(np.mean(waits > 0))
    assert found["service_level"].estimate == pytest.approx(np.mean(waits <= scale))
    quantile = found.tail.quantile(level)
    expected = np.quantile(waits, level, method="inverted_cdf")
    assert quantile.estimate == pytest.approx(expected, rel=0.002, abs=0)
    assert quantile.estimate in waits
    assert quantile.low <= quantile.estimate <= quantile.high


def test_a_histogram_of_unequal_replications_gives_the_ratio_and_its_error():
    rng = np.random.default_rng(3)
    runs = [rng.poisson(1 + 3 * rng.random(), rng.poisson(30)) / 10 for _ in range(400)]
    whole, part = Histogram(0.3), Histogram(0.3)
    for index, times in enumerate([*runs, np.empty(0)]):
        (part if index % 2 else whole).count(times, 1, 1, ends=True)
    whole.merge(part)
    tail, counted = whole.tail(0.95), np.array([len(times) for times in runs])
    assert tail.last.tolist() == np.unique(np.concatenate(runs)).tolist()
    for at in range(5):
        beyond = np.array([np.sum(times > tail.last[at]) for times in runs])
        ratio = beyond.sum() / counted.sum()
        error = stats.sem(beyond - ratio * counted) / counted.mean()
        assert tail.share[at] == pytest.approx(ratio)
        assert tail.high[at] - tail.low[at] == pytest.approx(2 * 1.966 * error, rel=0.04)
    assert Histogram(1).tail(0.95) is None


def test_waits_far_from_the_scale_are_still_counted():
    found = intervals(np.tile([0.0, 1e-30, 1.0, 1e30], (100, 1)))
    tail = found.tail
    assert [tail.quantile(q).estimate for q in (0.2, 0.4, 0.6, 0.9)] == [0, 1e-30, 1, 1e30]


def test_rounding_does_not_make_a_lattice_wait_late():
    found = intervals(np.tile([0.1 + 0.2, 0.4], (10, 1)), within=0.3)
    assert found["service_level"].estimate == 0.5
