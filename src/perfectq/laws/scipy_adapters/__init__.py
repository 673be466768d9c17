"""SciPy's distributions as laws. Importing this registers them with `as_law` and `from_spec`.

`recognise` returns one of perfectq's own laws where one matches. Any other distribution is read
through a `view.View`, and wrapped by `continuous` or `discrete`. These integrate with `panels`, and
a continuous law is drawn with `inverse` where SciPy has no fast sampler for it.
"""

from typing import Any

from perfectq.laws.base import Law
from perfectq.laws.convert import ADAPTERS
from perfectq.laws.scipy_adapters import base as base  # registers the name "scipy"


def _adapt(distribution: Any) -> Law:
    from perfectq.laws.scipy_adapters.recognise import from_scipy  # imports scipy.stats: slow

    return from_scipy(distribution)


ADAPTERS["scipy.stats"] = _adapt
