"""What worked with the workflow of an earlier release still does."""

import csv
import math
import shutil
from pathlib import Path

import pytest
import yaml
from workflow.runs import ROOT, copy_workflow, jobs_of, snakemake

HERE = Path(__file__).parent
RELEASES = {
    file.stem: yaml.safe_load(file.read_text(encoding="utf-8"))
    for file in sorted(HERE.glob("[0-9]*.yaml"))
}
TARGETS = [target for offered in RELEASES.values() for target in offered["targets"]]
every_release = pytest.mark.parametrize("offered", RELEASES.values(), ids=RELEASES)


def rows_of(file):
    return list(csv.DictReader(file.read_text(encoding="utf-8").splitlines()))


@pytest.fixture(scope="module")
def jobs(tmp_path_factory):
    """Every job that would go to a Slurm cluster."""
    pytest.importorskip("snakemake_executor_plugin_slurm")
    profile = ["--profile", ROOT / "workflow" / "profiles" / "slurm"]
    directory = ["--directory", tmp_path_factory.mktemp("plan")]
    return jobs_of(snakemake(*TARGETS, "pdf", "--dry-run", *profile, *directory))


@every_release
def test_every_rule_keeps_its_name_and_its_resources_on_a_cluster(jobs, offered):
    asked = {
        rule: dict(item.split("=") for item in job["resources"].split(", "))
        for rule, job in jobs
        if rule not in TARGETS
    }
    assert [rule for rule in asked if not {"mem_mb", "runtime"} <= asked[rule].keys()] == []
    for rule, (megabytes, minutes) in offered["rules"].items():
        assert int(asked[rule]["mem_mb"]) >= megabytes, rule
        assert int(asked[rule]["runtime"]) >= minutes, rule


@every_release
def test_every_file_is_still_made(jobs, offered):
    files = {"results/replication.pdf", "tables/claims.md", "tables/claims_brief.md"}
    files |= {f"figures/{name}.{kind}" for name in offered["figures"] for kind in ("png", "pdf")}
    files |= {f"tables/{name}.{kind}" for name in offered["tables"] for kind in ("csv", "tex")}
    assert files <= {file for _, job in jobs for file in job.get("output", "").split(", ")}


@every_release
def test_every_table_keeps_its_columns_in_their_order(offered):
    for table, columns in offered["tables"].items():
        first = rows_of(ROOT / "tables" / f"{table}.csv")[0]
        assert [key for key in first if key in columns] == columns, table


def dry_run(release, folder, *targets):
    settings = HERE / f"config-{release}.yaml"
    return snakemake(*targets, "--dry-run", "--configfile", settings, "--directory", folder)


def test_every_key_of_0_3_0_is_accepted(tmp_path):
    plan = dry_run("0.3.0", tmp_path, "all", "coverage", "plan_coverage")
    assert "validation-every-key-envelope" in plan
    assert "every-key-plan" in plan


def test_every_key_of_0_2_0_is_accepted(tmp_path):
    assert "validation-every-key-envelope" in dry_run("0.2.0", tmp_path, "all", "coverage")


def test_every_key_of_0_1_0_is_accepted(tmp_path):
    plan = dry_run("0.1.0", tmp_path)
    assert "validation-every-key-paper" in plan
    assert "high_power-mm2-paper" in plan
    assert "high_power-mm10-paper" not in plan


def test_a_topic_written_by_its_manual_runs(tmp_path):
    copy_workflow(tmp_path)
    (tmp_path / "src").symlink_to(ROOT / "src")  # A copy would be compiled anew.
    shutil.copytree(HERE / "topic", tmp_path / "workflow", dirs_exist_ok=True)
    options = ["--cores", "1", "--configfile", "workflow/tails.yaml"]
    snakemake("figures/tails.png", *options, cwd=tmp_path)

    (row,) = rows_of(tmp_path / "tables" / "quantiles.csv")
    assert (row["name"], row["draws"]) == ("tails-mm1", "20000")
    # In this M/M/1 queue P(wait > t) = exp(−t/2) / 2. The standard error is 0.14.
    assert float(row["wait"]) == pytest.approx(2 * math.log(50), abs=0.6)
    assert (tmp_path / "figures" / "tails.pdf").read_bytes().startswith(b"%PDF")

    # It is part of the default target, and is drawn again when the style changes.
    (style,) = tmp_path.glob("workflow/*/style.py")
    style.write_text(style.read_text(encoding="utf-8") + "EDITED = True\n", encoding="utf-8")
    planned = dict(jobs_of(snakemake("--dry-run", *options, cwd=tmp_path)))
    assert "tails_figure" in planned
    assert "tails_statistics" not in planned
