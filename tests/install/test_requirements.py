"""The lists of dependencies agree with pyproject.toml."""

import re
import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


PROJECT = tomllib.loads(read("pyproject.toml"))["project"]


def required(extras):
    waiting, found = [*PROJECT["dependencies"], f"perfectq[{extras}]"], set()
    while waiting:
        requirement = Requirement(waiting.pop())
        if requirement.name == PROJECT["name"]:
            for extra in requirement.extras:
                waiting += PROJECT["optional-dependencies"][extra]
        else:
            found.add(requirement)
    return found


def locked(name):
    return dict(re.findall(r"^(\S+)==(\S+)", read(name), re.M))


def test_the_conda_environment_serves_the_workflow_the_notebooks_and_the_tests():
    *from_conda, from_pip = yaml.safe_load(read("environment.yml"))["dependencies"]
    tools = set(map(Requirement, ["python" + PROJECT["requires-python"], "pip", "jupyter"]))
    listed = set(map(Requirement, from_conda + from_pip["pip"]))
    assert listed == tools | required("workflow,notebook,test")


def test_the_locks_meet_every_requirement_and_agree():
    main, notebooks = locked("requirements.lock"), locked(".jupyter/requirements.lock")
    for versions, extras in ((main, "test,cluster"), (notebooks, "notebook")):
        assert [r for r in required(extras) if versions[r.name] not in r.specifier] == []
    assert main | notebooks == notebooks | main


def test_the_snakefile_asks_for_the_same_snakemake():
    (snakemake,) = (r for r in required("workflow") if r.name == "snakemake")
    assert f'min_version("{str(snakemake.specifier).removeprefix(">=")}")' in read("Snakefile")
