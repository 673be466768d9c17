"""A queue's servers as the kernel's `Schedule`."""

import numpy as np

from perfectq.queue import AnyQueue, customers_of, station_of
from perfectq.sampler.engine.clock import clock_for, schedule_step
from perfectq.sampler.kernel.servers import Schedule, fixed_schedule


def schedule_of(queue: AnyQueue) -> Schedule:
    """The periods of a queue's station. A fixed station has one, which never ends."""
    station = station_of(queue)
    if station.every is None:
        return fixed_schedule(station.most_servers)
    edges = station.every * np.arange(len(station.servers) + 1.0)
    servers = np.array(station.servers, np.int64)
    step = schedule_step(customers_of(queue).service, station.every)
    return Schedule(edges, servers, float(edges[-1]), clock_for(queue).tie, step)
