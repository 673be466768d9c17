"""Data flows one way, and the oracles share nothing with what they check."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import perfectq

PACKAGE = Path(perfectq.__file__).parent
STAGES = [
    "laws",
    "queue",
    "kernel.supplies",
    "kernel.environment",
    "kernel.path",
    "kernel.pooled kernel.walks",
    "kernel.vacation",
    "kernel.sandwich",
    "kernel.observation",
    "kernel.coupling",
    "plan",
    "blocks",
    "sampling",
    "inference",
    "estimation",
    "staffing",
    "cli",
]
RANKS = {name: rank for rank, names in enumerate(STAGES) for name in names.split()}


def imports(module):
    """Everything in the package that a module or subpackage imports."""
    path = PACKAGE.joinpath(*module.split("."))
    sources = list(path.rglob("*.py")) or [path.with_suffix(".py")]
    names = set()
    for node in (node for source in sources for node in ast.walk(ast.parse(source.read_bytes()))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            names |= {f"{node.module}.{alias.name}" for alias in node.names}
    return {name.removeprefix("perfectq.") + "." for name in names if name.startswith("perfectq")}


@pytest.mark.parametrize("stage", RANKS)
def test_no_stage_imports_a_later_one(stage):
    barred = tuple(f"{name}." for name in RANKS if name != stage and RANKS[name] >= RANKS[stage])
    assert not [name for name in imports(stage) if name.startswith(barred)]


@pytest.mark.parametrize("part", ["theory", "kernel"])
def test_the_oracles_and_the_kernel_stand_alone(part):
    assert {name.split(".")[0] for name in imports(part)} == {part}


def test_every_public_name_loads_and_none_does_before_it_is_used():
    assert "sample" in perfectq.__all__
    assert all(getattr(perfectq, name) for name in perfectq.__all__)
    code = "import sys, perfectq.cli; print('numba' in sys.modules or 'scipy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
