"""Machine code can be stale only if it depends on a file outside its fingerprint."""

import ast
import shutil
from pathlib import Path

import grimp

import perfectq
from perfectq.sampler.kernel import compiling

PACKAGE = Path(perfectq.__file__).parent
COMPILERS = {"compiled", "inlined", "vectorised", "shared", "entry_point", "numba"}


def test_only_folders_named_kernel_compile_anything():
    for file in PACKAGE.rglob("*.py"):
        nodes = ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        imports = [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
        names = {each.name for node in imports for each in node.names}
        names |= {(getattr(node, "module", "") or "").partition(".")[0] for node in imports}
        assert file.parent.name == "kernel" or not names & COMPILERS, file


def test_a_kernel_imports_only_from_its_own_folder_and_the_samplers_kernels():
    graph = grimp.build_graph("perfectq", cache_dir=None)
    kernels = [module for module in graph.modules if ".kernel." in module]
    assert "perfectq.analysis.kernel.totals" in kernels
    for module in kernels:
        for other in graph.find_modules_directly_imported_by(module) - {"perfectq.arrays"}:
            is_samplers = other.startswith("perfectq.sampler.") and "kernel" in other.split(".")
            assert is_samplers or other.startswith(module.rpartition(".")[0]), (module, other)


def test_swapping_two_outcomes_changes_the_fingerprint(tmp_path):
    before, after = (
        shutil.copytree(PACKAGE / "analysis" / "kernel", tmp_path / name) for name in "ab"
    )
    source = (after / "outcomes.py").read_text(encoding="utf-8")
    swapped = source.replace("GAVE_UP, BLOCKED,", "BLOCKED, GAVE_UP,")
    (after / "outcomes.py").write_text(swapped, encoding="utf-8")
    assert compiling._fingerprint(before) != compiling._fingerprint(after)
