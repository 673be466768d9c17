"""Dominated coupling from the past: inspect from further and further back until the bounds meet."""

from typing import NamedTuple

import numpy as np

from perfectq.sampler.kernel.compiling import Record, Records, compiled, entry_point, inlined
from perfectq.sampler.kernel.environment import open_environments
from perfectq.sampler.kernel.observation import Output, observe
from perfectq.sampler.kernel.supplies import Supplies, mark_all
from perfectq.sampler.vacation.kernel.path import Path, arrivals_among, open_path
from perfectq.sampler.vacation.kernel.pooled import (
    Pooled,
    first_certificate,
    lower_certificate,
    step_back,
)
from perfectq.sampler.vacation.kernel.sandwich import (
    Sandwich,
    has_coalesced,
    run_bounds,
    run_merged,
)
from perfectq.sampler.vacation.kernel.strides import Strides, order_all, order_to_level, stride_back
from perfectq.sampler.vacation.kernel.walks import (
    Walks,
    certified_maximum,
    merge_events,
    open_walks,
)

MOST_INSPECTIONS = 64
"""Each doubles the distance, so a path would outgrow its 32-bit index long before."""


class Coupling(NamedTuple):
    status: Record
    inspections: Records
    sandwich: Sandwich
    output: Output


@compiled
def _inspect(coupling: Coupling, path: Path, supplies: Supplies, start: int, level: int) -> bool:
    """Run the bounds from just before an event. If they meet in time, record the draw."""
    status, output = coupling.status, coupling.output
    row = status.row
    if status.inspections == 0:
        output.inspection_renewals[row] = 0
    inspection = coupling.inspections[status.inspections]
    status.inspections += 1
    inspection.start = start
    inspection.level = level
    inspection.events = path.head.events
    inspection.merged = inspection.customers = 0
    run_bounds(coupling.sandwich, inspection, path, supplies)
    if inspection.agree_from <= path.head.age and output.inspection_renewals[row] == 0:
        output.inspection_index[row] = arrivals_among(start + 1, path.events[start].x)
        output.inspection_renewals[row] = path.head.renewals
    if not has_coalesced(inspection):
        return False
    run_merged(coupling.sandwich, inspection)
    shared = coupling.sandwich.customers[inspection.waiting : inspection.customers]
    observe(output, row, shared, coupling.sandwich.lower, path.head.age, status.tie)
    output.renewals[row] = path.head.renewals
    mark_all(supplies)
    status.row += 1
    return True


@inlined
def _begin(coupling: Coupling, certificate: Pooled | Walks, from_time_zero: bool) -> None:
    coupling.status.inspections = 0
    open_path(certificate.path, certificate.supplies, from_time_zero)
    if certificate.environments.rates.arrival > 0:
        open_environments(certificate.environments, certificate.supplies)


@inlined
def _last_visit(path: Path, level: int) -> int:
    """The furthest event at a certified level. The vacation queue is empty just before it."""
    head = path.head
    index = (head.ordered if head.ordered < head.piled else head.events) - 1
    while path.events[np.uint64(index)].x < level:
        index -= 1
    return index


@entry_point
def draw_pooled(coupling: Coupling, pooled: Pooled, strides: Strides, stop: int) -> None:
    """Fill the rows up to `stop`, lowering the certified level after each failed inspection."""
    path = pooled.path
    while coupling.status.row < stop:
        _begin(coupling, pooled, False)
        level = stride_back(pooled, strides) if pooled.constants.stride else step_back(pooled)
        level = first_certificate(pooled, level)
        order_to_level(path, strides, level)
        vacations = pooled.constants.next_vacations
        while not _inspect(coupling, path, pooled.supplies, _last_visit(path, level), level):
            order_all(path, strides)
            level = lower_certificate(pooled, level, vacations)
            vacations *= 2


@compiled
def _find_arrival(walks: Walks, number: int) -> int:
    """The event that is the given arrival, counted back from 1, extending the path to reach it."""
    path = walks.path
    while walks.walks[0].merged < number:
        merge_events(walks, number - walks.walks[0].merged)
    index = number - 1
    while arrivals_among(index + 1, path.events[index].x) < number:
        index += 1
    return index


@entry_point
def draw_paper(
    coupling: Coupling, walks: Walks, first_arrival: int, from_time_zero: bool, stop: int
) -> None:
    """Fill the rows up to `stop`, inspecting from twice as many arrivals back after a failure."""
    while coupling.status.row < stop:
        _begin(coupling, walks, from_time_zero)
        open_walks(walks)
        arrival = first_arrival
        while True:
            start = _find_arrival(walks, arrival)
            level = certified_maximum(walks, start)
            if _inspect(coupling, walks.path, walks.supplies, start, level):
                break
            arrival *= 2
