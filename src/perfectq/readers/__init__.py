"""Read durations, logs and counts from text files, workbooks and data frames.

A source becomes a table of text (`tables`), its columns become numbers and times (`values`), and
these become `durations` or `logs`. Then `diagnostics` tests whether they fit the model.

Where a file has two likely readings, a reader asks for an option and does not guess. The rules of
thumb here decide when to ask or to warn. Their thresholds are judgements, unless a comment derives
them, and each comes with its reason.
"""

import lazy_loader

from perfectq.readers import forks as forks  # First, to see whether Polars was inherited.

# Names load on first use, so that the options can be imported without pandas.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
