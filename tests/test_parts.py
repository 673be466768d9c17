"""Each kind of queue answers the same questions through its parts."""

import perfectq as pq
from perfectq.queue import arrivals_of, customers_of, station_of

GAPS, SERVICE = pq.Erlang(phases=2, mean=0.5), pq.Exponential(mean=1)


def test_the_parts_of_a_queue_that_never_changes():
    queue = pq.Queue(GAPS, SERVICE, 3, waiting_room=2)
    arrivals, customers, station = arrivals_of(queue), customers_of(queue), station_of(queue)
    assert (arrivals.rate, arrivals.rates, arrivals.per_cycle) == (2, (2,), None)
    assert arrivals.gap_law is arrivals.time_change.gaps is GAPS
    assert (customers.service, customers.patience) == (SERVICE, None)
    assert (station.servers, station.most_servers, station.mean_servers) == ((3,), 3, 3)
    assert (station.every, station.cycle, station.waiting_room) == (None, None, 2)


def test_the_parts_of_a_schedule():
    queue = pq.PeriodicQueue(
        arrival_rates=[4, 2, 0], servers=[5, 4, 0], every=10, service=SERVICE, patience=2
    )
    arrivals, customers, station = arrivals_of(queue), customers_of(queue), station_of(queue)
    assert (arrivals.rate, arrivals.rates, arrivals.per_cycle) == (2, (4, 2, 0), 60)
    assert arrivals.gap_law is None
    assert arrivals.time_change == (pq.Exponential(rate=1), (4, 2, 0), 10)
    assert (customers.service, customers.patience) == (SERVICE, pq.Constant(2))
    assert (station.servers, station.most_servers, station.mean_servers) == ((5, 4, 0), 5, 3)
    assert (station.every, station.cycle, station.waiting_room) == (10, 30, None)
