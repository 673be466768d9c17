"""Draw many small experiments in one job, since starting a job costs more than most of them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from toolkit.plan import piece_sizes
from toolkit.sampling import any_queue_from, sample_shard


def sample_batch(shards: Sequence[Path], experiments: Sequence[Mapping[str, Any]]) -> None:
    """Write each experiment, given by its settings, as one shard."""
    for experiment in experiments:
        with _naming(experiment):
            any_queue_from(experiment["queue"])  # Refuse a faulty queue before any is drawn.
    for shard, experiment in zip(shards, experiments, strict=True):
        print(experiment["name"], flush=True)
        with _naming(experiment):
            sample_shard(shard, experiment, range(len(piece_sizes(experiment["draws"]))))


@contextmanager
def _naming(experiment: Mapping[str, Any]) -> Iterator[None]:
    try:
        yield
    except (MemoryError, TypeError, ValueError) as error:
        raise ValueError(f"{experiment['name']}: {error}") from error
