"""The steady-state counts agree with `theory`, which solves each queue by itself."""

import numpy as np
import pytest

import perfectq as pq
from perfectq.analysis.measures.targets import Target
from perfectq.analysis.staffing.erlang import steady_servers

TARGETS = [Target("service_level", 0.8, 20), Target("mean_wait", 15), Target("p_wait", 0.3)]
PATIENCE = [pq.Exponential(mean=200), pq.Lognormal(mean=200, cv=0.5), pq.Constant(60)]


@pytest.mark.parametrize(
    ("patience", "target"),
    [
        *((patience, target) for patience in (None, *PATIENCE) for target in TARGETS),
        *((patience, Target("p_abandon", 0.05)) for patience in (pq.Constant(0), *PATIENCE)),
    ],
)
def test_each_count_is_the_fewest(patience, target):
    loads, means = np.array([0.02, 0.9, 3, 17.3, 240, 3000]), np.array([180, 30, 600] * 2, float)
    counts = steady_servers(loads / means, means, patience, target)
    for load, mean, servers in zip(loads, means, counts, strict=True):

        def meets(c, load=load, mean=mean):
            if c == 0 or (patience is None and c <= load):
                return False
            queue = pq.Queue(
                pq.Exponential(rate=load / mean), pq.Exponential(mean=mean), c, patience
            )
            return target.met_by(target.exact(pq.theory.solve(queue)))

        assert meets(servers)
        assert not meets(servers - 1)


def test_an_overloaded_queue_with_lognormal_patience():
    patience = pq.Lognormal(mu=np.log(300), sigma=0.5)
    laws = {"service": pq.Exponential(mean=300), "patience": patience}
    with pytest.warns(UserWarning, match="to the planned server-hours"):
        plan = pq.plan(
            {"09:00": 1200}, every="30min", mean_wait=150, customers=10_000, rng=1, **laws
        )
    assert plan.periods[0].steady_servers == 181
