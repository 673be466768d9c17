"""A `source` becomes a `grid` of cells, then a `table` with a header, then a `column` of data."""
