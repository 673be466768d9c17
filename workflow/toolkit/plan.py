"""Seeds, and how an experiment is cut into pieces and shards.

A piece has its own random stream, and the pieces depend only on the number of draws. A shard is
one job, which takes consecutive pieces. So the draws do not depend on the number of shards.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

METHODS = ("paper", "pooled")
# An experiment has 16 pieces, unless they would be too small to be worth a call, or too large for
# memory. These are judgements. Changing one changes the random streams, and so the results.
SMALLEST_PIECE, LARGEST_PIECE, USUAL_PIECES = 500, 50_000, 16


def seed_for(seed: int, name: str, piece: int = 0) -> np.random.SeedSequence:
    """The random stream of one piece of the experiment `name`, under the master `seed`."""
    words = np.frombuffer(hashlib.sha256(name.encode()).digest(), dtype="<u4")
    return np.random.SeedSequence(seed, spawn_key=(*words.tolist(), piece))


def piece_sizes(draws: int) -> list[int]:
    """The number of draws in each piece."""
    size = min(max(-(-draws // USUAL_PIECES), SMALLEST_PIECE), LARGEST_PIECE)
    return [min(size, draws - start) for start in range(0, draws, size)]


def mmc(case: Mapping[str, Any]) -> dict[str, Any]:
    """The `queue` of an experiment, from its arrival_rate, service_rate and servers."""
    return {
        "interarrival": {"law": "exponential", "rate": case["arrival_rate"]},
        "service": {"law": "exponential", "rate": case["service_rate"]},
        "servers": case["servers"],
    }


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """Exact draws from one queue.

    Attributes
    ----------
    name, seed
        With the master seed, the name decides the random streams. It is also a directory's name.
    queue
        `interarrival` and `service`, each as `perfectq.laws.from_spec` takes it, and `servers`.
        `interarrival` may also be a stream, as `perfectq.streams.from_spec` takes it.
        It may have a `patience` and a `waiting_room`. A schedule has `arrival_rates` and `every` in
        place of `interarrival`. Any other queue may have an `order`, and `classes`: a list, highest
        priority first, of a `name`, a `share`, and any `service` or `patience` of the class's own.
    draws, method, vectors, first_inspection
        As for `perfectq.sample`.
    fields
        The fields of the draws to keep. None keeps all.
    shards
        The most jobs to split the work into.
    """

    name: str
    seed: int
    queue: Mapping[str, Any]
    draws: int
    method: str = "pooled"
    vectors: bool = False
    first_inspection: int | None = None
    fields: Sequence[str] | None = None
    shards: int = 1

    @property
    def settings(self) -> dict[str, Any]:
        """All that decides the draws, as plain data."""
        return {key: value for key, value in asdict(self).items() if key != "shards"}

    @property
    def files(self) -> list[str]:
        """The shards' paths."""
        shards = min(self.shards, len(piece_sizes(self.draws)))
        return [f"results/draws/{self.name}/{k}-of-{shards}.npz" for k in range(1, shards + 1)]

    def pieces_of(self, shard: int, shards: int) -> list[int]:
        """The pieces of a shard, which is counted from 1."""
        count = len(piece_sizes(self.draws))
        return list(range((shard - 1) * count // shards, shard * count // shards))
