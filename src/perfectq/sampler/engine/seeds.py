"""Independent random streams from one `rng` argument."""

from typing import Any

import numpy as np
from numpy.random import SeedSequence

Seed = int | SeedSequence | np.random.Generator | None


def root_seed(rng: Seed) -> SeedSequence:
    """Follow SciPy's convention: a seed repeats itself, and a generator moves on with each use."""
    if isinstance(rng, SeedSequence):
        return rng
    if isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.RandomState):
        return SeedSequence(np.random.default_rng(rng).integers(2**32, size=4).tolist())
    try:
        return SeedSequence(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be a whole number of at least 0, a SeedSequence or a Generator, not {rng!r}"
        ) from None


def child(root: SeedSequence, *key: int) -> SeedSequence:
    """The descendant with this key. Unlike `spawn`, this leaves the root as it is."""
    return SeedSequence(root.entropy, spawn_key=(*root.spawn_key, *key), pool_size=root.pool_size)


def generator(seed: SeedSequence) -> np.random.Generator:
    """The stream of a seed, from NumPy's quickest generator."""
    return np.random.Generator(np.random.SFC64(seed))


def describe(root: SeedSequence) -> dict[str, Any]:
    """Plain data from which `SeedSequence(**data)` rebuilds the seed."""
    return {
        "entropy": _plain(root.entropy),
        "spawn_key": _plain(root.spawn_key),
        "pool_size": int(root.pool_size),
    }


def _plain(value: Any) -> Any:
    return int(value) if isinstance(value, int | np.integer) else [_plain(item) for item in value]
