"""How kernel functions are compiled and cached."""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import llvmlite.binding
import numba
from numba.core import event
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any
"""One element of a structured array, whose fields compiled code reads as attributes."""
Records = Any
"""A structured array."""

# With Numba's runtime off, arrays are not reference-counted, and cannot be allocated.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INTERNAL = _OPTIONS | {"no_cpython_wrapper": True}


@cache
def _fingerprint(folder: Path) -> str:
    """Digest everything that the machine code of a kernel folder depends on.

    Numba freezes the constants and the functions that compiled code reads. Such code lives only in
    folders named kernel, and imports only from its own and from the samplers'. So those are all the
    sources that can matter. tests/sampler/test_compiling.py holds the package to that rule.
    """
    config: Any = numba.config
    target = (
        numba.__version__,
        config.BOUNDSCHECK,
        config.CPU_NAME or llvmlite.binding.get_host_cpu_name(),
        config.CPU_FEATURES or get_host_cpu_features(),
    )
    digest = hashlib.sha256(repr(target).encode())
    sampler = Path(__file__).parents[1]
    for source in sorted({*sampler.rglob("kernel/*.py"), *folder.glob("*.py")}):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def compiled(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return numba.njit(**_INTERNAL)(function)


def inlined(function: Function) -> Function:
    """As `compiled`, for a function of the inner loops."""
    return numba.njit(forceinline=True, **_INTERNAL)(function)


def vectorised(function: Function) -> Function:
    """As `compiled`, but free to add in any order, so that sums use vector instructions."""
    return numba.njit(fastmath={"reassoc", "contract", "nsz", "nnan"}, **_INTERNAL)(function)


def shared(function: Function) -> Function:
    """Let a plain function serve compiled code too, so that a formula is written only once."""
    return register_jitable(forceinline=True, _nrt=False, error_model="numpy")(function)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk.

    Numba checks only the function's own file for changes. It names the cache file after the
    function, though, so a name that carries the fingerprint can never meet stale code.
    """
    function.__qualname__ += f"_{_fingerprint(Path(inspect.getfile(function)).parent)}"
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # Neither the package's folder nor the user's cache is writable.
        return numba.njit(nogil=True, **_OPTIONS)(function)


class _Announcer(event.Listener):
    announced = False

    def on_start(self, _: event.Event) -> None:
        if not self.announced:
            self.announced = True
            print("perfectq: compiling for this machine; later runs reuse it", file=sys.stderr)

    def on_end(self, _: event.Event) -> None:
        pass


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Print one line if the enclosed call has to compile."""
    with event.install_listener("numba:compile", _Announcer()):
        yield


def _select(_: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen = builder.select(*arguments)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return if_true(condition, if_true, if_true), generate


choose: Any = intrinsic(_select)
"""`choose(condition, if_true, if_false)`, with no jump for the processor to mispredict."""
