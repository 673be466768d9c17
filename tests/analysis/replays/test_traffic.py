"""The replay agrees, customer by customer, with a plain simulation that shares no code with it."""

import numpy as np
import pytest
from analysis.planning.plain import plain_starts
from hypothesis import given, settings
from hypothesis import strategies as st

from perfectq.analysis.replays.log_replay import Replay
from perfectq.analysis.replays.traffic import Traffic
from perfectq.analysis.timetables.timeline import Timeline


def served_at(arrival, service, patience, changes, servers):
    arrival, service, patience = (np.array(x, float) for x in (arrival, service, patience))
    places = np.arange(len(changes))
    timeline = Timeline(np.array(changes, float), places, 0 * places)
    customers = Traffic(arrival, service[None], patience[None], 1.0)
    offered = Replay(customers, timeline, None, None).visits(np.array(servers)).offered
    return [a + w if w <= d else None for a, w, d in zip(arrival, offered, patience, strict=True)]


@pytest.mark.parametrize(
    ("changes", "servers", "starts"),
    [
        ([0, 5], [2, 1], [0, 1, 11, 12]),  # Both services finish, and then one at a time.
        ([0, 5], [2, 3], [0, 1, 5, 6]),
        ([0, 10], [2, 1], [0, 1, 11, 12]),  # A server that comes free at the drop is gone.
        ([0], [1], [0, 10, 20, 21]),
    ],
)
def test_worked_examples(changes, servers, starts):
    assert served_at([0, 1, 2, 3], [10, 10, 1, 1], [np.inf] * 4, changes, servers) == starts


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(
    st.lists(
        st.tuples(st.integers(0, 4), st.integers(0, 15), st.sampled_from([0, 1, 3, 8, np.inf])),
        min_size=1,
        max_size=40,
    ),
    st.lists(st.tuples(st.integers(1, 12), st.integers(0, 5)), min_size=1, max_size=10),
)
def test_against_a_plain_simulation_with_many_ties(customers, periods):
    gaps, service, patience = zip(*customers, strict=True)
    lengths, servers = zip(*periods, (1, 1), strict=True)
    case = np.cumsum(gaps), service, patience, np.cumsum([0, *lengths[:-1]]), servers
    assert served_at(*case) == plain_starts(*case)
