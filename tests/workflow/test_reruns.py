"""What Snakemake would rerun after a change: dry runs in a copy whose outputs are stand-ins."""

import os
import re
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml
from toolkit.fingerprint import reached_from

from workflow import runs


def snakemake(checkout, *arguments):
    return runs.snakemake("--configfile", "tiny.yaml", "--cores", "1", *arguments, cwd=checkout)


def planned(checkout):
    """The number of jobs that each rule would run."""
    return Counter(re.findall(r"^(?:local)?rule (\w+):", snakemake(checkout, "--dry-run"), re.M))


@contextmanager
def edited(file, change=lambda text: text + "\nEDITED = True\n"):
    original = file.read_text(encoding="utf-8")
    assert change(original) != original
    file.write_text(change(original), encoding="utf-8")
    try:
        yield
    finally:
        file.write_text(original, encoding="utf-8")


@contextmanager
def hidden(path):
    aside = path.rename(path.with_name("aside"))
    try:
        yield
    finally:
        aside.rename(path)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A checkout that Snakemake takes to be up to date, and the jobs of a run from nothing."""
    checkout = tmp_path_factory.mktemp("checkout")
    runs.copy_workflow(checkout, "src")
    plan = snakemake(checkout, "--dry-run")
    for line in re.findall(r"^    output: (.*)", plan, re.M):
        for file in line.split(", "):
            (checkout / file).parent.mkdir(parents=True, exist_ok=True)
            (checkout / file).touch()
    snakemake(checkout, "--touch", "--forceall")
    return checkout, Counter(re.findall(r"^(?:local)?rule (\w+):", plan, re.M))


def test_a_fresh_clone_recomputes_everything(finished):
    checkout, everything = finished
    with hidden(checkout / "results"):
        assert planned(checkout) == everything


def test_restyling_unused_code_and_a_newer_date_only_render(finished):
    checkout, _ = finished
    library = checkout / "src" / "perfectq"
    os.utime(library / "sampler" / "sample.py")
    with (
        edited(checkout / "workflow" / "toolkit" / "style.py"),
        edited(library / "cli" / "__init__.py"),
        edited(library / "output" / "plotting.py"),
    ):
        jobs = planned(checkout)
    assert {"histogram", "coalescence", "complexity", "illustrations"} <= jobs.keys()
    assert not [rule for rule in jobs if re.search("sample|compile|story|stat|simulation", rule)]


def test_a_change_to_the_kernel_resamples_all_but_the_forward_experiment(finished):
    checkout, everything = finished
    with edited(checkout / "src" / "perfectq" / "sampler" / "vacation" / "kernel" / "sandwich.py"):
        jobs = planned(checkout)
    assert jobs["sample"] == everything["sample"] - 2
    assert "coalescence" not in jobs


def test_a_change_to_theory_redoes_statistics_and_a_failed_shard_reruns_alone(finished):
    checkout, _ = finished
    shard = next(checkout.glob("results/draws/high_power-*-paper/*.npz"))
    with edited(checkout / "src" / "perfectq" / "theory" / "__init__.py"), hidden(shard):
        jobs = planned(checkout)
    assert {"histogram_statistics", "exactness", "claims"} <= jobs.keys()
    assert jobs["sample"] == 1


def test_another_seed_resamples_everything(finished):
    checkout, everything = finished
    with edited(checkout / "tiny.yaml", lambda text: text + "\nseed: 1\n"):
        jobs = planned(checkout)
    assert (jobs["sample"], jobs["story"]) == (everything["sample"], 1)


def test_a_new_case_and_a_new_utilisation_sample_only_themselves(finished):
    def extend(text):
        config = yaml.safe_load(text)
        case = {"name": "new", "arrival_rate": 1, "service_rate": 1, "servers": 3}
        config["histograms"]["cases"].append(case)
        config["complexity"]["utilisations"].append(0.55)
        return yaml.safe_dump(config, sort_keys=False)

    checkout, _ = finished
    with edited(checkout / "tiny.yaml", extend):
        jobs = planned(checkout)
    assert jobs["sample"] == 6  # A histogram, its long run and a row of Table 3, by two methods.
    assert jobs["histogram"] == 2


def test_lint_is_clean(finished):
    assert "in a good condition" in snakemake(finished[0], "--lint")


def test_the_default_profile_needs_no_symbolic_link():
    profile = Path("profiles", "default", "config.yaml")
    assert (runs.ROOT / profile).resolve(strict=True) == runs.ROOT.resolve() / profile


def test_a_queue_does_not_depend_on_the_reader_of_plans():
    reader = "perfectq.analysis.timetables.from_plan"
    assert reader in reached_from("perfectq")
    assert not [name for name in reached_from("perfectq.sampler.sample") if "analysis" in name]


def test_importing_the_whole_library_depends_on_the_sampler():
    assert {
        "perfectq.sampler.vacation.kernel.pooled",
        "perfectq.analysis.estimating.estimate",
    } <= reached_from("perfectq")
