"""The names that the toolkit's modules had in release 0.1.0, such as `experiments.shards`."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    f"experiments.{name}": f"toolkit.{name}"
    for name in (
        *("bars", "booklet", "config", "erlang", "exactness", "fingerprint", "inference", "lock"),
        *("plan", "records", "sampling", "shards", "style", "systems", "tables"),
    )
}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def install() -> None:
    """Make an old name import the module itself, and only when it is asked for."""
    sys.meta_path.append(_Forwarder())
