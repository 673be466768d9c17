"""Saved draws: a zip of NumPy arrays and a JSON header, which `numpy.load` also reads."""

import json
import math
import os
import zipfile
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from perfectq import streams
from perfectq.laws import Law, from_spec, interface
from perfectq.laws.by_class import LawByClass
from perfectq.output.atomic import replacing
from perfectq.queue import (
    AnyQueue,
    PeriodicQueue,
    Queue,
    chain_of,
    classes_of,
    customers_of,
    is_first_come,
    laws_of,
    may_lose_customers,
    station_of,
)

FORMAT = "perfectq-draws"
FORMAT_VERSION = 4
"""The newest. Draws are written in the oldest that holds them, for older releases to read."""

_HEADER = "header.json"
_COLUMNS = {
    "in_system": "<i8",
    "in_queue": "<i8",
    "age": "<f8",
    "wait": "<f8",
    "found": "<i8",
    "renewals": "<i8",
    "inspection_index": "<i8",
    "inspection_renewals": "<i8",
}
_VECTORS = {"residuals": "<f8", "workload": "<f8", "waiting": "<f8"}
_BY_CLASS = {"customer_class": "<i8", "in_system_by_class": "<i8"}

Arrays = dict[str, NDArray[Any]]
Fields = dict[str, Any]
"""The attributes of a `Draws`, by name."""


class _WrongFileError(ValueError):
    """The file is sound, but not one that this version reads."""


def write(fields: Fields, path: str | os.PathLike[str]) -> None:
    """Write draws to exactly this path, all at once or not at all.

    The same draws always give the same bytes.
    """
    queue = fields["queue"]
    arrays = {
        name: np.ascontiguousarray(fields[name], dtype=dtype)
        for name, dtype in array_types(queue).items()
        if fields[name] is not None
    }
    header = {
        "format": FORMAT,
        "format_version": _format_version(queue),
        "package_version": fields["version"],
        "draws": len(fields["wait"]),
        "arrays": list(arrays),
        "method": fields["method"],
        "seed": fields["seed"],
        "queue": _describe(queue),
    }
    law_arrays: Arrays = {}
    text = json.dumps(header, indent=1, default=lambda array: _set_aside(array, law_arrays))
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(_member(_HEADER), text + "\n")
        for name, array in (arrays | law_arrays).items():
            with archive.open(_member(f"{name}.npy"), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, version=(1, 0), allow_pickle=False)


def array_types(queue: AnyQueue) -> dict[str, str]:
    """The arrays that draws of this queue can have, with their types."""
    times = {} if station_of(queue).cycle is None else {"at": "<f8"}
    vectors = _VECTORS if is_first_come(queue) else {"residuals": _VECTORS["residuals"]}
    return _COLUMNS | vectors | fates(queue) | times | (_BY_CLASS if classes_of(queue) else {})


def array_widths(queue: AnyQueue) -> dict[str, int]:
    """The columns of each array that has any."""
    station = station_of(queue)
    return {
        "residuals": station.most_servers,
        "workload": station.most_servers,
        "waiting": station.waiting_room or 0,
        "in_system_by_class": len(classes_of(queue)),
    }


def fates(queue: AnyQueue) -> dict[str, str]:
    """The fields, with their types, that say what can become of an arrival besides waiting."""
    dtypes = {}
    if may_lose_customers(queue) or station_of(queue).cycle is not None:
        dtypes["offered_wait"] = "<f8"
    if customers_of(queue).patience is not None:
        dtypes["abandoned"] = "|b1"
    if station_of(queue).waiting_room is not None:
        dtypes["blocked"] = "|b1"
    return dtypes


def _format_version(queue: AnyQueue) -> int:
    station = station_of(queue)
    if chain_of(queue) or not is_first_come(queue):
        return 4
    if station.cycle is not None or station.waiting_room is not None:
        return 3
    return 1 if customers_of(queue).patience is None else 2


def _describe(queue: AnyQueue) -> dict[str, Any]:
    """The arguments that were given to the queue's class: its laws first, then its numbers."""
    laws = {name: _law_spec(law) for name, law in laws_of(queue).items()}
    if isinstance(queue, Queue) and chain_of(queue):
        laws.pop("size", None)
        laws["interarrival"] = streams.to_spec(queue.interarrival, arrays=True)
    given = {name: value for name, value in vars(queue).items() if value is not None}
    if classes := classes_of(queue):
        given["classes"] = [*classes.items()]  # Pairs, since their order is that of priority.
    return laws | {name: value for name, value in given.items() if name not in laws}


def _law_spec(law: Law) -> Any:
    """A law's spec, or a list with one for each class."""
    if isinstance(law, LawByClass):
        return [_law_spec(each) for each in law.laws]
    return interface.to_spec(law, arrays=True)


def _law_from(spec: dict[str, Any], name: str) -> Any:
    """The inverse of `_law_spec`, for one of a queue's laws."""
    if isinstance(spec[name], list):
        return dict(zip(dict(spec["classes"]), map(from_spec, spec[name]), strict=True))
    return from_spec(spec[name])


def _queue_from(spec: dict[str, Any], format_version: int) -> AnyQueue:
    """The inverse of `_describe`."""
    needs_patience = format_version == 2 or "patience" in spec
    optional: dict[str, Any] = {"waiting_room": spec.get("waiting_room")}
    if "arrival_rates" in spec:
        kind: Any = PeriodicQueue
        arrivals = {"arrival_rates": spec["arrival_rates"], "every": spec["every"]}
    else:
        kind, arrivals = Queue, {"interarrival": streams.from_spec(spec["interarrival"])}
    if needs_patience:
        optional["patience"] = _law_from(spec, "patience")
    if "classes" in spec:
        optional["classes"] = dict(spec["classes"])
    if "order" in spec:
        optional["order"] = spec["order"]
    return kind(**arrivals, service=_law_from(spec, "service"), servers=spec["servers"], **optional)


def _set_aside(array: Any, arrays: Arrays) -> dict[str, str]:
    """Keep a law's long vector out of the header, and return what refers to it there."""
    if not isinstance(array, np.ndarray):
        raise TypeError(f"a {type(array).__name__} cannot be saved")
    name = f"law_{len(arrays)}"
    arrays[name] = np.ascontiguousarray(array, dtype="<f8")
    return {"array": name}


def _member(name: str) -> zipfile.ZipInfo:
    """An entry that says nothing of when or where it was written."""
    info = zipfile.ZipInfo(name, date_time=(1980, 1, 1, 0, 0, 0))
    info.create_system = 3
    info.external_attr = 0o644 << 16
    return info


def read(path: str | os.PathLike[str]) -> Fields:
    """Read what `write` wrote, or raise a ValueError that says what is wrong with the file."""
    name = os.fspath(path)
    with open(name, "rb") as file:
        try:
            return _read(file)
        except _WrongFileError as error:
            raise ValueError(f"{name} {error}") from None
        except MemoryError:
            raise
        except Exception as error:  # the zip, JSON and array readers each have errors of their own
            cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
            cause = cause or "it ends too soon"
            raise ValueError(f"{name} is damaged or incomplete: {cause}") from error


def _read(file: BinaryIO) -> Fields:
    if file.read(2) != b"PK":
        empty = "is empty, so it " if file.tell() == 0 else ""
        raise _WrongFileError(f"{empty}is not a file of saved perfectq draws")
    with zipfile.ZipFile(file) as archive:
        header = _read_header(archive)
        if (broken := archive.testzip()) is not None:
            raise ValueError(f"{broken} fails its integrity check")
        queue = _queue_from(_with_arrays(header["queue"], archive), header["format_version"])
        arrays: dict[str, Any] = dict.fromkeys(_VECTORS)
        widths = array_widths(queue)
        for name, dtype in array_types(queue).items():
            if name not in _VECTORS or name in header["arrays"]:
                shape = (header["draws"], widths[name]) if name in widths else (header["draws"],)
                arrays[name] = _read_array(archive, name, dtype, shape)
    method, seed, version = header["method"], header["seed"], header["package_version"]
    return {"queue": queue, "method": method, "seed": seed, "version": version, **arrays}


def _read_header(archive: zipfile.ZipFile) -> dict[str, Any]:
    header = json.loads(archive.read(_HEADER)) if _HEADER in archive.namelist() else None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise _WrongFileError("is not a file of saved perfectq draws")
    version = header["format_version"]
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise _WrongFileError(
            f"is in format {version}, from perfectq {header.get('package_version')}; this version "
            f"reads formats up to {FORMAT_VERSION}, so upgrade perfectq"
        )
    if version not in range(1, FORMAT_VERSION + 1):
        raise ValueError(f"there is no format {version!r}")
    for key, kind in (("method", str), ("package_version", str), ("seed", dict)):
        if not isinstance(header[key], kind):
            raise ValueError(f"its {key} is {header[key]!r}")
    return header


def _with_arrays(value: Any, archive: zipfile.ZipFile) -> Any:
    """Put a law's long vectors back where the header refers to them."""
    if isinstance(value, list):
        return [_with_arrays(item, archive) for item in value]
    if not isinstance(value, dict):
        return value
    if value.keys() == {"array"}:
        return _read_array(archive, value["array"], "<f8", None)
    return {key: _with_arrays(item, archive) for key, item in value.items()}


def _read_array(
    archive: zipfile.ZipFile, name: str, dtype: str, expected: tuple[int, ...] | None
) -> NDArray[Any]:
    """Check an array's own header before making room for it."""
    if f"{name}.npy" not in archive.namelist():
        raise KeyError(name)
    size = archive.getinfo(f"{name}.npy").file_size
    with archive.open(f"{name}.npy") as member:
        np.lib.format.read_magic(member)
        shape, _, found = np.lib.format.read_array_header_1_0(member)
        if found != dtype or shape != (expected or shape):
            raise ValueError(f"{name} holds {found} in the shape {shape}")
        if member.tell() + math.prod(shape) * found.itemsize != size:
            raise ValueError(f"{name} has the wrong length")
        member.seek(0)
        return np.lib.format.read_array(member, allow_pickle=False)
