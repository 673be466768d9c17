"""The site's lock meets its requirements, and can share a virtual environment with the others."""

import re
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]


def locked(name):
    return dict(re.findall(r"^(\S+)==(\S+)", (ROOT / name).read_text(encoding="utf-8"), re.M))


def test_the_lock_meets_the_extra_and_agrees_with_the_other_locks():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    site = locked("docs/_sphinx/requirements.lock")
    others = locked("requirements.lock") | locked(".jupyter/requirements.lock")
    required = map(Requirement, project["optional-dependencies"]["docs"])
    assert [r for r in required if site[r.name] not in r.specifier] == []
    assert site | others == others | site
