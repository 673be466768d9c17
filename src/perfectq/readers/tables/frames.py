"""Turn a pandas DataFrame into a grid."""

import pandas as pd
import polars as pl

from perfectq.readers.options import Options
from perfectq.readers.tables.cells import POINT
from perfectq.readers.tables.grid import Grid


def frame_grid(frame: pd.DataFrame, options: Options) -> Grid:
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
    if values.dtype.kind != "f":
        return pl.Series(values.astype("string").fillna("").tolist(), dtype=pl.String)
    texts = pl.Series(values.to_numpy(na_value=float("nan")), nan_to_null=True).cast(str)
    # Whole numbers become floats if one of them is missing.
    return texts.str.strip_suffix(".0").str.replace(".", POINT, literal=True)
