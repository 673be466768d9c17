"""Turn the bytes of a Parquet file into a grid. It is unpacked only as its rows are needed."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from perfectq.readers.tables.frames import polars_grid
from perfectq.readers.tables.grid import Grid
from perfectq.readers.tables.workbook import is_panic

_ANY_ZONE = "POLARS_IGNORE_TIMEZONE_PARSE_ERROR"
"""Unless this is set, Polars panics at a file with a zone such as +05:30. It has no such option."""
_LOCK = threading.Lock()
"""For that variable. One query uses all the cores, so threads lose little by taking turns."""


def is_parquet(pieces: list[bytes]) -> bool:
    """Whether a file begins as Parquet does, and has a zero byte, which text has not."""
    return pieces[0].startswith(b"PAR1") and b"\0" in pieces[-1]


def read_parquet(data: bytes) -> Grid:
    """Rows are numbered from 0, as in its DataFrame."""
    return polars_grid(pl.scan_parquet(data), _unpacking)


@contextmanager
def _unpacking() -> Iterator[None]:
    """Allow any zone for the time of one query, and blame the file if that fails."""
    with _LOCK:
        before, os.environ[_ANY_ZONE] = os.environ.get(_ANY_ZONE), "1"
        try:
            yield
        except BaseException as error:
            if not (isinstance(error, pl.exceptions.PolarsError) or is_panic(error)):
                raise
            cause = "or holds a type that Polars lacks" if is_panic(error) else f"({error})"
            raise ValueError(f"the Parquet file is damaged {cause}; export it again") from None
        finally:
            if before is None:
                del os.environ[_ANY_ZONE]
            else:
                os.environ[_ANY_ZONE] = before
