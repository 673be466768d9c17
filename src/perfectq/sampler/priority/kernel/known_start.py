"""The two ways to a known start: a customer who comes to a free server, and the state then.

Each returns that customer's number and leaves the state in the leaves of a tournament. It returns
`UNKNOWN` if the history is too short.
"""

import numpy as np

from perfectq.sampler.envelope.kernel.bounds import Envelope, pass_through, run_envelope
from perfectq.sampler.envelope.kernel.history import History
from perfectq.sampler.kernel.compiling import Record, Records, compiled
from perfectq.sampler.kernel.tournament import leaf
from perfectq.sampler.priority.kernel.branches import (
    Branches,
    Heads,
    add_slack_branch,
    begin_generation,
    has_closed,
    make_offer,
)

UNKNOWN = -1


@compiled
def from_first_come(
    servers: Records, envelope: Envelope, history: History, inspection: Record
) -> int:
    """Close the envelope of the first-come queue, and go on until an arrival need not wait."""
    if not run_envelope(envelope, history, inspection):
        return UNKNOWN
    index, free = inspection.merged, envelope.lower.on_duty
    while free[1].time > history.visits[index].arrival + history.constants.tie:
        if index == 0:
            return UNKNOWN
        pass_through(envelope, history, index, -np.inf)
        index -= 1
    for server in range(len(history.bound.residuals)):
        leaf(servers, server).time = leaf(free, server).time
    return index


@compiled
def after_slack_moment(people: Records, history: History, inspection: Record) -> int:
    """The first customer who surely comes after a slack moment (Lemma 11).

    Until there is one, the weighted work is at most the starting bound, plus what later customers
    bring, less c times the time. It cannot fall below 0.
    """
    servers, most = len(history.bound.residuals), history.bound.backlog[0].floor
    index = inspection.customers - 1
    work = servers * (inspection.waits_over - people[index].arrival)
    people[index].work_found = min(work, most)
    while work > 0:
        if index == 0:
            return UNKNOWN
        work += people[index].weighted_work
        index -= 1
        people[index].work_found = min(work, most)
        work -= servers * (people[index].arrival - people[index + 1].arrival)
    return index


@compiled
def from_branches(
    servers: Records,
    branches: Branches,
    people: Records,
    earliest: Heads,
    history: History,
    inspection: Record,
) -> int:
    """Add a branch for each gap that may hold the first slack moment, and run until one is left."""
    certain, residuals = after_slack_moment(people, history, inspection), history.bound.residuals
    if certain == UNKNOWN:
        return UNKNOWN
    heads, index = branches.slack_heads, inspection.customers - 1
    for kind in range(len(heads)):
        heads[kind] = earliest[kind]
    begin_generation(branches)
    while True:
        person = people[index]
        if index >= certain:
            add_slack_branch(branches, people, residuals, person.work_found)
            heads[person.kind] = person.follower
        if index <= certain and has_closed(branches, people, index):
            break
        if index == 0:
            return UNKNOWN
        make_offer(branches, people)
        index -= 1
    for server in range(len(residuals)):
        leaf(servers, server).time = branches.lower[branches.tree.first, server]
    return index
