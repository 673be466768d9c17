"""Write results as JSON, CSV or saved draws."""

import csv
import io
import json
import math
import os
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from perfectq.analysis.estimating.result import Estimates
from perfectq.analysis.staffing.result import Staffing
from perfectq.output.atomic import replacing
from perfectq.sampler.draws import Draws

Result = Draws | Estimates | Staffing

_TEXT_FORMATS = (".csv", ".json")
_OTHER_FORMATS = (
    ".txt",
    ".tsv",
    ".xls",
    ".xlsx",
    ".parquet",
    ".npy",
    ".pkl",
    ".gz",
    ".png",
    ".pdf",
)
_CHUNK = 10_000


def check_output(name: str, inputs: list[Path], *, draws: bool) -> Path:
    """Refuse, before any long work, a path that cannot or must not be written."""
    path = Path(os.path.expanduser(name))
    if not name or name.endswith(("/", os.sep)) or (path.exists() and not path.is_file()):
        raise ValueError(f"--output: {name!r} is not the name of an ordinary file")
    if path.exists() and any(path.samefile(each) for each in inputs):
        raise ValueError(f"--output: {name} is an input file; choose another name")
    suffix = path.suffix.lower()
    if suffix not in _TEXT_FORMATS and (not draws or suffix in _OTHER_FORMATS or name == "-"):
        formats = ".npz (saved draws), .csv or .json" if draws else ".csv or .json"
        raise ValueError(f"--output: the name must end in {formats}, unlike {name!r}")
    if not path.resolve().parent.is_dir():
        raise ValueError(f"--output: there is no folder {path.parent}")
    if path.exists() and not os.access(path, os.W_OK):
        raise ValueError(f"--output: {name} is read-only")
    try:
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except OSError as error:
        raise ValueError(f"--output: cannot write in {path.parent}: {error.strerror}") from None
    return path


def write_file(result: Result, path: Path) -> None:
    """Write the format that the extension names. An older file stays until the new one is whole."""
    suffix = path.suffix.lower()
    if isinstance(result, Draws) and suffix not in _TEXT_FORMATS:
        result.save(path)
        return
    with replacing(path) as file:
        for text in json_text(result) if suffix == ".json" else _csv_text(result):
            file.write(text.encode())


def json_text(result: Result) -> Iterator[str]:
    """Strict JSON, piece by piece. It has no infinity, so an infinite bound is null."""
    if not isinstance(result, Draws):
        yield json.dumps(_finite(result.to_dict()), indent=2, allow_nan=False) + "\n"
        return
    for i, (name, values) in enumerate(_fields(result).items()):
        yield f'{"," if i else "{"}\n  "{name}": ['
        for start in range(0, len(values), _CHUNK):
            items = json.dumps(values[start : start + _CHUNK].tolist(), allow_nan=False)
            yield (", " if start else "") + items[1:-1]
        yield "]"
    yield "\n}\n"


def _finite(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_finite(value) for value in data]
    if isinstance(data, np.generic):
        data = data.item()
    return None if isinstance(data, float) and not math.isfinite(data) else data


def _fields(draws: Draws) -> dict[str, NDArray[Any]]:
    return {name: value for name, value in vars(draws).items() if isinstance(value, np.ndarray)}


def _csv_text(result: Result) -> Iterator[str]:
    if isinstance(result, Draws):
        yield from _draws_csv(result)
        return
    if isinstance(result, Staffing):
        rows = result.rows()
    else:
        rows = [{"measure": name, **interval} for name, interval in result.to_dict().items()]
    yield _csv_lines([rows[0].keys(), *(row.values() for row in rows)])


def _draws_csv(draws: Draws) -> Iterator[str]:
    columns = {}
    for name, values in sorted(_fields(draws).items(), key=lambda field: field[1].ndim):
        if values.ndim == 1:
            columns[name] = values
        else:
            columns |= {f"{name}_{server}": column for server, column in enumerate(values.T, 1)}
    yield _csv_lines([columns])
    step = max(10 * _CHUNK // len(columns), 1)
    for start in range(0, len(draws), step):
        chunk = [column[start : start + step].tolist() for column in columns.values()]
        yield _csv_lines(zip(*chunk, strict=True))


def _csv_lines(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
