"""Start-up, memory and workers: the costs of a whole run."""

import os
import subprocess
import sys
import tempfile

import perfectq as pq
from benchmarks.timing import mmc, seconds, table, verdict

_FIRST_DRAW = """
import perfectq as pq
queue = pq.Queue(pq.Exponential(rate=3), pq.Exponential(rate=2), 2)
pq.sample(queue, 1)
"""
_TEN_MILLION = f"""{_FIRST_DRAW}
import resource, sys
def peak():
    scale = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * scale
before = peak()
draws = pq.sample(queue, 10**7, rng=1)
print((peak() - before) / sum(getattr(field, "nbytes", 0) for field in vars(draws).values()))
"""


def _python(code: str, cache: str) -> str:
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    command = [sys.executable, "-c", code]
    return subprocess.run(
        command, env=environment, capture_output=True, text=True, check=True
    ).stdout


def _speed_up() -> float:
    def time(workers: int) -> float:
        queue = mmc(3, 2, 2)
        return seconds(lambda: pq.sample(queue, 2 * 10**6, rng=1, workers=workers, progress=False))

    return time(1) / time(2)


def whole_process() -> str:
    """M/M/2 with λ=3, μ=2."""
    with tempfile.TemporaryDirectory() as cache:
        cold = seconds(lambda: _python(_FIRST_DRAW, cache), runs=1)
        warm = seconds(lambda: _python(_FIRST_DRAW, cache))
        memory = float(_python(_TEN_MILLION, cache))
    speed_up = _speed_up()
    rows: list[list[str | float]] = [
        ["new process to first draw, cold cache (s)", cold, "under 30", verdict(cold < 30)],
        ["new process to first draw, warm cache (s)", warm, "under 2", verdict(warm < 2)],
        ["memory of ten million draws / their output", memory, "under 1.2", verdict(memory < 1.2)],
        ["speed of two workers / one", speed_up, "at least 1.8", verdict(speed_up >= 1.8)],
    ]
    return table(["", "measured", "target", ""], rows)
