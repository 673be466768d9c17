"""Run one job: call the function that its rule names, with all output going to the rule's log.

The function's keywords are the rule's named inputs and outputs, the settings given to `step`,
and `threads` if it takes that.
"""

import gc
import inspect
import pkgutil
import sys
import traceback
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
# The checkout comes before any installed perfectq: its source is what was fingerprinted.
sys.path[:0] = [str(ROOT / "workflow"), str(ROOT / "src")]


def load(name: str) -> Any:
    """Import "module:function". Garbage collection during imports is a third of a short job."""
    gc.disable()
    function = pkgutil.resolve_name(name)
    gc.freeze()
    gc.enable()
    return function


def call(job: Any) -> None:
    step = job.params.step
    function = load(step["function"])
    files = {
        name: Path(value) if isinstance(value, str) else [Path(path) for path in value]
        for name, value in [*job.input.items(), *job.output.items()]
    }
    takes_threads = "threads" in inspect.signature(function).parameters
    print(f"{step['function']}, source fingerprint {step['code']}", flush=True)
    function(**files, **step["settings"], **({"threads": job.threads} if takes_threads else {}))


def main(job: Any) -> None:
    with open(job.log[0], "w", encoding="utf-8") as log, redirect_stdout(log), redirect_stderr(log):
        try:
            call(job)
        except Exception as error:
            traceback.print_exc()
            sys.exit(f"{job.rule} failed: {error} (traceback in {job.log[0]})")


main(globals()["snakemake"])
