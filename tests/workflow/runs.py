"""Run Snakemake, in the checkout or in a copy of it."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
TINY = Path(__file__).with_name("tiny.yaml")
COMMAND = [sys.executable, Path(__file__).with_name("launch.py")]
FORKING_COMMAND = [sys.executable, Path(__file__).with_name("launch_forking.py")]


def snakemake(*arguments, cwd=ROOT):
    run = subprocess.run([*COMMAND, *arguments], cwd=cwd, capture_output=True, text=True)
    assert run.returncode == 0, (run.stdout + run.stderr)[-4000:]
    return run.stdout + run.stderr


def jobs_of(plan):
    """The rule of each job in a dry run's output, and its lines by their headings."""
    return [
        (rule, dict(re.findall(r"^    (\w+): (.*)", lines, re.M)))
        for rule, lines in re.findall(r"^(?:local)?rule (\w+):\n((?:    .*\n)+)", plan, re.M)
    ]


def copy_folder(folder, checkout):
    """Copy Numba's machine code too, but no file that another process may be writing."""
    ignore = shutil.ignore_patterns("*.pyc*", "*.tmp.*", "tmp*")
    shutil.copytree(ROOT / folder, checkout / folder, ignore=ignore)


def copy_workflow(checkout, *further_folders):
    for folder in ("workflow", "profiles", *further_folders):
        copy_folder(folder, checkout)
    for file in (ROOT / "Snakefile", ROOT / "environment.yml", TINY):
        shutil.copy(file, checkout)
