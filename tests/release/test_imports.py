"""The public names load on first use, which keeps --help prompt."""

import subprocess
import sys

import perfectq


def test_every_public_name_loads_and_none_does_before_it_is_used():
    assert "sample" in perfectq.__all__
    assert all(getattr(perfectq, name) for name in perfectq.__all__)
    code = "import sys, perfectq.cli; print('numba' in sys.modules or 'scipy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_an_estimate_does_not_wait_for_the_libraries_that_read_files():
    code = "import sys, perfectq as pq; pq.estimate, pq.staff; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "perfectq.analysis.replays.check" in loaded
    assert not {"pandas", "polars", "matplotlib"} & set(loaded)
