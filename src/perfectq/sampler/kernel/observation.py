"""The fields of a draw, read off the queue once its two bounds agree."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perfectq.sampler.kernel.compiling import Records, compiled
from perfectq.sampler.kernel.tournament import leaf

STATUS = np.dtype([("row", "i8"), ("inspections", "i8"), ("tie", "f8")], align=True)
"""The output's row for the draw in hand, its inspections so far, and the tolerance for ties."""
CUSTOMER = np.dtype(
    [("arrival", "f8"), ("service", "f8"), ("lower_start", "f8"), ("upper_start", "f8")], align=True
)
"""A customer, with the start of its service in the lower and in the upper bound."""


class Output(NamedTuple):
    """One row a draw, as in `Draws`.

    The vectors are unsorted, and have no columns if unwanted. Without patience, `offered_wait` has
    no rows.
    """

    in_system: NDArray[np.int64]
    in_queue: NDArray[np.int64]
    age: NDArray[np.float64]
    residuals: NDArray[np.float64]
    wait: NDArray[np.float64]
    found: NDArray[np.int64]
    workload: NDArray[np.float64]
    renewals: NDArray[np.int64]
    inspection_index: NDArray[np.int64]
    inspection_renewals: NDArray[np.int64]
    offered_wait: NDArray[np.float64]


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
        _observe_vectors(output, row, customers, servers, tie)


@compiled
def _observe_vectors(
    output: Output, row: int, customers: Records, servers: Records, tie: float
) -> None:
    for server in range(output.workload.shape[1]):
        free = leaf(servers, server).time
        output.workload[row, server] = free if free > tie else 0.0
        output.residuals[row, server] = 0.0
    age = output.age[row]
    busy = 0
    for index in range(len(customers)):
        customer = customers[index]
        departure = customer.lower_start + customer.service
        if customer.lower_start <= age < departure:
            output.residuals[row, busy] = departure - age
            busy += 1
