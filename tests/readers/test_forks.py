"""A forked worker reads what its parent does, though it has lost Polars' threads."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not hasattr(os, "fork"), reason="no forks")]
TIME_LIMIT = 240
"""A few seconds are enough, unless the kernels must be compiled first."""


@pytest.mark.parametrize(
    "steps", [["read_first", "plan"], []], ids=["the parent has read", "it used only Polars"]
)
def test_reading_in_a_forked_pool(steps):
    command = [sys.executable, Path(__file__).with_name("forked_program.py"), *steps]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as program:
        try:
            printed = program.communicate(timeout=TIME_LIMIT)[0]
        except subprocess.TimeoutExpired:
            os.killpg(program.pid, signal.SIGKILL)
            raise
    first, second, in_parent = json.loads(printed)
    assert first == second == in_parent
    assert first[0][:3] == [146, 98, 18]
    assert all(text in str(first) for text in ("nobody is taken", "ValueError", "FileNotFound"))
    assert first.count([[0, 1], [0, 1, 7], [0, 1], [1], [0, 7]]) == 2  # By unique and where.
