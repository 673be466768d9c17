"""The cache of machine code, tried on a copy of the package and on its smallest kernel."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import perfectq

THIRD_WAIT = """
import gc; gc.disable()  # It only slows the imports and the compiler.
import numpy as np, perfectq as pq
from perfectq.forward import run_forward
print(run_forward(pq.Queue(2, 1, 1), np.array([[10.0]]), 3, np.random.default_rng(1))[0, 2])
"""


@pytest.fixture
def package(tmp_path):
    source = Path(perfectq.__file__).parent
    return shutil.copytree(source, tmp_path / "perfectq", ignore=lambda *_: ["__pycache__"])


def start(package, **settings):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    return subprocess.Popen(
        [sys.executable, "-c", THIRD_WAIT],
        cwd=package.parent,
        env=inherited | settings,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def outcome(process):
    """The wait, and whether the process said that it was compiling."""
    output, errors = process.communicate()
    assert process.returncode == 0, errors
    return float(output), "compiling" in errors


def test_eight_cold_processes_share_a_cache_that_no_edit_can_leave_stale(package):
    processes = [start(package) for _ in range(8)]
    waits, compiled = zip(*map(outcome, processes), strict=True)
    assert waits == (8.0,) * 8
    assert any(compiled)
    assert outcome(start(package)) == (8.0, False)
    imported = package / "sampler" / "kernel" / "tournament.py"
    imported.write_text(imported.read_text().replace("].time = time\n", "].time = time + 1\n"))
    assert outcome(start(package)) == (10.0, True)


def test_a_read_only_install(package, tmp_path):
    # A file in a folder's place stops even root from writing there.
    blocked = package / "sampler" / "forward" / "kernel" / "__pycache__"
    blocked.touch()
    writable, unwritable = str(tmp_path / "home"), str(blocked / "home")
    assert outcome(start(package, HOME=writable, XDG_CACHE_HOME=writable)) == (8.0, True)
    assert outcome(start(package, HOME=writable, XDG_CACHE_HOME=writable)) == (8.0, False)
    assert outcome(start(package, HOME=unwritable, XDG_CACHE_HOME=unwritable)) == (8.0, True)
