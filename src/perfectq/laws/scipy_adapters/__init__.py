"""SciPy's distributions as laws. Importing this teaches `as_law` and `from_spec` about them."""

from typing import Any

from perfectq.laws.base import Law
from perfectq.laws.convert import ADAPTERS
from perfectq.laws.scipy_adapters import base as base  # registers the name "scipy"


def _adapt(distribution: Any) -> Law:
    from perfectq.laws.scipy_adapters.recognise import from_scipy  # imports scipy.stats: slow

    return from_scipy(distribution)


ADAPTERS["scipy.stats"] = _adapt
