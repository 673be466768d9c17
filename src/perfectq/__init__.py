"""Exact steady-state draws from GI/GI/c queues."""

import lazy_loader

# Names load on first use, so the command can answer --help or Ctrl-C before SciPy and Numba load.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
