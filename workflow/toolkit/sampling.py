"""The sampling jobs."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from perfectq import streams
from perfectq.laws import Law, from_spec
from perfectq.queue import AnyQueue, PeriodicQueue, Queue
from perfectq.sampler.sample import sample
from toolkit.plan import Experiment, mmc, piece_sizes, seed_for
from toolkit.shards import Arrays, Sample, merged, write_shard

_MAX_MEMORY = 2**32
"""In bytes. Under a power tail, a draw sometimes includes a service a million times the mean. That
draw must be finished: trying another seed would bias the sample against such draws."""


def queue_from(spec: Mapping[str, Any]) -> Queue:
    """Build the `queue` of an experiment that has no schedule."""
    return Queue(
        interarrival=streams.from_spec(spec["interarrival"]),
        classes={each["name"]: each["share"] for each in spec.get("classes", ())} or None,
        order=spec.get("order", "fcfs"),
        **_shared_keywords(spec),
    )


def any_queue_from(spec: Mapping[str, Any]) -> AnyQueue:
    """Build the `queue` of an experiment, which has a schedule if it has `arrival_rates`."""
    if "arrival_rates" not in spec:
        return queue_from(spec)
    return PeriodicQueue(
        arrival_rates=spec["arrival_rates"], every=spec["every"], **_shared_keywords(spec)
    )


def _shared_keywords(spec: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "service": _law(spec, "service"),
        "servers": spec["servers"],
        "patience": _law(spec, "patience"),
        "waiting_room": spec.get("waiting_room"),
    }


def _law(spec: Mapping[str, Any], key: str) -> Law | dict[str, Law | None] | None:
    """The queue's law, or one for each class if any has its own. The others take the queue's."""
    shared, classes = from_spec(spec[key]) if key in spec else None, spec.get("classes", ())
    if not any(key in each for each in classes):
        return shared
    return {each["name"]: from_spec(each[key]) if key in each else shared for each in classes}


def warm_cache(stamp: Path, method: str) -> None:
    """Take one draw, which compiles the sampler if it has to."""
    spec = mmc({"arrival_rate": 1, "service_rate": 1, "servers": 2})
    if method == "envelope":
        spec["patience"] = spec["service"]
    sample(queue_from(spec), 1, rng=0, method=method, progress=False)
    stamp.write_text(f"{method}\n")


def sample_shard(
    shard: Path, experiment: Mapping[str, Any], pieces: Sequence[int], threads: int = 1
) -> None:
    """Draw some pieces of an experiment, given by its settings, and write them to `shard`."""
    planned = Experiment(**experiment)
    queue = any_queue_from(planned.queue)
    write_shard(shard, planned, ((k, _draw_piece(planned, queue, k, threads)) for k in pieces))


def draw_whole(experiment: Experiment) -> Sample:
    """Draw an experiment in this process, when it is too small to need jobs of its own."""
    queue, count = any_queue_from(experiment.queue), len(piece_sizes(experiment.draws))
    return merged(experiment, [_draw_piece(experiment, queue, k, 1) for k in range(count)])


def _draw_piece(experiment: Experiment, queue: AnyQueue, piece: int, threads: int) -> Arrays:
    draws = sample(
        queue,
        piece_sizes(experiment.draws)[piece],
        rng=seed_for(experiment.seed, experiment.name, piece),
        method=experiment.method,
        vectors=experiment.vectors,
        first_inspection=experiment.first_inspection,
        workers=threads,
        max_memory=_MAX_MEMORY,
        progress=False,
    )
    print(f"piece {piece}: {len(draws)} draws, {draws.renewals.sum()} renewals", flush=True)
    fields = experiment.fields or [field.name for field in dataclasses.fields(draws)]
    values = {field: getattr(draws, field) for field in fields}
    return {field: value for field, value in values.items() if isinstance(value, np.ndarray)}
