"""Read durations, logs and counts from text files, workbooks and data frames.

A source becomes a table (`tables`), its columns become numbers and times (`values`), and these
become `durations` or `logs`, which `diagnostics` holds against the model.
"""

import lazy_loader

# Names load on first use, so that the options can be imported without pandas.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
