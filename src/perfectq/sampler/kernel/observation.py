"""The fields of a draw, read off the queue once its two bounds agree."""

from typing import NamedTuple

import numpy as np

from perfectq.arrays import Bools, Floats, Ints
from perfectq.sampler.kernel.compiling import Records, compiled
from perfectq.sampler.kernel.tournament import leaf, postpone_earliest, rebuild

STATUS = np.dtype([("row", "i8"), ("inspections", "i8"), ("tie", "f8")], align=True)
"""The output's row for the draw in hand, its inspections so far, and the tolerance for ties."""
CUSTOMER = np.dtype(
    [("arrival", "f8"), ("service", "f8"), ("lower_start", "f8"), ("upper_start", "f8")], align=True
)
"""A customer, with the start of its service in the lower and in the upper bound."""


class Output(NamedTuple):
    """One row a draw, as in `Draws`.

    The vectors are unsorted, and have no columns if unwanted. The last seven fields have no rows
    where they do not apply.
    """

    in_system: Ints
    in_queue: Ints
    age: Floats
    residuals: Floats
    wait: Floats
    found: Ints
    workload: Floats
    renewals: Ints
    inspection_index: Ints
    inspection_renewals: Ints
    offered_wait: Floats
    blocked: Bools
    waiting: Floats
    at: Floats
    customer_class: Ints
    in_system_by_class: Ints
    stream_state: Ints
    """That of the typical arrival, from which a run can go on. `Draws` leaves it out."""


@compiled
def observe(
    output: Output, row: int, customers: Records, servers: Records, age: float, tie: float
) -> None:
    """The paper's Fact IV, with the last arrival before time 0 as the typical one.

    The first arrival after time 0 would not do: it follows a length-biased gap. A departure
    within `tie` of the arrival counts as simultaneous, and goes first.
    """
    last = len(customers) - 1
    found = in_system = in_queue = 0
    for index in range(last + 1):
        customer = customers[np.uint64(index)]
        departure = customer.lower_start + customer.service
        found += (departure > tie) & (index < last)
        in_system += departure > age
        in_queue += customer.lower_start > age
    wait = customers[last].lower_start
    output.wait[row] = wait if wait > tie else 0.0
    output.found[row] = found
    output.in_system[row] = in_system
    output.in_queue[row] = in_queue
    output.age[row] = age
    if output.workload.shape[1] > 0:
        _observe_workload(output, row, servers, tie)
        _observe_residuals(output.residuals[row], customers, age, 0.0)


@compiled
def _observe_workload(output: Output, row: int, servers: Records, tie: float) -> None:
    for server in range(output.workload.shape[1]):
        free = leaf(servers, server).time
        output.workload[row, server] = free if free > tie else 0.0


@compiled
def _observe_residuals(residuals: Floats, customers: Records, now: float, tie: float) -> None:
    residuals[:] = 0.0
    busy = 0
    for customer in customers:
        departure = customer.lower_start + customer.service
        if customer.lower_start <= now + tie < departure:
            residuals[busy] = departure - now
            busy += 1


@compiled
def observe_on_arrival(
    output: Output, row: int, customers: Records, scratch: Records, tie: float
) -> None:
    """The state as the last customer finds it, who is no part of it.

    With Poisson arrivals, that is also the state at that time whether or not anybody arrives. The
    workload is the latest ends of services, which the tournament `scratch` picks out.
    """
    earlier = customers[:-1]
    present = in_queue = 0
    for customer in earlier:
        present += customer.lower_start + customer.service > tie
        in_queue += customer.lower_start > tie
    wait = customers[-1].lower_start
    output.wait[row] = wait if wait > tie else 0.0
    output.found[row] = output.in_system[row] = present
    output.in_queue[row] = in_queue
    if output.workload.shape[1] > 0:
        for server in range(output.workload.shape[1]):
            leaf(scratch, server).time = 0.0
        rebuild(scratch)
        for customer in earlier:
            if customer.service > 0 and customer.lower_start + customer.service > scratch[1].time:
                postpone_earliest(scratch, customer.lower_start + customer.service)
        _observe_workload(output, row, scratch, tie)
        _observe_residuals(output.residuals[row], earlier, 0.0, tie)
