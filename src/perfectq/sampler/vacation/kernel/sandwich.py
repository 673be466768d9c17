"""Two first-come-first-served queues with the same customers, which bound the stationary one.

The upper one starts in the vacation system's state and the lower one empty (the paper's Fact II).
Each is a set of absolute times at which its servers come free.
"""

from typing import NamedTuple

import numpy as np

from perfectq.sampler.kernel.compiling import Record, Records, choose, compiled, inlined
from perfectq.sampler.kernel.supplies import Supplies
from perfectq.sampler.kernel.tournament import leaf, postpone_earliest, rebuild
from perfectq.sampler.vacation.kernel.matching import match_service_times, set_activity_ends
from perfectq.sampler.vacation.kernel.path import Path

INSPECTION = np.dtype(
    [
        ("start", "i8"),  # the event that the bounds start just before
        ("level", "i8"),  # the maximum of X from there on
        ("events", "i8"),  # the length of the path when that was certified
        ("waiting", "i8"),  # in the vacation queue at the start
        ("customers", "i8"),  # those and all later ones
        ("merged", "i8"),  # the first customer to find the bounds equal
        ("agree_from", "f8"),
    ],
    align=True,
)


class Sandwich(NamedTuple):
    customers: Records
    lower: Records
    upper: Records


@inlined
def serve(servers: Records, arrival: float, service: float) -> float:
    """Give a customer to the server that is free first, and return when its service starts."""
    start = choose(servers[1].time > arrival, servers[1].time, arrival)
    postpone_earliest(servers, start + service)
    return start


@compiled
def run_bounds(sandwich: Sandwich, inspection: Record, path: Path, supplies: Supplies) -> None:
    """The paper's Fact III: find the time from which the two bounds agree.

    They agree once everything that differs between them has left the upper one: the activities
    it started with, and each customer who did not start at the same time in both. The run stops
    at the first customer to find them equal, or once they are sure to differ at time 0.
    """
    customers = sandwich.customers
    inspection.waiting = inspection.level - path.events[inspection.start].x
    agree_from = set_activity_ends(sandwich.upper, path, inspection.start)
    inspection.agree_from = agree_from
    if agree_from > path.head.age:
        return
    count = match_service_times(customers, path, supplies, inspection.start, inspection.waiting)
    for server in range(len(path.processes) - 1):
        leaf(sandwich.lower, server).time = -np.inf
    rebuild(sandwich.lower)
    for index in range(inspection.waiting):
        customer = customers[index]
        customer.upper_start = serve(sandwich.upper, customer.arrival, customer.service)
        agree_from = max(agree_from, customer.upper_start + customer.service)
    index = inspection.waiting
    age = path.head.age
    while index < count and customers[np.uint64(index)].arrival < agree_from <= age:
        customer = customers[np.uint64(index)]
        lower = customer.lower_start = serve(sandwich.lower, customer.arrival, customer.service)
        upper = customer.upper_start = serve(sandwich.upper, customer.arrival, customer.service)
        agree_from = choose(lower == upper, agree_from, max(agree_from, upper + customer.service))
        index += 1
    inspection.customers = count
    inspection.merged = index
    inspection.agree_from = agree_from


@inlined
def has_coalesced(inspection: Record) -> bool:
    """Whether the last arrival finds the two bounds equal."""
    return inspection.agree_from <= 0 and inspection.merged < inspection.customers


@compiled
def run_merged(sandwich: Sandwich, inspection: Record) -> None:
    """Carry the common queue on, and leave its servers as the last arrival finds them."""
    last = inspection.customers - 1
    for index in range(inspection.merged, last):
        customer = sandwich.customers[np.uint64(index)]
        customer.lower_start = serve(sandwich.lower, customer.arrival, customer.service)
    sandwich.customers[last].lower_start = max(0.0, sandwich.lower[1].time)
