"""Write and read the shards in results/draws/.

A shard is a NumPy archive that holds the experiment's settings and one array per piece and field.
"""

import json
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from toolkit.plan import Experiment, piece_sizes

Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Sample:
    """An experiment and its draws. `sample["wait"]` is a field of `perfectq.Draws`."""

    experiment: Experiment
    arrays: Arrays

    def __getitem__(self, field: str) -> NDArray[Any]:
        return self.arrays[field]


def write_shard(path: Path, experiment: Experiment, pieces: Iterable[tuple[int, Arrays]]) -> None:
    """Write numbered pieces as they come, so that only one is in memory."""
    with zipfile.ZipFile(path, "w") as archive:
        _add(archive, "experiment", np.array(json.dumps(experiment.settings)))
        for number, arrays in pieces:
            for field, array in arrays.items():
                _add(archive, f"{number}/{field}", array)


def load(shards: Iterable[Path], fields: Sequence[str] | None = None) -> dict[str, Sample]:
    """Merge the shards of any number of experiments, and return each by its name."""
    return {
        name: merged(experiment_of(files[0]), list(pieces(files, fields)))
        for name, files in by_experiment(shards).items()
    }


def merged(experiment: Experiment, parts: Sequence[Arrays]) -> Sample:
    """Join an experiment's pieces."""
    arrays = {field: np.concatenate([part[field] for part in parts]) for field in parts[0]}
    return Sample(experiment, arrays)


def by_experiment(shards: Iterable[Path]) -> dict[str, list[Path]]:
    """Group shards by the name of their experiment."""
    groups = defaultdict(list)
    for shard in dict.fromkeys(shards):
        groups[experiment_of(shard).name].append(shard)
    return dict(groups)


def pieces(shards: Sequence[Path], fields: Sequence[str] | None = None) -> Iterator[Arrays]:
    """Yield one experiment's pieces in order, for draws too large to merge."""
    experiment = experiment_of(shards[0])
    if any(experiment_of(shard) != experiment for shard in shards):
        raise ValueError(f"the shards of {experiment.name} come from different settings")
    shard_of_piece = {number: shard for shard in shards for number in _contents(shard)}
    for number in range(len(piece_sizes(experiment.draws))):
        if number not in shard_of_piece:
            raise ValueError(f"no shard holds piece {number} of {experiment.name}")
        wanted = fields or _contents(shard_of_piece[number])[number]
        with np.load(shard_of_piece[number]) as archive:
            yield {field: archive[f"{number}/{field}"] for field in wanted}


def experiment_of(shard: Path) -> Experiment:
    """The experiment that a shard belongs to."""
    with np.load(shard) as archive:
        return Experiment(**json.loads(archive["experiment"].item()))


def _contents(shard: Path) -> Mapping[int, list[str]]:
    """The fields that a shard holds for each of its pieces."""
    fields = defaultdict(list)
    with np.load(shard) as archive:
        for number, field in (name.split("/") for name in archive.files if "/" in name):
            fields[int(number)].append(field)
    return fields


def _add(archive: zipfile.ZipFile, name: str, array: NDArray[Any]) -> None:
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        np.save(member, array, allow_pickle=False)
