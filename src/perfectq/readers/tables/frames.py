"""Turn a pandas DataFrame into a grid."""

import pandas as pd
import polars as pl

from perfectq.readers.options import ReadingOptions
from perfectq.readers.tables.cells import STORED_POINT
from perfectq.readers.tables.grid import Grid


def frame_grid(frame: pd.DataFrame, options: ReadingOptions) -> Grid:
    """Rows are numbered as by `iloc`. An index with a name becomes the last column."""
    if frame.empty or options.sheet is not None:
        raise ValueError("it is empty" if frame.empty else "it has no sheets")
    for name in options.columns.values():
        if isinstance(name, int) and name in frame.columns and frame.columns[0] == 0:
            raise ValueError(f"{name} may be a label or a position from 1: give the columns names")
    index = frame.index
    extra = {n: index.get_level_values(n) for n in index.names if n and n not in frame.columns}
    frame = frame.assign(**{str(name): values for name, values in extra.items()})
    columns = [pl.Series([str(name)]).append(_texts(values)) for name, values in frame.items()]
    return Grid(pl.DataFrame(columns), is_frame=True)


def _texts(values: pd.Series) -> pl.Series:
    """A column as a file would have it. Polars writes numbers and times far faster than pandas."""
    values = values.infer_objects()
    if (kind := values.dtype.kind) == "f":
        floats = values.to_numpy(
            "f4" if values.dtype.itemsize == 4 else "f8", na_value=float("nan")
        )
        texts = pl.Series(floats, nan_to_null=True).cast(str)
        # Whole numbers become floats if one of them is missing.
        return texts.str.strip_suffix(".0").str.replace(".", STORED_POINT, literal=True)
    if kind == "m":
        nanoseconds = pl.Series(values.to_numpy("m8[ns]")).to_physical()
        return (nanoseconds.cast(pl.Decimal(38, 9)) / 10**9).cast(str) + "s"
    if kind == "M":
        wall = values.dt.tz_localize(None)
        texts = pl.Series(wall.to_numpy("M8[ns]" if wall.dt.unit == "ns" else "M8[us]")).cast(str)
        if values.dt.tz is None:
            return texts
        utc_offset = (wall - values.dt.tz_convert(None)).dt.total_seconds().fillna(0) // 60
        zones = {
            m: f"{'+-'[m < 0]}{abs(m) // 60:02.0f}:{abs(m) % 60:02.0f}" for m in set(utc_offset)
        }
        return texts + pl.Series(utc_offset.to_numpy()).replace_strict(zones)
    cells = values.astype(object).where(values.notna(), "")
    return pl.Series(
        [str(c).replace(".", STORED_POINT) if isinstance(c, float) else str(c) for c in cells]
    )
