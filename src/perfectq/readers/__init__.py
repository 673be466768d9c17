"""Read durations, logs and counts from text files, workbooks and data frames.

A source becomes a `grid` of cells (`text`, `workbook`), and the grid a `table` of columns
(`layout`, `extras`). A `column` gives `numbers`, `clocks` or `times` (`dates`), and these give
`durations`, `counts` or a `log` (`selection`, `patience`), which `diagnostics` holds against the
model.
"""

import lazy_loader

# Names load on first use, so that the options can be imported without pandas.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
