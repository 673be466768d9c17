"""The vacation system, replayed forward along the path to give each customer a service time.

From here on time runs forward, and the last arrival comes at 0.
"""

import numpy as np

from perfectq.sampler.kernel.compiling import Records, compiled
from perfectq.sampler.kernel.supplies import FRESH_SERVICE, OutOfRoom, Supplies, take
from perfectq.sampler.kernel.tournament import leaf, rebuild
from perfectq.sampler.vacation.kernel.path import Path, arrivals_among


@compiled
def set_activity_ends(servers: Records, path: Path, start: int) -> float:
    """Set each server's clock to the end of the activity it is in just before event `start`.

    Return the latest of them.
    """
    for process in range(len(path.processes)):
        path.processes[process].ahead = path.processes[process].first_ahead
    for index in range(start + 1):
        event = path.events[np.uint64(index)]
        path.processes[event.process].ahead = -event.time
    latest = -np.inf
    for server in range(len(path.processes) - 1):
        end = leaf(servers, server).time = path.processes[server + 1].ahead
        latest = max(latest, end)
    rebuild(servers)
    return latest


@compiled
def match_service_times(
    customers: Records, path: Path, supplies: Supplies, start: int, waiting: int
) -> int:
    """List the `waiting` customers in the queue just before event `start`, then all later ones.

    Each takes the length of the activity that begins as it leaves the queue. Return their number.
    """
    count = waiting + arrivals_among(start + 1, path.events[start].x)
    if count >= len(customers):
        raise OutOfRoom("customers")
    for index in range(waiting):
        customers[index].arrival = -path.events[start].time
    arrived, served = np.uint64(waiting), np.uint64(0)
    for index in range(start, -1, -1):
        event = path.events[np.uint64(index)]
        # Both writes go one past the end of their list, and count only if the list then grows.
        customers[arrived].arrival = -event.time
        customers[served].service = event.length
        served += np.uint64((event.process != 0) & (served < arrived))
        arrived += np.uint64(event.process == 0)
    # Every inspection leaves the same customers in the queue, and they keep their service times.
    fresh = supplies.cursors[FRESH_SERVICE]
    path.head.renewals += count - np.int64(served) - (np.int64(fresh.next) - fresh.mark)
    fresh.next = fresh.mark
    for index in range(np.int64(served), count):
        customers[index].service = take(supplies, FRESH_SERVICE)
    return count
