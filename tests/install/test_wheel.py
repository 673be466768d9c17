"""The wheel works outside the checkout, with nothing but the dependencies that it declares."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib import metadata
from pathlib import Path

import openpyxl
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
USER_SCRIPT = """
import importlib.util, json, perfectq as pq
queue = pq.Queue(interarrival=pq.Exponential(rate=3), service=0.5, servers=2)
extras = ["snakemake", "IPython", "jupyter_core", "matplotlib", "statsmodels"]
draws = pq.sample(queue, 100, rng=1)
print(json.dumps({
    "file": pq.__file__,
    "summary": str(draws),
    "extras": [name for name in extras if importlib.util.find_spec(name)],
}))
"""


def run(*command, cwd):
    # No PYTHONPATH or the like, through which the checkout could be found.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTHON")}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def link_dependencies(distribution, site):
    """Lend the new environment the installed copies of what is required, so nothing is fetched."""
    for requirement in map(Requirement, distribution.requires or ()):
        if requirement.marker and not requirement.marker.evaluate({"extra": ""}):
            continue
        needed = metadata.distribution(requirement.name)
        assert requirement.specifier.contains(needed.version, prereleases=True)
        for name in {file.parts[0] for file in needed.files} - {"..", "__pycache__"}:
            if not (site / name).exists():
                (site / name).symlink_to(needed.locate_file(name))
        link_dependencies(needed, site)


def install_wheel(folder):
    """Build the wheel and install it in a new environment. Return its scripts and its packages."""
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT)
    (wheel,) = folder.glob("*.whl")
    venv.create(folder / "env", symlinks=True)
    paths = sysconfig.get_paths("venv", {"base": folder / "env", "platbase": folder / "env"})
    scripts, site = Path(paths["scripts"]), Path(paths["purelib"])
    pip = (sys.executable, "-m", "pip", "--python", scripts / "python")
    run(*pip, "install", "--no-deps", "--no-index", wheel, cwd=folder)
    (installed,) = metadata.distributions(name="perfectq", path=[str(site)])
    link_dependencies(installed, site)
    return scripts, site


def lend_machine_code(site):
    """Copy the checkout's compiled kernels, which Numba accepts only if the sources are the same.

    The forward kernel is the smallest, and is left out to show that the wheel can compile.
    """
    for file in (ROOT / "src").rglob("*.nb[ci]"):
        copy = site / file.relative_to(ROOT / "src")
        if copy.parents[1].is_dir() and copy.parents[1].name != "forward":
            copy.parent.mkdir(exist_ok=True)
            shutil.copy(file, copy)


def test_the_wheel_samples_and_runs_the_command_line(tmp_path):
    scripts, site = install_wheel(tmp_path)
    assert (site / "perfectq" / "py.typed").is_file()
    lend_machine_code(site)

    seen = json.loads(run(scripts / "python", "-c", USER_SCRIPT, cwd=tmp_path))
    assert Path(seen["file"]).is_relative_to(site)
    assert seen["extras"] == []
    assert "100 exact draws" in seen["summary"]

    book = openpyxl.Workbook()
    for cell in ("duration", 0.25, 0.75):
        book.active.append([cell])
    book.save(tmp_path / "calls.xlsx")
    line = "estimate --interarrival exponential(rate=3) --service calls.xlsx --servers 2 --json"
    measures = json.loads(run(scripts / "perfectq", *line.split(), "--seed", "1", cwd=tmp_path))
    assert measures["utilisation"]["estimate"] == 0.75
    assert 0 < measures["p_wait"]["low"] < measures["p_wait"]["high"] < 1
