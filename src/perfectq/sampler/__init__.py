"""Exact draws: `sample` and `trace`, their result, and all that feeds the compiled `kernel`."""
