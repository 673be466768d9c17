"""A steady queue that stands in for a schedule, wherever a rule of thumb needs one."""

from typing import cast

from perfectq.laws import Exponential
from perfectq.queue import AnyQueue, Queue, station_of


class AverageQueue(Queue):
    """A schedule's laws with one arrival rate and one number of servers: its mean, or a period's.

    It is never simulated, so that number may be a fraction, and the queue may be overloaded.
    """

    def __init__(self, queue: AnyQueue, arrival_rate: float, servers: float) -> None:
        vars(self).update(
            interarrival=Exponential(rate=arrival_rate),
            service=queue.service,
            servers=servers,
            patience=queue.patience,
            waiting_room=queue.waiting_room,
        )


def averaged(queue: AnyQueue) -> Queue:
    """The queue with its mean arrival rate and servers. One that never changes is itself."""
    if (station := station_of(queue)).cycle is None:
        return cast(Queue, queue)
    return AverageQueue(queue, queue.arrival_rate, station.mean_servers)
