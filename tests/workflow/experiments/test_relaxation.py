from itertools import islice

import numpy as np
import pytest
from experiments.relaxation.simulation import approach, fit_of_waits, laws_found, simulated_waits

MM1 = {"arrival_rate": 1, "service_rate": 2, "servers": 1}
MM3 = {"arrival_rate": 2.7, "service_rate": 1, "servers": 3}


def test_the_first_arrivals_find_what_counting_paths_gives():
    # The next event is an arrival with probability 1/3, unless the queue is empty.
    laws = np.array(list(islice(laws_found(MM1, 4), 3)))
    third = [2 / 3 * 2 / 3 + 1 / 3 * 4 / 9, 2 / 3 * 1 / 3 + 1 / 3 * 2 / 9, 1 / 9, 0]
    assert laws == pytest.approx(np.array([[1, 0, 0, 0], [2 / 3, 1 / 3, 0, 0], third]))


def test_the_approach_stops_at_the_first_arrival_that_is_near():
    distances, law = approach(MM1, 1e-6)
    assert distances[0] == pytest.approx(0.5)
    assert distances[-1] <= 1e-6 < distances[-2]
    assert law[:3] == pytest.approx([1 / 2, 1 / 4, 1 / 8], abs=1e-6)


def test_simulated_waits_fit_their_own_arrival_and_no_much_later_one():
    distances, law = approach(MM3, 0.2)
    waits = simulated_waits(MM3, len(distances), 20_000, np.random.default_rng(1))
    assert fit_of_waits(waits, law, MM3) > 1e-4
    assert fit_of_waits(waits, approach(MM3, 0.15)[1], MM3) < 1e-6
