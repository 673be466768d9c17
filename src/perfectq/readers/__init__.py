"""Read service times, gaps or arrival timestamps from CSV, TSV, plain text or xlsx.

A file becomes rows of text (`text`, `workbook`), the rows give one column (`layout`, `extras`,
`column`), the column gives values (`numbers`, `clocks`, `timestamps`), and `diagnostics` holds the
values against the model.
"""

from perfectq.readers.durations import Durations, read_durations

__all__ = ["Durations", "read_durations"]
