"""A queue's servers as the kernel's `Schedule`."""

import numpy as np

from perfectq.queue import AnyQueue, Queue
from perfectq.sampler.engine.clock import clock_for, schedule_step
from perfectq.sampler.kernel.servers import Schedule, fixed_schedule


def schedule_of(queue: AnyQueue) -> Schedule:
    """The periods of a `PeriodicQueue`, or the one endless period of a `Queue`."""
    if isinstance(queue, Queue):
        return fixed_schedule(queue.servers)
    edges = queue.every * np.arange(len(queue.servers) + 1.0)
    servers, step = np.array(queue.servers, np.int64), schedule_step(queue.service, queue.every)
    return Schedule(edges, servers, queue.cycle, clock_for(queue).tie, step)
