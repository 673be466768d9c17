"""The public names load on first use, which keeps --help prompt."""

import subprocess
import sys

import perfectq


def test_every_public_name_loads_and_none_does_before_it_is_used():
    assert "sample" in perfectq.__all__
    assert all(getattr(perfectq, name) for name in perfectq.__all__)
    code = "import sys, perfectq.cli; print('numba' in sys.modules or 'scipy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
