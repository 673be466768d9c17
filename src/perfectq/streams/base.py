"""What all streams have in common, and streams as plain data."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import fields
from typing import Any, ClassVar

import numpy as np

from perfectq import laws
from perfectq.laws import Law, interface
from perfectq.streams.chain import Chain

BY_NAME: dict[str, type["Stream"]] = {}
"""Every kind of stream, under the name it has in specs and in the shell."""


class Stream(ABC):
    """Arrivals whose gaps are not independent. A kind is a frozen dataclass of its arguments."""

    _name: ClassVar[str]

    def __init_subclass__(cls, name: str) -> None:
        cls._name = name
        BY_NAME[name] = cls

    @property
    @abstractmethod
    def _chain(self) -> Chain:
        """Its steps. They are worked out once."""

    @property
    def rate(self) -> float:
        """λ, the customers per unit of time in the long run."""
        return self._chain.rate

    @property
    def mean(self) -> float:
        """1 / λ, the mean gap between customers. Those within a batch count as 0."""
        return 1 / self.rate

    @property
    def burstiness(self) -> float:
        """The variance of the number of customers in a long time, over its mean.

        This is the index of dispersion. It is 1 for a Poisson process, and the squared coefficient
        of variation for independent gaps.
        """
        return self._chain.burstiness


def as_chain(stream: Stream) -> Chain:
    """A stream's steps."""
    return stream._chain  # noqa: SLF001


def arguments_of(kind: Any) -> list[str]:
    """The names of the arguments of a stream, or of a kind of stream."""
    return [field.name for field in fields(kind)]


def usage(kind: type[Stream]) -> str:
    """The same in words, for an error message."""
    return f"{kind.__name__} takes ({', '.join(f'{name}=' for name in arguments_of(kind))})"


def to_spec(source: Stream | Law, *, arrays: bool = False) -> dict[str, Any]:
    """A stream or a law as plain data. With `arrays`, a law's long vectors stay arrays."""
    if isinstance(source, Law):
        return interface.to_spec(source, arrays=arrays)
    given = {name: getattr(source, name) for name in arguments_of(source)}
    return {"law": source._name} | {  # noqa: SLF001
        name: to_spec(value, arrays=arrays) if isinstance(value, Law) else np.array(value).tolist()
        for name, value in given.items()
    }


def from_spec(spec: Mapping[str, Any]) -> Stream | Law:
    """The inverse of `to_spec`, as for ``{"law": "batches", "gaps": {...}, "size": 3}``."""
    name = spec.get("law") if isinstance(spec, Mapping) else None
    if not (isinstance(name, str) and name in BY_NAME):
        return laws.from_spec(spec)
    kind, given = BY_NAME[name], {key: value for key, value in spec.items() if key != "law"}
    if set(given) != set(arguments_of(kind)):
        raise TypeError(f"{usage(kind)}, but got {', '.join(given) or 'none of these'}")
    return kind(**{k: laws.from_spec(v) if isinstance(v, Mapping) else v for k, v in given.items()})
