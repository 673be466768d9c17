"""A source becomes a `grid` of cells, and the grid a `table` of named columns of data."""
