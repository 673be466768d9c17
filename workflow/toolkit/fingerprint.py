"""Fingerprints of source code, so that a job reruns exactly when code that it uses changes.

Snakemake watches a rule's script, but not the modules that the script imports.
"""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from importlib import metadata
from importlib.util import resolve_name
from pathlib import Path

from toolkit.old_names import MOVED

ROOT = Path(__file__).resolve().parents[2]
# The folder that holds each of the project's packages.
HOMES = {"experiments": ROOT / "workflow", "toolkit": ROOT / "workflow", "perfectq": ROOT / "src"}
# Libraries whose version can change a number or a figure.
LIBRARIES = {"matplotlib", "numba", "numpy", "pandas", "scipy", "statsmodels"}
# The library's results import this to show and save themselves, which changes no number.
UNFOLLOWED = "perfectq.output"
# Only `PeriodicQueue.from_plan` loads this. A job that calls it imports `perfectq`, and so has it.
READS_PLANS = ("perfectq.queue", "perfectq.analysis.timetables.from_plan")


@cache
def fingerprint(module: str) -> str:
    """Hash `module`, the project's modules that it imports, and its libraries' versions."""
    if _file_of(module) is None:
        raise ValueError(f"there is no module {module!r} in workflow/ or src/")
    digest = hashlib.sha256()
    for name in sorted(reached_from(module)):
        digest.update(name.encode())
        digest.update(_content(name))
    return digest.hexdigest()[:16]


def reached_from(module: str) -> set[str]:
    """The project's modules and the libraries that `module` imports, directly or not."""
    reached: set[str] = set()
    pending = [module]
    while pending:
        name = pending.pop()
        if name not in reached:
            reached.add(name)
            pending += _imports_of(name)
    return reached


@cache
def _content(name: str) -> bytes:
    """The source of one of the project's modules, or the version of a library."""
    file = _file_of(name)
    return file.read_bytes() if file else metadata.version(name).encode()


@cache
def _imports_of(module: str) -> list[str]:
    file = _file_of(module)
    if file is None:
        return []
    names = [*_imported_names(module, file), *_siblings(file.parent)]
    if module.startswith(("perfectq.sampler", "perfectq.analysis", "perfectq.readers")):
        names = [name for name in names if not name.startswith(UNFOLLOWED)]
    names = [name for name in names if (module, name) != READS_PLANS]
    libraries = LIBRARIES & {name.partition(".")[0] for name in names}
    return [*libraries, *filter(_file_of, names)]


def _imported_names(module: str, file: Path) -> Iterator[str]:
    """Every module named by an import statement, also inside functions."""
    package = module if file.stem == "__init__" else module.rpartition(".")[0]
    for node in _statements(ast.parse(file.read_bytes(), file)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                member = f"{origin}.{alias.name}"
                yield member if _file_of(member) else origin


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Every statement, at any depth. Expressions are most of a tree, and hold no import."""
    for block in ("body", "orelse", "finalbody", "handlers", "cases"):
        for child in getattr(node, block, ()):
            yield child
            yield from _statements(child)


@cache
def _siblings(folder: Path) -> list[str]:
    """A folder inside the library counts as a whole, however its parts get loaded."""
    home = HOMES["perfectq"]
    if home / "perfectq" not in folder.parents:
        return []
    paths = (file.relative_to(home).with_suffix("") for file in folder.rglob("*.py"))
    return [".".join(path.parts).removesuffix(".__init__") for path in paths]


@cache
def _file_of(module: str) -> Path | None:
    parts = MOVED.get(module, module).split(".")
    if parts[0] not in HOMES:
        return None
    stem = HOMES[parts[0]].joinpath(*parts)
    # A package that loads its names on first use lists them in its stub.
    for file in (stem / "__init__.pyi", stem / "__init__.py", stem.with_suffix(".py")):
        # Listing the directory tells `Queue` from `queue` also where the file system does not.
        if file.is_file() and file.name in {entry.name for entry in file.parent.iterdir()}:
            return file
    return None
