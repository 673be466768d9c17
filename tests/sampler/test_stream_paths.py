"""The maximum that the walk of a stream certifies: path by path, and against a plain long run.

With constant service and patience nobody is long, so the starting bound of Lemma 6 is a constant
plus the walk's climb.
"""

import numpy as np
import pytest
from exactness import LEVEL
from numpy.random import SeedSequence
from scipy import stats

import perfectq as pq
from perfectq.sampler.engine.blocks import Block, new_output
from perfectq.sampler.engine.variate_buffers import VariateBuffers
from perfectq.sampler.envelope.bound_by_patience import bound_by_patience
from perfectq.sampler.envelope.setup import StartRule, set_up_envelope

RATES, DURATIONS = np.array([0, 0.8, 3]), np.array([3, 3, 1.5])
SIZES = {"bounded": stats.randint(1, 5), "unbounded": stats.geom(0.4), "heavy": stats.zipf(4)}
STREAMS = {
    "spells": pq.MarkovModulated(rates=RATES, durations=DURATIONS),
    **{name: pq.Batches(pq.Exponential(mean=size.mean()), size) for name, size in SIZES.items()},
}


def plain_gaps(name, rng, n):
    """Those of about n batches, or of n cycles through the spells, forward in time."""
    if name in SIZES:
        times = rng.exponential(SIZES[name].mean(), n).cumsum()
        return np.diff(times.repeat(SIZES[name].rvs(n, random_state=rng)))
    lengths = rng.exponential(np.tile(DURATIONS, n))
    counts = rng.poisson(lengths * np.tile(RATES, n))
    ends = lengths.cumsum().repeat(counts)
    return np.diff(np.sort(ends - lengths.repeat(counts) * rng.random(len(ends))))


def certified(name, draws):
    """For each draw: the walk as far as it was drawn, its inspections' starts, and their climbs."""
    queue = pq.Queue(STREAMS[name], service=1.7, servers=2, patience=np.e)
    bound = bound_by_patience(queue)
    setup = set_up_envelope(bound, StartRule(first=1, growth=1.3, mean=100), at=None)
    floor, unused = setup.constants.bound.backlog["floor"][0], np.random.default_rng(0)
    variates = VariateBuffers(setup, unused).supplies
    for seed in range(draws):
        block = Block(setup, SeedSequence(seed), 0, new_output(setup, 1, vectors=False))
        list(block.fill(2**30))
        space = block.workspace
        walks, inspections = space.history(variates).walks, space.coupling.inspections
        gaps = walks.steps["length"][1 : walks.walks["drawn"][0]]
        starts, over = (
            inspections[key][: space.status["inspections"]] for key in ("customers", "waits_over")
        )
        climbs = (over - space.visits["arrival"][starts - 1] - floor) / bound.allowance
        yield np.append(0, np.cumsum(1 - gaps / bound.allowance)), starts, climbs, bound.allowance


@pytest.mark.parametrize("name", STREAMS)
def test_the_certified_maximum_holds_on_each_path_and_has_its_law(name):
    first_climbs, extensions = [], 0
    for walk, starts, climbs, allowance in certified(name, 1000):  # noqa: B007
        highest = [walk[start:].max() - walk[start - 1] for start in starts]
        assert climbs == pytest.approx(highest, abs=1e-8)
        first_climbs.append(climbs[0])
        extensions += len(starts) - 1
    assert extensions > 500
    # Forward in time, the climb behind each customer follows Lindley's recursion.
    total = np.cumsum(1 - plain_gaps(name, np.random.default_rng(1), 400_000) / allowance)
    plain = (total[1:] - np.minimum.accumulate(total)[:-1])[2000::400]
    assert stats.ks_2samp(np.round(first_climbs, 6), plain.round(6)).pvalue > LEVEL
