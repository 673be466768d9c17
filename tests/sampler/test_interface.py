"""Seeds, workers, arguments and limits."""

import math
import signal
import subprocess
import sys

import numpy as np
import pytest
from exactness import METHODS, mmc
from scipy import stats

import perfectq as pq
from perfectq.sampler.engine import budget
from perfectq.sampler.engine.blocks import block_size
from perfectq.sampler.kernel.observation import Output
from perfectq.sampler.sample import prepare

QUEUE = mmc(3, 2, 2)
HEAVY = pq.Queue(pq.Exponential(rate=1.5), pq.Lognormal(mean=1, sigma=1), 2)
IMPATIENT = pq.Queue(HEAVY.interarrival, HEAVY.service, 2, pq.Exponential(mean=2))
HEAVY_CASES = [*((HEAVY, method) for method in METHODS), (IMPATIENT, "envelope")]


def assert_prefix(shorter, longer):
    for field in set(Output._fields) - {"stream_state"}:
        whole = getattr(longer, field)
        expected = None if whole is None else whole[: len(shorter)]
        assert np.array_equal(getattr(shorter, field), expected)


@pytest.mark.parametrize(("queue", "method"), [*((QUEUE, m) for m in METHODS), *HEAVY_CASES])
def test_neither_workers_nor_n_change_the_draws(queue, method):
    size = block_size(prepare(queue, method, None, math.inf))
    options = {"rng": 1, "method": method, "vectors": True}
    longest = pq.sample(queue, 2 * size + 50, **options)
    assert_prefix(pq.sample(queue, len(longest), workers=3, **options), longest)
    for n in (1, 33, size + 1):
        assert_prefix(pq.sample(queue, n, workers=2, **options), longest)
    assert_prefix(pq.trace(queue, rng=1, method=method).draw, longest)
    assert len(np.unique(longest.age)) == len(longest)


@pytest.mark.parametrize(("queue", "method"), HEAVY_CASES)
def test_a_draw_that_runs_out_of_room_is_the_same_draw(queue, method, monkeypatch):
    options = {"method": method, "vectors": True}
    roomy = [pq.sample(queue, 1, rng=seed, **options) for seed in range(20)]
    monkeypatch.setattr(budget, "LONG_DRAW", 0.02)
    for seed, expected in enumerate(roomy):
        assert_prefix(pq.sample(queue, 1, rng=seed, **options), expected)


def test_vectors_are_optional_and_change_nothing_else():
    plain, full = pq.sample(QUEUE, 100, rng=1), pq.sample(QUEUE, 100, rng=1, vectors=True)
    assert plain.residuals is None
    assert plain.workload is None
    assert full.residuals.shape == full.workload.shape == (100, 2)
    assert np.array_equal(plain.wait, full.wait)


def test_without_patience_nobody_gives_up_and_no_table_says_so():
    draws = pq.sample(QUEUE, 100, rng=1)
    assert np.array_equal(draws.offered_wait, draws.wait)
    assert draws.abandoned.tolist() == [False] * 100
    for shown, expected in ((draws, False), (pq.sample(IMPATIENT, 100, rng=1), True)):
        for name in ("offered_wait", "abandoned"):
            assert (name in shown.to_frame()) == (name in repr(shown)) == expected


def test_rng_follows_scipys_convention():
    def ages(rng):
        return pq.sample(QUEUE, 5, rng=rng).age.tolist()

    sequence, generator = np.random.SeedSequence(7), np.random.default_rng(7)
    assert ages(7) == ages(sequence) == ages(sequence) != ages(8)
    assert ages(generator) == ages(np.random.default_rng(7)) != ages(generator)
    assert ages(sequence.spawn(1)[0]) != ages(7)
    unseeded = pq.sample(QUEUE, 5)
    assert ages(np.random.SeedSequence(**unseeded.seed)) == unseeded.age.tolist() != ages(None)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((1, 2.5, 2), ValueError, r"ρ = 1\.25.*at least 3 servers"),
        ((1, pq.Exponential(mean=2), 2), ValueError, r"unstable: ρ = 1,.*at least 3 servers"),
        ((1, 2, 2), ValueError, r"^with constant.*ρ = 1, nobody waits.*at least 3 servers"),
        ((0.1, 0.3, 3), ValueError, r"ρ = 1, nobody waits.*at least 4 servers"),
        ((1, 2, 1, -1), ValueError, "patience"),
        ((1, 2, 1, math.inf), ValueError, "patience"),
        ((1, 2, 1, 1e170), ValueError, "patience.*unit of time"),
        ((1, 2, 1, False), TypeError, "patience"),
        ((1, 0.5, 0), ValueError, "servers"),
        ((1, 0.5, 1.5), ValueError, "servers"),
        ((1, 0.5, math.nan), ValueError, "servers"),
        ((1, 0.5, math.inf), ValueError, "servers"),
        ((1, 0.5, True), TypeError, "servers"),
        ((1, 0.5, "2"), TypeError, "servers"),
        ((math.nan, 0.5, 1), ValueError, "interarrival"),
        ((1, -0.5, 1), ValueError, "service"),
        ((0, 0.5, 1), ValueError, "interarrival"),
        ((1, stats.norm(0.5), 1), ValueError, "service.*negative"),
        ((1e170, 1, 1), ValueError, "interarrival.*unit of time"),
        ((1, 1e-170, 1), ValueError, "service.*unit of time"),
        ((1, "fast", 1), TypeError, "service"),
    ],
)
def test_a_bad_queue_is_refused(arguments, error, message):
    with pytest.raises(error, match=message):
        pq.Queue(*arguments)


def test_patience_is_part_of_a_queue_and_allows_any_load():
    plain, loss = pq.Queue(2, 1, 1), pq.Queue(2, 1, 1, patience=0)
    assert (plain.patience, loss.patience) == (None, pq.Constant(0))
    assert len({plain, loss, pq.Queue(2, 1, 1, pq.Constant(0))}) == 2
    assert repr(plain).endswith("servers=1)")
    assert repr(loss).endswith("servers=1, patience=Constant(value=0))")
    assert pq.Queue(1, 6, 2, patience=stats.expon()).utilisation == 3


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("queue", "M/M/2", TypeError),
        ("n", 0, ValueError),
        ("n", 2.5, ValueError),
        ("n", None, TypeError),
        ("method", "fast", ValueError),
        ("workers", 0, ValueError),
        ("rng", -1, ValueError),
        ("rng", 1.5, TypeError),
        ("first_inspection", 0, ValueError),
        ("max_memory", math.nan, ValueError),
        ("max_memory", "1G", TypeError),
    ],
)
def test_a_bad_argument_is_named(name, value, error):
    with pytest.raises(error, match=f"^{name} must"):
        pq.sample(**{"queue": QUEUE, "n": 1, name: value})


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("load", [0.9999, 0.999999, 1 - 1e-13])
def test_a_queue_too_large_for_the_budget_is_refused(load, method):
    with pytest.raises(ValueError, match=r"about .* of memory.*max_memory"):
        pq.sample(mmc(load, 1, 1), 1, method=method)


def test_the_budget_can_be_raised_and_never_selects_draws():
    queue = pq.Queue(pq.Exponential(rate=0.5), pq.Lognormal(mean=1, sigma=2), 1)
    with pytest.raises(ValueError, match="max_memory"):
        pq.sample(queue, 1, max_memory=1000)
    with pytest.raises(MemoryError, match="max_memory"):
        pq.sample(queue, 20_000, rng=1, max_memory=2**20)
    tight = pq.sample(queue, 2000, rng=1, max_memory=2**29, vectors=True)
    assert_prefix(tight, pq.sample(queue, 2000, rng=1, max_memory=math.inf, vectors=True))


@pytest.mark.parametrize("method", METHODS)
def test_infinite_variance_warns_and_still_draws_exactly(method):
    queue = pq.Queue(pq.Lomax(shape=1.6, mean=1), pq.Exponential(rate=3), 1)
    with pytest.warns(RuntimeWarning, match="interarrival.*running time may be infinite"):
        draws = pq.sample(queue, 20_000, rng=1, method=method)
    p_wait = pq.theory.solve(queue).p_wait
    assert stats.binomtest(int((draws.wait > 0).sum()), len(draws), p_wait).pvalue > 1e-5
    with pytest.warns(RuntimeWarning, match="service"):
        draws = pq.sample(
            pq.Queue(pq.Exponential(rate=0.3), pq.Lomax(shape=1.95, mean=1), 1),
            3000,
            rng=2,
            method=method,
        )
    assert stats.binomtest(int((draws.wait > 0).sum()), len(draws), 0.3).pvalue > 1e-5


def test_the_bar_shows_only_where_it_is_wanted(capsys):
    pq.sample(QUEUE, 10, rng=1)
    assert "draw/s" not in capsys.readouterr().err
    pq.sample(QUEUE, 10, rng=1, progress=True)
    assert "draw/s" in capsys.readouterr().err


def test_ctrl_c_stops_a_run_that_would_take_hours():
    code = (
        "import signal, perfectq as pq\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "queue = pq.Queue(pq.Exponential(rate=0.995), pq.Exponential(rate=1), 1)\n"
        "pq.sample(queue, 10**7, workers=2, progress=True)"
    )
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as child:
        try:
            seen = b""
            while seen.count(b"draw/s") < 2 and child.poll() is None:
                seen += child.stderr.read1()
            child.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in child.communicate(timeout=120)[1]
        finally:
            child.kill()
