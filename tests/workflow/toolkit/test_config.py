import math

import pytest
import yaml
from toolkit.config import ConfigError, check_config
from toolkit.systems import at_utilisation, scaled_systems
from workflow.runs import ROOT

CASE = {"name": "a", "arrival_rate": 1, "service_rate": 1, "servers": 2}


def read(name):
    return yaml.safe_load((ROOT / name).read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("section", "change", "message"),
    [
        ("histograms", {"draws": 5000.0}, r"histograms\.draws: .* not of type 'integer'"),
        ("histograms", {"drawz": 1}, r"histograms: .*'drawz' was unexpected"),
        ("histograms", {"cases": [CASE | {"servers": 1}]}, r"cases\[0\]\.servers: ρ = 1 .* 2 s"),
        ("histograms", {"cases": [CASE | {"arrival_rate": math.nan}]}, r"\[0\]\.arrival_rate"),
        ("histograms", {"cases": [CASE | {"name": "a;b"}]}, r"cases\[0\]\.name: .* not a name"),
        ("histograms", {"cases": [CASE | {"name": "../a"}]}, r"cases\[0\]\.name"),
        ("histograms", {"cases": [CASE | {"name": "a\n"}]}, r"cases\[0\]\.name"),
        ("histograms", {"cases": [CASE, CASE | {"name": "A"}]}, r"cases\[1\]\.name: .* twice"),
        ("histograms", {"cases": [{"name": "a"}]}, r"cases\[0\]: 'servers' is a required"),
        ("complexity", {"utilisations": [0.5, 0.6, 1]}, r"complexity\.utilisations\[2\]"),
        ("high_power", {"draws": 1000}, r"high_power\.batches: each batch"),
        ("high_power", {"skip": ["nothing"]}, r"high_power\.skip: 'nothing'"),
    ],
)
def test_errors_name_the_key(section, change, message):
    config = read("workflow/config.yaml")
    check_config(config)
    config[section] |= change
    with pytest.raises(ConfigError, match=message):
        check_config(config)


def test_an_unknown_section_is_refused():
    with pytest.raises(ConfigError, match="'histogram' was unexpected"):
        check_config(read("workflow/config.yaml") | {"histogram": {}})


def test_the_default_configuration_holds_the_papers_experiments():
    config, paper = read("workflow/config.yaml"), read("workflow/paper.yaml")
    servers = {case["servers"] for case in scaled_systems(config["coalescence"])}
    assert servers >= {120, 600, 1200, 545, 1064}
    loads = at_utilisation(config["complexity"], config["complexity"]["utilisations"])
    printed = {row["arrival_rate"] for row in paper["complexity"]["rows"]}
    assert {case["arrival_rate"] for case in loads} >= printed


def test_servers_are_not_rounded_up_by_floating_point():
    section = {"scales": [100], "staffing": {"qd": 1.1, "qed": 0.05}}
    assert [case["servers"] for case in scaled_systems(section)] == [110, 101]
