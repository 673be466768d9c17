"""`estimate` and `staff` with batches and bursts, against chains and against renewal arrivals."""

import numpy as np
import pytest
from scipy import stats

import perfectq as pq
from perfectq.analysis.runs import runner
from perfectq.analysis.runs.effort import Effort
from perfectq.cli import main
from perfectq.sampler.envelope.feasibility import EnvelopeStaysOpen

E = pq.Exponential
PARTIES = pq.Batches(E(rate=4), pq.Discrete(values=[1, 2, 3], probabilities=[0.25, 0.5, 0.25]))
SPELLS = pq.MarkovModulated(rates=[0.6, 1.4], durations=[10, 10])
ON_AND_OFF = pq.MarkovModulated(rates=[3, 0, 1], durations=[2, 5, 1])
GENERAL = pq.MarkovArrivals(
    [[-3, 1, 0], [0, -2, 1], [0.5, 0, -1]], [[0, 1, 1], [1, 0, 0], [0, 0, 0.5]]
)
STRICT = {"customers": 300_000, "confidence": 1 - 1e-6, "within": 0.5}
NAMES = ("mean_wait", "p_wait", "p_abandon", "p_blocked")


@pytest.fixture(params=["exact", "warm"])
def either_start(request, monkeypatch):
    def refuse(*_):
        raise EnvelopeStaysOpen

    if request.param == "warm":
        monkeypatch.setattr(runner, "prepare", refuse)


@pytest.mark.usefixtures("either_start")
@pytest.mark.parametrize(
    "queue",
    [
        pq.Queue(PARTIES, E(rate=4), 3),
        pq.Queue(PARTIES, E(rate=4), 2, E(mean=1), 3),
        pq.Queue(SPELLS, E(mean=4), 5),
        pq.Queue(ON_AND_OFF, E(mean=1), 2, waiting_room=2),
        pq.Queue(GENERAL, E(mean=2), 2, E(mean=3)),
    ],
)
def test_intervals_hold_the_values_of_the_chain(queue):
    result, exact = pq.estimate(queue, rng=1, **STRICT), pq.theory.solve(queue)
    for name in NAMES:
        assert getattr(result, name).low <= getattr(exact, name) <= getattr(result, name).high
    assert result.service_level.low <= exact.service_level(0.5) <= result.service_level.high
    assert result.p_wait.high - result.p_wait.low < 0.07


@pytest.mark.usefixtures("either_start")
@pytest.mark.parametrize("order", [{"order": "lcfs"}, {"classes": {"a": 0.3, "b": 0.7}}])
@pytest.mark.parametrize(("stream", "mean"), [(PARTIES, 0.25), (ON_AND_OFF, 2)])
def test_no_order_changes_the_mean_wait(stream, mean, order):
    result = pq.estimate(pq.Queue(stream, E(mean=mean), 3, **order), rng=2, **STRICT)
    exact = pq.theory.solve(pq.Queue(stream, E(mean=mean), 3))
    assert result.mean_wait.low <= exact.mean_wait <= result.mean_wait.high
    assert result.p_wait.low <= exact.p_wait <= result.p_wait.high


@pytest.mark.parametrize("order", ["fcfs", "lcfs"])
def test_a_batch_goes_on_from_one_stretch_to_the_next(order):
    stepper = runner.stepper_for(pq.Queue(pq.Batches(10, 4), 1, 1, order=order))
    state, rng = stepper.empty(1), np.random.default_rng(3)
    stretches = [next(stepper.advance(state, Effort(1), rng)) for _ in range(12)]
    assert sorted(each.visits.wait[0] for each in stretches[4:]) == [0, 0, 1, 1, 2, 2, 3, 3]


@pytest.mark.parametrize("model", [{}, {"order": "lcfs"}, {"classes": {"a": 0.5, "b": 0.5}}])
def test_an_exact_start_has_the_rest_of_its_own_batch(model):
    queue = pq.Queue(pq.Batches(10, 4), 1, 1, **model)
    setup, stepper = runner.prepare(queue, "pooled", None, 2**30), runner.stepper_for(queue)
    starts = stepper.exact_states(setup, 60, np.random.SeedSequence(8), workers=1, max_memory=2**30)
    if model:
        starts = [(each.busy[0] + len(each.service), each.stream) for each in starts]
    assert {tuple(each) for each in starts} == {(0, 3), (1, 2), (2, 1), (3, 0)}


@pytest.mark.parametrize(
    ("stream", "gaps"),
    [
        (pq.MarkovModulated(rates=[1], durations=[3]), E(rate=1)),
        (pq.Batches(pq.Uniform(low=0, high=2), 1), pq.Uniform(low=0, high=2)),
        (
            pq.Batches(E(mean=4), stats.geom(0.25)),
            pq.Mixture(laws=[0, E(mean=4)], probabilities=[0.75, 0.25]),
        ),
    ],
)
def test_a_stream_with_independent_gaps_agrees_with_their_law(stream, gaps):
    # Within a batch, a wait of three services ties with the patience.
    one, other = (pq.estimate(pq.Queue(x, 0.7, 1, 2.1, 4), rng=4, **STRICT) for x in (stream, gaps))
    for name in NAMES:
        a, b = getattr(one, name), getattr(other, name)
        assert max(a.low, b.low) <= min(a.high, b.high)


def test_staff_finds_the_count_of_the_chain_and_not_that_of_erlang():
    stream = pq.MarkovModulated(rates=[2, 6], durations=[10, 10])
    result = pq.staff(interarrival=stream, service=E(mean=1), p_wait=0.15, rng=5)
    exact = [pq.theory.solve(pq.Queue(stream, E(mean=1), result.servers - k)) for k in (0, 1)]
    assert exact[0].p_wait < 0.15 < exact[1].p_wait
    assert result.erlang_c_servers < result.servers


def test_measured_sizes_count_in_the_error_of_the_data():
    queue = pq.Queue(pq.Batches(E(mean=4), pq.Empirical([1, 2, 3, 4] * 50)), E(mean=1), 2)
    result = pq.estimate(queue, customers=20_000, data_error=True, quantiles=(), rng=6)
    load = result.data_intervals["utilisation"]
    standard_error = np.std([1, 2, 3, 4]) / np.sqrt(200) / 8
    assert load.high - load.low == pytest.approx(2 * 1.96 * standard_error, rel=0.5)
    assert any("200 batch sizes" in str(message) for message in result.messages)


def test_sizes_without_a_variance_give_an_infinite_mean_wait():
    stream = pq.Batches(E(mean=8), stats.zipf(2.9))
    with pytest.warns((UserWarning, RuntimeWarning)):
        result = pq.estimate(pq.Queue(stream, 1, 2), customers=10_000, rng=7)
    assert {"heavy_tail", "infinite_variance"} <= {message.code for message in result.messages}
    assert result.mean_wait.low == np.inf
    with pytest.raises(ValueError, match="heavy a tail of batch sizes"):
        pq.estimate(pq.Queue(stream, 1, 2), precision=0.1)
    with pytest.raises(ValueError, match="a batch may have over 200,000"):
        pq.estimate(pq.Queue(stream, 1, 2, order="lcfs"))


def test_the_shell_takes_a_stream_only_for_the_arrivals(capsys):
    stream, rest = "batches(exponential(rate=4), size=2)", ["--servers", "3", "--seed", "1"]
    assert main(["estimate", "--interarrival", stream, "--service", "0.25", *rest]) == 0
    assert "batches of mean size 2" in capsys.readouterr().out
    assert main(["estimate", "--interarrival", "1", "--service", stream, *rest]) == 1
    assert "--service: batches and bursts are for --interarrival" in capsys.readouterr().err
