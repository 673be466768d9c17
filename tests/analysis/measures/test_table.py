"""The table of measures, on customers whose measures can be worked out by hand."""

import dataclasses

import numpy as np
import pytest

import perfectq as pq
from perfectq.analysis.kernel.outcomes import OUTCOMES
from perfectq.analysis.kernel.totals import ARRIVALS, COLUMNS, add_outcomes
from perfectq.analysis.measures.table import ATTRIBUTES, plain_values, shown_measures
from perfectq.analysis.measures.visits import Visits, deadline_for

# Served at once, served in time, served late, gone before the deadline, and blocked.
FIVE = Visits.of(
    offered=np.array([0.0, 1, 3, 4, 2]),
    service=np.array([1.0, 2, 3, 4, 5]),
    patience=np.array([0.0, 1, 9, 0.5, 9]),
    blocked=np.array([False, False, False, False, True]),
)
QUEUE = pq.Queue(interarrival=0.5, service=2, servers=4, patience=1, waiting_room=3)


def test_each_measure_of_five_customers():
    measures = shown_measures(QUEUE, 2, [0.5])
    values = plain_values(QUEUE, measures, 2, FIVE)
    assert dict(zip((each.name for each in measures), values, strict=True)) == pytest.approx(
        {
            **{"mean_wait": 0.9, "p_wait": 0.8, "service_level": 0.4, "wait_q50": 0.5},
            **{"p_abandon": 0.2, "p_blocked": 0.2, "mean_wait_admitted": 4.5 / 4},
            **{"mean_queue_length": 1.8, "utilisation": 0.6, "mean_in_system": 4.2},
            **{"mean_time_in_system": 2.1, "mean_time_in_system_admitted": 10.5 / 4},
            "time_in_system_q50": 3,
        }
    )


def test_compiled_totals_by_group_are_those_of_the_arrays():
    groups, totals = np.array([1, 1, 0, 1, 0]), np.zeros((1, 2, COLUMNS))
    add_outcomes(FIVE._replace(group=groups), deadline_for(2), totals)
    for group in (0, 1):
        theirs = FIVE.select(groups == group)
        expected = [theirs.outcomes(which, 2).sum() for which in range(OUTCOMES)]
        assert totals[0, group, : ARRIVALS + 1].tolist() == [*expected, len(theirs.wait)]


@pytest.mark.parametrize("measure", ATTRIBUTES, ids=lambda measure: measure.name)
def test_each_measure_is_a_documented_field_of_the_result(measure):
    assert measure.name in {field.name for field in dataclasses.fields(pq.Estimates)}
    assert f"{measure.name} : Interval" in pq.Estimates.__doc__
